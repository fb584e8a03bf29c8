"""The models that a fit hands over. The same code makes the scored and the kept."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.fit.baseline_levels import fit_baseline
from connie_gui.inference.fit.edges import pooled
from connie_gui.inference.fit.ladder import Ladder, climb
from connie_gui.inference.fit.search import Found, search
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.baseline import TINY
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.hazard.observation import Observation
from connie_gui.inference.hazard.routes import find_attempts
from connie_gui.inference.job import Fit, Job
from connie_gui.model.learned import Baseline, Learned, Routes

_LAST_STEPS = 8  # for the baseline that does without ties
_LEVELS = np.geomspace(1e-4, 1, 41)  # of the background beside a given network


class Delivery:
    """A method that does not learn may be given the default method's search, for its background."""

    def __init__(self, fit: Fit, job: Job, borrowed: Found | None = None) -> None:
        self.fit, self.job, self.found = fit, job, fit.found or borrowed
        self.observation = fit.found.routes.observation if fit.found else Observation()

    @cached_property
    def ladder(self) -> Ladder:
        if self.found:
            return self.found.ladder
        if self.job.plan and "sources" in self.job.plan.terms:  # only routes can find those groups
            return search(self.job).ladder
        return climb(self.job, self.fit.serial)

    @cached_property
    def null(self) -> Learned:
        """The model with everything but the network."""
        return self._predictive(self.ladder.null)

    def rung(self, term: str) -> tuple[Learned, Learned]:
        """The model with this term of the background, and that without it."""
        without, with_it = self.ladder.rungs[term]
        return self._predictive(with_it), self._predictive(without)

    def without_routes(self) -> "Delivery":
        assert self.fit.found
        found = replace(self.fit.found, best=self.ladder.null)
        return Delivery(replace(self.fit, found=found), self.job)

    def model(self, edges: int) -> Learned:
        """The one to forecast from. Only a reference method needs its number of `edges`."""
        if (found := self.fit.found) is None:
            return self._on_null(*self.network(edges)) if edges else self.null
        if found.best.observation.terms:  # its own background is that of the mended history
            return self._on_null(
                *self._beside(pooled([d.edges for d in found.best.draws]).above(0).routes)
            )
        return self._predictive(found.best)

    def scored_model(self) -> Learned:
        """That of a method that learns, as the test must have it.

        A forecast follows chains of infection within one step. The test predicts each case from
        earlier steps alone, so it leaves the cases of such chains to the baseline.
        """
        assert self.fit.found
        state, model = self.fit.found.best, self.model(0)
        if state.observation.terms or not (
            model.routes and state.serial.two_sided and state.unordered
        ):
            return model
        attempts, times = (
            find_attempts(state.record.events, state.table, model.routes, False),
            state.record.cascades.times,
        )
        earlier = times[attempts.sources] < times[attempts.cases]
        part, whole = (
            attempts.by_case(attempts.hazards * each, len(times)) for each in (earlier, 1)
        )
        hazards = (state.hazards * part / (whole + TINY)).astype(np.float32)
        return replace(model, baseline=self._without_ties(replace(state, hazards=hazards), model))

    def network(self, edges: int) -> tuple[Routes, float]:
        """The path's network of this size, and the level of the null model that goes with it."""
        shown = self.fit.path.at(self.fit.path.rho_for_edges(edges))
        chances = shown.weights * shown.confidence if self.fit.found else shown.weights
        return self._beside(Routes(shown.sources, shown.targets, chances))

    def _beside(self, routes: Routes) -> tuple[Routes, float]:
        """The level is that of the greatest likelihood, where the null expects each case once."""
        routes = self.observation.as_recorded(routes, self.fit.serial.delay.median)
        ratios = (self._sample.by_routes(routes) / self._sample.own)[self._sample.record.later]
        scores = [np.sum(np.log(level + ratios) - level) for level in _LEVELS]
        return routes, float(_LEVELS[np.argmax(scores)])

    def _on_null(self, routes: Routes, level: float) -> Learned:
        assert self.null.baseline
        baseline = replace(self.null.baseline, levels=level * self.null.baseline.levels)
        return replace(self.null, baseline=baseline, routes=routes)

    @cached_property
    def _sample(self) -> Prediction:
        null = self.ladder.null
        judged = np.arange(null.record.cascades.cascade_count) < null.judged
        return Prediction(self.null, null.record.subset(judged), self.job.runner)

    def _predictive(self, state: State) -> Learned:
        """The model of a state, with the routes' timing."""
        serial, fitted = self.fit.serial, state.background.baseline
        model = replace(state.background.model, delay=serial.delay, error=serial.error)
        if self.fit.found:  # a null model needs it too, for the networks that go on top of it
            model = replace(model, route_dose=self.fit.found.routes.dose)
        baseline = self._without_ties(state, model) if fitted.ties else fitted.baseline
        routes = state.edges.above(0).routes if "routes" in state.terms else None
        return replace(model, baseline=baseline, routes=routes)

    def _without_ties(self, state: State, model: Learned) -> Baseline:
        """The baseline in which only the past explains a case, fitted afresh."""
        fitted, start = (
            state.background.baseline,
            replace(state.background.baseline.scaled(0), share=1.0),
        )
        known = model, state.record, state.background.shares, state.hazards, start, self.job.runner
        alone = fit_baseline(*known, ties=False, steps=_LAST_STEPS).baseline
        return replace(fitted.baseline, levels=alone.levels) if fitted.baseline.shared else alone
