"""The delays that a network implies, and how well a delay distribution matches them."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.events import Events
from connie_gui.inference.likelihood.lag_law import LagLaw, LagTable
from connie_gui.inference.likelihood.terms.routes import (
    CERTAIN,
    Links,
    find_links,
    responsibilities,
)
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.result import DelayFit

_SAMPLE = 20_000  # events: enough to pin a delay down to about 1%
# The quantiles that divide the bins, which crowd in the tails, where families differ most.
_SHARES = np.append(1 / (1 + np.exp(-np.linspace(-6, 6, 33))), 1.0)
_LOOSEN_STEPS, _FEWEST_TO_LOOSEN = 8, 200  # with fewer transmissions, a free histogram is noise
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

    def some_links(self, table: LagTable) -> Links:
        """The links, escapes included, in an even sample of the cascades."""
        attempts = int(np.diff(self.events.node_offsets)[self.sources].sum())
        stride = 1 + max(len(self.events.nodes) // _SAMPLE, attempts // (10 * _SAMPLE))
        return find_links(self.events, table, self.sources, self.targets, True, stride)


@dataclass(frozen=True, eq=False)
class Lags:
    """Each of `lags`, rising, was a transmission along `edges` with chance `hits`.

    With chance `pending`, a transmission was still on its way then, and came too late to be seen.
    """

    lags: Floats
    hits: Floats
    pending: Floats
    edges: Ints

    def quantiles(self, shares: Floats) -> Floats:
        below = np.cumsum(self.hits)
        return self.lags[np.minimum(np.searchsorted(below, shares * below[-1]), len(below) - 1)]

    def borders(self, law: LagLaw) -> Floats:
        """Bins that are finest in the tails, and never split a step."""
        half = law.step / 2 if law.blurred else 0.0
        start = min(self.lags[0], 0.0) - half if law.blurred else 0.0
        borders = np.unique(np.append(start, self.quantiles(_SHARES) + half))
        borders = borders[np.append(True, np.diff(borders) > half)]
        return np.append(
            borders, borders[-1] + max(2 * half, borders[-1] - start, law.delay.median)
        )

    def expected(self, law: LagLaw, borders: Floats) -> Floats:
        """The hits that `law` predicts between `borders`, given how many were still watched."""
        knots = np.linspace(borders[:-1], borders[1:], 4, endpoint=False).T.ravel()
        left = np.maximum(1 - np.interp(self.lags, knots, law.curves(knots)[1]), 1e-3)
        lost = np.append(0, np.cumsum(self.pending / left))
        total = self.hits.sum() + self.pending.sum()
        watched = np.maximum(total - lost[np.searchsorted(self.lags, knots)], self.hits.sum() / 50)
        return np.diff(law.recorded_below(borders)) * watched.reshape(-1, 4).mean(axis=1)


def infer_lags(spread: Spread, law: LagLaw, loosen: bool = False) -> Lags:
    """Where many candidates compete, the lags echo `law`, unless it is `loosen`ed.

    That takes a few EM steps on a free histogram, as a correction to the law.
    """
    events, table = spread.events, law.table(spread.longest)
    links = spread.some_links(table)
    hazards = links.hazards(spread.probabilities)
    hits, free = responsibilities(events, table, links, hazards, spread.outside)[:2]
    chance = np.minimum(spread.probabilities, CERTAIN)[links.edges]
    pending = free * (1 - hits) * chance * (1 - links.waited) / (1 - chance * links.waited)
    keep = np.flatnonzero(np.isfinite(links.lags) & (hits + pending > 1e-5))
    keep = keep[np.argsort(links.lags[keep])]
    lags = Lags(links.lags[keep], hits[keep], pending[keep], links.edges[keep])
    if not loosen or lags.hits.sum() < _FEWEST_TO_LOOSEN:
        return lags

    borders = lags.borders(law)
    bins = np.searchsorted(borders[1:-1], lags.lags)
    cases, first = links.cases[keep] + 1, lags.hits
    expected, hits = lags.expected(law, borders), first
    rest = np.maximum(1 - np.bincount(cases, first), 1e-12)
    for _ in range(_LOOSEN_STEPS):
        ratios = (np.bincount(bins, hits, len(expected)) + 1) / (expected + 1)
        weights = first * (ratios * expected.sum() / (ratios @ expected))[bins]
        hits, before = weights / (rest + np.bincount(cases, weights))[cases], hits
        if np.abs(hits - before).sum() < 0.01 * hits.sum():
            break
    return replace(lags, hits=hits)


def judge_delay(lags: Lags, law: LagLaw) -> DelayFit | None:
    """A histogram of the inferred delays against the model's, or None if there are too few."""
    count = lags.hits.sum()
    if count < 5:
        return None
    low, high = lags.quantiles(np.array([0.002, 0.95]))
    low, high = (
        min(low, 0.0),
        max(high, min(law.delay.median, 4 * high), law.delay.median / 1000),
    )
    if law.blurred and law.step:
        width = max(np.ceil((high - low) / _BARS / law.step), 1) * law.step
        borders = np.arange(np.floor(low / width), high / width + 3) * width - law.step / 2
    else:
        borders = np.linspace(low, high, _BARS + 1)
    observed = np.histogram(lags.lags, borders, weights=lags.hits)[0] / count
    expected = lags.expected(law, borders) / count
    gap = np.abs(np.cumsum(observed - expected)).max()
    widths = np.diff(borders)
    poor = bool(gap > _POOR + 1.36 / np.sqrt(count))
    return DelayFit(borders, observed / widths, expected / widths, poor)
