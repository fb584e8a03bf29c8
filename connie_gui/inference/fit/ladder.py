"""The background's terms, added one by one to the model with no routes."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.common_sources import propose_groups
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.loop import around_edges, settle
from connie_gui.inference.fit.newton import Estimates
from connie_gui.inference.fit.pair_frailty import PairFrailties, propose_pair_frailties
from connie_gui.inference.fit.starts import plain
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.job import Job
from connie_gui.model.covariates import PAIR_TERMS

_GROUPED = {"source": 5.0, "floor": -4.0, "level": 3.0}  # a start at which groups matter


@dataclass(frozen=True, eq=False)
class Ladder:
    """The nested models without routes. Each of `rungs` has a term's model, and that without it."""

    null: State
    rungs: dict[str, tuple[State, State]]


def climb(job: Job, serial: SerialInterval, routes: State | None = None) -> Ladder:
    """Adds the terms of the background in turn to general mixing, and keeps those that pay.

    Where `routes` explain nearly every case, the pairs' frailties matter only if they beat them.
    """
    job.runner.control.report("Fitting the model with no network")
    # Timing error shows only along routes, so a learned one means nothing here.
    plan = job.plan.ladder.null if job.plan else None
    error = plan.serial.error if plan else job.settings.timing_error or 0.0
    null, rungs = settle(plain(job, replace(serial, error=error)), job), {}
    for term in _background_terms(job, null):
        if start := _with_background_term(null, term, plan, job):
            rival = null.score
            if term == "weak-links" and routes and routes.share <= caps.NOTABLE_BACKGROUND:
                rival = max(rival, routes.score)
            candidate = settle(start, job, -np.inf if plan else rival)
            joins_others = term in PAIR_TERMS and null.background.model.pairs
            if joins_others and candidate.score < null.score and (not plan or term in plan.terms):
                candidate = _from_priors(candidate, job)
            if term not in caps.PERIODS:
                rungs[term] = null, candidate
            if term in plan.terms if plan else term == "population" or candidate.score > null.score:
                null = candidate
    return Ladder(null, rungs)


def _from_priors(candidate: State, job: Job) -> State:
    """The better of `candidate` and a fit of the same terms that starts at their priors' means.

    Distance can stand in for households or classes so well that no small step leads to them.
    """
    start = replace(plain(job, candidate.serial), terms=candidate.terms)
    return max(candidate, settle(start, job, candidate.score), key=lambda state: state.score)


def _background_terms(job: Job, state: State) -> list[str]:
    """Those that these data can feed, in the order in which they are tried."""
    known = [t for t in job.geography.terms if len(state.gravity.core) or t not in PAIR_TERMS]
    early, terms = job.record.early_counts, [*caps.PERIODS] * ("spells" not in job.settings.without)
    terms += ["population"] * ("population" in known)
    terms += ["counts"] * bool(early and early.levels.any())
    terms += [t for t in known if t not in terms] + ["weak-links"]
    return [t for t in terms if t not in job.settings.without] if job.record.later.any() else []


def _with_background_term(null: State, term: str, plan: State | None, job: Job) -> State | None:
    background = null.background
    if term == "weak-links" and not background.model.pairs:  # they modify gravity
        return None
    if plan and term in (*caps.PERIODS, "weak-links") and term not in plan.terms:
        return None
    if term == "weak-links":
        assert background.model.pairs
        found: PairFrailties | None
        if plan and (known := plan.background.pair_frailties):
            found = replace(known, usual=background.model.pairs.rates)
        elif not (found := propose_pair_frailties(background.model, job.record, job.runner)):
            return None
        background = replace(background, pair_frailties=found)
    return replace(null, terms=null.terms | {term}, background=background)


def with_sources(job: Job, ladder: Ladder, routes: State) -> tuple[Ladder, State]:
    """If the routes suggest groups that pay as a term of the background: one more rung, and the
    routes on top of it.
    """
    null, gravity = ladder.null, ladder.null.gravity
    possible = len(gravity.core) and not null.background.pair_frailties
    groups = propose_groups(routes) if possible and job.wants("sources") else None
    if groups is None:
        return ladder, routes
    geography = Geography(job.geography.covariates, job.settings.without, groups)
    delay = gravity.delay if null.background.model.pairs else routes.serial.delay
    gravity = Gravity(job.record, geography, gravity.core, delay)
    start = replace(null.background, gravity=Estimates(null.background.gravity.values | _GROUPED))
    grouped = replace(null, terms=null.terms | {"sources"}, gravity=gravity, background=start)
    grouped, rival = settle(grouped, job), max(null.score, routes.score)
    if not null.background.model.pairs and grouped.score < rival:
        # The routes keep all their edges but those within a group.
        sources, targets = (groups[ends] for ends in routes.edges.ends)
        edges = Edges(routes.edges.table[(sources != targets) | (sources < 0)])
        start = replace(routes.background, gravity=Estimates(_GROUPED))
        on_top = replace(routes, terms=routes.terms | {"sources"}, gravity=gravity, edges=edges)
        on_top = settle(around_edges(replace(on_top, background=start), job), job, rival)
        routes = on_top if on_top.score > rival else routes
    if grouped.score < null.score and "sources" not in routes.terms:
        return ladder, routes
    return Ladder(grouped, {**ladder.rungs, "sources": (null, grouped)}), routes
