"""One inference from start to finish, whatever the method."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from connie_gui.inference.data.record import observe
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.coefficients import coefficients_of, distance_curve
from connie_gui.inference.fit.delivery import Delivery
from connie_gui.inference.fit.faults import faults_of
from connie_gui.inference.fit.intervals import infer_intervals, judge_delay
from connie_gui.inference.fit.loop import settle
from connie_gui.inference.fit.search import Found, search
from connie_gui.inference.fit.starts import plain
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.job import Fit, Job
from connie_gui.inference.predict.attribution import (
    attribute_cases,
    serial_interval_of,
    trees_of,
    with_mended_times,
)
from connie_gui.inference.predict.track_record import Trial, track_record
from connie_gui.inference.predict.windows import usual_span
from connie_gui.inference.reference.stops import stand_at, with_residuals
from connie_gui.inference.runtime.runner import Runner
from connie_gui.inference.validate.folds import can_be_tested, folds_of, later_folds
from connie_gui.inference.validate.grounds import grounds_of
from connie_gui.inference.validate.held_out import held_out_test
from connie_gui.inference.validate.verdict import hints, judge
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.covariates import Covariates
from connie_gui.model.learned import Coefficient
from connie_gui.model.result import Attribution, Result
from connie_gui.model.settings import Settings

_PARTIAL_SECONDS = 0.25
_PARTIAL_SHARE = 0.1  # of the time, at most, goes into results that are only for show
_GUESSED = (
    "Too few transmissions stand out to learn the delay, so it is a broad guess. "
    "Give the delay if you know it."
)
_RATE_UNUSED = (
    "The recording rate was not used. Unrecorded infections can only be allowed for along edges, "
    "with fine enough dates, no recovery, and outbreaks that are seen from their start."
)
_NO_CORE = (
    "The infections are spread over too many nodes to give each pair a rate. Distance, groups and "
    "flows only say which edges are likely, and were not tested."
)
_TIES_IGNORED = "This method ignores infections that share a time. The exact method uses them."


class Run:
    def __init__(
        self,
        cascades: Cascades,
        covariates: Covariates,
        settings: Settings,
        runner: Runner,
        on_partial: Callable[[Result], None] | None = None,
    ) -> None:
        runner.control.report("Preparing the cascades")
        self.cascades, self.covariates, self.asked = cascades, covariates, settings
        self.on_partial, self.next_partial = on_partial, time.monotonic() + _PARTIAL_SECONDS / 2
        self.record, self.runner = observe(cascades, settings), runner
        caps.check_size(self.record)
        settings = replace(settings, delay=settings.delay and settings.delay.on_axis(cascades.axis))
        geography = Geography(covariates, settings.without)
        self.job = Job(self.record, settings, geography, runner, self._show)

    def finish(self, validate: bool) -> Result:
        """To `validate` is to test on held-out outbreaks, where there are enough."""
        settings, job, borrowed = self.asked, self.job, None
        if not settings.abilities.learns and (settings.delay is None or validate):
            lender = job.lender_settings
            borrowed = search(
                Job(observe(self.cascades, lender), lender, job.geography, self.runner)
            )
            job = replace(job, settings=replace(job.settings, delay=borrowed.routes.serial.delay))
        fit = job.solve()
        result, found = self._result(fit), fit.found or borrowed
        if fit.residuals is not None:
            result = with_residuals(result, fit.residuals)
        if settings.names_a_network:
            result = stand_at(self.record, result, settings.rho or 0.0, settings.edges, self.runner)
        elif not self.record.recurs:  # whatever a method ranks first, no edge can have shown
            empty = float(fit.path.stops[0])
            result = replace(result, rho=empty, auto_rho=empty)
        if found:
            delivery = Delivery(replace(fit, path=result.path), job, borrowed)
            # With no edge to test, a reference method has nothing of its own. The default has.
            if validate and can_be_tested(self.record) and (fit.found or self.record.recurs):
                result, delivery = self._tested(result, delivery)
            elif validate or fit.found:
                result = replace(result, model=delivery.model(_edge_count(result)))
            result = self._with_search(result, found := delivery.found or found)
        result = replace(self._with_delay_fit(result), covariates=self.covariates.fingerprint)
        result = replace(result, grounds=grounds_of(self.record.cascades, result, found))
        return replace(result, verdict=judge(result, result.rho))

    def without_routes(self) -> tuple[Attribution, tuple[Coefficient, ...]]:
        """With every term that the covariates can feed, since the user has chosen them."""
        assert self.job.settings.delay
        serial = SerialInterval(self.job.settings.delay, self.record.step)
        state = plain(self.job, serial)
        if len(state.gravity.core):  # "groups" gives the pairs their rates, even if there are none
            terms = frozenset({"groups", *self.job.geography.terms})
            state = settle(replace(state, terms=terms), self.job)
        empty = self._result(state.edges.fit(self.cascades.node_names, serial))
        result = replace(empty, model=state.background.model)
        events = np.arange(self.cascades.event_count)
        return attribute_cases(self.record, result, 0.0, events), coefficients_of(state, self.asked)

    def _show(self, build: Callable[[], Fit]) -> None:
        if self.on_partial and (began := time.monotonic()) >= self.next_partial:
            self.on_partial(self._result(build()))
            now = time.monotonic()
            self.next_partial = now + max(_PARTIAL_SECONDS, (now - began) / _PARTIAL_SHARE)

    def _result(self, fit: Fit) -> Result:
        path, serial, rho = fit.path, fit.serial, fit.rho
        if rho is None:  # until the held-out test chooses
            rho = float(path.stops[path.likeliest_stop])
        step, notes = serial.step if serial.blurred else 0.0, self.record.notes
        return Result(self.asked, path, rho, rho, serial.delay, step, serial.error, notes=notes)

    def _with_search(self, result: Result, found: Found) -> Result:
        state, settings = found.best, self.asked
        learned = found.routes.families if found.routes_fit else state.families
        guessed = settings.delay is None and not (learned or state.background.model.pairs)
        notes = [*[_GUESSED] * guessed, *result.notes, *self._unused(found)]
        result = replace(result, delay_guessed=guessed, notes=tuple(notes))
        if not settings.abilities.learns:
            return result
        faults, outside = faults_of(found)
        if faults.suspects is not None:
            faults = replace(faults, suspects=np.sort(self.record.origin[faults.suspects]))
        faults = replace(
            faults,
            times=self._by_event(faults.times, self.cascades.times, float),
            unseen=self._by_event(faults.unseen, 0.0, np.float32),
        )
        return replace(
            result,
            outside_rates=self._by_event(outside, 1.0, np.float32),
            outside_share=state.background.baseline.share,
            converged=state.converged,
            faults=faults,
            coefficients=coefficients_of(state, settings),
        )

    def _unused(self, found: Found) -> Iterator[str]:
        """Notes on what was given and could play no part."""
        rate = self.asked.recording_rate
        if rate is not None and rate < 1 and found.best.observation.missed is None:
            yield _RATE_UNUSED
        rungs, given = found.ladder.rungs, self.job.geography.pair_terms
        if self.record.later.any() and any(term not in rungs for term in given):
            yield _NO_CORE

    def _tested(self, result: Result, delivery: Delivery) -> tuple[Result, Delivery]:
        """With its scores, and the model to forecast from. That has no routes unless the test
        hints at them: the simpler of two models that predict alike is the safer.
        """
        assert delivery.found
        fit, asked = delivery.fit, result.rho if self.asked.names_a_network else None
        coming = folds_of(delivery.job, fit, delivery.found)
        held_out, rho, folds = held_out_test(coming, fit.path, fit.rho, asked)
        routes = not fit.found or hints(held_out.ladder["routes"])
        folds = list(later_folds(delivery.job, fit, delivery.found, routes)) or folds
        if not routes:
            rho, delivery = float(fit.path.stops[0]), delivery.without_routes()
        result = replace(result, rho=rho if asked is None else asked, auto_rho=rho)
        self.runner.purpose = ""
        self.runner.control.report("Trying forecasts on held-out outbreaks")
        model, edges = delivery.model(_edge_count(result)), _edge_count(result)
        trials = [
            Trial(
                fold.delivery.model(edges) if routes else fold.delivery.null,
                fold.test,
                fold.job.record.cascades.case_counts,
                fold.origin,
            )
            for fold in folds
        ]
        record, calibration = track_record(trials, usual_span(model), self.runner)
        if "distance" in held_out.ladder and held_out.ladder["distance"].clear:
            curve = distance_curve(delivery.ladder.rungs["distance"][1])
            result = replace(result, distance_curve=curve)
        model = replace(model, calibration=calibration)
        held_out = replace(held_out, track_record=record)
        return replace(result, model=model, held_out=held_out), delivery

    def _by_event(self, values: Floats | None, rest: Floats | float, kind: type) -> Floats | None:
        """From the record's events to those given, of which any other has the value `rest`."""
        if values is None:
            return None
        everyone: Floats = np.full(self.cascades.event_count, rest, kind)
        everyone[self.record.origin] = values
        return everyone

    def _with_delay_fit(self, result: Result) -> Result:
        record, law = self.record, serial_interval_of(result)
        if result.model and result.model.route_dose:  # the counts time the routes, not a delay
            return result
        if law.two_sided and not self.asked.abilities.learns:
            # Its lags would look wrong whatever the delay, so say what really is the matter.
            return replace(result, notes=(*result.notes, _TIES_IGNORED))
        some = np.arange(record.cascades.cascade_count) < record.first_outbreaks(caps.JUDGED_EVENTS)
        record, hedged = with_mended_times(record.subset(some), result), replace(law, hedged=True)
        trees = trees_of(record, result, result.auto_rho, hedged)
        fit = judge_delay(infer_intervals(trees, hedged, loosen=True), law)
        if fit is None or not fit.poor or result.delay_guessed:
            return replace(result, delay_fit=fit)
        advice = "Let the program learn it." if self.asked.delay else "No family fits better."
        note = f"The delay, {result.delay.describe()}, fits the inferred delays badly. {advice}"
        return replace(result, delay_fit=fit, notes=(*result.notes, note))


def _edge_count(result: Result) -> int:
    return int(result.path.edge_counts[result.path.stop_index(result.rho)])
