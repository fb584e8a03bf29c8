"""Stochastic EM for the observation model (Celeux and Diebolt 1985).

Each round learns the faults from the last history, and draws a new history given the routes. The
rest of the round then fits that history as if it were a perfect record.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from connie_gui.inference.data.events import offsets_of
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.mode_jumps import find_leaps
from connie_gui.inference.fit.propagation import LOG_BAYES, PRIOR
from connie_gui.inference.fit.reporting_delays import find_reporting_delays
from connie_gui.inference.fit.sampler import Doubts, Histories, redraw, wire
from connie_gui.inference.fit.state import FAINT, State
from connie_gui.inference.hazard import priors
from connie_gui.inference.hazard.frailty import frailty_shape
from connie_gui.inference.hazard.observation import History, Observation
from connie_gui.inference.hazard.trees import Trees
from connie_gui.inference.job import Job
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Routes

_PARTS = 4  # with a stream of random numbers each, however many threads there are
_SWEEPS, _FIRST_SWEEPS = 2, 4  # of the sampler in each round, and when it starts from nothing
_TRIAL_MISSED, _TRIAL_OUTLIERS = 0.05, 0.002  # small rates, under which a first history is drawn
# At first, shortcut edges explain away most unseen infectors. So a trial shows missed cases if it
# draws `_SHOWN` of those that its rate implies, which is five times what complete records give.
# The fit then starts at `_HIDDEN` times the share drawn, and at most at `_HIGHEST_START`.
_SHOWN, _HIDDEN, _HIGHEST_START = 0.4, 5, 0.45
_FEWEST = 8  # cases that speak for a fault: fewer could never pay its price
_DOUBTED = 0.2  # a case whose chance of coming from outside is below this is taken at its word
_MOST_MISSED = 0.9  # more leave nothing to fit
_TRACED = 0.05  # of a case: a smaller share says nothing of its delay
_BLUR = 0.4  # of the median delay: the timing error under which cases are traced to find delays
_SEARCHES = 3  # rounds in which reporting delays are sought afresh, before they jump and settle
# In drawing a history, an edge that may be a shortcut counts by this power of its chance of being
# direct. Otherwise it would explain its own cases, and the true path would never be tried.
_DISTRUST = 4
SIBLINGS = 2  # about so many cases share an infector, which doubles the variance of its count


class Traced:
    """What the routes of a state make of its history, in all its outbreaks or the first few."""

    def __init__(self, state: State, outbreaks: int | None = None) -> None:
        self.state, self.history = state, state.history
        self.outbreaks = outbreaks or state.record.cascades.cascade_count

    @cached_property
    def trees(self) -> Trees:
        return self.state.trees(outbreaks=self.outbreaks)

    @property
    def witnessed(self) -> Mask:
        """Marks the attempts whose two cases are both in the record, at times that are trusted."""
        attempts, trusted = self.trees.attempts, self.history.seen & ~self.history.moved
        return trusted[attempts.sources] & trusted[attempts.cases]

    @property
    def to_seen(self) -> Floats:
        """Each attempt's chance of having caused a recorded case."""
        return self.trees.caused * self.history.seen[self.trees.attempts.cases]

    @property
    def from_unseen(self) -> Floats:
        """The same, where its source is an unseen case."""
        return self.to_seen * ~self.history.seen[self.trees.attempts.sources]

    @cached_property
    def outside(self) -> Floats:
        """The mean background at each outbreak's later cases, with one more at the usual rate."""
        record, rates = self.history.record, self.state.background.baseline.own
        later, owners = record.later, record.cascades.cascade_of
        usual = float(np.median(rates[later])) + 1e-12 * self.trees.table.peak
        return (np.bincount(owners, later * rates) + usual) / (np.bincount(owners, later) + 1)

    @cached_property
    def direct(self) -> Floats:
        """Each route's chance of being one, and no shortcut over unseen cases by unknown ways.

        A shortcut shows only when its middle is missed. So its apparent probability is small, about
        exponential with a mean of half that chance, and each witnessed case speaks against it.
        """
        chances, rates = self.trees.routes.chances, self.state.observation.missed
        if rates is None:
            return np.ones(len(chances))
        missed, cases = float(rates.mean()), self.trees.by_route(self.trees.caused * self.witnessed)
        by_strength = np.maximum(chances / (missed / 2) + np.log(missed / 2), priors.WEAK_SHORTCUT)
        return expit(priors.DIRECT_LOG_ODDS + by_strength - priors.WITNESS * cases * np.log(missed))

    def posterior(self) -> Edges:
        """Of the routes alone, with intervals that rest only on the cases that were witnessed."""
        edges = self.state.edges.tempered(self.state.unordered)
        # The data show the mean strength. How far the median lies below it depends on the prior.
        edges = edges.loosened(1.0, self.state.strength_spread**2 / 2)
        if not self.state.observation.terms:
            return edges
        trees = self.trees
        table, used = edges.table.copy(), edges.masses > FAINT
        direct, shares = np.full(len(table), 1 / 2), np.ones(len(table))
        direct[used] = self.direct
        if (known := self.state.observation).missed is not None:
            if known.delays is not None:  # an edge may also go round a node whose delay is wrong
                bypass = np.exp(-edges.means / priors.BYPASS_CHANCE) / priors.BYPASS_CHANCE
                direct /= 1 + priors.WRONG_DELAYS * bypass
            against = np.logaddexp(-edges.log_odds, np.log1p(-direct.clip(max=1 - 1e-15)))
            table[:, LOG_BAYES] = np.log(direct) - against - table[:, PRIOR]
        witnessed = trees.by_route(trees.caused * self.witnessed)
        shares[used] = (witnessed + 1) / (trees.by_route(trees.caused) + 1)
        return Edges(table).loosened(shares)


def propose(state: State, term: str, job: Job) -> State | None:
    """The state with a first guess of this fault, or None if the record shows no sign of it."""
    traced, known = Traced(state, _trial_outbreaks(state)), state.observation
    count, given = state.record.cascades.node_count, job.settings.recording_rate
    if term == "lags":
        delays = _reporting_delays(traced, job)
        return None if delays is None else replace(state, observation=replace(known, delays=delays))
    if term == "slips":
        tried = replace(known, outliers=_TRIAL_OUTLIERS)
        history = _drawn(traced, tried, traced.trees.routes, _FIRST_SWEEPS, job)
        if history.moved.sum() < _FEWEST or history.outliers < _TRIAL_OUTLIERS:
            return None
        return replace(state, observation=replace(known, outliers=history.outliers))
    if given is None:
        tried = replace(known, missed=np.full(count, _TRIAL_MISSED))
        history = _drawn(traced, tried, traced.trees.routes, _FIRST_SWEEPS, job)
        record, seen = history.record, history.seen
        outside = traced.outside[record.cascades.cascade_of]
        trees = Trees(record.events, state.table, traced.trees.routes, outside, escapes=False)
        to_seen = trees.caused * seen[trees.attempts.cases]
        hidden = to_seen[~seen[trees.attempts.sources]].sum()
        if hidden < max(_FEWEST, _SHOWN * _TRIAL_MISSED * to_seen.sum()):
            return None
        given = 1 - min(_HIDDEN * hidden / to_seen.sum(), _HIGHEST_START)
    missed = np.full(count, min(1 - given, _MOST_MISSED))
    return replace(state, observation=replace(known, missed=missed)) if given < 1 else None


def redrawn(state: State, job: Job) -> State:
    """With the faults learned again, and a new history. Its hazards are still those of the old."""
    traced, known = Traced(state), state.observation
    routes = traced.trees.routes
    if known.delays is not None:
        if state.rounds > _SEARCHES and state.rounds % 2 == 0:
            leaps = find_leaps(state.record, routes, state.serial, traced.outside, job.runner)
            known = replace(known, delays=known.delays + leaps)
        elif (delays := _reporting_delays(traced, job)) is not None:
            known = replace(known, delays=delays)
    if known.missed is not None and not traced.history.seen.all():
        known = replace(known, missed=_missed_rates(traced, job.settings.recording_rate))
    if known.outliers and traced.history.moved.any():
        known = replace(known, outliers=traced.history.outliers)
    routes = replace(routes, chances=routes.chances * traced.direct**_DISTRUST)
    return replace(state, observation=known, history=_drawn(traced, known, routes, _SWEEPS, job))


def _trial_outbreaks(state: State) -> int:
    """Enough to show any fault that would matter. A case costs as much as its node has routes."""
    cascades, routes = state.record.cascades, state.edges.above(FAINT).routes
    degrees = np.bincount(np.append(routes.sources, routes.targets), None, cascades.node_count)
    costs = np.cumsum(degrees[cascades.nodes[: caps.JUDGED_EVENTS]])
    return state.record.first_outbreaks(int(np.sum(costs < caps.TRIAL_ATTEMPTS)) + 1)


def _reporting_delays(traced: Traced, job: Job) -> Floats | None:
    state, history, known = traced.state, traced.history, traced.state.observation.delays
    if known is not None:
        # Under a sharp law, a wrong delay hides the very cases that would correct it.
        error = max(state.serial.error, _BLUR * state.serial.delay.median)
        traced = Traced(state.with_serial(replace(state.serial, error=error)))
    attempts, caused, given = traced.trees.attempts, traced.trees.caused, history.given.cascades
    used = np.flatnonzero(traced.witnessed & (caused > _TRACED))
    sources, cases = (history.given_of[ends[used]] for ends in (attempts.sources, attempts.cases))
    ends = given.nodes[sources], given.nodes[cases]
    gaps = given.times[cases] - given.times[sources]
    near = known if state.rounds > _SEARCHES else None
    return find_reporting_delays(
        given.node_count, *ends, gaps, caused[used], state.serial, near, job.runner
    )


def _missed_rates(traced: Traced, recording_rate: float | None) -> Floats:
    """Whether a case is recorded has no bearing on whom it infects, so count the infectors."""
    cascades = traced.history.record.cascades
    sources = cascades.nodes[traced.trees.attempts.sources]
    hidden, everyone = (
        np.bincount(sources, w, cascades.node_count) * 1.0
        for w in (traced.from_unseen, traced.to_seen)
    )
    mean = (hidden.sum() + 1e-3) / (everyone.sum() + 1)
    shape = frailty_shape(hidden, mean * everyone, SIBLINGS * (1 - mean))
    rates = (hidden + shape) / (everyone + shape / mean)
    if recording_rate is not None:
        rates *= (1 - recording_rate) / mean
    return np.minimum(rates, _MOST_MISSED)


def _drawn(traced: Traced, faults: Observation, routes: Routes, sweeps: int, job: Job) -> History:
    """A history of the traced outbreaks, some `sweeps` of the sampler on from the last."""
    state, history, count = traced.state, traced.history, traced.outbreaks
    given, now = history.given.cascades, history.record.cascades
    kept = slice(now.offsets[count])
    reported, step = given.times, history.given.step
    if (delays := faults.delays) is not None:  # a history keeps to the steps of its record
        reported = reported - (np.rint(delays / step) * step if step else delays)[given.nodes]
    reported = np.append(reported, np.nan)
    recorded, moved = reported[history.given_of[kept]], history.moved[kept]
    times = np.where(np.isnan(recorded) | moved, now.times[kept], recorded)
    owners, nodes = now.cascade_of[kept], now.nodes[kept].astype(np.int32)
    evidence = np.zeros(count)

    if faults.outliers or faults.missed is not None:
        far = priors.OUTLIER_DELAYS * max(state.serial.delay.median, state.serial.step)
        span = float(np.log(max(history.given.longest / far, 3)))
        missed = np.zeros(given.node_count) if faults.missed is None else faults.missed
        doubts = Doubts(missed, faults.outliers, far, span)
        horizon = max(history.given.horizon, float(times.max()))
        wiring = wire(routes, given.node_count, state.serial, history.record.longest, horizon)
        doubted = ((traced.trees.from_outside > _DOUBTED) | moved) & (faults.outliers > 0)
        frailties = np.ones(count) if state.frailties is None else state.frailties

        def draw(part: Ints) -> tuple[Ints, Ints, Floats, Floats]:
            offsets = now.offsets[part[0] : part[-1] + 2].astype(np.int64)
            past = Histories(
                offsets, nodes, times, recorded, doubted, traced.outside[part], frailties[part]
            )
            # Each candidate, round and part has random numbers of its own, the same in every run.
            seed = len(state.terms | faults.terms) * 2**26 + state.rounds * 2**20 + int(part[0])
            found = redraw(wiring, doubts, past, sweeps, seed)
            return found[0] + part[0], found[1], found[2], found[3]

        parts = [part for part in np.array_split(np.arange(count), _PARTS) if len(part)]
        columns = zip(*job.runner.together(draw, parts), strict=True)
        owners, nodes, times, evidence = map(np.concatenate, columns)

    order = np.lexsort((nodes, times, owners))
    owners, nodes, times = owners[order], nodes[order], times[order]
    given_of, names = given.events_of(owners, nodes), given.cascade_names[:count]
    drawn = Cascades(given.node_names, names, offsets_of(owners, count), nodes, times)
    origin = np.append(history.given.origin, -1)[given_of]
    horizon = max(history.given.horizon, float(times.max()))
    record = replace(history.given, cascades=drawn, origin=origin, horizon=horizon)
    moved = (given_of >= 0) & (times != reported[given_of])
    return History(history.given, record, given_of, moved, evidence)
