"""The terms that show only against routes: uneven outbreaks, and the faults of the record."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from connie_gui.inference.fit import augmentation
from connie_gui.inference.fit.criterion import price
from connie_gui.inference.fit.loop import settle
from connie_gui.inference.fit.starts import MOSTLY, beats, plain, trial_part, with_routes
from connie_gui.inference.fit.state import FAINT, State
from connie_gui.inference.hazard.frailty import frailty_shape, log_marginal
from connie_gui.inference.job import Job

_TRIAL_ERROR = 0.5  # of the median delay: a timing error only shows once some is allowed for
COARSE = 2  # median delays in one step of time, above which the ties pass for faults


def with_further_terms(job: Job, best: State) -> State:
    """One fault can hide another, so each is tried again once a further one is in."""
    # For each term that is not in yet, the fit against which it was last tried.
    waiting: dict[str, State | None] = {term: None for term in _PROPOSALS if job.wants(term)}
    if best.share > MOSTLY and not job.plan:
        return best
    while term := next((t for t, tried_on in waiting.items() if tried_on is not best), None):
        waiting[term] = best
        if start := _PROPOSALS[term](best, job):
            given = job.plan or (term == "unrecorded" and job.settings.recording_rate)
            candidate = settle(start, job) if given else settle(start, job, best.score, term)
            holds = term in candidate.all_terms and candidate.share <= max(best.share, MOSTLY)
            if given or (holds and candidate.score > best.score and beats(candidate, best, job)):
                best = candidate
                del waiting[term]
    return best


def can_look_for_faults(state: State) -> bool:
    """The sampler cannot draw recoveries or counts, cases before the start, or coarse times."""
    record, serial = state.history.given, state.serial
    recovers = state.dose or record.cascades.recoveries is not None or record.reinfection
    return not recovers and record.start == -np.inf and serial.step <= COARSE * serial.delay.median


def _with_error(state: State, job: Job) -> State | None:
    if job.settings.timing_error is not None or state.dose:
        return None
    error = _TRIAL_ERROR * max(state.serial.delay.median, state.serial.step)
    serial = replace(state.serial, error=error)
    if state.observation.terms:  # the edges must stay, since histories are drawn along them
        return _allowing_error(state.with_serial(serial))
    if not job.plan and (part := trial_part(job)):
        trial = _allowing_error(with_routes(plain(part, serial), serial))
        if "error" not in settle(trial, part, tried="error").terms:
            return None
    # Edges that were fitted without an error include reversed ones, which would keep their cases.
    return _allowing_error(with_routes(state, serial))


def _allowing_error(state: State) -> State:
    return replace(state, terms=state.terms | {"error"})


def _with_uneven(state: State, job: Job) -> State | None:
    """Worth a fit if the frailty pays its price even with the routes as they are."""
    trees = state.trees()
    found, due = map(trees.by_outbreak, (trees.caused, trees.attempts.cumulative_hazards))
    shape = frailty_shape(found, due)
    gain = np.sum(log_marginal(found, due, shape, shape) + due)
    if gain < price(state.judged_cases):
        return None
    baseline = state.background.baseline
    baseline = replace(baseline, frailties=np.ones_like(baseline.frailties))
    background = replace(state.background, baseline=baseline)
    return replace(state, terms=state.terms | {"uneven"}, background=background)


def _with_fault(term: str, state: State, job: Job) -> State | None:
    if not (can_look_for_faults(state) and len(state.edges.above(FAINT).table)):
        return None
    return augmentation.propose(state, term, job)


_PROPOSALS: dict[str, Callable[[State, Job], State | None]] = {
    "uneven": _with_uneven,
    "lags": partial(_with_fault, "lags"),
    "error": _with_error,
    "slips": partial(_with_fault, "slips"),
    "unrecorded": partial(_with_fault, "unrecorded"),
}
