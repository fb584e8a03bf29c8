"""All that held-out outbreaks are asked about one fit, in the order in which it is asked."""

from dataclasses import replace
from functools import cached_property
from operator import attrgetter

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.forecast import usual_span
from connie_gui.inference.likelihood.ladder import Ladder, ladder_terms
from connie_gui.inference.likelihood.outside import with_outside
from connie_gui.inference.methods.job import Fit, Job
from connie_gui.inference.validation.folds import Folds
from connie_gui.inference.validation.held_out import FitOf, climb, rival_wins, score_path
from connie_gui.inference.validation.track_record import track_record
from connie_gui.inference.validation.verdict import gain_at
from connie_gui.model.faults import Faults
from connie_gui.model.result import Result

_MOSTLY = 0.5  # of the cases: routes that leave more unexplained give way, unless they test well


class Examination:
    """`fit` is the account of the record that stands so far."""

    def __init__(self, job: Job, fit: Fit) -> None:
        self.job, self.fit, geography = job, fit, job.geography
        if fit.faults and fit.faults.groups is not None:
            geography = geography.with_groups(fit.faults.groups)
        self.terms = ladder_terms(job.record, geography, job.settings)
        self.ladder = Ladder(job.record, fit.model.law, geography, job.settings, job.runner)
        self.possible = Folds.possible(job.record)
        self._fit_of: FitOf = attrgetter("routes")

    @cached_property
    def _folds(self) -> Folds:
        return Folds(self.job, self.fit, self.terms)

    def choose_account(self) -> Fit:
        """Many weak links if they predict better, or else the routes, fitted to the end."""
        fit, runner = self.fit, self.job.runner
        if fit.rival and self.possible and rival_wins(self._folds, fit.outside_share > _MOSTLY):
            gains = climb(self._folds, attrgetter("rival"))
            runner.control.report("Weighing the weak links")
            rival = fit.rival(self.ladder, tuple(t for t in self.terms if gains[t].value > 0))
            if not rival.mixing_only:
                groups = fit.faults.groups if fit.faults else None
                fit = replace(rival, faults=Faults(groups=groups, checked=False))
                self._fit_of = attrgetter("rival")
        runner.purpose = ""
        self.fit = fit.resume() if fit.resume else fit
        return self.fit

    def tested(self, result: Result) -> Result:
        """With its scores, the ρ that the program stands by, and forecasts with their record."""
        self.fit = replace(self.fit, path=result.path)  # which may have gained a stop
        result = self._with_forecasts(self._scored(result))
        self.job.runner.purpose = ""
        assert result.held_out
        if (distance := result.held_out.ladder.get("distance")) and distance.clear:
            rung = self.ladder.rung(self.terms[: self.terms.index("distance") + 1])
            result = replace(result, distance_curve=self.ladder.gravity.curve(rung))
        return result

    def _scored(self, result: Result) -> Result:
        fit, path, folds = self.fit, result.path, self._folds
        asked = result.rho if result.settings.names_a_network else None
        steps = None if fit.rho is None else climb(folds, self._fit_of)
        vouched = bool(steps and steps["routes"].clear)
        held_out, rho = score_path(folds, self._fit_of, path, fit.rho, asked, vouched)
        steps = steps or climb(folds, self._fit_of, _edge_count(result, rho))
        if not gain_at(held_out, path.at(rho).rho).clear:
            if asked is None:  # no other size may now pass on a second try
                gains = tuple(replace(gain, clear=False) for gain in held_out.gains)
                held_out = replace(held_out, gains=gains)
            by_pairs = (steps[term] for term in self.ladder.geography.pair_terms if term in steps)
            if not (fit.model.weak_links and any(gain.clear for gain in by_pairs)):
                rho = float(path.stops[0] if fit.cautious_rho is None else fit.cautious_rho)
        held_out = replace(held_out, ladder=steps)
        return replace(result, rho=rho if asked is None else asked, auto_rho=rho, held_out=held_out)

    def _with_forecasts(self, result: Result) -> Result:
        assert result.held_out
        self.job.runner.control.report("Trying forecasts on held-out outbreaks")
        model = forecaster(self.fit, self.job, result)
        record, calibration = track_record(
            self._folds,
            lambda fold: forecaster(self._fit_of(fold), fold.job, result),
            usual_span(model),
        )
        held_out = replace(result.held_out, track_record=record)
        return replace(result, model=replace(model, calibration=calibration), held_out=held_out)


def forecaster(fit: Fit, job: Job, result: Result) -> FittedModel:
    """A method that learns only a network gets an outside to go with the one on show."""
    if fit.model.waves:
        return fit.model
    return with_outside(fit.sized(_edge_count(result, result.rho)), job.record, job.runner)


def _edge_count(result: Result, rho: float) -> int:
    return int(result.path.edge_counts[result.path.stop_index(rho)])
