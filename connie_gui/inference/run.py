"""One inference from start to finish, whatever the method."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from connie_gui.inference.attribution import spread_of, with_mended_times
from connie_gui.inference.likelihood.lags import infer_lags, judge_delay
from connie_gui.inference.likelihood.record import observe
from connie_gui.inference.likelihood.terms.geography import Geography
from connie_gui.inference.limits import check_size
from connie_gui.inference.methods.exact.solve import survey
from connie_gui.inference.methods.job import Fit, Job
from connie_gui.inference.runtime.runner import Runner
from connie_gui.inference.stops import stand_at, with_residuals
from connie_gui.inference.validation.examination import Examination, forecaster
from connie_gui.inference.validation.verdict import judge
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.covariates import Covariates
from connie_gui.model.faults import Faults
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.result import LIKELY, Result
from connie_gui.model.settings import Settings
from connie_gui.model.words import listed

_PARTIAL_SECONDS = 0.25
_PARTIAL_SHARE = 0.1  # of the time, at most, goes into results that are only for show
_GUESSED = (
    "Too few transmissions stand out to learn the delay, so it is a broad guess. "
    "Give the delay if you know it."
)
_SIGNS = {
    "unrecorded": "unrecorded infections",
    "lags": "nodes that report late",
    "slips": "times that are far off",
    "uneven": "outbreaks that differ in strength or speed",
    "sources": "groups with a common source",
}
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
        check_size(self.record)
        settings = replace(settings, delay=settings.delay and settings.delay.on_axis(cascades.axis))
        geography = Geography(covariates, settings.without)
        self.job = Job(self.record, settings, geography, runner, self._show)
        self.warnings: tuple[str, ...] = ()
        self.guessed = False

    def finish(self, validate: bool) -> Result:
        """To `validate` is to test on held-out outbreaks, where there are enough."""
        settings, examination = self.asked, Examination(*self._solve(validate))
        fit = examination.choose_account()
        result = self._result(fit)
        if settings.names_a_network:
            result = stand_at(self.record, result, settings.rho or 0.0, settings.edges, self.runner)
        if validate and examination.possible:
            result = examination.tested(result)
        elif self.cascades.cascade_count == 1:
            result = replace(result, auto_rho=float(result.path.stops[0]))
        if not settings.names_a_network:
            result = replace(result, rho=result.auto_rho)
        if validate and result.model is None:
            result = replace(result, model=forecaster(fit, examination.job, result))
        result = self._with_delay_fit(result)
        return replace(result, verdict=judge(self.record.cascades, result, result.rho))

    def _solve(self, validate: bool) -> tuple[Job, Fit]:
        """A method that does not learn borrows the default method's delay, and its check."""
        job, settings = self.job, self.job.settings
        if not settings.abilities.learns and (settings.delay is None or validate):
            lender = replace(settings.for_method(DEFAULT_METHOD), background=None)
            fit, signs = survey(
                Job(observe(self.cascades, lender), lender, job.geography, self.runner)
            )
            job = replace(job, settings=replace(settings, delay=settings.delay or fit.model.delay))
            self.guessed = fit.delay_guessed
            if signs:
                self.warnings = (
                    "This method assumes a complete and exact record, but this one shows signs of "
                    f"{listed([_SIGNS[sign] for sign in signs])}. Many of its edges may be false. "
                    "The exact method allows for this.",
                )
        return job, job.solve()

    def _show(self, build: Callable[[], Fit]) -> None:
        if self.on_partial and (began := time.monotonic()) >= self.next_partial:
            self.on_partial(self._result(build(), partial=True))
            now = time.monotonic()
            self.next_partial = now + max(_PARTIAL_SECONDS, (now - began) / _PARTIAL_SHARE)

    def _result(self, fit: Fit, partial: bool = False) -> Result:
        path, law, rho = fit.path, fit.law or fit.model.law, fit.rho
        if rho is None:
            # Until held-out cascades choose: the network with the most likely edges over unlikely.
            rho = float(path.stops[np.argmax(path.totals(path.pieces["confidence"] - LIKELY))])
        rho, step = float(rho), law.step if law.blurred else 0.0
        result = Result(self.asked, path, rho, rho, law.delay, step, law.error)
        result = replace(result, outside_share=fit.outside_share)
        if partial:
            return result
        guessed = self.guessed or fit.delay_guessed
        result = replace(
            result,
            outside_rates=self._by_event(fit.outside_rates, 1.0, np.float32),
            notes=(*self.record.notes, *self.warnings, *[_GUESSED] * guessed),
            delay_guessed=guessed,
            model=fit.model if fit.model.waves else None,
            covariates=self.covariates.fingerprint,
            converged=fit.converged,
            faults=fit.faults and self._of_all_events(fit.faults),
        )
        return result if fit.residuals is None else with_residuals(result, fit.residuals)

    def _by_event(self, values: Floats | None, rest: Floats | float, kind: type) -> Floats | None:
        """From the record's events to those given, of which any other has the value `rest`."""
        if values is None:
            return None
        everyone: Floats = np.full(self.cascades.event_count, rest, kind)
        everyone[self.record.origin] = values
        return everyone

    def _of_all_events(self, faults: Faults) -> Faults:
        return replace(
            faults,
            suspects=None
            if faults.suspects is None
            else np.sort(self.record.origin[faults.suspects]),
            times=self._by_event(faults.times, self.cascades.times, float),
            unseen=self._by_event(faults.unseen, 0.0, np.float32),
        )

    def _with_delay_fit(self, result: Result) -> Result:
        if result.has_weak_links:
            return result
        spread, law = spread_of(with_mended_times(self.record, result), result, result.auto_rho)
        if law.two_sided and not self.asked.abilities.learns:
            # Its lags would look wrong whatever the delay, so say what really is the matter.
            return replace(result, notes=(*result.notes, _TIES_IGNORED))
        fit = judge_delay(infer_lags(spread, replace(law, hedged=True), loosen=True), law)
        if fit is None or not fit.poor or result.delay_guessed:
            return replace(result, delay_fit=fit)
        advice = "Let the program learn it." if self.asked.delay else "No family fits better."
        note = f"The delay, {result.delay.describe()}, fits the inferred delays badly. {advice}"
        return replace(result, delay_fit=fit, notes=(*result.notes, note))
