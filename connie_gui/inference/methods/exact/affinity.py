"""What geography adds to the prior odds of a route, learned from the routes found so far."""

from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.terms.busyness import dot
from connie_gui.inference.likelihood.terms.geography import Coefficients, Geography, PairFacts
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.ragged import find

_NEIGHBOURS = 16  # per node: these pairs are counted in full, and may be listed with no evidence
_SAMPLE = 20_000  # pairs that stand for all the others, and edges: more would teach no more
_MOST_NEAR = 100_000  # pairs of neighbours: a sample of so many stands for the rest
_FLOOR = {"floor": (-2.0, 2.0)}  # the log of the share of routes that ignore geography
_WORTHWHILE = 8.0  # in log-likelihood: a handful of coefficients gain less by chance
_NOTABLE = 0.2  # the confidence from which an edge has a say


class Affinity:
    """A pair's prior odds are multiplied by (floor + attraction / its mean) / (1 + floor).

    That `matters` only once the routes are clearly not spread evenly over the pairs.
    """

    def __init__(self, geography: Geography, node_count: int) -> None:
        self.geography, self.node_count = geography, node_count
        self.priors = geography.priors(geography.pair_terms) | _FLOOR
        self.values = {name: mean for name, (mean, _) in self.priors.items()}
        self.matters = False

    def learn(self, sources: Ints, targets: Ints, confidence: Floats) -> None:
        notable = np.flatnonzero(confidence > _NOTABLE)
        if not self.geography.pair_terms or not len(notable):
            return
        from scipy.optimize import minimize

        notable = notable[:: 1 + len(notable) // _SAMPLE]
        facts = self.geography.facts(sources[notable], targets[notable])
        means, sds = np.array(list(self.priors.values())).T

        def loss(point: Floats) -> float:
            boosts = self._boosts(facts, dict(zip(self.priors, point.tolist(), strict=True)))
            return float(np.square((point - means) / sds).sum() / 2) - dot(
                confidence[notable], boosts
            )

        # The difference step is large because attraction has single precision.
        options = {"eps": 1e-2, "ftol": 1e-4, "maxfun": 200}
        found = minimize(loss, list(self.values.values()), method="L-BFGS-B", options=options)
        self.values = dict(zip(self.priors, found.x.tolist(), strict=True))
        self.matters = bool(-found.fun > _WORTHWHILE)

    def of(self, sources: Ints, targets: Ints) -> Floats:
        """What is added to the log-odds of these pairs."""
        if not self.matters:
            return np.zeros(len(sources))
        return self._boosts(self.geography.facts(sources, targets), self.values)

    @property
    def of_others(self) -> float:
        """What is added for a pair that is not listed: that of the middle pair."""
        if not self.matters:
            return 0.0
        sample, _, near = self._sample
        return float(np.median(self._boosts(sample, self.values)[near:]))

    def favoured(self, least: float) -> tuple[Ints, Ints]:
        """The neighbours whose log-odds gain at least so much."""
        if not self.matters:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        sources, targets = np.divmod(self._near, self.node_count)
        chosen = self.of(sources, targets) > least
        return sources[chosen], targets[chosen]

    def _boosts(self, facts: PairFacts, values: Coefficients) -> Floats:
        sample, weights, _ = self._sample
        floor, mean = np.exp(values["floor"]), dot(weights, sample.attraction(values))
        return np.log((floor + facts.attraction(values) / (mean + 1e-300)) / (1 + floor))

    @cached_property
    def _near(self) -> Ints:
        """Each pair as source × nodes + target, rising."""
        sources, targets = self.geography.neighbours(_NEIGHBOURS)
        keys = np.sort(sources * self.node_count + targets)
        return keys[np.diff(keys, prepend=-1) > 0]

    @cached_property
    def _sample(self) -> tuple[PairFacts, Floats, int]:
        """Some neighbours and then other pairs, the share of all that each stands for, and how
        many of them are neighbours.
        """
        count, near = self.node_count, self._near[:: 1 + len(self._near) // _MOST_NEAR]
        some = np.random.default_rng(0).integers(count, size=(2, _SAMPLE))
        some = [count, 1] @ some[:, some[0] != some[1]]
        far, pairs = ~find(some, self._near)[1], count * (count - 1)
        own = np.full(len(near), len(self._near) / max(len(near), 1))
        rest = far * (pairs - len(self._near)) / max(far.sum(), 1)
        facts = self.geography.facts(*np.divmod(np.append(near, some), count))
        return facts, np.append(own, rest) / pairs, len(near)
