"""Who matters: what each node can be expected to set off, and the community it belongs to."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.percolation import sample_outbreaks
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.communities import communities
from connie_gui.model.control import Control
from connie_gui.model.network import Estimate, Network
from connie_gui.model.result import Result

_OUTBREAKS_PER_NODE = 2000
_LEAST_EFFORT = 4_000_000
_EFFORT_PER_NODE = 300
_PERIODS = 10_000


@dataclass(frozen=True, eq=False)
class Influence:
    """An entry per node, each for an outbreak that starts there among susceptible nodes.

    `onward` is the expected number that it infects itself, and `outbreak_size` the expected
    number of cases in all, itself included. Communities are numbered from 1, the largest
    first; a node without edges has 0.
    """

    onward: Floats
    outbreak_size: Floats
    community: Ints


def influence(network: Network, control: Control | None = None) -> Influence:
    """Takes about a second, so it is no work for the window's own thread. Seeded."""
    return Influence(
        onward_infections(network), outbreak_sizes(network, control), communities(network)
    )


def transmitted_share(cascades: Cascades, result: Result) -> float:
    """The share of attempts that come before their case has recovered, which is 1 under SI."""
    settings = result.settings
    if settings.model == "si":
        return 1.0
    unknown = np.inf if settings.infectious_period is None else settings.infectious_period
    periods = np.array([unknown])
    if cascades.recoveries is not None:
        periods = (cascades.recoveries - cascades.times)[:: 1 + cascades.event_count // _PERIODS]
    return float(result.delay.cdf(np.where(np.isinf(periods), unknown, periods)).mean())


def in_effect(network: Network, cascades: Cascades, result: Result) -> Network:
    """The network with the chance that each edge really transmits, recovery included."""
    if isinstance(network, Estimate) and result.settings.abilities.counts_transmissions:
        return network
    return replace(network, weights=network.weights * transmitted_share(cascades, result))


def onward_infections(network: Network) -> Floats:
    """Cheap enough for every step of the slider."""
    return np.bincount(network.sources, network.weights, network.node_count).astype(float)


def outbreak_sizes(network: Network, control: Control | None = None) -> Floats:
    """Estimated by simulation.

    An outbreak run backwards from a node reaches just those from which a real one would have
    reached that node, so each run informs every node at once.
    """
    count = network.node_count
    backwards = replace(network, sources=network.targets, targets=network.sources)
    reachable = np.unique(network.targets)
    reached, runs = np.zeros(count), 0
    for first, *later in sample_outbreaks(
        backwards,
        reachable,
        _OUTBREAKS_PER_NODE * len(reachable),
        max(_LEAST_EFFORT, _EFFORT_PER_NODE * count),
        np.random.default_rng(0),
        control or Control(),
    ):
        runs += len(first.nodes)
        for generation in later:
            np.add.at(reached, generation.nodes, 1.0)
    # The first generation is known exactly, and chance must not put the whole below it.
    return 1 + np.maximum(reached * len(reachable) / max(runs, 1), onward_infections(network))
