"""A plot described once, so that the window and the printed figures show the same thing.

All values are in the data's own unit, on a logarithmic axis too. All text is plain text.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from connie_gui.model.arrays import Floats
from connie_gui.model.methods import METHODS

# Okabe and Ito's colour-blind-safe palette. Its black and yellow each vanish on one of the two
# themes, so a grey and a violet stand in for them.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PINK = "#cc79a7"
SKY = "#56b4e9"
VIOLET = "#8e6fd8"
GREY = "#8a8a8a"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PINK, SKY, VIOLET, GREY)
METHOD_COLOURS = dict(zip(METHODS, (GREEN, BLUE, ORANGE, *PALETTE[3:]), strict=False))
BAND_OPACITY = 0.18
NO_RESULT = "Press Run to infer the network."


@dataclass(frozen=True)
class Axis:
    """`limits` fix the range, which otherwise fits the series and the guides.

    On a `calendar` axis a value is days since 1970-01-01. `ticks` are (value, label) pairs that
    replace the automatic ones; an empty tuple leaves the axis bare.
    """

    title: str = ""
    log: bool = False
    calendar: bool = False
    limits: tuple[float, float] | None = None
    ticks: tuple[tuple[float, str], ...] | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """One set of points. Only those with a `name` are listed in the legend.

    line: joins the points, and breaks at NaN. `markers` draws the points as well.
    step: the outline of a histogram; `x` holds the bin edges, one more than `y`.
    scatter: the points alone.
    bar: bars from 0 to `y`, centred on `x` and `width` wide.

    `errors` draws a bar from `y − errors` to `y + errors`, or with `band` shades all between the
    two. `weight` scales the thickness of a line and the size of a point.
    """

    kind: Literal["line", "step", "scatter", "bar"]
    x: Floats
    y: Floats
    name: str = ""
    colour: str = BLUE
    errors: Floats | None = None
    width: float = 0.8
    weight: float = 1.0
    opacity: float = 1.0
    dashed: bool = False
    markers: bool = False
    band: bool = False

    def band_ends(self, axis: Axis) -> tuple[Floats, Floats, Floats]:
        """x, and the band's lower and upper end there, which a logarithmic axis can show."""
        assert self.errors is not None
        known = np.isfinite(self.x + self.y + self.errors) & ((self.y > 0) | (not axis.log))
        y, errors = self.y[known], self.errors[known]
        return self.x[known], np.maximum(y - errors, y / 10 if axis.log else -np.inf), y + errors


@dataclass(frozen=True)
class Mark:
    """A point drawn on top of the series, with its label beside it. `hollow` makes it a ring."""

    x: float
    y: float
    label: str = ""
    colour: str = VERMILION
    hollow: bool = False


@dataclass(frozen=True)
class Guide:
    """A dashed reference line across the plot, at `value` on the named axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    colour: str = GREY


@dataclass(frozen=True, eq=False)
class Chart:
    """`note` is a short remark on the plot, or stands in its place if there are no series.

    Builders hand out the same `Series` objects for as long as their data stay the same, so a
    view redraws only the series that are not the ones it holds, and the marks and guides.
    """

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    marks: tuple[Mark, ...] = ()
    guides: tuple[Guide, ...] = ()
    note: str = ""


def grid_for(count: int) -> tuple[int, int]:
    """The rows and columns in which so many charts stand together."""
    rows = 1 if count < 3 else 2
    return rows, max(-(-count // rows), 1)


def share_axis(title: str) -> Axis:
    """From 0 to 1, with room for a mark at 1."""
    return Axis(title, limits=(0, 1.04), ticks=tuple((n / 5, f"{n / 5:g}") for n in range(6)))
