"""The models that a fit hands over. The same code makes the scored and the kept."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.fit.baseline_levels import fit_baseline
from connie_gui.inference.fit.ladder import Ladder, climb
from connie_gui.inference.fit.search import Found, search
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.job import Fit, Job
from connie_gui.inference.predict.counts_ahead import with_usual_counts
from connie_gui.model.learned import Learned, Routes

_LAST_STEPS = 8  # for the baseline that does without ties
_LEVELS = np.geomspace(1e-4, 1, 41)  # of the background beside a given network


class Delivery:
    """A method that does not learn may be given the default method's search, for its background."""

    def __init__(self, fit: Fit, job: Job, borrowed: Found | None = None) -> None:
        self.fit, self.job, self.found = fit, job, fit.found or borrowed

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
            return self._on_null(*self._beside(found.best.routes, within_step=True))
        return self._predictive(found.best)

    def scored_model(self) -> Learned:
        """That of a method that learns. A forecast follows chains of infection within one step,
        where the test, which sees only the earlier steps, needs them as routes of their own.
        """
        assert self.fit.found
        best = self.fit.found.best
        chains = "routes" in best.terms and best.unordered
        return self._on_null(*self._beside(best.routes)) if chains else self.model(0)

    def network(self, edges: int) -> tuple[Routes, float]:
        """The path's network of this size, and the level of the null model that goes with it."""
        shown = self.fit.path.at(self.fit.path.rho_for_edges(edges))
        chances = shown.weights * shown.confidence if self.fit.found else shown.weights
        return self._beside(Routes(shown.sources, shown.targets, chances))

    def _beside(self, routes: Routes, within_step: bool = False) -> tuple[Routes, float]:
        """As they show in a record, and with the level of the greatest likelihood. Unless chains
        are followed `within_step`, an infector of a case's own step counts as unseen.
        """
        if self.fit.found:
            state = self.fit.found.routes
            tied = 0.0 if within_step else state.unordered
            routes = state.observation.as_recorded(routes, state.serial.delay.median, tied)
        ratios = (self._sample.by_routes(routes) / self._sample.own)[self._sample.record.later]

        def past_the_peak(k: int) -> bool:
            gain = np.log((_LEVELS[k + 1] + ratios) / (_LEVELS[k] + ratios)).sum()
            return bool(gain <= len(ratios) * (_LEVELS[k + 1] - _LEVELS[k]))

        best = _LEVELS[bisect_left(range(len(_LEVELS) - 1), True, key=past_the_peak)]
        # Routes flatter the cases that they were learned from, but the fit's own share does not.
        least = self.fit.found.routes.share if self.fit.found else 0.0
        return routes, max(float(best), least)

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
        baseline, background = fitted.baseline, state.background
        if fitted.ties:  # only the past may explain a case, so the levels are fitted afresh
            start = replace(fitted.scaled(0), share=1.0)
            known = model, state.record, background.shares, state.hazards, start, self.job.runner
            alone = fit_baseline(*known, ties=False, steps=_LAST_STEPS).baseline
            baseline = replace(baseline, levels=alone.levels) if baseline.shared else alone
        routes = state.routes if "routes" in state.terms else None
        return with_usual_counts(replace(model, baseline=baseline, routes=routes), state.record)
