"""One inference from start to finish, whatever the method."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread, infer_lags, judge_delay
from connie_gui.inference.likelihood.record import Record, observe
from connie_gui.inference.limits import check_size
from connie_gui.inference.methods.convex.path import DEFAULT_BACKGROUND, ConvexMethod
from connie_gui.inference.methods.exact.fit import ExactFit, fit_exact
from connie_gui.inference.methods.netinf import netinf_path
from connie_gui.inference.runtime.runner import Runner
from connie_gui.inference.stops import stand_at, with_residuals
from connie_gui.inference.validation.held_out import TRAINING_SHARE, beats_baseline, hold_out
from connie_gui.inference.validation.verdict import SURE, judge
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings

_PARTIAL_SECONDS = 0.25
_TRIED_RHOS = 20
_GUESSED = (
    "Too few transmissions stand out to learn the delay, so it is a broad guess. "
    "Give the delay if you know it."
)
_TIES_IGNORED = "This method ignores cases that share a time. The exact method makes use of them."


def open_runner(control: Control, jobs: int | None, scheduler: str | None) -> Runner:
    if scheduler is None:
        return Runner(control, jobs)
    from connie_gui.inference.runtime.cluster import ClusterRunner

    return ClusterRunner(control, scheduler)


def run(
    cascades: Cascades,
    settings: Settings,
    runner: Runner,
    on_partial: Callable[[Result], None] | None,
    validate: bool,
) -> Result:
    with closing(runner):
        runner.control.report("Preparing the cascades")
        return _Run(cascades, settings, runner, on_partial).finish(validate)


class _Run:
    def __init__(
        self,
        cascades: Cascades,
        settings: Settings,
        runner: Runner,
        on_partial: Callable[[Result], None] | None,
    ) -> None:
        self.cascades, self.asked, self.runner = cascades, settings, runner
        self.settings = replace(
            settings, delay=settings.delay and settings.delay.on_axis(cascades.axis)
        )
        self.on_partial, self.next_partial = on_partial, time.monotonic() + _PARTIAL_SECONDS / 2
        self.seen = observe(cascades, settings)
        check_size(self.seen)
        self.guessed, self.cautious_rho = False, 0.0

    def finish(self, validate: bool) -> Result:
        settings = self.settings
        result = self._exact() if settings.method == "exact" else self._with_fixed_delay()
        notes = (*self.seen.notes, *[_GUESSED] * self.guessed, *result.notes)
        result = replace(result, notes=notes, delay_guessed=self.guessed)
        if validate:
            result = self._validated(result)
        if self.cascades.cascade_count == 1:
            result = replace(result, auto_rho=float(result.path.stops[0]))
        result = self._with_delay_fit(result)
        result = replace(result, rho=result.auto_rho, verdict=judge(self.seen.cascades, result))
        rho = result.auto_rho if settings.rho is None else settings.rho
        return stand_at(self.seen, result, rho, settings.edges, self.runner)

    def _show(self, build: Callable[[], Result]) -> None:
        """Pass on a partial result now and then, so that showing them takes a small share."""
        if self.on_partial and (began := time.monotonic()) >= self.next_partial:
            self.on_partial(build())
            now = time.monotonic()
            self.next_partial = now + max(_PARTIAL_SECONDS, 10 * (now - began))

    def _exact(self) -> Result:
        def result_of(fit: ExactFit) -> Result:
            result = self._result(fit.path(self.runner), fit.law, fit.rho_for(0.5))
            return replace(result, outside_share=fit.outside_share)

        def show(build: Callable[[], ExactFit]) -> None:
            self._show(lambda: result_of(build()))

        fit = fit_exact(self.seen, self.settings, self.runner, on_fit=show)
        self.guessed, self.cautious_rho = fit.delay_guessed, fit.rho_for(SURE)
        rates = np.ones(self.cascades.event_count, np.float32)
        rates[self.seen.kept] = fit.outside
        return replace(result_of(fit), outside_rates=rates)

    def _with_fixed_delay(self) -> Result:
        """The other methods cannot learn a delay, so they borrow the exact method's."""
        settings, delay = self.settings, self.settings.delay
        if delay is None:
            exact = replace(settings, method="exact", background=None)
            seen = observe(self.cascades, exact)
            fit = fit_exact(seen, exact, self.runner, "Learning the delay")
            delay, self.guessed = fit.law.delay, fit.delay_guessed
        law = LagLaw(delay, self.seen.step)

        def show(build: Callable[[], NetworkPath]) -> None:
            self._show(lambda: self._result(build(), law))

        if settings.method == "netinf":
            path = netinf_path(self.seen, delay, settings.background, self.runner, show)
            return self._result(path, law)
        method = ConvexMethod(self.seen, delay, settings.background, self.runner)
        # A whole path takes cvxpy minutes. If one network was asked for, `stand_at` gives it that.
        solved = method.solve(
            method.grid(), "fast" if settings.names_a_network else settings.solver, show
        )
        return with_residuals(self._result(solved.path, law), solved.residuals)

    def _result(self, path: NetworkPath, law: LagLaw, rho: float | None = None) -> Result:
        if rho is None:
            # Until held-out cascades choose: the network with the most likely edges over unlikely.
            rho = float(path.stops[np.argmax(path.totals(path.pieces["confidence"] - 0.5))])
        step = law.step if law.blurred else 0.0
        return Result(self.asked, path, rho, rho, law.delay, step, law.error)

    def _validated(self, result: Result) -> Result:
        settings, runner, path = self.settings, self.runner, result.path
        runner.purpose = "Testing on held-out outbreaks"
        fixed = replace(settings, delay=result.delay, timing_error=result.timing_error)

        def fit(training: Record) -> NetworkPath:
            if settings.method == "exact":
                return fit_exact(training, fixed, runner).path(runner)
            if settings.method == "netinf":
                return netinf_path(training, result.delay, settings.background, runner)
            method = ConvexMethod(training, result.delay, settings.background, runner)
            return method.path_at_share(path.stops, TRAINING_SHARE)

        law = LagLaw(result.delay, result.time_step, result.timing_error)
        tested = hold_out(self.seen, law, _rhos_to_try(result), fit, runner)
        runner.purpose = ""
        if tested is None:
            return result
        held_out, rho = tested
        if settings.method == "exact":
            # Its own odds are a better guide than a noisy score, unless the test belies them.
            rho = result.auto_rho if beats_baseline(held_out) else self.cautious_rho
        return replace(result, held_out=held_out, auto_rho=rho)

    def _with_delay_fit(self, result: Result) -> Result:
        law = LagLaw(result.delay, result.time_step, result.timing_error)
        if law.two_sided and self.settings.method != "exact":
            # Its lags would look wrong whatever the delay, so say what really is the matter.
            return replace(result, notes=(*result.notes, _TIES_IGNORED))
        network, outside = result.network(result.auto_rho), outside_rates(self.seen, result, law)
        ends = network.sources, network.targets
        spread = Spread(self.seen.events, self.seen.longest, *ends, network.weights, outside)
        fit = judge_delay(infer_lags(spread, replace(law, hedged=True), loosen=True), law)
        if fit is None or not fit.poor or self.guessed:
            return replace(result, delay_fit=fit)
        advice = "Let the program learn it." if self.settings.delay else "No family fits better."
        note = f"The delay, {result.delay.describe()}, fits the inferred delays badly. {advice}"
        return replace(result, delay_fit=fit, notes=(*result.notes, note))


def outside_rates(seen: Record, result: Result, law: LagLaw) -> Floats:
    """Each used event's rate from outside: as learned, or else the paper's ε in units of w."""
    if result.outside_rates is not None:
        return result.outside_rates[seen.kept].astype(float)
    rate = (result.settings.background or DEFAULT_BACKGROUND) * law.table(0.0).peak
    return np.full(seen.cascades.event_count, rate)


def _rhos_to_try(result: Result) -> Floats:
    path = result.path
    if not path.continuous:
        return path.stops
    # Even steps in the number of edges, up to the automatic network and beyond it.
    auto, last = path.stop_index(result.auto_rho), len(path.stops) - 1
    beyond = np.geomspace(auto + 1, last + 1, _TRIED_RHOS // 2) - 1
    picks = np.concatenate([np.linspace(0, auto, _TRIED_RHOS // 2), beyond])
    return path.stops[np.unique(np.rint(picks).astype(int))]
