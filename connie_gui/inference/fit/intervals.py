"""The serial intervals that a network implies, and how well a delay distribution matches them."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.hazard.trees import Trees
from connie_gui.model.arrays import Floats
from connie_gui.model.result import DelayFit

# The quantiles that divide the bins, which crowd in the tails, where families differ most.
_SHARES = np.append(1 / (1 + np.exp(-np.linspace(-6, 6, 33))), 1.0)
_LOOSEN_STEPS, _FEWEST_TO_LOOSEN = 8, 200  # with fewer transmissions, a free histogram is noise
_BARS = 24
_POOR = 0.08  # the largest gap between the two distribution functions that still passes


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each of `lags`, rising, was a transmission with chance `hits`.

    With chance `pending`, a transmission was still on its way then, and came too late to be seen.
    """

    lags: Floats
    hits: Floats
    pending: Floats

    def quantiles(self, shares: Floats) -> Floats:
        below = np.cumsum(self.hits)
        return self.lags[np.minimum(np.searchsorted(below, shares * below[-1]), len(below) - 1)]

    def borders(self, law: SerialInterval) -> Floats:
        """Bins that are finest in the tails, and never split a step."""
        half = law.step / 2 if law.blurred else 0.0
        start = min(self.lags[0], 0.0) - half if law.blurred else 0.0
        middles = self.quantiles(_SHARES)
        borders = np.unique([start, *(middles - half), *(middles + half)])
        borders = borders[np.append(True, np.diff(borders) > half)]
        return np.append(
            borders, borders[-1] + max(2 * half, borders[-1] - start, law.delay.median)
        )

    def expected(self, law: SerialInterval, borders: Floats) -> Floats:
        """The hits that `law` predicts between `borders`, given how many were still watched."""
        knots = np.linspace(borders[:-1], borders[1:], 4, endpoint=False).T.ravel()
        left = np.maximum(1 - np.interp(self.lags, knots, law.curves(knots)[1]), 1e-3)
        lost = np.append(0, np.cumsum(self.pending / left))
        total = self.hits.sum() + self.pending.sum()
        watched = np.maximum(total - lost[np.searchsorted(self.lags, knots)], self.hits.sum() / 50)
        return np.diff(law.recorded_below(borders)) * watched.reshape(-1, 4).mean(axis=1)


def infer_intervals(trees: Trees, law: SerialInterval, loosen: bool = False) -> Intervals:
    """Where many sources compete for each case, the intervals merely echo `law`.

    To `loosen` them is to take a few EM steps on a free histogram, as a correction to the law.
    """
    attempts, hits = trees.attempts, trees.caused
    left = 1 - attempts.waited
    if len(trees.events.immune_until):  # under SIS, the watch goes on after the target's next case
        left = (attempts.cases < 0) * (1 - law.curves(attempts.lags)[1])
    waiting = attempts.chances * left / (1 - attempts.chances * attempts.waited)
    pending = trees.free * (1 - hits) * waiting
    keep = np.flatnonzero(np.isfinite(attempts.lags) & (hits + pending > 1e-5))
    keep = keep[np.argsort(attempts.lags[keep])]
    found = Intervals(attempts.lags[keep], hits[keep], pending[keep])
    if not loosen or found.hits.sum() < _FEWEST_TO_LOOSEN:
        return found

    borders = found.borders(law)
    bins = np.searchsorted(borders[1:-1], found.lags)
    cases, first = attempts.cases[keep] + 1, found.hits
    expected, hits = found.expected(law, borders), first
    rest = np.maximum(1 - np.bincount(cases, first), 1e-12)
    for _ in range(_LOOSEN_STEPS):
        ratios = (np.bincount(bins, hits, len(expected)) + 1) / (expected + 1)
        weights = first * (ratios * expected.sum() / (ratios @ expected))[bins]
        hits, before = weights / (rest + np.bincount(cases, weights))[cases], hits
        if np.abs(hits - before).sum() < 0.01 * hits.sum():
            break
    return replace(found, hits=hits)


def judge_delay(found: Intervals, law: SerialInterval) -> DelayFit | None:
    """A histogram of the inferred delays against the model's, or None if there are too few."""
    count = found.hits.sum()
    if count < 5:
        return None
    low, high = found.quantiles(np.array([0.002, 0.95]))
    low, high = (min(low, 0.0), max(high, min(law.delay.median, 4 * high), law.delay.median / 1000))
    if law.blurred and law.step:
        width = max(np.ceil((high - low) / _BARS / law.step), 1) * law.step
        borders = np.arange(np.floor(low / width), high / width + 3) * width - law.step / 2
    else:
        borders = np.linspace(low, high, _BARS + 1)
    observed = np.histogram(found.lags, borders, weights=found.hits)[0] / count
    expected = found.expected(law, borders) / count
    gap = np.abs(np.cumsum(observed - expected)).max()
    widths = np.diff(borders)
    poor = bool(gap > _POOR + 1.36 / np.sqrt(count))
    return DelayFit(borders, observed / widths, expected / widths, poor)
