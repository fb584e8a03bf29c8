"""Gravity: the rates of all pairs of nodes, from a handful of coefficients.

    rate_ji = level × (floor + K_ji / mean K),   K_ji = attraction_ji × mass_j / crowding_ji

A source's mass is a power of its population and of its number of cases. Crowding is a power of
all the attraction out of j, and of all that into i: a town among many gets less from each.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.outside import with_busyness
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.geography import (
    PAIR_TERMS,
    Coefficients,
    Geography,
    PairFacts,
    Priors,
    standardised,
)
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay
from connie_gui.model.learned import WeakLinks
from connie_gui.model.result import DistanceCurve

MOST_CORE = 3_500  # nodes: every US county fits, in 50 MB for each table of pairs
_SWEEP_WORK, _TRIAL_WORK = 1.5e9, 1.5e8  # multiplications: about 0.3 s, and a tenth of that
_ROWS_PER_MOMENT = 8  # what a moment costs besides its sources, in rows of the table
_LEAST_COVER = 0.5  # of the cases: a smaller core says little about the data
_STEPS, _NUDGE = 6, 0.02  # of Gauss and Newton's method, and for its differences
_SETTLED = 0.5  # in log-likelihood: a step that promises less is within the noise
_LONGEST_STEP = 2.0  # in standard deviations of the prior
_CURVE_POINTS, _CURVE_DRAWS = 40, 400
# Logarithms, apart from the exponents. Each is wide enough for the data to decide.
_PRIORS: dict[str, Priors] = {
    "always": {"level": (1.0, 2.0)},
    "structure": {
        "floor": (-1.5, 2.0),
        "cases": (0.0, 0.4),
        "crowding out": (0.5, 0.5),
        "crowding in": (0.5, 0.5),
    },
    "delay": {"median": (0.0, 1.0), "shape": (-0.2, 0.25)},
    "population": {"population": (0.0, 0.4)},
    "counts": {"count weight": (-1.0, 1.5), "count power": (0.5, 0.3)},
}


@dataclass(frozen=True, eq=False)
class Rung:
    """A model with no routes, its `terms`, and its coefficients with their covariance."""

    model: FittedModel
    terms: tuple[str, ...] = ()
    coefficients: Coefficients | None = None
    covariance: Floats | None = None


class Gravity:
    """Fits the coefficients to one record. Only the `core`, its busiest nodes, has pairs' rates."""

    def __init__(
        self, record: Record, geography: Geography, delay: Delay | None, runner: Runner
    ) -> None:
        self.record, self.geography, self.delay, self.runner = record, geography, delay, runner
        self.core = choose_core(record)
        self._attraction: tuple[object, Floats] | None = None

    def start(self, rung: Rung, terms: Collection[str]) -> Rung:
        """`rung` with these terms, each new coefficient at the mean of its prior."""
        known = rung.coefficients or {}
        values = {name: known.get(name, mean) for name, (mean, _) in self._priors(terms).items()}
        return Rung(self._model(rung.model, values), tuple(terms), values)

    def fit(self, rung: Rung, terms: Collection[str]) -> Rung:
        """Maximise the log-likelihood of a sample of moments, refitting the busyness as it goes."""
        record, priors, rung = self.record, self._priors(terms), self.start(rung, terms)
        assert rung.coefficients
        costs = (record.earlier + _ROWS_PER_MOMENT) * float(len(self.core))
        scored, model = record.sample_moments(costs, _TRIAL_WORK), rung.model
        means, precisions = np.array([(mean, sd**-2) for mean, sd in priors.values()]).T
        point = np.array(list(rung.coefficients.values()))

        def model_at(point: Floats) -> FittedModel:
            return self._model(model, dict(zip(priors, point.tolist(), strict=True)))

        def scores(point: Floats) -> Floats:
            return replace(model_at(point), waves=None).log_likelihood(record, scored, self.runner)

        def value(point: Floats, each: Floats) -> float:
            return float(each.sum() - precisions @ np.square(point - means) / 2)

        for _ in range(_STEPS):
            model = self._with_busyness(model_at(point), terms)
            here = scores(point)
            slopes = np.array(
                [scores(point + nudge) - here for nudge in _NUDGE * np.eye(len(point))]
            )
            slopes /= _NUDGE
            curvature = np.einsum("ae,be", slopes, slopes) + np.diag(precisions)
            gradient = slopes.sum(axis=1) - precisions * (point - means)
            step = np.linalg.solve(curvature, gradient)
            promise = gradient @ step / 2
            step /= max(np.abs(step * np.sqrt(precisions)).max() / _LONGEST_STEP, 1)
            point = _uphill(lambda at: value(at, scores(at)), point, value(point, here), step)
            if promise < _SETTLED:
                break
        # Cases of one outbreak are not independent, so their slopes are summed first.
        owners = record.cascades.cascade_of[scored]
        sums = np.array([np.bincount(owners, slope) for slope in slopes])
        inverse = np.linalg.inv(curvature)
        covariance = inverse @ (np.einsum("ac,bc", sums, sums) + np.diag(precisions)) @ inverse
        values = dict(zip(priors, point.tolist(), strict=True))
        return Rung(self._with_busyness(model_at(point), terms), tuple(terms), values, covariance)

    def curve(self, rung: Rung) -> DistanceCurve:
        """The rate at each distance, for a pair that is ordinary in all else."""
        assert rung.coefficients and rung.covariance is not None
        assert self._facts.distances is not None
        names, centre = list(rung.coefficients), np.array(list(rung.coefficients.values()))
        draws = np.random.default_rng(0).multivariate_normal(centre, rung.covariance, _CURVE_DRAWS)
        steps = np.geomspace(1, max(float(self._facts.distances.max()), 2), _CURVE_POINTS)
        pairs = self._facts.distances[~np.eye(len(self.core), dtype=bool)]
        pairs = np.quantile(pairs, (np.arange(_CURVE_DRAWS * 4) + 0.5) / (_CURVE_DRAWS * 4))
        facts = PairFacts((len(steps) + len(pairs),), np.append(steps, pairs).astype("f4"), {})

        def rates(point: Floats) -> Floats:
            values = dict(zip(names, point.tolist(), strict=True))
            shown, usual = np.split(facts.attraction(values), [len(steps)])
            rates = shown / usual.mean() + np.exp(values["floor"])
            return rates / rates[0]

        lower, upper = np.quantile([rates(draw) for draw in draws], [0.05, 0.95], axis=0)
        unit = "km" if self.geography.covariates.geographic else ""
        return DistanceCurve(
            steps * self.geography.neighbour_distance, rates(centre), lower, upper, unit
        )

    def _priors(self, terms: Collection[str]) -> Priors:
        parts = ["always"]
        if any(term in PAIR_TERMS for term in terms):
            parts += ["structure", *["delay"] * (self.delay is None), *terms]
        own = {name: prior for part in parts for name, prior in _PRIORS.get(part, {}).items()}
        return own | self.geography.priors(terms)

    def _with_busyness(self, model: FittedModel, terms: Collection[str]) -> FittedModel:
        weights = self.record.later.astype(np.float32)
        shares = model.shares(self.record, self.runner, weights)
        sizes = self.geography.sizes if "population" in terms else None
        return with_busyness(model, self.record, weights, shares, sizes)[0]

    def _model(self, model: FittedModel, values: Coefficients) -> FittedModel:
        key = [
            values[name] for name in self.geography.priors(self.geography.terms) if name in values
        ]
        if self._attraction is None or self._attraction[0] != key:
            self._attraction = key, self._facts.attraction(values)
            np.fill_diagonal(self._attraction[1], 0)
        attraction = self._attraction[1]
        logs = values.get("cases", 0) * self._case_sizes
        if "population" in values and (sizes := self.geography.sizes) is not None:
            logs = logs + values["population"] * sizes[self.core]
        out, into = (
            np.exp(-values.get(name, 0) * _centred_log(attraction.sum(axis=axis))).astype("f4")
            for name, axis in (("crowding out", 1), ("crowding in", 0))
        )
        rates = attraction * (out * np.exp(logs, dtype=np.float32))[:, None]
        rates *= into
        level = np.exp(values["level"])
        rates *= np.float32(level / rates.mean(dtype=float))
        rates += np.float32(level * np.exp(values.get("floor", -np.inf)))
        np.fill_diagonal(rates, 0)
        links = WeakLinks(self.core, rates)
        if "count weight" in values and (counts := self.record.cascades.counts):
            power = values["count power"]
            weight = float(np.exp(values["count weight"]) / np.median(counts.values) ** power)
            links = replace(links, count_weight=weight, count_power=power)
        return replace(model, delay=self.delay or self._delay(values), weak_links=links)

    def _delay(self, values: Coefficients) -> Delay:
        median, shape = (
            np.exp(values.get(name, mean)) for name, (mean, _) in _PRIORS["delay"].items()
        )
        unit = Delay("weibull", (float(shape), 1.0))
        return unit.scaled(min(float(median) * self._usual_lag, self._long_lag) / unit.median)

    @cached_property
    def _facts(self) -> PairFacts:
        return self.geography.facts(self.core[:, None], self.core[None, :])

    @cached_property
    def _case_sizes(self) -> Floats:
        return standardised(np.log(self.record.cascades.case_counts[self.core] + 3.0))

    @cached_property
    def _long_lag(self) -> float:
        """That of the later cases of long outbreaks. The data cannot show a longer median."""
        cascades, later = self.record.cascades, self.record.later
        elapsed = cascades.times - cascades.times[cascades.offsets[cascades.cascade_of]]
        return float(np.quantile(elapsed[later], 0.99))

    @cached_property
    def _usual_lag(self) -> float:
        """The median wait from a case's middle predecessor."""
        cascades, later = self.record.cascades, np.flatnonzero(self.record.later)
        middle = cascades.offsets[cascades.cascade_of[later]] + self.record.earlier[later] // 2
        return float(np.median(cascades.times[later] - cascades.times[middle]))


def choose_core(record: Record) -> Ints:
    """As many of the busiest nodes as a sweep can afford, or none if they have few of the cases."""
    counts = record.cascades.case_counts
    moments = record.sample_moments(record.earlier, np.inf)
    moments[1:] &= ~moments[:-1] | (record.earlier[1:] != record.earlier[:-1])
    work = float(record.earlier[moments].sum(dtype=float)) + _ROWS_PER_MOMENT * moments.sum()
    size = min(int(_SWEEP_WORK / max(work, 1)), MOST_CORE)
    core = np.sort(np.argsort(-counts, kind="stable")[:size]).astype(np.int32)
    enough = moments.any() and counts[core].sum() >= _LEAST_COVER * counts.sum()
    return core if enough else core[:0]


def _centred_log(values: Floats) -> Floats:
    logs = np.log(values + 1e-30)
    return logs - logs.mean()


def _uphill(value: Callable[[Floats], float], point: Floats, here: float, step: Floats) -> Floats:
    for share in (1, 1 / 2, 1 / 4, 1 / 8):
        if value(point + share * step) > here:
            return point + share * step
    return point
