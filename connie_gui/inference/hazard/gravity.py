"""The gravity model: the rates of all pairs of nodes, from a handful of coefficients.

    rate_ji = level × (floor + K_ji / mean K),   K_ji = attraction_ji × mass_j / crowding_ji

A source's mass is a power of its population and of its number of cases. Crowding is a power of
all the attraction out of j, and of all that into i: a town among many gets less from each. These
are the competing destinations of Fotheringham (1983).
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard import priors
from connie_gui.inference.hazard.geography import Coefficients, Geography, PairFacts
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.covariates import PAIR_TERMS
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Learned, PairRates

_LOG_OFFSET = 3.0  # cases, added to a node's before the logarithm is taken
_LEAST_POWER = 0.05  # of a count: more cases never pull less


class Gravity:
    """Among the nodes `core` of one record. A source's pull fades as `delay` does, if given."""

    def __init__(
        self, record: Record, geography: Geography, core: Ints, delay: Delay | None
    ) -> None:
        self.record, self.geography, self.core, self.delay = record, geography, core, delay
        self._attraction: tuple[object, Floats] | None = None

    def priors(self, terms: Collection[str]) -> priors.Priors:
        """Of all the coefficients of the shares that these terms bring."""
        found = dict(priors.BY_TERM["counts"]) if "counts" in terms else {}
        if any(term in terms for term in PAIR_TERMS):
            found |= priors.GRAVITY | (priors.KERNEL if self.delay is None else {})
            found |= priors.BY_TERM["population"] if "population" in terms else {}
            found |= priors.SOURCE_COUNTS if self._usual_count else {}
        return found | self.geography.priors(terms)

    def applied(self, model: Learned, values: Coefficients) -> Learned:
        pairs = self.rates(values) if "level" in values else None
        return replace(model, pairs=pairs, own_power=values.get("own power", 0.0))

    def rates(self, values: Coefficients) -> PairRates:
        key = [values.get(name) for name in self.geography.priors(self.geography.terms)]
        if self._attraction is None or self._attraction[0] != key:
            self._attraction = key, self.facts.attraction(values)
            np.fill_diagonal(self._attraction[1], 0)
        attraction, logs = self._attraction[1], values["cases"] * self._case_sizes
        if "population" in values and (sizes := self.geography.sizes) is not None:
            logs = logs + values["population"] * sizes[self.core]
        out, into = (
            np.exp(-values[name] * _centred_log(attraction.sum(axis=axis))).astype("f4")
            for name, axis in (("crowding out", 1), ("crowding in", 0))
        )
        rates = attraction * (out * np.exp(logs, dtype=np.float32))[:, None]
        rates *= into
        level = np.exp(values["level"])
        rates *= np.float32(level / rates.mean(dtype=float))
        rates += np.float32(level * np.exp(values["floor"]))
        np.fill_diagonal(rates, 0)
        weight = power = 0.0
        if "count weight" in values:
            power = max(values["count power"], _LEAST_POWER)
            weight = float(np.exp(values["count weight"]) / self._usual_count**power)
        return PairRates(self.core, rates, weight, power, self.delay or self._kernel(values))

    def _kernel(self, values: Coefficients) -> Delay:
        usual, longest = self._lags
        if "count weight" in values:  # the counts say how a place's epidemic goes on
            usual = self.record.step or usual
        unit = Delay("weibull", (float(np.exp(values["shape"])), 1.0))
        return unit.scaled(min(float(np.exp(values["median"])) * usual, longest) / unit.median)

    @cached_property
    def facts(self) -> PairFacts:
        return self.geography.facts(self.core[:, None], self.core[None, :])

    @cached_property
    def _case_sizes(self) -> Floats:
        return _centred_log(self.record.cascades.case_counts[self.core] + _LOG_OFFSET)

    @cached_property
    def _usual_count(self) -> float:
        counts = None if "counts" in self.geography.without else self.record.cascades.counts
        return float(np.median(counts.values)) if counts else 0.0

    @cached_property
    def _lags(self) -> tuple[float, float]:
        """The median wait from a case's middle predecessor, and the longest that the data show."""
        cascades, later = self.record.cascades, np.flatnonzero(self.record.later)
        firsts, times = cascades.offsets[cascades.cascade_of[later]], cascades.times
        usual = np.median(times[later] - times[firsts + self.record.earlier[later] // 2])
        return float(usual), float(np.quantile(times[later] - times[firsts], 0.99))


def _centred_log(values: Floats) -> Floats:
    logs = np.log(values + 1e-30)
    return logs - logs.mean()
