"""The serial interval: the lag between two recorded times, as rounding and error blur a delay."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay

OCTAVE_BITS = 6  # a table has 2**6 knots each time the lag doubles
NEGLIGIBLE = 1e-8  # of the peak density
_BLUR_CELLS = 24  # enough for a triangle or a bell
FINE_STEP = 0.01  # of a short delay: rounding this fine changes nothing
_TWO_SIDED = 0.005  # of the lags: fewer ties than this make no cycles worth removing
_HEDGE = 0.02  # of a hedged law: enough to be seen, and too little to bias


class IntervalTable(NamedTuple):
    """A `SerialInterval` for compiled code, linear between knots.

    A lag sits at `1 + (lag − onset) × stretch`, and the exponent and leading bits of that float
    are its row of `rows`: (weight, its rise, distribution function, its rise).

    If there are `own_offsets`, each event has a distribution of its own instead: the weight and the
    distribution function after 0, 1, 2 … steps are `own_rows[own_offsets[e]:own_offsets[e + 1]]`.
    """

    rows: Floats
    onset: float
    stretch: float
    peak: float
    step: float = 0.0
    own_offsets: Ints = np.empty(0, np.int64)
    own_rows: Floats = np.empty((0, 2), np.float32)


@dataclass(frozen=True)
class SerialInterval:
    """`step` is the rounding of each time, and `error` the standard deviation of each.

    A `hedged` law gives every lag a little weight, so that learning can leave a bad guess.
    """

    delay: Delay
    step: float = 0.0
    error: float = 0.0
    hedged: bool = False

    @cached_property
    def blurred(self) -> bool:
        return self.error > 0 or bool(
            self.step > 0 and self.step > FINE_STEP * self.delay.quantile(0.05)
        )

    @cached_property
    def two_sided(self) -> bool:
        """Whether a case may be recorded with, or before, its infector often enough to matter."""
        return self.blurred and float(self.recorded_below(self.step / 2)) > _TWO_SIDED

    def curves(self, lags: ArrayLike) -> tuple[Floats, Floats]:
        """The density and the distribution function at each lag."""
        points = np.asarray(lags, dtype=float)
        if self.hedged:
            own, wide = (part.curves(points) for part in self._parts)
            return own[0] + _HEDGE * (wide[0] - own[0]), own[1] + _HEDGE * (wide[1] - own[1])
        if not self.blurred:
            return self.delay.pdf(points), self.delay.cdf(points)
        borders, shares = self._blur
        # Differences of the distribution function stay right however narrow the delay is.
        below = self.delay.cdf(points[..., None] - borders)
        density = (below[..., :-1] - below[..., 1:]) @ shares / (borders[1] - borders[0])
        return density, (below[..., :-1] + below[..., 1:]) @ shares / 2

    def recorded_below(self, borders: ArrayLike) -> Floats:
        """The share of recorded lags below each of `borders`, which lie halfway between steps."""
        points = np.asarray(borders, dtype=float)
        if self.hedged:
            own, wide = (part.recorded_below(points) for part in self._parts)
            return own + _HEDGE * (wide - own)
        blurs, shares = self.blurs()
        return self.delay.cdf(points[..., None] - blurs) @ shares

    def blurs(self) -> tuple[Floats, Floats]:
        """What recording may add to a lag that ends at a border, and the chance of each amount."""
        if not self.blurred:
            return np.zeros(1), np.ones(1)
        cells, shares = _blur_cells(self.step, self.error, False)
        return (cells[1:] + cells[:-1]) / 2, shares

    @lru_cache(maxsize=16)  # noqa: B019 (a law is a few numbers, and equal laws share a table)
    def table(self, longest: float) -> IntervalTable:
        """Density over its peak, and distribution function, for lags up to `longest`."""
        lags, onset, stretch = self.knots(longest)
        density, below = self.curves(lags)
        peak = self._peak(density)
        weights = np.minimum(density / peak, 1)
        table = pack(np.where(weights < NEGLIGIBLE, 0, weights), below, onset, stretch, peak)
        return table._replace(step=float(self.step))

    def knots(self, longest: float) -> tuple[Floats, float, float]:
        """The lags of a table's rows, with its onset and stretch."""
        first, early, late = self.delay.quantile([0.0, 0.05, 0.99])
        first = 0.0 if self.hedged else first
        reach = float(self._blur[0][-1]) if self.blurred else 0.0
        unit = max(early - first, 1e-9 * min(late - first, longest or np.inf), reach) / 4
        late = min(late, first + 1e12 * unit)  # far enough to pass the peak of the heaviest tail
        onset = float(first - reach)
        octaves = math.ceil(math.log2(2 + (max(longest, late) + reach - onset) / unit))
        mantissas = 1 + np.arange(2**OCTAVE_BITS) / 2**OCTAVE_BITS
        places = np.outer(2.0 ** np.arange(octaves), mantissas).ravel()
        lags = onset + (np.append(places, 2.0**octaves) - 1) * unit
        # The slack keeps a lag that equals the shortest delay inside, in any unit of time.
        lags[0] += 1e-9 * unit
        return lags, onset - 1e-6 * unit, 1 / float(unit)

    @property
    def _parts(self) -> tuple["SerialInterval", "SerialInterval"]:
        own = replace(self, hedged=False)
        return own, replace(own, delay=vague_delay(self.delay.median))

    def _peak(self, density: Floats) -> float:
        if not self.blurred and density[0] > 1.01 * density[1]:
            # The density has no peak, so the shortest 1% of delays count as equally likely.
            return float(self.delay.pdf(self.delay.quantile(0.01)))
        return float(density.max()) or 1.0

    @cached_property
    def _blur(self) -> tuple[Floats, Floats]:
        """Cells of the difference between two recording errors, and the share in each."""
        return _blur_cells(self.step, self.error, True)


@lru_cache(maxsize=64)
def _blur_cells(step: float, error: float, both_rounded: bool) -> tuple[Floats, Floats]:
    rounding, spread = step if both_rounded else step / 2, math.sqrt(2) * error
    cells = _BLUR_CELLS if both_rounded else _BLUR_CELLS // 2
    borders = np.linspace(-1, 1, cells + 1) * (rounding + 3.5 * spread)
    middles = (borders[1:] + borders[:-1]) / 2
    offsets = middles / borders[-1] if spread < step / 10 else np.linspace(-1, 1, 41)
    shares = 1 - np.abs(offsets) * both_rounded
    if spread >= step / 10:
        shares = np.exp(-(((middles[:, None] - offsets * rounding) / spread) ** 2) / 2) @ shares
    return borders, shares / shares.sum()


def vague_delay(median: float) -> Delay:
    """A lognormal so wide that 95% of it spans a factor of 400."""
    mean = median * math.exp(1.5**2 / 2)
    return Delay("lognormal", (mean, mean * math.sqrt(math.expm1(1.5**2))))


def pack(
    weights: Floats, below: Floats, onset: float, stretch: float, peak: float
) -> IntervalTable:
    columns = weights, np.diff(weights, append=weights[-1]), below, np.diff(below, append=below[-1])
    return IntervalTable(np.column_stack(columns).astype(np.float32), onset, stretch, peak)
