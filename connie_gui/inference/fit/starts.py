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
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.observation import History
from connie_gui.inference.hazard.shares import activities, sources_of
from connie_gui.inference.job import Job
from connie_gui.inference.validate.predictive_check import links_siblings

_AT_FIRST = 0.3  # the share of the cases that a start leaves to the background
# Among fewer nodes, mixing and routes explain the same cases, so routes start with nearly all.
_CROWD, _LEFT_TO_FEW = 8, 0.01
MOSTLY = 0.5  # of the cases: if routes leave more to the background, no fault can show on them


def plain(job: Job, serial: SerialInterval) -> State:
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


def with_routes(state: State, serial: SerialInterval) -> State:
    """A start with no edges yet, and with room for them in the background of `state`."""
    share = _AT_FIRST if state.record.cascades.node_count >= _CROWD else _LEFT_TO_FEW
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
        yield by_counts(start) if "counts" in null.terms and job.record.step else start
    yield with_routes(null, serial)


def by_counts(state: State) -> State:
    """At first, most of a source's attempts are due after a tenth of the usual epidemic."""
    model, cascades = state.background.model, state.record.cascades
    sources, events = (
        sources_of(model, cascades, state.record.longest),
        np.arange(cascades.event_count),
    )
    totals = activities(sources, events, np.full(len(events), np.inf))[1]
    return state.with_dose(float(np.median(totals)) / 10)


def best_start(job: Job, starts: list[State], best: State | None = None) -> State:
    for start in starts:
        flawed = best is None or (job.settings.delay is None and links_siblings(best))
        candidate = settle(start, job, best.score if best and not flawed else -np.inf)
        mends = best and flawed and candidate.share <= MOSTLY and not links_siblings(candidate)
        if best is None or mends or beats(candidate, best):
            best = candidate
    assert best
    return best


def beats(candidate: State, best: State) -> bool:
    """By the criterion, unless it owes that to siblings that seem to infect each other."""
    if candidate.score <= best.score:
        return False
    return best.share > MOSTLY or not links_siblings(candidate) or links_siblings(best)
