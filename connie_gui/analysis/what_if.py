"""What protecting some nodes would do to the size of outbreaks.

An outbreak starts where one of the real ones did, unless that node is protected. A protected node
is never infected, and so infects nobody.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from connie_gui.analysis.influence import in_effect
from connie_gui.analysis.percolation import Background, Generation, sample_outbreaks
from connie_gui.inference import attribute
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.network import Network, locate
from connie_gui.model.result import OUTSIDE, Result

_OUTBREAKS = 40_000
_EFFORT = 3_000_000
_MOST_ROUNDS = 20
_RANDOM_CHOICES = 20
_NEGLIGIBLE = 0.02  # of the later cases: a smaller background changes no size
_TRACED = 2_000  # cases, which show how much of the background comes from outside
_NOBODY: Ints = np.zeros(0, np.int64)
_STRENGTHS, _REACH = 13, 3.0  # of the background that are tried, within so much in logs of a guess
_HALVINGS, _ROUGH = 6, 10  # of the search for their common level, with a tenth of the outbreaks


@dataclass(frozen=True, eq=False)
class Spread:
    """Along the `network` and through the `background`, from `starts` or else from any node."""

    network: Network
    starts: Ints | None = None
    background: Background | None = None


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


def whole_model(
    cascades: Cascades, result: Result, shown: Network, control: Control | None = None
) -> Spread:
    """The edges `shown`, and as much of the background as gives outbreaks their real sizes."""
    network, model = in_effect(shown, cascades, result), result.model
    if result.has_expected_links:  # those are the background's own pairs
        network = replace(network, weights=0 * network.weights)
    spread = Spread(network, cascades.nodes[cascades.offsets[:-1]])
    sizes = np.bincount(cascades.cascade_of, ~cascades.repeats)
    real = float(sizes.mean())
    missing = real - _sizes(spread, _NOBODY, control, share=_ROUGH).mean()
    if model is None or missing < _NEGLIGIBLE * real:
        return spread
    core, running, outside = _NOBODY, np.zeros(1), 1.0
    if pairs := model.pairs:
        core, outside = pairs.core, _from_outside(cascades, result)
        running = np.append(0, np.cumsum(pairs.rates * model.frailties[core], dtype=float))
    level = (1 - outside) * missing / real * len(core) / (running[-1] or 1)
    known = model.frailties, core, running, np.ones(network.node_count, bool)

    def at(powers: Floats) -> Spread:
        background = Background(outside * missing, level, np.exp(powers), *known)
        return replace(spread, background=background)

    def sizes_at(powers: Floats) -> Ints:
        return _sizes(at(powers), _NOBODY, control, share=_ROUGH)

    # Each real outbreak lends the strength at which it would be typical, drawn towards the mean
    # as far as chance alone makes sizes differ. All then move together.
    grid = np.linspace(-_REACH, _REACH, _STRENGTHS)
    tried = [sizes_at(power[None]) for power in grid]
    typical = np.maximum.accumulate([each.mean() for each in tried])
    chance = np.interp(sizes, typical, [each.var() for each in tried]).mean()
    kept = np.sqrt(max(1 - chance / (sizes.var() + 1e-9), 0))
    powers = np.interp(np.log(real + kept * (sizes - real)), np.log(typical), grid)
    for step in _REACH / 2 ** np.arange(2, _HALVINGS + 2):
        powers += step * np.sign(real - sizes_at(powers).mean())
    return at(powers)


def _from_outside(cascades: Cascades, result: Result) -> float:
    """The share of the later cases that the model puts down to no earlier one."""
    some = range(0, cascades.cascade_count, 1 + cascades.event_count // _TRACED)
    found = attribute(cascades, result, result.rho, some)
    firsts = cascades.times[cascades.offsets[cascades.cascade_of[found.cases]]]
    chances = found.probabilities * (cascades.times[found.cases] > firsts)
    return float(chances[found.infectors == OUTSIDE].sum() / (chances.sum() + 1e-9))


def what_if(spread: Spread, protected: Ints, control: Control | None = None) -> Scenario:
    before = _sizes(spread, _NOBODY, control)
    after = _sizes(spread, protected, control) if len(protected) else before
    return Scenario(protected, before, after)


def propose(spread: Spread, count: int, control: Control | None = None) -> Ints:
    """Up to `count` nodes to protect, the most useful first. Fewer if nothing spreads any more.

    Greedy: each round simulates outbreaks, and protects the node that the most cases descend from.
    """
    control, rng, network = control or Control(), np.random.default_rng(0), spread.network
    count = min(count, network.node_count - 1)
    per_round = -(-count // _MOST_ROUNDS)
    chosen = np.zeros(0, dtype=np.int64)
    while len(chosen) < count:
        control.report("Choosing whom to protect", len(chosen), count)
        rest, starts, background = _without(spread, chosen)
        if not (rest.weights.any() or background):
            break
        saved = np.zeros(network.node_count)
        most = max(_OUTBREAKS, 4 * network.node_count)
        for generations in sample_outbreaks(
            rest, starts, most, _EFFORT // 2, rng, control, background
        ):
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
        return float(_sizes(Spread(truth), known[known >= 0], control, rng, share).mean())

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


def _without(spread: Spread, protected: Ints) -> tuple[Network, Ints, Background | None]:
    """What remains of its three parts."""
    network, starts = spread.network, spread.starts
    free = np.ones(network.node_count, dtype=bool)
    free[protected] = False
    kept = free[network.sources] & free[network.targets]
    sources, targets, weights = network.sources[kept], network.targets[kept], network.weights[kept]
    if starts is None or not free[starts].any():
        starts = np.arange(len(free))
    network = replace(network, sources=sources, targets=targets, weights=weights)
    background = spread.background and replace(spread.background, free=free)
    return network, starts[free[starts]], background


def _sizes(
    spread: Spread,
    protected: Ints,
    control: Control | None,
    rng: Generator | None = None,
    share: int = 1,
) -> Ints:
    """With a `share` of n, an nth of the usual number. One outbreak of 0 if nobody is left."""
    rest, starts, background = _without(spread, protected)
    rng = rng or np.random.default_rng(0)
    batches = sample_outbreaks(
        rest, starts, _OUTBREAKS // share, _EFFORT // share, rng, control or Control(), background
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
