"""Carries a model's hazards forward through windows of time.

A node that may be reached in one window acts as that fraction of a case in the next, so chains of
infection count, and no random numbers are needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import FINE_STEP, SerialInterval
from connie_gui.inference.hazard.baseline import MIXING, TIES, TINY, mixing_rates
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.hazard.own_counts import local_terms
from connie_gui.inference.hazard.routes import CERTAIN, find_attempts
from connie_gui.inference.hazard.shares import (
    activities,
    even_rate,
    pull_after_one_step,
    pull_interval,
    sources_of,
)
from connie_gui.inference.hazard.timing import doses_after, serial_interval
from connie_gui.inference.predict.counts_ahead import with_counts_ahead
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import SCALES, Learned, Routes
from connie_gui.model.ragged import expand
from connie_gui.model.result import OUTSIDE

_WINDOWS_PER_DELAY = 4  # finer windows move a risk by less than a hundredth
_FINE_WINDOWS, _PER_DOUBLING = 24, 8  # after the first, windows grow twice as wide every so many
_COUNTS_LAST = 0.6  # of the logarithm of an own count's factor, from one step to the next
_MEMORY = 30  # cases: they tell a strength to within a fifth
_CHAIN = 3  # generations followed within one window, where cases can follow so fast


@dataclass(frozen=True, eq=False)
class Risks:
    """A row per outbreak and a column per node. A source is a node, or `OUTSIDE`."""

    risks: Floats
    blame: Callable[[], Ints]

    @cached_property
    def sources(self) -> Ints:
        return self.blame()


def usual_span(model: Learned) -> float:
    """One step of the record, unless that is only its last decimal; or else the median delay."""
    waits = model.delay.median, *(model.baseline.scales[:1] if model.baseline else ())
    return model.step if model.step > FINE_STEP * min(waits) else model.delay.median


def _window_ends(model: Learned, ahead: float) -> list[float]:
    """The same windows whatever the span, so that no risk can fall as the span grows."""
    usual = usual_span(model)
    ends = [width := usual if usual == model.step else usual / _WINDOWS_PER_DELAY]
    while ends[-1] < ahead * (1 - 1e-9):
        width *= 1 + (len(ends) >= _FINE_WINDOWS and len(ends) % _PER_DOUBLING == 0)
        ends.append(ends[-1] + width)
    return ends


class Windows:
    def __init__(self, model: Learned, now: Cascades, ahead: float, runner: Runner) -> None:
        self.model, self.now, self.runner = model, now, runner
        self.serial, self.pull = serial_interval(model), pull_interval(model)
        self.step = model.step if self.serial.blurred else 0.0
        self.ahead, self.ends = ahead, _window_ends(model, ahead)
        self.shape = now.cascade_count, now.node_count
        longest = 2.0 ** np.ceil(np.log2(self.ends[-1] - now.times.min()))
        self.sources = sources_of(model, with_counts_ahead(model, now, self.ends[-1]), longest)
        events = np.arange(now.event_count)
        self.record = Record(now, events, self.step, -np.inf, self.step / 2, False)
        self.cohorts: list[tuple[float, Floats]] = []  # when each window's new cases came

    def run(self, protected: list[int]) -> Risks:
        model, now = self.model, self.now
        assert model.baseline
        free: Floats = (self._by_node(np.ones(now.event_count)) == 0).astype(np.float32)
        unprotected = np.ones(now.node_count, np.float32)
        unprotected[protected] = 0
        levels, scales = model.baseline.levels, np.tile(model.baseline.scales, 2)
        frailties, alive = self._frailties(), self._alive()
        on_routes = frailties[:, None] if model.baseline.shared else 1.0
        by_cases = np.arange(MIXING) >= SCALES
        mixed, logs_at_first = self._doses(0.0), self._route_logs(self._due(0.0))
        escaped = escaped_at_first = on_routes * self._by_target(logs_at_first)
        risks, by_background, spread = np.zeros((3, *self.shape))

        for start, end in pairwise([0.0, *self.ends]):
            self.runner.control.check()
            # A new case is taken to have come `age` before the end of its window.
            age, fading = max(end - start - self.step, 0) / 2, np.exp((start - end) / scales)
            within = -np.expm1(-age / scales) * by_cases
            mixed_within = float(self._below(self.pull, age) - self._below(self.pull, 0.0))
            before, mixed, due = mixed, self._doses(end), self._due(end)
            pressure, active = self._pressure(end - age)
            own, raised = self._own(start, free)
            prone = model.frailties * self._stages(now.sizes + risks.sum(axis=1)) * pressure * own
            at_risk, reach = self._reach(free)
            at_risk *= raised
            prone *= (frailties * at_risk / (np.einsum("ci,ci->c", free, prone) + TINY))[:, None]
            mass = alive @ (levels[:MIXING] * (1 - fading))
            mass += levels[MIXING] * np.sum((mixed - before) * reach, axis=1)
            new: Floats = np.zeros(self.shape, np.float32)
            for _ in range(_CHAIN if age or (model.routes and self.serial.two_sided) else 1):
                more = np.sum(
                    new * (within @ levels[:MIXING] + levels[MIXING] * mixed_within * reach), axis=1
                )
                background = prone * (mass + more)[:, None]
                reached = on_routes * self._by_target(logs := self._route_logs(due, new, age))
                new = -np.expm1(-background - np.maximum(escaped - reached, 0)) * free * unprotected
            mixed = mixed + float(self._below(self.pull, age)) * new
            alive = alive * fading + np.outer(new.sum(axis=1), (1 - within) * by_cases)
            self.cohorts.append((end - age, new := new.astype(np.float32)))
            escaped, free, risks = reached, free - new, risks + new
            by_background += background
            spread += active * (mass + more)[:, None]

        def blame() -> Ints:
            sources = np.full(self.shape, OUTSIDE, np.int32)
            self._blame_pairs(sources, spread, pressure > 2)
            by_routes = escaped_at_first - escaped > by_background
            self._blame_routes(sources, logs_at_first - logs, by_routes)
            return sources

        # The last window may reach beyond the span, and then counts in part.
        return Risks(risks - new * max(end - self.ahead, 0) / (end - start), blame)

    def _by_node(self, values: Floats) -> Floats:
        """The sums of the known cases' `values`, by outbreak and node."""
        cells = self.now.cascade_of.astype(np.int64) * self.shape[1] + self.now.nodes
        sums = np.bincount(cells, values, self.shape[0] * self.shape[1])
        return sums.astype("f4").reshape(self.shape)

    def _below(self, serial: SerialInterval, lags: Floats | float) -> Floats:
        """The share of a case's attempts that are recorded by a lag."""
        capped = np.minimum(lags, self.model.infectious_period)
        distinct, where = np.unique(capped, return_inverse=True)
        return serial.recorded_below(distinct + self.step / 2)[where].reshape(np.shape(lags))

    def _landed(self, serial: SerialInterval, end: float, shift: float = 0.0) -> Floats:
        """By the time `end`, the share of each node's attempts that have come due."""
        now = self.now
        until = end if now.recoveries is None else np.minimum(now.recoveries, end)
        landed = np.minimum(self._by_node(self._below(serial, until - now.times - shift)), 1)
        return landed + self._of_cohorts(serial, end, shift)

    def _of_cohorts(self, serial: SerialInterval, end: float, shift: float = 0.0) -> Floats:
        landed = np.zeros(self.shape, np.float32)
        for time, cohort in self.cohorts:
            landed += np.float32(self._below(serial, end - time - shift)) * cohort
        return landed

    def _doses(self, end: float) -> Floats:
        """The same for mixing, in which a source also counts by the cases that it has had."""
        if not (len(self.sources.offsets) and len(mixing_rates(self.model)[0])):
            return self._landed(self.pull, end)
        count = self.now.event_count
        known = doses_after(self.model, self.sources, np.arange(count), np.full(count, end))
        doses, tied = self._by_node(known) + self._of_cohorts(self.pull, end), self.sources.tied
        for time, cohort in self.cohorts:
            lags, weights = self._usual_counts(end - time)
            doses += np.float32(weights @ (self._below(self.pull, lags) - tied)) * cohort
        return doses

    def _usual_counts(self, age: float) -> tuple[Floats, Floats]:
        """How long ago a new place of this age had each of its counts, and their usual weights."""
        pairs = self.model.pairs
        if pairs is None or pairs.usual_counts is None:
            return np.empty(0), np.empty(0)
        lags = age - self.model.step * np.arange(len(pairs.usual_counts))
        past = lags > self.model.step / 2
        return lags[past], pairs.count_weight * pairs.usual_counts[past]

    @cached_property
    def _early(self) -> tuple[Floats, Floats]:
        """By its last count, the factor of each node that is not reached, and its activity."""
        local = local_terms(self.model, self.record, pull_after_one_step(self.sources))
        factors, active = np.ones(self.shape, np.float32), np.zeros(self.shape, np.float32)
        if len(local.steps):
            firsts = local.offsets[local.starts[1:] - 1]
            rows, outbreaks = expand(firsts, local.offsets[local.starts[1:]] - firsts)
            factors[outbreaks, local.nodes[rows]] = local.factors[rows]
            active[outbreaks, local.nodes[rows]] = local.activities[rows]
        return factors, active

    def _own(self, start: float, free: Floats) -> tuple[Floats, Floats]:
        """Those factors, and their mean over the nodes at risk. Both fade to what is usual."""
        left = self._left_of_counts(start)
        exposed, factors = free * self.model.frailties, self._early[0]
        mean = np.einsum("ci,ci->c", exposed, factors) / (exposed.sum(axis=1) + TINY)
        return factors ** left[:, None], left * mean + (1 - left) * self.model.usual_own

    def _left_of_counts(self, start: float) -> Floats:
        """For each outbreak, how far its last counts still hold in the step from `start`."""
        if not (self.step and self.now.counts):
            return np.zeros(self.shape[0], np.float32)
        return (_COUNTS_LAST ** ((start - self.now.counts.ends) / self.step)).astype(np.float32)

    @cached_property
    def _shifts(self) -> tuple[Floats, Ints]:
        """The distinct shifts of the routes, and which of them each has."""
        routes = self.model.routes
        shifts = routes.shifts if routes else np.empty(0)
        return np.unique(
            np.zeros(len(self._routes.sources)) if shifts is None else shifts, return_inverse=True
        )

    @cached_property
    def _routes(self) -> Routes:
        return self.model.routes or Routes(np.empty(0, int), np.empty(0, int), np.empty(0))

    def _due(self, end: float) -> Floats:
        """F by route and outbreak: the share of its source's attempts that are due by then."""
        (shifts, which), sources = self._shifts, self._routes.sources
        if dose := self.model.route_dose:
            return -np.expm1(-self._doses(end).T[sources] / np.float32(dose))
        due = np.empty((len(sources), self.shape[0]), np.float32)
        for number, shift in enumerate(shifts):
            due[which == number] = self._landed(self.serial, end, shift).T[sources[which == number]]
        return due

    def _route_logs(self, due: Floats, new: Floats | None = None, age: float = 0.0) -> Floats:
        """log(1 − A F) by route and outbreak, with the attempts of the window's `new` cases."""
        (shifts, which), routes = self._shifts, self._routes
        if new is not None and not self.model.route_dose:
            soon = self._below(self.serial, age - shifts).astype(np.float32)[which]
            due = due + soon[:, None] * new.T.astype(np.float32)[routes.sources]
        chances = np.minimum(routes.chances, CERTAIN).astype(np.float32)[:, None]
        return np.log(1 - chances * np.minimum(due, 1))  # numpy's log1p is several times slower

    def _by_target(self, values: Floats) -> Floats:
        """From values by route and outbreak to their sums by outbreak and target."""
        targets = self._routes.targets
        into = np.ones(len(targets), "f4"), (targets, np.arange(len(targets)))
        return (csr_array(into, (self.shape[1], len(targets))) @ values).T

    def _reach(self, free: Floats) -> tuple[Floats, Floats]:
        """The frailty that is at risk in each outbreak, and each source's mean rate onto it."""
        exposed, (core, rates, scale) = free * self.model.frailties, mixing_rates(self.model)
        at_risk, reach = exposed.sum(axis=1), np.ones(self.shape)
        inside = exposed[:, core].astype("f4")
        beyond_even = scale * (inside @ rates.T) - inside.sum(axis=1, keepdims=True)
        reach[:, core] += beyond_even / (at_risk[:, None] + TINY)
        return at_risk, reach

    def _pressure(self, moment: float) -> tuple[Floats, Floats]:
        """The factor that the pairs' rates put on each node, and its activity as a source."""
        pressure, pairs = np.ones(self.shape, np.float32), self.model.pairs
        if pairs is None:
            return pressure, np.zeros(self.shape, np.float32)
        count = self.now.event_count
        active = self._by_node(
            activities(self.sources, np.arange(count), np.full(count, moment))[0]
        )
        active += self._early[1] * self._left_of_counts(moment - self.step)[:, None]
        for time, cohort in self.cohorts:
            lags, weights = self._usual_counts(moment - time)
            densities = (
                self.pull.curves(np.append(lags, moment - time))[0] / self.sources.table.peak
            )
            active += np.float32(np.append(weights, 1) @ np.minimum(densities, 1)) * cohort
        even = even_rate(pairs, self.shape[1])
        pressure += even * active.sum(axis=1, keepdims=True)
        pressure[:, pairs.core] += active[:, pairs.core] @ (pairs.rates - even)
        return np.maximum(pressure, 1), active

    def _stages(self, sizes: Floats) -> Floats | float:
        stages = self.model.stages
        return stages.factors[np.searchsorted(stages.borders, sizes, "right")] if stages else 1.0

    def _alive(self) -> Floats:
        """What is left of each fading kernel."""
        assert self.model.baseline
        left = np.exp(self.now.times[:, None] / self.model.baseline.scales)
        firsts = self.now.offsets[:-1]
        return np.hstack([left[firsts], np.add.reduceat(left, firsts)])

    def _frailties(self) -> Floats:
        """Each outbreak's posterior mean, from its own cases so far.

        A strength drifts, so older evidence is discounted (Harvey and Fernandes 1989).
        """
        model, baseline, now, record = self.model, self.model.baseline, self.now, self.record
        assert baseline
        past, firsts = Prediction(model, record, self.runner), now.offsets[:-1]
        found, due = record.later * 1.0, past.kernels.exposures[:, :TIES] @ baseline.levels
        if model.routes and baseline.shared:
            attempts = find_attempts(record.events, past.table, model.routes, True)
            owners = now.cascade_of[attempts.sources]
            due += np.bincount(owners, attempts.cumulative_hazards, len(due))
        else:
            weights = np.exp((record.risk_sets.closes - now.offsets[now.cascade_of + 1]) / _MEMORY)
            found *= weights * past.own / (past.own + past.by_routes(model.routes))
            # The stretch between two moments has the mean of their weights.
            rises = np.diff(weights, append=1.0).clip(0)
            spent = past.kernels.spent.astype(float)
            due -= np.add.reduceat(rises * (spent + np.append(spent[1:], 0)) / 2, firsts)
        due *= 1.0 if now.counts else model.usual_own
        found = np.add.reduceat(found, firsts)
        return (baseline.frailty_shape + found) / (baseline.frailty_rate + due)

    def _blame_routes(self, sources: Ints, hazards: Floats, by_routes: Mask) -> None:
        routes = self._routes
        for outbreak, row in enumerate(hazards.T if len(hazards) else ()):
            live = np.flatnonzero(by_routes[outbreak, routes.targets])
            live = live[np.lexsort((-row[live], routes.targets[live]))]
            targets, strongest = np.unique(routes.targets[live], return_index=True)
            sources[outbreak, targets] = routes.sources[live[strongest]]

    def _blame_pairs(self, sources: Ints, activity: Floats, by_pairs: Mask) -> None:
        if (pairs := self.model.pairs) is None:
            return
        for outbreak, row in enumerate(activity[:, pairs.core]):
            if len(live := np.flatnonzero(row)):
                pulls = row[live, None].astype(np.float32) * pairs.rates[live]
                sources[outbreak, pairs.core] = pairs.core[live[np.argmax(pulls, axis=0)]]
        sources[~by_pairs] = OUTSIDE
