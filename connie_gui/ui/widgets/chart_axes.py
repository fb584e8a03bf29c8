"""The axes of a plot: their ranges, and ticks that stay legible in a small space."""

import html
import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontMetricsF

from connie_gui.model.arrays import Floats
from connie_gui.model.time_axis import EPOCH
from connie_gui.pictures.chart import Axis, Chart
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.overrides import qt_override

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_TICK = 18  # characters
Ticks = list[tuple[float, str]]


def to_scale(values: ArrayLike, axis: Axis) -> Floats:
    """Positions along the axis, NaN for what a logarithmic one cannot show."""
    numbers = np.asarray(values, dtype=float)
    return np.log10(np.where(numbers > 0, numbers, np.nan)) if axis.log else numbers


def fitting_range(chart: Chart, name: str) -> tuple[float, float]:
    """The range of axis "x" or "y", rounded outwards so that small changes leave it alone."""
    axis: Axis = getattr(chart, name)
    parts: list[ArrayLike] = [[guide.value for guide in chart.guides if guide.axis == name]]
    for series in chart.series:
        if name == "x":
            half = series.width / 2 if series.kind == "bar" else 0
            parts += [series.x - half, series.x + half]
        else:
            spread = 0 if series.errors is None else np.nan_to_num(series.errors)
            parts += [series.y - spread, series.y + spread]
            parts += [[0.0]] if series.kind in ("bar", "step") else []
    values = to_scale(axis.limits or np.concatenate(parts), axis)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = (low - 0.5 if low else 0.0), high + 0.5
    if not axis.limits:
        grain = _round_step((high - low) / (5 if name == "y" and low == 0 else 20))
        low, high = math.floor(low / grain) * grain, math.ceil(high / grain) * grain
    margin = 0.03 * (high - low)
    return low - margin, high + margin


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _multiples(low: float, high: float, step: float) -> Floats:
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step + 0.0


def _number(value: float) -> str:
    """Four digits take no comma, as they may be a year."""
    if value and value % 1_000_000 == 0 and abs(value) < 1e12:
        return f"{value / 1e6:,.0f}M"
    return f"{value:,.0f}" if abs(value) >= 10_000 and value % 1 == 0 else f"{value:.10g}"


def _log_ticks(low: float, high: float, most: float) -> Ticks:
    if high - low < 0.7:
        step = _round_step((10**high - 10**low) / most)
        return [(math.log10(v), _number(v)) for v in _multiples(10**low, 10**high, step)]
    leads = (1, 2, 5) if (high - low) * 3 <= most else (1, 3) if high - low < 2 else (1,)
    stride = max(1, math.ceil((high - low) / most))
    ticks = []
    for power in map(int, _multiples(low - 1, high, stride)):
        for lead in leads:
            raised = f"{'' if lead == 1 else f'{lead}×'}10{str(power).translate(_SUPERSCRIPTS)}"
            text = _number(lead * 10.0**power) if -3 <= power <= 3 else raised
            ticks.append((power + math.log10(lead), text))
    return ticks


def _date_ticks(low: float, high: float, most: float) -> Ticks:
    low, high = max(low, -7e5), min(high, 2.9e6)  # the years that `datetime` knows
    least = (high - low) / most
    if least <= 14:
        step = next(days for days in (1 / 24, 1 / 4, 1, 2, 7, 14) if days >= least)
        days = _multiples(low, high, step)
        pattern = "%d %b %Y" if step >= 1 else "%d %b %H:%M"
    else:
        months = next((m for m in (1, 2, 3, 6) if m * 30.4 >= least), 0)
        months = months or 12 * int(_round_step(max(1, least / 365)))
        firsts = _multiples(low / 30.437 - 1, high / 30.437 + 1, months).astype("datetime64[M]")
        days = firsts.astype("datetime64[D]").astype(float)
        pattern = "%b %Y" if months < 12 else "%Y"
    moments = ((day, EPOCH + timedelta(seconds=round(day * 86_400))) for day in days)
    return [(day, moment.strftime(pattern).lstrip("0")) for day, moment in moments]


def choose_ticks(axis: Axis, low: float, high: float, most: float) -> Ticks:
    """About `most` (position, label) pairs at most, between `low` and `high`."""
    most = max(most, 2.5)
    if axis.ticks is not None:
        ticks = [(float(to_scale(value, axis)), text) for value, text in axis.ticks]
    elif axis.log:
        ticks = _log_ticks(max(low, -300), min(high, 300), most)
    elif axis.calendar:
        ticks = _date_ticks(low, high, most)
    else:
        ticks = [(v, _number(v)) for v in _multiples(low, high, _round_step((high - low) / most))]
    return [
        (place, text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…")
        for place, text in ticks
        if low <= place <= high
    ]


class ChartAxis(pg.AxisItem):
    """An axis that follows an `Axis` description and the theme."""

    def __init__(self, orientation: str) -> None:
        self._axis = Axis()
        self._line_height = 15.0
        self._labels: dict[float, str] = {}
        super().__init__(orientation, maxTickLength=0)
        self.enableAutoSIPrefix(False)

    def describe(self, axis: Axis, font: QFont) -> None:
        look = theme.current()
        self._axis, self._line_height = axis, QFontMetricsF(font).height()
        self.setPen(look.line)
        self.setTextPen(look.muted)
        self.setTickPen(look.grid)
        self.setStyle(tickFont=font, tickAlpha=255)
        self.label.setFont(font)
        self.setLabel(html.escape(axis.title), color=look.muted)
        self.setGrid(255)
        if self.orientation == "bottom":
            self.setHeight(self._line_height * (2 if axis.title else 1) + 6)

    def fit_title(self, room: float, font: QFont) -> None:
        """Centres the title, and shrinks one that is longer than its axis."""
        needed = QFontMetricsF(font).horizontalAdvance(self._axis.title)
        if needed > room:
            small = QFont(font)
            small.setPointSizeF(font.pointSizeF() * max(room / needed, 0.6))
            self.label.setFont(small)
        self.resizeEvent()

    def fit_width(self, low: float, high: float, font: QFont, *, aligned: bool) -> None:
        """Makes room for the labels now, as pyqtgraph would only after painting them once.

        Plots that are `aligned` get the same room, so that one can stand above the other.
        """
        advance = QFontMetricsF(font).horizontalAdvance
        widest = max((advance(t) for _, t in choose_ticks(self._axis, low, high, 12)), default=0)
        widest = max(widest, advance("00,000") if aligned else 0)
        self.setWidth(widest + 10 + (self._line_height + 2 if self._axis.title else 0))

    @qt_override
    def boundingRect(self) -> QRectF:
        """Wider than the axis, since pyqtgraph drops the labels that reach beyond this."""
        return super().boundingRect().adjusted(-20, -12, 16, 12)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        lines = 1.6 if self.orientation == "left" else 6.5 if self._axis.calendar else 3.6
        ticks = choose_ticks(self._axis, low, high, min(size / self._line_height / lines, 12))
        if self.orientation == "bottom" and self._axis.ticks is None and len(ticks) > 1:
            advance = QFontMetricsF(self.style["tickFont"] or QFont()).horizontalAdvance
            gap = np.diff([place for place, _ in ticks]).min() / (high - low) * max(size, 1)
            ticks = ticks[:: math.ceil((max(advance(text) for _, text in ticks) + 4) / gap)]
        self._labels = dict(ticks)
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._labels[value] for value in values]
