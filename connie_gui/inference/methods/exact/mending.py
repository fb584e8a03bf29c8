"""Mends an imperfect record by stochastic EM, so that routes can be fitted as to a perfect one.

Each round draws what really happened, given the routes. The routes are then fitted to that, and
from both the faults are learned again. A fault counts only for as long as the evidence does.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from connie_gui.inference.likelihood.faults.history import Clocks, History, redrawn
from connie_gui.inference.likelihood.faults.late import find_lags
from connie_gui.inference.likelihood.faults.leaps import find_leaps
from connie_gui.inference.likelihood.faults.uneven import Attempts, find_paces, find_strengths
from connie_gui.inference.likelihood.faults.unseen import Doubts
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.busyness import gamma_shape
from connie_gui.inference.likelihood.terms.routes import CERTAIN, find_links, responsibilities
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.learned import Routes
from connie_gui.model.settings import Settings

_SWEEPS, _FIRST_SWEEPS = 2, 4  # of the sampler in each round, and when it starts from nothing
_TRIAL_MISSED, _TRIAL_SLIPS = 0.05, 0.002  # small doses, to see whether the record takes them up
# Edges that stand in for unseen cases hide most of them at first. So a trial counts from this
# share of its dose, five times what complete records take up, and the start is a multiple of it.
_TAKEN_UP, _HIDDEN, _HIGHEST_START = 0.4, 5, 0.45
_COARSE = 2  # median delays in one step of time, above which the ties pass for faults
_FEWEST = 8  # cases that speak for a fault: fewer could be anything
_FAR = 8  # median delays, from which a time counts as far off
_DOUBTED = 0.2  # a case whose chance of coming from outside is below this is taken at its word
_LEAST_MISSED, _MOST_MISSED = 0.02, 0.9  # fewer make no false edges, and more leave nothing to fit
_TRACED = 0.05  # of a case: a smaller share says nothing of its delay
_BLUR = 0.4  # of the median delay: the timing error under which cases are traced to find lags
# The log-odds that an edge is no detour, and what one case counts for, since one detour would give
# them all. Both are set so that confidences hold on simulations that miss this share of the cases.
_DIRECT_ODDS, _WITNESS, _USUAL_MISSED = 1.1, 0.4, 0.35
# Among unseen cases about a tenth of the lags stay wrong on simulations. The edges that go round
# such a node have about this mean probability.
_WRONG_LAGS, _BYPASS = 0.1, 0.2
_SIBLINGS = 2  # about so many cases share an infector, which doubles the variance of its count


@dataclass(frozen=True, eq=False)
class Traced:
    """What some routes make of a history. `caused` is by link, and `left` by event: its outside."""

    history: History
    routes: Routes
    law: LagLaw
    attempts: Attempts
    caused: Floats
    left: Floats

    @staticmethod
    def of(history: History, routes: Routes, law: LagLaw, outside: Floats) -> "Traced":
        record, owners = history.record, history.record.cascades.cascade_of
        table = law.table(record.longest)
        links = find_links(record.events, table, routes.sources, routes.targets, True)
        hazards = links.hazards(routes.chances)
        caused, _, left = responsibilities(record.events, table, links, hazards, outside)
        attempts = Attempts(links, owners[links.sources], owners, outside)
        return Traced(history, routes, law, attempts, caused * (links.cases >= 0), left)

    @property
    def witnessed(self) -> Mask:
        """Marks the links whose two cases are both in the record, at times that are trusted."""
        links, trusted = self.attempts.links, self.history.seen & ~self.history.moved
        return trusted[links.sources] & trusted[links.cases]

    @property
    def witnessed_shares(self) -> Floats:
        """Of each route's cases, with one imagined that was."""
        return (self.by_route(self.caused * self.witnessed) + 1) / (self.by_route(self.caused) + 1)

    @property
    def from_unseen(self) -> Floats:
        """Each link's chance of having passed from an unseen case to a recorded one."""
        links, seen = self.attempts.links, self.history.seen
        return self.caused * (~seen[links.sources] & seen[links.cases])

    @property
    def to_seen(self) -> Floats:
        return self.caused * self.history.seen[self.attempts.links.cases]

    def by_route(self, values: Floats) -> Floats:
        return np.bincount(self.attempts.links.edges, values, len(self.routes.chances)) * 1.0

    def outside_by_outbreak(self) -> Floats:
        """The mean rate at its later cases, with one imagined case of the usual rate."""
        record, rates = self.history.record, self.attempts.outside
        later, owners = (
            record.later & (rates < self.law.table(0.0).peak),
            record.cascades.cascade_of,
        )
        usual = float(np.median(rates[later])) if later.any() else 1e-6 * self.law.table(0.0).peak
        return (np.bincount(owners, np.where(later, rates, 0)) + usual) / (
            np.bincount(owners, later) + 1
        )


class Mending:
    """The faults as last learned, and the `history` as last drawn."""

    def __init__(self, given: Record, settings: Settings, runner: Runner) -> None:
        self.settings, self.runner, self.rng = settings, runner, np.random.default_rng(0)
        self.history, self.timing = History.as_recorded(given), Clocks()
        self.missed: Floats = np.zeros(given.cascades.node_count)
        self.slips = 0.0
        self.pace_spread, self.uneven_strength = 0.0, False
        self._leapt = False

    @staticmethod
    def possible(record: Record, law: LagLaw) -> bool:
        """An unseen case has no time of recovery, and none before the start can be told apart."""
        recovers = record.cascades.recoveries is not None or record.reinfection
        return not recovers and record.start == -np.inf and law.step <= _COARSE * law.delay.median

    @property
    def found(self) -> tuple[str, ...]:
        """The terms, as `Settings.without` names them, that are in play."""
        signs = {
            "unrecorded": self.missed.any(),
            "lags": self.timing.lags is not None,
            "slips": self.slips,
            "uneven": self.pace_spread or self.uneven_strength,
        }
        return tuple(term for term, sign in signs.items() if sign)

    def learn(self, traced: Traced, search: bool, timing: bool = True) -> None:
        """A fault not in play is looked for only with `search`. `timing` is the slow part."""
        off, history = self.settings.without, self.history
        if "uneven" not in off and search and not self.uneven_strength:
            rates = -np.log1p(-np.minimum(traced.routes.chances, CERTAIN))
            self.uneven_strength = bool(find_strengths(traced.attempts, rates, self.rng))
        if "uneven" not in off and (search or (timing and self.pace_spread)):
            self._learn_paces(traced)
        if "lags" not in off and (search or (timing and self.timing.lags is not None)):
            self._learn_lags(traced)
        if self.missed.any():
            self.missed = self._missed_rates(traced)
        if self.slips:
            moved = int(history.moved.sum())
            self.slips = moved / len(history.given.origin) if moved >= _FEWEST else 0.0
        if search:
            self._try_doses(traced)

    def leap(self, traced: Traced) -> None:
        """Try large changes of single nodes' lags."""
        if (lags := self.timing.lags) is not None:
            history, outside = self.history, traced.outside_by_outbreak()
            leaps = find_leaps(
                history.record, traced.routes, traced.law, outside, history.paces, self.runner
            )
            self.timing = replace(self.timing, lags=lags + leaps)
            self._leapt = True

    def direct(self, traced: Traced) -> Floats:
        """Each route's chance of being one, and no detour through unseen cases by unknown ways.

        A detour shows only when its middle is missed. So its apparent probability is small, about
        exponential with a mean of half that chance, and each witnessed case speaks against it.
        """
        if not self.missed.any():
            return np.ones(len(traced.routes.chances))
        missed, cases = float(self.missed.mean()), traced.by_route(traced.caused * traced.witnessed)
        by_strength = traced.routes.chances / (missed / 2) + np.log(missed / 2)
        # Where few cases are missed, so are few detours, which a weak edge is then no sign of.
        log_odds = _DIRECT_ODDS + np.maximum(by_strength, np.log(_USUAL_MISSED / 2))
        return expit(log_odds - _WITNESS * cases * np.log(missed))

    def no_bypass(self, chances: Floats) -> Floats:
        """Each route's chance of not going round a wrong lag, which no number of cases can show."""
        share = _WRONG_LAGS * bool(self.missed.any() and self.timing.lags is not None)
        return 1 / (1 + share * np.exp(-chances / _BYPASS) / _BYPASS)

    def redraw(self, traced: Traced, routes: Routes) -> Record:
        """The record as it may really have been, along these routes."""
        self.history = self._drawn(traced, routes, self.missed, self.slips, _SWEEPS)
        return self.history.record

    def _learn_paces(self, traced: Traced) -> None:
        record, attempts = self.history.record, traced.attempts
        table = replace(traced.law, hedged=True).table(record.longest)
        chances = np.minimum(traced.routes.chances, CERTAIN)[attempts.links.edges]
        found = find_paces(attempts, chances, table, self.history.paces, self.rng)
        self.pace_spread = found.deviation if found else 0.0
        self.timing = replace(self.timing, paces=found.factors if found else None)

    def _learn_lags(self, traced: Traced) -> None:
        if self.timing.lags is not None:
            # Under a sharp law, a wrong lag hides the very cases that would correct it.
            law = replace(traced.law, error=max(traced.law.error, _BLUR * traced.law.delay.median))
            traced = replace(
                Traced.of(self.history, traced.routes, law, traced.attempts.outside), law=traced.law
            )
        history, links = self.history, traced.attempts.links
        used = np.flatnonzero(traced.witnessed & (traced.caused > _TRACED))
        sources, cases = history.given_of[links.sources[used]], history.given_of[links.cases[used]]
        nodes, times = history.given.cascades.nodes, history.given.cascades.times
        paces = history.paces[traced.attempts.owners[used]]
        gaps, weights = times[cases] - times[sources], traced.caused[used]
        near = self.timing.lags if self._leapt else None
        ends, blurred = (nodes[sources], nodes[cases]), bool(set(self.found) - {"lags"})
        lags = find_lags(
            len(self.missed), *ends, gaps, paces, weights, traced.law, near, blurred, self.runner
        )
        self.timing = replace(self.timing, lags=lags)

    def _missed_rates(self, traced: Traced) -> Floats:
        """Whether a case is recorded has no bearing on whom it infects, so count the infectors."""
        count, nodes = len(self.missed), self.history.record.cascades.nodes
        sources = nodes[traced.attempts.links.sources]
        hidden, everyone = (
            np.bincount(sources, w, count) * 1.0 for w in (traced.from_unseen, traced.to_seen)
        )
        mean = (hidden.sum() + 1e-9) / (everyone.sum() + 1e-3)
        shape = gamma_shape(hidden, mean * everyone, _SIBLINGS * (1 - mean) * mean * everyone)
        rates = (hidden + shape) / (everyone + shape / mean)
        if (given := self.settings.recording_rate) is not None:
            rates *= (1 - given) / mean
        elif mean < _LEAST_MISSED or hidden.sum() < _FEWEST:
            return np.zeros(count)
        return np.minimum(rates, _MOST_MISSED)

    def _try_doses(self, traced: Traced) -> None:
        """Allow a small dose of each fault that is not in play, and keep one that is taken up."""
        given, off = self.settings.recording_rate, self.settings.without
        if given is not None and "unrecorded" not in off and not self.missed.any():
            self.missed[:] = min(1 - given, _MOST_MISSED)
        try_missed = given is None and "unrecorded" not in off and not self.missed.any()
        try_slips = "slips" not in off and not self.slips
        if not (try_missed or try_slips):
            return
        missed = np.full(len(self.missed), _TRIAL_MISSED) if try_missed else self.missed
        slips = _TRIAL_SLIPS if try_slips else self.slips
        history = self._drawn(traced, traced.routes, missed, slips, _FIRST_SWEEPS)
        moved, count = int(history.moved.sum()), int(history.seen.sum())
        if try_slips and moved >= max(_FEWEST, _TRIAL_SLIPS * count):
            self.slips = moved / count
        if try_missed:
            outside = traced.outside_by_outbreak()[history.record.cascades.cascade_of]
            trial = Traced.of(history, traced.routes, traced.law, outside)
            hidden, everyone = trial.from_unseen.sum(), trial.to_seen.sum()
            if hidden >= max(_FEWEST, _TAKEN_UP * _TRIAL_MISSED * everyone):
                self.missed[:] = min(_HIDDEN * hidden / everyone, _HIGHEST_START)

    def _drawn(
        self, traced: Traced, routes: Routes, missed: Floats, slips: float, sweeps: int
    ) -> History:
        law, history = traced.law, self.history
        far = _FAR * max(law.delay.median, law.step)
        doubts = Doubts(
            missed, float(slips), far, float(np.log(max(history.given.longest / far, 3)))
        )
        doubted, seed = traced.left > _DOUBTED, int(self.rng.integers(2**30))
        outside = traced.outside_by_outbreak()
        return redrawn(
            history, self.timing, routes, law, doubts, doubted, outside, sweeps, seed, self.runner
        )
