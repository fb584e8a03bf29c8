"""The one search: several starts, then each further term, and the criterion keeps the best."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import augmentation, caps
from connie_gui.inference.fit.affinity import Affinity, AllPairs
from connie_gui.inference.fit.background import plain_background
from connie_gui.inference.fit.common_sources import propose_groups
from connie_gui.inference.fit.criterion import price
from connie_gui.inference.fit.delay import starting_delays
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.loop import around_edges, settle
from connie_gui.inference.fit.newton import Estimates
from connie_gui.inference.fit.pair_frailty import PairFrailties, propose_pair_frailties
from connie_gui.inference.fit.state import FAINT, State
from connie_gui.inference.hazard.frailty import frailty_shape, log_marginal
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.observation import History
from connie_gui.inference.hazard.shares import activities, sources_of
from connie_gui.inference.job import Job
from connie_gui.inference.validate.predictive_check import links_siblings
from connie_gui.model.covariates import PAIR_TERMS

_AT_FIRST = 0.3  # the share of the cases that a start leaves to the background
# Among fewer nodes, mixing and routes explain the same cases, so routes start with nearly all.
_CROWD, _LEFT_TO_FEW = 8, 0.01
_MOSTLY = 0.5  # of the cases: if routes leave more to the background, no fault can show on them
_NEARLY_ALL = 0.8  # and above this, not even a timing error
_TRIAL_ERROR = 0.5  # of the median delay: a timing error only shows once some is allowed for
_GROUPED = {"source": 5.0, "floor": -4.0, "level": 3.0}  # a start at which groups matter
_COARSE = 2  # median delays in one step of time, above which the ties pass for faults


@dataclass(frozen=True, eq=False)
class Ladder:
    """The nested models without routes. Each of `rungs` has a term's model, and that without it."""

    null: State
    rungs: dict[str, tuple[State, State]]


@dataclass(frozen=True, eq=False)
class Found:
    """`routes` is the best candidate that has any. `best` is that, or else the ladder's null."""

    routes: State
    ladder: Ladder
    best: State

    @property
    def looked_for_faults(self) -> bool:
        """They show only against routes."""
        return self.best is self.routes and self.routes.share <= _MOSTLY

    @property
    def terms(self) -> frozenset[str]:
        return self.routes.terms | self.routes.observation.terms


def search(job: Job) -> Found:
    """If the job has a plan, only the terms of that are tried, and all of them are kept."""
    settings, plan = job.settings, job.plan
    delays = [settings.delay] if settings.delay else starting_delays(job.record)
    serials = [SerialInterval(d, job.record.step, settings.timing_error or 0.0) for d in delays]
    if plan and plan.terms & plan.ladder.null.terms and "sources" not in plan.ladder.null.terms:
        ladder = climb(job, serials[0])
        start = _with_routes(ladder.null, serials[0])
        best = _with_further_terms(
            job, settle(_by_counts(start) if plan.routes.dose else start, job)
        )
    else:
        best = _from_plain(job, serials)
        ladder, best = _with_sources(job, climb(job, best.serial), best)
        best = _with_all_terms(job, best, ladder.null)
    # Between two nodes mixing is a route, and a given background leaves no model without routes.
    no_rival = job.record.cascades.node_count == 2 or settings.background is not None
    keeps_routes = no_rival or best.score > ladder.null.score
    if keeps_routes and "weak-links" in ladder.rungs and "weak-links" not in best.terms:
        # The pairs' frailties only stood in for these routes, so they are no part of the null.
        rungs = {term: rung for term, rung in ladder.rungs.items() if term != "weak-links"}
        ladder = Ladder(ladder.rungs["weak-links"][0], rungs)
    return Found(best, ladder, best if keeps_routes else ladder.null)


def _from_plain(job: Job, serials: list[SerialInterval]) -> State:
    """The best of these starts. On large data, they race on a part that is enough to judge them."""
    record, cascades = job.record, job.record.cascades
    enough = record.first_outbreaks(max(caps.JUDGED_EVENTS, caps.RACED_CASES * cascades.node_count))
    if len(serials) > 1 and enough < cascades.cascade_count / 2:
        part = record.subset(np.arange(cascades.cascade_count) < enough)
        serials = [_from_plain(replace(job, record=part), serials).serial]
    plain = _plain(job, serials[0])
    return _best_start(job, [_with_routes(plain, serial) for serial in serials])


def _with_all_terms(job: Job, best: State, null: State) -> State:
    """The background's terms and the faults can stand in for each other, so each goes first."""
    notable = best.share > caps.NOTABLE_BACKGROUND or null.score > best.score
    starts = list(_starts_on(null, best.serial, job)) if null.terms - best.terms else []
    if "sources" not in null.terms - best.terms:  # edges within a group would pass for any fault
        best = _with_further_terms(job, best)
    if notable or "sources" in null.terms - best.terms:
        found = _best_start(job, starts, best)
        if found is not best and found.score > null.score:
            return _with_further_terms(job, found)
        return found
    return best


def _starts_on(null: State, serial: SerialInterval, job: Job) -> Iterator[State]:
    """Routes on top of the null: with the delay found so far, and timed as the background is."""
    pairs, free = null.background.model.pairs, job.settings.delay is None
    if free and pairs and pairs.kernel:
        start = _with_routes(null, replace(serial, delay=pairs.kernel))
        yield _by_counts(start) if "counts" in null.terms and job.record.step else start
    yield _with_routes(null, serial)


def _by_counts(state: State) -> State:
    """At first, most of a source's attempts are due after a tenth of the usual epidemic."""
    model, cascades = state.background.model, state.record.cascades
    sources, events = (
        sources_of(model, cascades, state.record.longest),
        np.arange(cascades.event_count),
    )
    totals = activities(sources, events, np.full(len(events), np.inf))[1]
    return state.with_dose(float(np.median(totals)) / 10)


def _with_further_terms(job: Job, best: State) -> State:
    """One fault can hide another, so each is tried again once a further one is in."""
    waiting: dict[str, State | None] = {term: None for term in _PROPOSALS if _wanted(job, term)}
    if best.share > _MOSTLY and not job.plan:  # which a timing error alone can bring about
        waiting = {term: None for term in waiting if term == "error" and best.share < _NEARLY_ALL}
    while term := next((t for t, tried_on in waiting.items() if tried_on is not best), None):
        waiting[term] = best
        if start := _PROPOSALS[term](best, job):
            given = job.plan or (term == "unrecorded" and job.settings.recording_rate)
            candidate = settle(start, job, -np.inf if given else best.score)
            kept = term in candidate.terms | candidate.observation.terms
            holds = kept and candidate.share <= max(best.share, _MOSTLY)
            if given or (holds and _beats(candidate, best)):
                best = candidate
                del waiting[term]
    return best


def climb(job: Job, serial: SerialInterval) -> Ladder:
    """Adds the terms of the background in turn to general mixing, and keeps those that pay."""
    job.runner.control.report("Fitting the model with no network")
    # Timing error shows only along routes, so a learned one means nothing here.
    plan = job.plan.ladder.null if job.plan else None
    error = plan.serial.error if plan else job.settings.timing_error or 0.0
    null, rungs = settle(_plain(job, replace(serial, error=error)), job), {}
    for term in _background_terms(job, null):
        if start := _with_background_term(null, term, plan, job):
            candidate = settle(start, job, -np.inf if plan else null.score)
            if term not in caps.PERIODS:
                rungs[term] = null, candidate
            if term in plan.terms if plan else term == "population" or candidate.score > null.score:
                null = candidate
    return Ladder(null, rungs)


def _background_terms(job: Job, state: State) -> list[str]:
    """Those that these data can feed, in the order in which they are tried."""
    known = [t for t in job.geography.terms if len(state.gravity.core) or t not in PAIR_TERMS]
    terms = [*caps.PERIODS] * ("spells" not in job.settings.without) + known
    terms += ["counts"] * (job.record.cascades.counts is not None) + ["weak-links"]
    return [t for t in terms if t not in job.settings.without] if job.record.later.any() else []


def _with_background_term(null: State, term: str, plan: State | None, job: Job) -> State | None:
    background = null.background
    if term in ("counts", "weak-links") and not background.model.pairs:  # they modify gravity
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


def _with_sources(job: Job, ladder: Ladder, routes: State) -> tuple[Ladder, State]:
    """If the routes suggest groups that pay as a term of the background: one more rung, and the
    routes on top of it.
    """
    null, gravity = ladder.null, ladder.null.gravity
    possible = len(gravity.core) and not null.background.pair_frailties
    groups = propose_groups(routes) if possible and _wanted(job, "sources") else None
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


def can_look_for_faults(state: State) -> bool:
    """An unseen case has no time of recovery, and none before the start can be told apart."""
    record, serial = state.history.given, state.serial
    recovers = state.dose or record.cascades.recoveries is not None or record.reinfection
    return not recovers and record.start == -np.inf and serial.step <= _COARSE * serial.delay.median


def _wanted(job: Job, term: str) -> bool:
    return term not in job.settings.without and (job.plan is None or term in job.plan.terms)


def _plain(job: Job, serial: SerialInterval) -> State:
    record, count = job.record, job.record.cascades.node_count
    core = caps.choose_core(record)
    return State(
        frozenset(),
        History.as_given(record),
        plain_background(record, serial, job.runner),
        Gravity(
            record,
            job.geography,
            core,
            job.settings.delay if job.plan is None else job.plan.ladder.null.gravity.delay,
        ),
        Affinity(AllPairs(job.geography, count)),
        np.zeros(record.cascades.event_count, np.float32),
    )


def _with_routes(state: State, serial: SerialInterval) -> State:
    """A start with no edges yet, and with room for them in the background of `state`."""
    share = _AT_FIRST if state.record.cascades.node_count >= _CROWD else _LEFT_TO_FEW
    background = replace(
        state.background, baseline=state.background.baseline.scaled(share / max(state.share, 1e-9))
    )
    state = replace(state, terms=state.terms | {"routes"}, background=background, edges=Edges())
    return state.with_serial(serial)


def _best_start(job: Job, starts: list[State], best: State | None = None) -> State:
    for start in starts:
        flawed = best is None or (job.settings.delay is None and links_siblings(best))
        candidate = settle(start, job, best.score if best and not flawed else -np.inf)
        mends = best and flawed and candidate.share <= _MOSTLY and not links_siblings(candidate)
        if best is None or mends or _beats(candidate, best):
            best = candidate
    assert best
    return best


def _beats(candidate: State, best: State) -> bool:
    """By the criterion, unless it owes that to siblings that seem to infect each other."""
    if candidate.score <= best.score:
        return False
    return best.share > _MOSTLY or not links_siblings(candidate) or links_siblings(best)


def _with_error(state: State, job: Job) -> State | None:
    if job.settings.timing_error is not None or state.dose:
        return None
    error = _TRIAL_ERROR * max(state.serial.delay.median, state.serial.step)
    # The edges begin again, since those that run backwards would keep their cases. A history
    # cannot do without them, though.
    serial = replace(state.serial, error=error)
    start = state.with_serial(serial) if state.observation.terms else _with_routes(state, serial)
    return replace(start, terms=start.terms | {"error"})


def _with_uneven(state: State, job: Job) -> State | None:
    """Worth a fit if the frailty pays its price even with the routes as they are."""
    trees = state.trees()
    found, due = (
        trees.by_outbreak(trees.caused),
        trees.by_outbreak(trees.attempts.cumulative_hazards),
    )
    shape = frailty_shape(found, due)
    gain = np.sum(log_marginal(found, due, shape, shape) + due)
    if gain < price(state.judged_cases):
        return None
    baseline = replace(
        state.background.baseline, frailties=np.ones(state.record.cascades.cascade_count)
    )
    return replace(
        state,
        terms=state.terms | {"uneven"},
        background=replace(state.background, baseline=baseline),
    )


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
