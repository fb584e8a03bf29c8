"""Carries the fitted model's hazards forward: each node's risk of being reached within a span.

The span is cut into windows. A node that may be reached in one window acts as that fraction of a
case in the next, so chains of infection count, and no random numbers are needed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import FINE_STEP
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import activities, even_rate, sources_of
from connie_gui.inference.likelihood.terms.routes import CERTAIN, route_rates
from connie_gui.inference.likelihood.terms.waves import EVEN, TINY, measure_shapes
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import SCALES, Calibration
from connie_gui.model.ragged import expand
from connie_gui.model.result import OUTSIDE

CELLS = 2_000_000  # outbreaks × (nodes + routes) that are worked on at once
_WINDOWS_PER_DELAY, _MOST_WINDOWS = 4, 24  # finer windows move a risk by less than a hundredth
# A mean hazard per span that is left as it is, and how far from it a calibration still applies.
_USUAL_PACE, _PACE_RANGE = 0.02, 100.0
_CHAIN = 3  # generations followed within one window, where cases can follow so fast


@dataclass(frozen=True, eq=False)
class Risks:
    """A row per outbreak and a column per node. A source is a node, or `OUTSIDE`."""

    risks: Floats
    blame: Callable[[], Ints]

    @cached_property
    def sources(self) -> Ints:
        return self.blame()


def usual_span(model: FittedModel) -> float:
    """One step of the record, unless that is only its last decimal; or else the median delay."""
    waits = model.delay.median, *(model.waves.scales[:1] if model.waves else ())
    return model.step if model.step > FINE_STEP * min(waits) else model.delay.median


def cut_short(cascades: Cascades, outbreaks: Ints, as_of: Floats) -> Cascades:
    """Each of `outbreaks`, which may repeat, up to its `as_of`, which becomes time 0."""
    events, rows = expand(cascades.offsets[outbreaks], cascades.sizes[outbreaks])
    known = cascades.times[events] <= as_of[rows]
    events, rows = events[known], rows[known]
    taken = cascades.take(events)
    if counts := taken.counts:
        times = counts.times - as_of[rows[counts.events]]
        past = times <= 0
        counts = replace(
            counts, events=counts.events[past], times=times[past], values=counts.values[past]
        )
    ends = None if taken.recoveries is None else taken.recoveries - as_of[rows]
    return replace(
        taken,
        cascade_names=tuple(cascades.cascade_names[c] for c in outbreaks),
        offsets=np.searchsorted(rows, np.arange(len(outbreaks) + 1)),
        times=taken.times - as_of[rows],
        recoveries=None if ends is None else np.where(ends <= 0, ends, np.inf),
        counts=counts,
    )


def forecast(
    model: FittedModel,
    now: Cascades,
    ahead: float,
    runner: Runner,
    protected: Sequence[int] = (),
) -> Risks:
    """For outbreaks that stand at time 0, as `cut_short` leaves them, each with a case.

    `protected` nodes are never reached. Busy spells play no part: nobody knows the next.
    """
    raw = _Forecast(replace(model, spells=None), now, ahead, runner).run(list(protected))
    hazards, pace = hazards_of(raw.risks)
    pace *= usual_span(model) / ahead
    return replace(raw, risks=calibrated(hazards, pace[:, None], model.calibration))


def hazards_of(risks: Floats) -> tuple[Floats, Floats]:
    """The hazards that give these risks, and each outbreak's mean over the nodes at risk."""
    hazards = -np.log1p(-np.minimum(risks, CERTAIN), dtype=float)
    return hazards, (hazards.sum(axis=1) + TINY) / np.maximum(np.count_nonzero(hazards, axis=1), 1)


def calibrated(hazards: Floats, pace: Floats, calibration: Calibration) -> Floats:
    """The risks: 1 − E exp(−hazard), where the hazard has a gamma distribution."""
    pace = np.clip(pace / _USUAL_PACE, 1 / _PACE_RANGE, _PACE_RANGE)
    means, variance = (
        hazards * np.exp(calibration.shift) * pace**calibration.slope,
        calibration.variance,
    )
    return -np.expm1(-np.log1p(variance * means) / variance if variance > 0 else -means)


class _Forecast:
    def __init__(self, model: FittedModel, now: Cascades, ahead: float, runner: Runner) -> None:
        self.model, self.now, self.runner = model, now, runner
        self.step = model.step if model.law.blurred else 0.0
        fine = max(self.step, model.delay.median / _WINDOWS_PER_DELAY)
        self.count = int(np.clip(np.ceil(ahead / fine - 0.2), 1, _MOST_WINDOWS))
        self.width = ahead / self.count
        # How long before the end of its window a new case is taken to have come.
        self.age = max(self.width - self.step, 0) / 2
        self.shape = now.cascade_count, now.node_count
        self.table = model.law.table(2.0 ** np.ceil(np.log2(ahead - now.times.min())))
        self.cohorts: list[Floats] = []

    def run(self, protected: list[int]) -> Risks:
        model, now = self.model, self.now
        assert model.waves
        free: Floats = (self._by_node(np.ones(now.event_count)) == 0).astype(np.float32)
        unprotected = np.ones(now.node_count, np.float32)
        unprotected[protected] = 0
        levels, scales = model.waves.levels, np.tile(model.waves.scales, 2)
        strengths, alive = self._strengths(), self._alive()
        fading, within = (
            np.exp(-self.width / scales),
            -np.expm1(-self.age / scales) * (np.arange(EVEN) >= SCALES),
        )
        landed = landed_at_first = self._landed(-1)
        escaped = escaped_at_first = self._escaped(landed)
        tied = float(self._below(self.age))
        even_within = tied - float(self._below(0.0))
        risks, by_waves, spread = np.zeros((3, *self.shape))

        for window in range(self.count):
            self.runner.control.check()
            before, landed = landed.sum(axis=1), self._landed(window)
            pressure, active = self._pressure(window)
            prone = model.busyness * self._stages(now.sizes + risks.sum(axis=1)) * pressure
            at_risk = np.einsum("ci,i", free, model.busyness)
            prone *= (strengths * at_risk / (np.einsum("ci,ci->c", free, prone) + TINY))[:, None]
            mass = alive @ (levels[:EVEN] * (1 - fading)) + levels[EVEN] * (
                landed.sum(axis=1) - before
            )
            new: Floats = np.zeros(self.shape, np.float32)
            for _ in range(_CHAIN if self.age or (model.routes and model.law.two_sided) else 1):
                more = new.sum(axis=1) * (within @ levels[:EVEN] + levels[EVEN] * even_within)
                waves, reached = prone * (mass + more)[:, None], self._escaped(landed + tied * new)
                new = -np.expm1(-waves - np.maximum(escaped - reached, 0)) * free * unprotected
            landed = landed + tied * new
            alive = alive * fading + np.outer(
                new.sum(axis=1), (1 - within) * (np.arange(EVEN) >= SCALES)
            )
            self.cohorts.append(new.astype(np.float32))
            escaped, free, risks = reached, free - self.cohorts[-1], risks + self.cohorts[-1]
            by_waves, spread = by_waves + waves / pressure, spread + active * (mass + more)[:, None]

        def blame() -> Ints:
            sources = np.full(self.shape, OUTSIDE, np.int32)
            if model.routes:
                by_routes = escaped_at_first - escaped > by_waves
                self._blame_routes(sources, landed_at_first, landed, by_routes)
            elif model.weak_links:
                self._blame_weak_links(sources, spread, pressure > 2)
            return sources

        return Risks(risks, blame)

    def _by_node(self, values: Floats) -> Floats:
        """The sums of the known cases' `values`, by outbreak and node."""
        cells = self.now.cascade_of.astype(np.int64) * self.shape[1] + self.now.nodes
        return (
            np.bincount(cells, values, self.shape[0] * self.shape[1])
            .astype("f4")
            .reshape(self.shape)
        )

    def _below(self, lags: Floats | float) -> Floats:
        """The share of a case's attempts that are recorded by a lag."""
        distinct, where = np.unique(
            np.minimum(lags, self.model.infectious_period), return_inverse=True
        )
        return self.model.law.recorded_below(distinct + self.step / 2)[where].reshape(
            np.shape(lags)
        )

    def _landed(self, window: int) -> Floats:
        """By the end of a window, the share of each node's attempts that have come due."""
        end, now = (window + 1) * self.width, self.now
        until = end if now.recoveries is None else np.minimum(now.recoveries, end)
        landed = np.minimum(self._by_node(self._below(until - now.times)), 1)
        for number, cohort in enumerate(self.cohorts):
            landed += np.float32(self._below((window - number) * self.width + self.age)) * cohort
        return landed

    def _escaped(self, landed: Floats) -> Floats:
        """The log of each node's chance of escaping all its routes: Σ log(1 − A F)."""
        if not (routes := self.model.routes):
            return np.zeros(self.shape, np.float32)
        count = len(routes.targets)
        into = csr_array(
            (np.ones(count, "f4"), (routes.targets, np.arange(count))), (self.shape[1], count)
        )
        return (into @ self._route_logs(landed)).T

    def _route_logs(self, landed: Floats) -> Floats:
        assert self.model.routes
        chances = np.minimum(self.model.routes.chances, CERTAIN).astype(np.float32)
        return np.log1p(
            -chances[:, None] * np.minimum(landed, 1).T.astype("f4")[self.model.routes.sources]
        )

    def _pressure(self, window: int) -> tuple[Floats, Floats]:
        """The weak links' factor on each node, and each node's activity as a source."""
        pressure, links = np.ones(self.shape, np.float32), self.model.weak_links
        if links is None:
            return pressure, np.zeros(self.shape, np.float32)
        moment, count = (window + 1) * self.width - self.age, self.now.event_count
        sources = sources_of(self.now, self.table, links)
        active = self._by_node(activities(sources, np.arange(count), np.full(count, moment)))
        for number, cohort in enumerate(self.cohorts):
            density = self.model.law.curves((window - number) * self.width)[0]
            active += min(float(density) / self.table.peak, 1.0) * cohort
        even = even_rate(links, self.shape[1])
        pressure += even * active.sum(axis=1, keepdims=True)
        pressure[:, links.core] += active[:, links.core] @ (links.rates - even)
        return np.maximum(pressure, 1), active

    def _stages(self, sizes: Floats) -> Floats | float:
        stages = self.model.stages
        return stages.factors[np.searchsorted(stages.borders, sizes, "right")] if stages else 1.0

    def _alive(self) -> Floats:
        """What is left of each fading shape."""
        assert self.model.waves
        left = np.exp(self.now.times[:, None] / self.model.waves.scales)
        firsts = self.now.offsets[:-1]
        return np.hstack([left[firsts], np.add.reduceat(left, firsts)])

    def _strengths(self) -> Floats:
        """Each outbreak's, from its own cases so far."""
        model, waves = self.model, self.model.waves
        assert waves
        record = Record(
            self.now, np.arange(self.now.event_count), model.step, -np.inf, self.step / 2, False
        )
        even = bool(waves.levels[EVEN])
        shapes = measure_shapes(
            record, model.law, waves.scales, model.busyness, self.runner, even=even
        )
        found = record.later * 1.0
        if model.routes:
            by_routes = route_rates(record.events, self.table, model.routes, record.later)[0]
            by_waves = shapes.values @ waves.levels * model.busyness[self.now.nodes] + TINY
            found *= by_waves / (by_waves + by_routes)
        found = np.add.reduceat(found, self.now.offsets[:-1])
        return (waves.evenness + found) / (waves.evenness + shapes.exposures @ waves.levels)

    def _blame_routes(self, sources: Ints, first: Floats, last: Floats, by_routes: Mask) -> None:
        routes = self.model.routes
        assert routes
        hazards = self._route_logs(first) - self._route_logs(last)
        for outbreak, row in enumerate(hazards.T):
            live = np.flatnonzero(by_routes[outbreak, routes.targets])
            live = live[np.lexsort((-row[live], routes.targets[live]))]
            targets, strongest = np.unique(routes.targets[live], return_index=True)
            sources[outbreak, targets] = routes.sources[live[strongest]]

    def _blame_weak_links(self, sources: Ints, activity: Floats, by_links: Mask) -> None:
        links = self.model.weak_links
        assert links
        for outbreak, row in enumerate(activity[:, links.core]):
            live = np.flatnonzero(row)
            if len(live):
                pulls = row[live, None].astype(np.float32) * links.rates[live]
                sources[outbreak, links.core] = links.core[live[np.argmax(pulls, axis=0)]]
        sources[~by_links] = OUTSIDE
