"""Epidemic curves, and what can safely be said of their peak and their end."""

import math
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades

_MOST_BARS = 100
_LATEST = 2  # bars, of which the last may be incomplete
_CHANGE = 1.25  # the factor from which a rise or a fall is more than noise
_WORTH_SAYING = 0.05  # of the peak
_DEVIATIONS = 3  # of a Poisson count, beyond which a bar is more than luck


@dataclass(frozen=True, eq=False)
class Curve:
    """An outbreak's counts summed over the nodes, or else its infections, in bars of `step`."""

    name: str
    times: Floats
    values: Floats
    step: float

    @property
    def top(self) -> int:
        return int(np.argmax(self.values))

    @property
    def has_top(self) -> bool:
        """A flat curve has none, and nor has one of a few infections."""
        return self._exceeds(self.values.max(), self.values.mean())

    @property
    def has_fallen(self) -> bool:
        """For more than the last bar, in which late reports always make a dip."""
        later = self.values[self.top + 1 :]
        return len(later) > _LATEST and _CHANGE * later[-_LATEST:].max() < self.values.max()

    @property
    def is_rising(self) -> bool:
        before, latest = self.values[-2 * _LATEST : -_LATEST], self.values[-_LATEST:].max()
        if len(before) < _LATEST or latest < _WORTH_SAYING * self.values.max():
            return False
        return self._exceeds(latest, before.max())

    def _exceeds(self, value: float, usual: float) -> bool:
        counted = (self.values % 1 == 0).all()
        return value > max(_CHANGE * usual, usual + counted * _DEVIATIONS * math.sqrt(usual + 1))


def curve_of(cascades: Cascades, outbreak: int) -> Curve:
    name, counts = cascades.cascade_names[outbreak], cascades.counts
    if counts is None or not (rows := counts.cascades == outbreak).any():
        times = cascades.times[cascades.events(outbreak)]
        step = _bar_width(cascades, float(np.ptp(times)))
        values = np.bincount(((times - times[0] + cascades.step / 2) // step).astype(int))
        return Curve(name, times[0] + step * np.arange(len(values)), values * 1.0, step)
    times = np.unique(np.append(counts.times[rows], counts.ends[outbreak]))
    dates = times if counts.dates is None else counts.dates
    times = np.union1d(times, dates.clip(times[0], times[-1]))  # a date with no row counted 0
    sums = np.bincount(np.searchsorted(times, counts.times[rows]), counts.values[rows], len(times))
    # The first report of a table often holds all that came before it.
    start = int(times[0] == dates[0] and len(times) > 1)
    if not (cascades.axis.calendar and cascades.step < 7 <= np.ptp(times) / 4):
        return Curve(name, times[start:], sums[start:] * 1.0, cascades.step)
    # Daily counts follow the day of the week, and the gaps between reports. Whole weeks do not.
    ends = np.arange(times[-1], times[0] - 1e-9, -7)[::-1]
    return Curve(name, ends[1:] - 6, np.diff(np.interp(ends, times, np.cumsum(sums))).round(6), 7)


def _bar_width(cascades: Cascades, span: float) -> float:
    """Whole steps of the record. On a calendar it is hours, days or weeks, which can be named."""
    step = cascades.step or span / min(4 + 2 * math.isqrt(cascades.sizes.max()), _MOST_BARS) or 1
    width = step * max(math.ceil(span / step / _MOST_BARS), 1)
    if not cascades.axis.calendar or cascades.step > 1:
        return width
    unit = 7 if width > 1 else 1 if span > 2 else 1 / 24
    return unit * math.ceil(width / unit - 1e-9)
