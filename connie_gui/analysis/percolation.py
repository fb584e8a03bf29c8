"""Many outbreaks at once, where only who is reached matters and not when.

Whole batches advance a generation at a time in numpy, so nothing has to be compiled.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.network import Network
from connie_gui.model.ragged import expand, find

_ATTEMPTS_PER_BATCH = 400_000
_FIRST_BATCH = 8


@dataclass(frozen=True, eq=False)
class Generation:
    """An entry per case. `parents` index the generation before, and `outbreaks` the first."""

    outbreaks: Ints
    nodes: Ints
    parents: Ints


def sample_outbreaks(
    network: Network, starts: Ints, most: int, effort: int, rng: Generator, control: Control
) -> Iterator[list[Generation]]:
    """Batches of outbreaks, which begin at each of `starts` in turn.

    Stops after `most` outbreaks, or once about `effort` cases and attempts have been tried.
    """
    order = np.argsort(network.sources, kind="stable")
    targets, weights = network.targets[order], network.weights[order]
    degrees = np.bincount(network.sources, minlength=network.node_count)
    firsts = np.cumsum(degrees) - degrees
    starts = rng.permutation(starts)
    done, spent, batch = 0, 0, _FIRST_BATCH
    while len(starts) and done < most and spent < effort:
        outbreaks = np.arange(min(batch, most - done))
        latest = Generation(outbreaks, starts[(done + outbreaks) % len(starts)], outbreaks[:0])
        infected = outbreaks * network.node_count + latest.nodes
        generations = []
        while len(latest.nodes):
            control.check()
            generations.append(latest)
            edges, parents = expand(firsts[latest.nodes], degrees[latest.nodes])
            spent += len(edges) + len(latest.nodes)
            live = rng.random(len(edges)) < weights[edges]
            edges, parents = edges[live], parents[live]
            keys = latest.outbreaks[parents] * network.node_count + targets[edges]
            # Shuffled, so that low node numbers are not always the ones credited with a case.
            shuffle = rng.permutation(len(keys))
            keys, first = np.unique(keys[shuffle], return_index=True)
            places, taken = find(keys, infected)
            infected = np.insert(infected, places[~taken], keys[~taken])
            outbreak, nodes = np.divmod(keys[~taken], network.node_count)
            latest = Generation(outbreak, nodes, parents[shuffle[first[~taken]]])
        yield generations
        done += len(outbreaks)
        batch = max(min(_ATTEMPTS_PER_BATCH * done // spent, 8 * done), 1)
