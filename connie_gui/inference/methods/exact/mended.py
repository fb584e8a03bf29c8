"""The rounds on a record that needs mending, and the mean over its drawn histories."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import log_expit

from connie_gui.inference.likelihood.faults.history import History
from connie_gui.inference.likelihood.faults.uneven import fit_strengths
from connie_gui.inference.methods.exact.beliefs import (
    ALPHA,
    BETA,
    LOG_BAYES,
    MASS,
    OUTBREAKS,
    PRIOR,
)
from connie_gui.inference.methods.exact.edges import routes_of
from connie_gui.inference.methods.exact.mending import Mending, Traced
from connie_gui.inference.methods.exact.nodes import SOURCE, TARGET
from connie_gui.inference.methods.exact.prior import ends_of, mean_of
from connie_gui.inference.methods.exact.rounds import MOST_ROUNDS, Rounds
from connie_gui.inference.methods.job import Fit, Job
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.faults import Faults
from connie_gui.model.result import LIKELY

_FAINT = 0.01  # a weaker route changes no history
# A trial has enough events to show any fault that would matter. Each costs as much as its node has
# routes, so around hubs there are fewer.
_TRIAL_EVENTS, _FEWEST_EVENTS, _TRIAL_ROUTES = 20_000, 3_000, 150_000
# Rounds to settle in, and rounds to average. Unseen cases take longest, and a test needs less.
_SCHEDULES = {"unrecorded": (20, 8), "other": (5, 3), "lags": (10, 3), "test": (6, 2)}
_SEARCHES = (0, 2, 6)  # the rounds that look for further faults, since one can hide another
_FADED = 6  # rounds, by which a fault that is not there has gone from simulations
_LEAPS = range(3, 16, 2)  # the rounds in which lags leap, with rounds to settle between them
_TIMING_EVERY = 3  # rounds, once lags and paces have settled in the first few
# In drawing a history, an edge that may be a detour counts by this power of its chance of being
# direct. Otherwise it would explain its own cases, and the true path would never be tried.
_DISTRUST = 4
_LEAST_DOUBT, _MOST_LOG_ODDS = 1e-12, 700  # beyond these, 1 − confidence and exp lose their digits
_PROMPTEST = 0.1  # the quantile of the lags that counts as none


def signs_of_faults(rounds: Rounds) -> tuple[str, ...]:
    """The faults that some of the outbreaks show, under the routes found so far."""
    job, record, count = rounds.job, rounds.record, rounds.record.cascades.node_count
    if not (routes := routes_of(rounds.edges, _FAINT)).chances.size:
        return ()
    degrees = np.bincount(np.append(routes.sources, routes.targets), None, count)
    costs = np.cumsum(degrees[record.cascades.nodes[:_TRIAL_EVENTS]])
    some = record.cascades.offsets[:-1] < max(int(np.sum(costs < _TRIAL_ROUTES)), _FEWEST_EVENTS)
    part = record.subset(some)
    outside = rounds.outside.rates[: part.cascades.event_count]
    traced = Traced.of(History.as_recorded(part), routes, rounds.timing.law, outside)

    def found_without(terms: tuple[str, ...]) -> tuple[str, ...]:
        settings = replace(job.settings, without=(*job.settings.without, *terms))
        trial = Mending(part, settings, job.runner)
        trial.learn(traced, search=True)
        return trial.found

    # Each half has a core. Wrong clocks can pass for the other faults, unless they are set first.
    clocks, cases = job.runner.together(
        found_without, (("unrecorded", "slips"), ("lags", "uneven"))
    )
    return found_without(()) if clocks and cases else clocks or cases


def signs_that_hold(rounds: Rounds) -> tuple[str, ...]:
    """The trial errs towards a fault, and one that is not there fades in the first few rounds."""
    if not signs_of_faults(rounds):
        return ()
    mending = Mending(rounds.job.record, rounds.job.settings, rounds.job.runner)
    for _ in itertools.islice(_mend(rounds, mending), _FADED + 1):
        pass
    return mending.found


def _mend(rounds: Rounds, mending: Mending) -> Iterator[tuple[Traced, Mask, Floats] | None]:
    """Goes on, round by round, while a fault is in play.

    Once they have settled, a round gives what the routes make of its history, which edges are
    those routes, and each edge's chance of being direct.
    """
    job = rounds.job
    for number in itertools.count():
        if number and not mending.found:
            return
        used, routes = rounds.edges[:, MASS] > _FAINT, routes_of(rounds.edges, _FAINT)
        traced = Traced.of(mending.history, routes, rounds.timing.law, rounds.outside.rates)
        direct = np.full(len(used), LIKELY if mending.missed.any() else 1.0)
        direct[used] = mending.direct(traced)
        settling = _schedule(mending, job)[0]
        yield (traced, used, direct) if number > settling else None

        leaping = number in _LEAPS and number < settling and not job.whole
        early = number <= min(_LEAPS[-1] + 1, settling)
        timing = not leaping and (early or number % _TIMING_EVERY == 0)
        mending.learn(traced, number in _SEARCHES, timing)
        if leaping:
            mending.leap(traced)
        routes = replace(routes, chances=routes.chances * direct[used] ** _DISTRUST)
        rounds.move_to(mending.redraw(traced, routes), routes)
        rounds.advance(last_on_record=True)


def _schedule(mending: Mending, job: Job) -> tuple[int, int]:
    kind = "test" if job.whole else next((k for k in _SCHEDULES if k in mending.found), "other")
    return _SCHEDULES[kind]


def fit_mended(rounds: Rounds) -> Fit:
    """Carries on from `rounds` on the record as it stands.

    Forecasts keep the model of that record, shortcuts and all, since they must predict it.
    """
    plain, job = rounds.fit(), rounds.job
    mending, draws = Mending(job.record, job.settings, job.runner), _Draws(len(job.record.origin))
    rounds.stage = "Mending the record"
    for traced, used, direct in filter(None, _mend(rounds, mending)):
        draws.add(rounds.edges, direct * mending.no_bypass(mean_of(rounds.edges)), traced, used)
        if draws.count >= _schedule(mending, job)[1]:
            break
    else:  # the signs did not hold, and the history is the record again
        rounds.run(MOST_ROUNDS)
        return rounds.fit()

    edges, history, deviation = draws.edges(), mending.history, 0.0
    if mending.uneven_strength and not job.whole:
        deviation = _at_median_strength(edges, traced, mending)
    lags, faults = mending.timing.lags, draws.faults(mending)
    if lags is not None:
        lags = np.maximum(lags - np.quantile(lags, _PROMPTEST), 0)
    faults = replace(faults, lags=lags, strength_spread=deviation, pace_spread=mending.pace_spread)
    return replace(
        rounds.fit(edges, plain.model),
        faults=faults,
        outside_rates=draws.outside_rates(),
        outside_share=float(history.of_given(traced.left)[job.record.later].mean()),
        converged=True,
    )


class _Draws:
    """Sums over the rounds that count: by edge, and by event of the given record."""

    def __init__(self, event_count: int) -> None:
        self.count = 0
        self._edges: list[Floats] = []
        self._times, self._moved, self._unseen, self._left, self._by_seen, self._outside = np.zeros(
            (6, event_count)
        )

    def add(self, edges: Floats, direct: Floats, traced: Traced, used: Mask) -> None:
        history, links = traced.history, traced.attempts.links
        # An interval rests only on the cases that were witnessed.
        shares = np.ones(len(edges))
        shares[used] = traced.witnessed_shares
        self._edges.append(np.column_stack([edges, direct, shares]))
        count, cases = len(traced.left) + 1, links.cases + 1
        by_seen = links.hazards(traced.routes.chances) * history.seen[links.sources]
        self._unseen += history.of_given(np.bincount(cases, traced.from_unseen, count)[1:] * 1.0)
        self._by_seen += history.of_given(np.bincount(cases, by_seen, count)[1:] * 1.0)
        self._left += history.of_given(traced.left)
        self._outside += history.of_given(traced.attempts.outside)
        self._times[:] = history.of_given(history.record.cascades.times)
        self._moved += history.of_given(history.moved)
        self.count += 1

    def edges(self) -> Floats:
        """An edge's confidence is the mean over the rounds, in which it counts as 0 if unlisted."""
        rows = np.concatenate(self._edges)
        rows, direct, witnessed = rows[:, :-2], rows[:, -2], rows[:, -1]
        _, first, edge_of = np.unique(
            rows[:, [TARGET, SOURCE]], axis=0, return_index=True, return_inverse=True
        )
        edges, edge_of, log_odds = rows[first], edge_of.ravel(), rows[:, LOG_BAYES] + rows[:, PRIOR]
        weights = np.exp(log_expit(log_odds)) * direct + 1e-300
        confidence = np.bincount(edge_of, weights)

        def mean(values: Floats) -> Floats:
            return np.bincount(edge_of, weights * values) / confidence

        # Among edges that are sure in every round, the mean log-odds still give an order.
        doubt = np.maximum(
            1 - confidence / self.count, np.exp(-mean(np.clip(log_odds, 0, _MOST_LOG_ODDS)))
        )
        sure = np.where(
            doubt > _LEAST_DOUBT,
            np.log(confidence / self.count / doubt),
            mean(log_odds.clip(-np.log(_LEAST_DOUBT))),
        )
        edges[:, LOG_BAYES] = sure - edges[:, PRIOR]
        chance, size = (
            mean(mean_of(rows)),
            mean((rows[:, ALPHA] + rows[:, BETA] - 2).clip(0) * witnessed) + 2,
        )
        edges[:, ALPHA], edges[:, BETA] = chance * size, (1 - chance) * size
        edges[:, OUTBREAKS], edges[:, MASS] = (
            mean(rows[:, OUTBREAKS]),
            chance * confidence / self.count,
        )
        return edges

    def outside_rates(self) -> Floats:
        """Those that leave recorded sources their mean share, with unseen ones as outside."""
        share = np.minimum((self._unseen + self._left) / self.count, 0.999)
        rates = np.maximum(self._outside, self._by_seen * share / (1 - share)) / self.count
        return rates.astype(np.float32)

    def faults(self, mending: Mending) -> Faults:
        missed, suspects = mending.missed.any(), np.flatnonzero(self._moved > LIKELY * self.count)
        return Faults(
            recording=1 - mending.missed if missed else None,
            suspects=suspects if len(suspects) else None,
            times=self._times,
            unseen=self._unseen / (self._unseen + self._left + 1e-30) if missed else None,
        )


def _at_median_strength(edges: Floats, traced: Traced, mending: Mending) -> float:
    """Restates the probabilities for an outbreak of median strength. Returns the deviation."""
    if (found := fit_strengths(traced.attempts, traced.routes.chances, mending.rng)) is None:
        return 0.0
    count, (sources, targets) = len(mending.missed), ends_of(edges)
    rows = np.searchsorted(
        targets * count + sources, traced.routes.targets * count + traced.routes.sources
    )
    witnessed = traced.witnessed_shares
    size = np.maximum(found.means * (1 - found.means) / found.variances - 3, 0) * witnessed + 2
    edges[rows, ALPHA], edges[rows, BETA] = found.means * size, (1 - found.means) * size
    return found.deviation
