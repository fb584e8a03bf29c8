"""Learns the delay and the timing error from the lags that the current network implies (EM)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw, vague_delay
from connie_gui.inference.likelihood.lags import Lags, Spread, infer_lags
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.methods.exact.timing_error import find_error, refine_error
from connie_gui.model.arrays import Floats
from connie_gui.model.delays import FAMILIES, Delay
from connie_gui.model.settings import Settings

_STRAY = 1e-3  # the share of lags that may fit no family at all
_FEWEST = 10  # transmissions: fewer cannot tell one family from another
_STRAY_EDGES = 5  # so many likely edges turn up by chance in a large population, and teach nothing
# Timing error is looked for once there is a delay to measure it against, and again if that moves.
_ROUNDS_FOR_ERROR = {"given": (1,), "learned": (2, 4)}
_SECOND_CASE = 1.5  # a second case is the first of several attempts, so the usual delay is longer
# A family that trails by this much per transmission sits a round out, and a third of that is left.
_FAR_BEHIND, _FORGIVEN = 0.02, 3
_FIRST_REACH, _LATER_REACH = 0.5, 0.1  # of the simplex, in logs: from a default, or from a fit
_SLACK = 0.99  # a lag just below a power law's minimum would be impossible, so err on the low side
_SPREADS = 1.02, 1e3  # of the upper quartile over the lower: beyond these a table cannot hold it


class Timing:
    """The law of the lags for the coming round. What the settings give stays as it is."""

    def __init__(self, record: Record, settings: Settings) -> None:
        self.settings, self.rounds, self.guess = settings, 0, _first_guess(record)
        self.law = LagLaw(settings.delay or self.guess, record.step, settings.timing_error or 0.0)
        self.learner = None if settings.delay else _DelayLearner()
        self.guessed = False

    def update(self, spread: Spread, likely_edges: int, outside_share: float) -> LagLaw:
        self.rounds += 1
        if self.learner:
            enough = likely_edges >= min(len(spread.events.node_offsets) // 10, _STRAY_EDGES)
            enough = enough and len(spread.events.offsets) > 2
            delay = self.learner.update(spread, self.law) if enough else None
            self.law = replace(self.law, delay=delay or self.guess)
            if delay is None:
                self.learner, self.guessed = None, True
        # Timing error is looked for as soon as there is a delay to measure it against.
        due = self.rounds in _ROUNDS_FOR_ERROR["given" if self.settings.delay else "learned"]
        if self.settings.timing_error is None and self.law.error:
            self.law = replace(self.law, error=refine_error(spread, self.law))
        elif self.settings.timing_error is None and due:
            self.law = replace(self.law, error=find_error(spread, self.law, outside_share))
        return self.law


def _first_guess(record: Record) -> Delay:
    """A vague delay around the usual wait for a cascade's second case."""
    cascades = record.cascades
    firsts = cascades.offsets[:-1][cascades.sizes > 1]
    waits = cascades.times[firsts + 1] - cascades.times[firsts]
    waits = np.maximum(waits, record.step / 2)
    return vague_delay(_SECOND_CASE * float(np.median(waits[waits > 0])) if waits.any() else 1.0)


@dataclass(frozen=True, eq=False)
class _Binned:
    """Shares of the transmissions: seen between two `borders`, or still pending at one."""

    borders: Floats
    hits: Floats
    pending: Floats

    def log_likelihood(self, law: LagLaw) -> float:
        below = law.recorded_below(self.borders)
        record = self.hits @ np.log(
            np.maximum(below[1:] - below[:-1], 0) + _STRAY * self.hits + 1e-99
        )
        return float(record + self.pending @ np.log(np.maximum(1 - below, 0) + _STRAY / 10))


def _bin(lags: Lags, law: LagLaw) -> _Binned:
    borders, total = lags.borders(law), lags.hits.sum()
    hits = np.bincount(np.searchsorted(borders[1:-1], lags.lags), lags.hits, len(borders) - 1)
    # A wait that ended inside a bin is shared between its two borders.
    place = np.interp(lags.lags, borders, np.arange(len(borders)))
    below, size = place.astype(int), len(borders) + 1
    upper = lags.pending * (place - below)
    pending = np.bincount(below, lags.pending - upper, size) + np.bincount(below + 1, upper, size)
    return _Binned(borders, hits / total, pending[:-1] / total)


class _DelayLearner:
    """Fits every family to the lags and keeps the best by BIC. Fits carry over between rounds."""

    def __init__(self) -> None:
        self.fits: dict[str, Delay] = {}
        self.behind: dict[str, float] = {}

    def update(self, spread: Spread, law: LagLaw) -> Delay | None:
        """None if there are too few transmissions to learn from."""
        lags = infer_lags(spread, replace(law, hedged=True), loosen=True)
        count = lags.hits.sum()
        if count < _FEWEST:
            return None
        binned = _bin(lags, law)
        middle = max(float(lags.quantiles(np.array([0.5]))[0]), law.delay.median / 4)
        scores = {}
        for name, family in FAMILIES.items():
            self.behind[name] = self.behind.get(name, 0.0) / _FORGIVEN
            if self.behind[name] < _FAR_BEHIND:
                usual = Delay(name, tuple(map(float, family.defaults.values())))
                start = self.fits.get(name) or usual.scaled(middle / usual.median)
                reach = _LATER_REACH if name in self.fits else _FIRST_REACH
                self.fits[name], fit = _climb(binned, replace(law, delay=start), reach)
                scores[name] = fit - len(start.values) * math.log(count) / (2 * count)
        best = max(scores, key=lambda name: scores[name])
        self.behind.update({name: scores[best] - score for name, score in scores.items()})
        if best == "powerlaw":
            return self.fits[best].scaled(_SLACK)
        return self.fits[best]


def _climb(binned: _Binned, law: LagLaw, reach: float) -> tuple[Delay, float]:
    """Maximise over a stretch of the time axis and one parameter of shape, by Nelder and Mead."""
    from scipy.optimize import minimize

    start = law.delay
    names, timed = list(start.parameters), FAMILIES[start.family].timed
    shape = next((k for k, name in enumerate(names) if name not in timed), len(names) - 1)
    floor = 1.0 if start.family == "powerlaw" else 0.0
    lowest, highest = law.step / 20, 4 * max(binned.borders[-1], law.step)

    def delay_at(point: Floats) -> Delay:
        values = list(start.values)
        if len(point) > 1:
            values[shape] = floor + (values[shape] - floor) * math.exp(point[1])
        shaped = Delay(start.family, tuple(values))
        # Holding the median still makes the two directions nearly independent.
        median = min(max(start.median * math.exp(point[0]), lowest), highest)
        return shaped.scaled(median / shaped.median)

    def loss(point: Floats) -> float:
        try:
            delay = delay_at(point)
        except (ArithmeticError, ValueError):
            return math.inf
        early, late = delay.quantile([0.25, 0.75])
        if not _SPREADS[0] * early < late < _SPREADS[1] * early:
            return math.inf
        return -binned.log_likelihood(LagLaw(delay, law.step, law.error))

    simplex = np.vstack([np.zeros(len(names)), reach * np.eye(len(names))])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-4, "maxfev": 80}
    found = minimize(loss, simplex[0], method="Nelder-Mead", options=options)
    return delay_at(found.x), -float(found.fun)
