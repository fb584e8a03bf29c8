"""Where the search starts from, and which of several fits it keeps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.affinity import Affinity, AllPairs
from connie_gui.inference.fit.background import plain_background
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.loop import settle
from connie_gui.inference.fit.predictive_check import links_siblings
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.observation import History
from connie_gui.inference.hazard.shares import activities, sources_of
from connie_gui.inference.job import Job

# The shares of the cases that a start leaves to the background. In a small or dense network mixing
# explains the same cases as the routes do, and keeps them unless it starts with next to none.
_AT_FIRST, NEXT_TO_NONE = 0.3, 0.01
MOSTLY = 0.5  # of the cases: if routes leave more to the background, no fault can show on them


def trial_part(job: Job) -> Job | None:
    """Of large data, a part that is enough to show which way a start goes. Of small data, None."""
    record, cascades = job.record, job.record.cascades
    enough = record.first_outbreaks(max(caps.JUDGED_EVENTS, caps.TRIAL_CASES * cascades.node_count))
    if enough >= cascades.cascade_count / 2:
        return None
    return replace(job, record=record.subset(np.arange(cascades.cascade_count) < enough))


def plain(job: Job, serial: SerialInterval) -> State:
    record, count = job.record, job.record.cascades.node_count
    delay = job.settings.delay if job.plan is None else job.plan.ladder.null.gravity.delay
    return State(
        frozenset(),
        History.as_given(record),
        plain_background(record, serial, job.runner),
        Gravity(record, job.geography, caps.choose_core(record), delay),
        Affinity(AllPairs(job.geography, count)),
        np.zeros(record.cascades.event_count, np.float32),
    )


def with_routes(state: State, serial: SerialInterval, share: float = _AT_FIRST) -> State:
    """A start with no edges yet, and with room for them in the background of `state`."""
    background = replace(
        state.background, baseline=state.background.baseline.scaled(share / max(state.share, 1e-9))
    )
    state = replace(state, terms=state.terms | {"routes"}, background=background, edges=Edges())
    return state.with_serial(serial)


def starts_on(null: State, serial: SerialInterval, job: Job) -> Iterator[State]:
    """Routes on top of the null: with the delay found so far, and timed as the background is."""
    pairs, free = null.background.model.pairs, job.settings.delay is None
    if free and pairs and pairs.kernel:
        start = with_routes(null, replace(serial, delay=pairs.kernel))
        yield by_counts(start) if pairs.count_weight and job.record.step else start
    yield with_routes(null, serial)


def by_counts(state: State) -> State:
    """At first, most of a source's attempts are due after a tenth of the usual epidemic."""
    model, cascades = state.background.model, state.record.cascades
    sources = sources_of(model, cascades, state.record.longest)
    events = np.arange(cascades.event_count)
    totals = activities(sources, events, np.full(len(events), np.inf))[1]
    return state.with_dose(float(np.median(totals)) / 10)


def best_start(job: Job, starts: list[State], best: State | None = None) -> State:
    for start in starts:
        rival = best.score if best and not _links_siblings(best, job) else -np.inf
        candidate = settle(start, job, rival)
        if best is None or beats(candidate, best, job):
            best = candidate
    assert best
    return best


def beats(candidate: State, best: State, job: Job) -> bool:
    """By the criterion, unless one owes its score to siblings that seem to infect each other."""
    winner, loser = (candidate, best) if candidate.score > best.score else (best, candidate)
    if loser.share <= MOSTLY and _links_siblings(winner, job) and not _links_siblings(loser, job):
        return loser is candidate
    return winner is candidate


def _links_siblings(state: State, job: Job) -> bool:
    return job.settings.delay is None and links_siblings(state)
