"""What geography adds to the prior odds of a route, learned from the routes found so far."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from connie_gui.inference.fit.criterion import at_rest, price
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.newton import Estimates, newton_step
from connie_gui.inference.hazard import priors
from connie_gui.inference.hazard.geography import Coefficients, Geography, PairFacts
from connie_gui.model.arrays import Floats, Ints, dot
from connie_gui.model.ragged import find

_NEIGHBOURS = 16  # per node: these pairs are counted in full, and may be listed with no evidence
_SAMPLE = 20_000  # pairs that stand for all the others, and edges: more would teach no more
_MOST_NEAR = 100_000  # pairs of neighbours: a sample of so many stands for the rest
_NOTABLE = 0.2  # the confidence from which an edge has a say
_STEPS = 4  # of Newton's method in each round, at most


class AllPairs:
    """A sample that stands for all pairs of nodes, in which neighbours count in full."""

    def __init__(self, geography: Geography, node_count: int) -> None:
        self.geography, self.node_count = geography, node_count

    def boosts(self, facts: PairFacts, values: Coefficients) -> Floats:
        """The log of (floor + attraction / its mean) / (1 + floor)."""
        sample, weights, _ = self.sample
        floor, mean = np.exp(values["floor"]), dot(weights, sample.attraction(values))
        return np.log((floor + facts.attraction(values) / (mean + 1e-300)) / (1 + floor))

    @cached_property
    def near(self) -> Ints:
        """Each pair of neighbours as source × nodes + target, rising."""
        sources, targets = self.geography.neighbours(_NEIGHBOURS)
        return np.unique(sources * self.node_count + targets)

    @cached_property
    def sample(self) -> tuple[PairFacts, Floats, int]:
        """Neighbours and then others, the share that each stands for, and how many are near."""
        count, near = self.node_count, self.near[:: 1 + len(self.near) // _MOST_NEAR]
        some = np.random.default_rng(0).integers(count, size=(2, _SAMPLE))
        some = [count, 1] @ some[:, some[0] != some[1]]
        far, pairs = ~find(some, self.near)[1], count * (count - 1)
        own = np.full(len(near), len(self.near) / max(len(near), 1))
        rest = far * (pairs - len(self.near)) / max(far.sum(), 1)
        facts = self.geography.facts(*np.divmod(np.append(near, some), count))
        return facts, np.append(own, rest) / pairs, len(near)


@dataclass(frozen=True, eq=False)
class Affinity:
    """It is `admitted` once it says which pairs are linked by more than the price of a term."""

    pairs: AllPairs
    estimates: Estimates = field(default_factory=Estimates)
    admitted: bool = False

    def refitted(self, edges: Edges) -> "Affinity":
        geography, notable = self.pairs.geography, np.flatnonzero(edges.confidence > _NOTABLE)
        if not geography.pair_terms or not len(notable):
            return self
        notable = notable[:: 1 + len(notable) // _SAMPLE]
        sources, targets = (ends[notable] for ends in edges.ends)
        facts, weights = geography.facts(sources, targets), edges.confidence[notable]
        known, found = geography.priors(geography.pair_terms) | priors.ROUTE_FLOOR, self.estimates
        both_ways = np.minimum(sources, targets)  # an edge and its reverse are one observation
        for _ in range(_STEPS):
            before = found.value
            found = newton_step(
                lambda values: self.pairs.boosts(facts, values),
                known,
                found.values,
                weights,
                both_ways,
            )
            if at_rest(abs(found.value - before), weights.sum()):
                break
        return Affinity(self.pairs, found, found.value - found.freedom > price(weights.sum()))

    def of(self, sources: Ints, targets: Ints) -> Floats:
        """What is added to the log-odds of these pairs."""
        if not self.admitted:
            return np.zeros(len(sources))
        return self.pairs.boosts(
            self.pairs.geography.facts(sources, targets), self.estimates.values
        )

    @property
    def of_others(self) -> float:
        """What is added for a pair that is not listed: that of the middle pair."""
        if not self.admitted:
            return 0.0
        sample, _, near = self.pairs.sample
        return float(np.median(self.pairs.boosts(sample, self.estimates.values)[near:]))

    def favoured(self, least: float) -> tuple[Ints, Ints]:
        """The neighbours whose log-odds gain at least so much."""
        near = self.pairs.near if self.admitted else np.empty(0, np.int64)
        sources, targets = np.divmod(near, self.pairs.node_count)
        chosen = self.of(sources, targets) > least
        return sources[chosen], targets[chosen]
