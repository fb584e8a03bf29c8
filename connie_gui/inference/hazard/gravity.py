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
from connie_gui.inference.hazard.geography import Coefficients, Geography, PairFacts, row_blocks
from connie_gui.model.arrays import Floats, Ints, dot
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
        # Newton's method nudges one coefficient at a time, which leaves most of the work as it was.
        self._last_attraction: tuple[object, Floats, Floats, Floats] | None = None
        self._last_rates: tuple[object, Floats] | None = None

    def priors(self, terms: Collection[str]) -> priors.Priors:
        """Of the coefficients that these terms bring. Those that change no rate come first."""
        found = dict(priors.BY_TERM["counts"]) if "counts" in terms else {}
        if any(term in terms for term in PAIR_TERMS):
            found |= priors.KERNEL if self.delay is None else {}
            found |= priors.SOURCE_COUNTS if self._usual_count else {}
            found |= priors.GRAVITY
            found |= priors.BY_TERM["population"] if "population" in terms else {}
        return found | self.geography.priors(terms)

    def applied(self, model: Learned, values: Coefficients) -> Learned:
        pairs = self.rates(values) if "level" in values else None
        return replace(model, pairs=pairs, own_power=values.get("own power", 0.0))

    def rates(self, values: Coefficients) -> PairRates:
        names = *priors.GRAVITY, "population", *self.geography.priors(self.geography.terms)
        key = [values.get(name) for name in names]
        if self._last_rates is None or self._last_rates[0] != key:
            self._last_rates = key, self._table(values)
        weight = power = 0.0
        if "count weight" in values:
            power = max(values["count power"], _LEAST_POWER)
            weight = float(np.exp(values["count weight"]) / self._usual_count**power)
        kernel = self.delay or self._kernel(values)
        return PairRates(self.core, self._last_rates[1], weight, power, kernel)

    def _table(self, values: Coefficients) -> Floats:
        attraction, crowding_out, crowding_in = self._attraction(values)
        logs = values["cases"] * self._case_sizes - values["crowding out"] * crowding_out
        if "population" in values and (sizes := self.geography.sizes) is not None:
            logs += values["population"] * sizes[self.core]
        into, out = np.exp(-values["crowding in"] * crowding_in, dtype=np.float32), np.exp(logs)
        level = np.exp(values["level"])
        out *= level * attraction.size / dot(out, np.einsum("ab,b", attraction, into))
        rates, floor = np.empty_like(attraction), np.float32(level * np.exp(values["floor"]))
        for rows in row_blocks(rates):
            block = np.multiply(attraction[rows], into, out=rates[rows])
            block *= out[rows, None].astype(np.float32)
            block += floor
        np.fill_diagonal(rates, 0)
        return rates

    def _attraction(self, values: Coefficients) -> tuple[Floats, Floats, Floats]:
        """With the centred logs of its sums out of each node, and into each."""
        key = [values.get(name) for name in self.geography.priors(self.geography.terms)]
        if self._last_attraction is None or self._last_attraction[0] != key:
            table = self.facts.attraction(values)
            np.fill_diagonal(table, 0)
            sums = np.einsum("ab->a", table), np.einsum("ab->b", table)
            self._last_attraction = key, table, _centred_log(sums[0]), _centred_log(sums[1])
        return self._last_attraction[1:]

    def _kernel(self, values: Coefficients) -> Delay:
        usual, longest = self._lags
        if "count weight" in values:  # the counts say how a place's epidemic goes on
            usual = self.record.step or usual
        unit = Delay("weibull", (float(np.exp(values["shape"])), 1.0))
        return unit.scaled(min(float(np.exp(values["median"])) * usual, longest) / unit.median)

    @cached_property
    def facts(self) -> PairFacts:
        return self.geography.among(self.core)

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
