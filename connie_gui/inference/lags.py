"""The delays that a network implies, and how well a delay distribution matches them."""

from dataclasses import dataclass

import numpy as np

from connie_gui.inference.events import Events
from connie_gui.inference.kernel import Kernel
from connie_gui.inference.links import CERTAIN, find_links, responsibilities
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.result import DelayFit

_SAMPLE = 20_000  # events: enough to pin a delay down to about 1%
_BARS = 24
_POOR = 0.08  # the largest gap between the two distribution functions that still passes


@dataclass(frozen=True, eq=False)
class Spread:
    """A network on cascades. `outside` is each event's rate of infection from elsewhere."""

    events: Events
    longest: float
    sources: Ints
    targets: Ints
    probabilities: Floats
    outside: Floats


@dataclass(frozen=True, eq=False)
class Lags:
    """Each of `lags`, rising, was a transmission with chance `hits`.

    With chance `pending`, a transmission was still on its way then, and came too late to be seen.
    """

    lags: Floats
    hits: Floats
    pending: Floats

    def quantiles(self, shares: Floats) -> Floats:
        below = np.cumsum(self.hits)
        return self.lags[np.minimum(np.searchsorted(below, shares * below[-1]), len(below) - 1)]

    def expected(self, kernel: Kernel, borders: Floats) -> Floats:
        """The hits that `kernel` predicts between `borders`, given how many were still at risk."""
        fine = np.linspace(borders[:-1], borders[1:], 1 if _stepped(kernel) else 8, endpoint=False)
        starts = fine.T.ravel()
        ends = np.append(starts[1:], borders[-1])
        middles = (starts + ends) / 2
        if _stepped(kernel):
            shares = kernel.curves(middles)[0] * (ends - starts)
        else:
            shares = kernel.curves(ends)[1] - kernel.curves(starts)[1]
        return (shares * self._watched(kernel, middles)).reshape(-1, len(fine)).sum(axis=1)

    def _watched(self, kernel: Kernel, lags: Floats) -> Floats:
        """How many transmissions would have been seen had their delay been `lags`."""
        knots = self.lags[:: 1 + len(self.lags) // 200]
        left = np.maximum(1 - np.interp(self.lags, knots, kernel.curves(knots)[1]), 1e-6)
        lost = np.append(0, np.cumsum(self.pending / left))
        total = self.hits.sum() + self.pending.sum()
        return np.maximum(total - lost[np.searchsorted(self.lags, lags)], 0)


def _stepped(kernel: Kernel) -> bool:
    return kernel.blurred and kernel.step > kernel.delay.median / 8


def infer_lags(spread: Spread, kernel: Kernel) -> Lags:
    events, table = spread.events, kernel.table(spread.longest)
    stride = 1 + len(events.nodes) // _SAMPLE
    links = find_links(events, table, spread.sources, spread.targets, True, stride)
    hazards = links.hazards(spread.probabilities)
    hits, free, _ = responsibilities(events, table, links, hazards, spread.outside)
    chance = np.minimum(spread.probabilities, CERTAIN)[links.edges]
    pending = free * (1 - hits) * chance * (1 - links.waited) / (1 - chance * links.waited)
    keep = np.flatnonzero(np.isfinite(links.lags) & (hits + pending > 1e-4))
    keep = keep[np.argsort(links.lags[keep])]
    return Lags(links.lags[keep], hits[keep], pending[keep])


def judge_delay(lags: Lags, kernel: Kernel) -> DelayFit | None:
    """A histogram of the inferred delays against the model's, or None if there are too few."""
    count = lags.hits.sum()
    if count < 5:
        return None
    low, high = lags.quantiles(np.array([0.002, 0.95]))
    low, high = min(low, 0.0), max(high, min(kernel.delay.median, 4 * high))
    if _stepped(kernel):
        first, last = np.rint(np.array([low, high]) / kernel.step)
        borders = (np.arange(first, min(last, first + 400) + 3) - 0.5) * kernel.step
    elif kernel.blurred and kernel.step:
        width = np.ceil(max((high - low) / _BARS / kernel.step, 1)) * kernel.step
        borders = (np.floor(low / width) + np.arange(_BARS + 1)) * width - kernel.step / 2
    else:
        borders = np.linspace(low, high, _BARS + 1)
    observed = np.histogram(lags.lags, borders, weights=lags.hits)[0] / count
    expected = lags.expected(kernel, borders) / count
    gap = np.abs(np.cumsum(observed - expected)).max()
    widths = np.diff(borders)
    poor = bool(gap > _POOR + 1.36 / np.sqrt(count))
    return DelayFit(borders, observed / widths, expected / widths, poor)
