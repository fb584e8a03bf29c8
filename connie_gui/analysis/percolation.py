"""Many outbreaks at once, where only who is reached matters and not when.

Whole batches advance a generation at a time in numpy, so nothing has to be compiled.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Floats, Ints, Mask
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


@dataclass(frozen=True, eq=False)
class Background:
    """The infections that come by no edge, in an outbreak of strength 1.

    Each outbreak has one of the `strengths`. An outbreak has `imports` attempts from
    outside, which fall on the nodes by their `frailties`. A case of `core[a]` makes on average
    `level × pull[a, b]` on `core[b]`, and `running` has the running sums of those pulls, from 0.
    Only the nodes that are `free` can be reached.
    """

    imports: float
    level: float
    strengths: Floats
    frailties: Floats
    core: Ints
    running: Floats
    free: Mask

    def attempts(
        self, cases: Generation, strengths: Floats, first: bool, rng: Generator
    ) -> tuple[Ints, Ints]:
        """Their targets, and which of the `cases` made each. Imports go with the `first`."""
        places, listed = find(cases.nodes, self.core)
        running, size = self.running, len(self.core)
        low, high = (running[size * (places * listed + end * listed)] for end in (0, 1))
        numbers = rng.poisson(strengths[cases.outbreaks] * self.level * (high - low))
        parents = np.repeat(np.arange(len(numbers)), numbers)
        cells = np.searchsorted(running[1:-1], rng.uniform(low[parents], high[parents]), "right")
        targets = self.core[cells % max(size, 1)]
        if first:
            hosts = np.repeat(cases.outbreaks, rng.poisson(strengths * self.imports))
            chances = self.frailties / self.frailties.sum()
            targets = np.append(targets, rng.choice(len(chances), len(hosts), p=chances))
            parents = np.append(parents, hosts)
        return targets[self.free[targets]], parents[self.free[targets]]


def sample_outbreaks(
    network: Network,
    starts: Ints,
    most: int,
    effort: int,
    rng: Generator,
    control: Control,
    background: Background | None = None,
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
        generations: list[Generation] = []
        if background:
            strengths = rng.choice(background.strengths, len(outbreaks))
        while len(latest.nodes):
            control.check()
            generations.append(latest)
            edges, parents = expand(firsts[latest.nodes], degrees[latest.nodes])
            spent += len(edges) + len(latest.nodes)
            live = rng.random(len(edges)) < weights[edges]
            reached, parents = targets[edges[live]], parents[live]
            if background:
                more = background.attempts(latest, strengths, len(generations) == 1, rng)
                reached, parents = np.append(reached, more[0]), np.append(parents, more[1])
                spent += len(more[0])
            keys = latest.outbreaks[parents] * network.node_count + reached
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
