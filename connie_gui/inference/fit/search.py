"""The one search: several starts, then each further term, and the criterion keeps the best."""

from dataclasses import dataclass

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.delay import starting_delays
from connie_gui.inference.fit.further_terms import with_further_terms
from connie_gui.inference.fit.ladder import Ladder, climb, with_sources
from connie_gui.inference.fit.loop import settle
from connie_gui.inference.fit.starts import (
    MOSTLY,
    NEXT_TO_NONE,
    best_start,
    by_counts,
    plain,
    starts_on,
    trial_part,
    with_routes,
)
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.shares import pull_interval
from connie_gui.inference.job import Job


@dataclass(frozen=True, eq=False)
class Found:
    """`routes` is the best candidate that has any. `best` is that, or else the ladder's null."""

    routes: State
    ladder: Ladder
    best: State

    @property
    def looked_for_faults(self) -> bool:
        """Faults can be seen only where routes explain most of the cases."""
        return self.best is self.routes and self.routes.share <= MOSTLY

    @property
    def routes_fit(self) -> bool:
        return self.routes.score > self.ladder.null.score

    @property
    def terms(self) -> frozenset[str]:
        return self.routes.all_terms


def search(job: Job) -> Found:
    """If the job has a plan, only the terms of that are tried, and all of them are kept."""
    settings, plan = job.settings, job.plan
    delays = [settings.delay] if settings.delay else starting_delays(job.record)
    serials = [SerialInterval(d, job.record.step, settings.timing_error or 0.0) for d in delays]
    if not job.record.recurs and not settings.names_a_network:
        ladder = climb(job, serials[0])  # no edge can show, so the background is the whole model
        timed = ladder.null.with_serial(pull_interval(ladder.null.background.model))
        return Found(timed, ladder, ladder.null)
    if plan and plan.terms & plan.ladder.null.terms and "sources" not in plan.ladder.null.terms:
        # The plan has its routes on top of terms of the background, so those are fitted first.
        ladder = climb(job, serials[0])
        start = with_routes(ladder.null, serials[0])
        best = with_further_terms(job, settle(by_counts(start) if plan.routes.dose else start, job))
    else:
        best = _from_plain(job, serials)
        ladder, best = with_sources(job, climb(job, best.serial, best), best)
        best = _with_all_terms(job, best, ladder.null)
    # A given background leaves no model without routes to compare with.
    no_rival = _mixing_is_a_route(job) or settings.background is not None
    keeps_routes = no_rival or best.score > ladder.null.score
    if keeps_routes and "weak-links" in ladder.rungs and "weak-links" not in best.terms:
        # The pairs' frailties only stood in for these routes, so they are no part of the null.
        rungs = {term: rung for term, rung in ladder.rungs.items() if term != "weak-links"}
        ladder = Ladder(ladder.rungs["weak-links"][0], rungs)
    return Found(best, ladder, best if keeps_routes else ladder.null)


def _mixing_is_a_route(job: Job) -> bool:
    """Between two nodes, general mixing and an edge say the same."""
    return job.record.cascades.node_count == 2


def _from_plain(job: Job, serials: list[SerialInterval]) -> State:
    """The best fit of routes on general mixing, from each of these delays as a start."""
    if len(serials) > 1 and (part := trial_part(job)):
        serials = [_from_plain(part, serials).serial]
    start = plain(job, serials[0])
    if _mixing_is_a_route(job):
        return best_start(job, [with_routes(start, serial, NEXT_TO_NONE) for serial in serials])
    best = best_start(job, [with_routes(start, serial) for serial in serials])
    if best.share <= caps.NOTABLE_BACKGROUND:
        return best
    return best_start(job, [with_routes(start, best.serial, NEXT_TO_NONE)], best)


def _with_all_terms(job: Job, best: State, null: State) -> State:
    """Tries the faults of the record, and only then the routes on top of the null's terms.

    In the other order, those terms would absorb what a fault explains better.
    """
    further, serial = null.terms - best.terms, best.serial
    if "sources" not in further:  # edges within a group would pass for any fault
        best = with_further_terms(job, best)
    notable = best.share > caps.NOTABLE_BACKGROUND or null.score > best.score
    if not ((further and notable) or "sources" in further):
        return best
    found = best_start(job, list(starts_on(null, serial, job)), best)
    pays = found is not best and found.score > null.score
    return with_further_terms(job, found) if pays else found
