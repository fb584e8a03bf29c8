"""What protecting some nodes would do to the size of outbreaks.

An outbreak starts at a node picked at random from those that are not protected. A protected node
is never infected, and so infects nobody.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from connie_gui.analysis.percolation import Generation, sample_outbreaks
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.network import Network, locate

_OUTBREAKS = 40_000
_EFFORT = 3_000_000
_MOST_ROUNDS = 20
_RANDOM_CHOICES = 20


@dataclass(frozen=True, eq=False)
class Scenario:
    """The sizes of simulated outbreaks with nobody protected, and with `protected`."""

    protected: Ints
    before: Ints
    after: Ints


@dataclass(frozen=True)
class Trial:
    """Mean outbreak sizes on the true network, for choices of equally many nodes."""

    nobody: float
    chosen: float
    most_cases: float
    at_random: float


def what_if(network: Network, protected: Ints, control: Control | None = None) -> Scenario:
    before = _sizes(network, protected[:0], control)
    after = _sizes(network, protected, control) if len(protected) else before
    return Scenario(protected, before, after)


def propose(network: Network, count: int, control: Control | None = None) -> Ints:
    """Up to `count` nodes to protect, the most useful first. Fewer if nothing spreads any more.

    Greedy: each round simulates outbreaks, and protects the node that the most cases descend from.
    """
    control, rng = control or Control(), np.random.default_rng(0)
    count = min(count, network.node_count - 1)
    per_round = -(-count // _MOST_ROUNDS)
    chosen = np.zeros(0, dtype=np.int64)
    while len(chosen) < count:
        control.report("Choosing whom to protect", len(chosen), count)
        rest, starts = _without(network, chosen)
        if not rest.weights.any():
            break
        saved = np.zeros(network.node_count)
        most = max(_OUTBREAKS, 4 * network.node_count)
        for generations in sample_outbreaks(rest, starts, most, _EFFORT // 2, rng, control):
            _credit_descendants(generations, saved)
        saved[chosen] = -np.inf
        best = np.argsort(-saved, kind="stable")[: min(per_round, count - len(chosen))]
        chosen = np.append(chosen, best)
    return chosen


def try_on_truth(
    truth: Network, cascades: Cascades, protected: Ints, control: Control | None = None
) -> Trial:
    """Sets nodes of the cascades against those infected most often, and against random ones."""
    in_truth = locate(cascades.node_names, truth.node_names)
    rng = np.random.default_rng(0)

    def mean_size(nodes: Ints, share: int = 1) -> float:
        known = in_truth[nodes]
        return float(_sizes(truth, known[known >= 0], control, rng, share).mean())

    count = len(protected)
    draws = (rng.choice(cascades.node_count, count, replace=False) for _ in range(_RANDOM_CHOICES))
    return Trial(
        mean_size(protected[:0]),
        mean_size(protected),
        mean_size(np.argsort(-cascades.case_counts, kind="stable")[:count]),
        float(np.mean([mean_size(nodes, _RANDOM_CHOICES) for nodes in draws])),
    )


def can_try_on(truth: Network | None) -> bool:
    """Outbreaks can be simulated only where each direction has its probability."""
    return truth is not None and truth.directed and not np.isnan(truth.weights).any()


def _without(network: Network, protected: Ints) -> tuple[Network, Ints]:
    """The edges and the nodes that remain."""
    free = np.ones(network.node_count, dtype=bool)
    free[protected] = False
    kept = free[network.sources] & free[network.targets]
    sources, targets, weights = network.sources[kept], network.targets[kept], network.weights[kept]
    return replace(network, sources=sources, targets=targets, weights=weights), np.flatnonzero(free)


def _sizes(
    network: Network,
    protected: Ints,
    control: Control | None,
    rng: Generator | None = None,
    share: int = 1,
) -> Ints:
    """With a `share` of n, an nth of the usual number. One outbreak of 0 if nobody is left."""
    rest, starts = _without(network, protected)
    rng = rng or np.random.default_rng(0)
    batches = sample_outbreaks(
        rest, starts, _OUTBREAKS // share, _EFFORT // share, rng, control or Control()
    )
    sizes = [np.bincount(np.concatenate([each.outbreaks for each in batch])) for batch in batches]
    return np.concatenate(sizes) if sizes else np.zeros(1, dtype=np.int64)


def _credit_descendants(generations: list[Generation], saved: Floats) -> None:
    """Adds to each node its own cases and those that descend from them, less the first cases.

    Protecting a node moves its outbreaks' first case elsewhere rather than preventing it.
    """
    below: Floats = np.zeros(0)
    parents: Ints = np.zeros(0, dtype=np.int64)
    for generation in reversed(generations):
        below = 1.0 + np.bincount(parents, below, len(generation.nodes))
        np.add.at(saved, generation.nodes, below - (generation is generations[0]))
        parents = generation.parents
