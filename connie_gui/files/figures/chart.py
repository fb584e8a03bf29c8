"""Draws a `Chart` for print."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from connie_gui.analysis.chart import Axis, Chart, Guide, Mark, Series
from connie_gui.files.figures.paper import BACKING, FAINT, legend_columns
from connie_gui.files.plain_text import visible

INCHES = (5.2, 3.7)
LARGE_INCHES = (8.0, 6.5)
_DAYS_WITH_HOURS = 4
_VECTOR_POINTS = 20_000  # more than this would make an SVG or PDF slow to open


def draw_chart(figure: Figure, chart: Chart) -> None:
    axes = figure.add_subplot()
    width = figure.get_figwidth()
    note = textwrap.fill(visible(chart.note), int(width * 14))
    title = textwrap.fill(visible(chart.title), int(width * 9.5))
    if not chart.series:
        axes.set_title(title)
        axes.set_axis_off()
        axes.text(0.5, 0.5, note, ha="center", va="center", color=FAINT)
        return
    axes.set_title(title, pad=8 + 11 * len(note.splitlines()))
    if note:
        _write(axes, note, (0, 1), "axes fraction", (0, 5), va="bottom", color=FAINT)
    axes.set_xscale("log" if chart.x.log else "linear")
    axes.set_yscale("log" if chart.y.log else "linear")
    handles = [_draw_series(axes, series) for series in chart.series]
    for guide in chart.guides:
        line = axes.axvline if guide.axis == "x" else axes.axhline
        line(guide.value, color=guide.colour, linestyle=(0, (4, 3)), linewidth=1)
    for mark in chart.marks:
        face = "none" if mark.hollow else mark.colour
        axes.plot(mark.x, mark.y, "o", ms=7, mfc=face, mec=mark.colour, mew=1.5, zorder=5)
    _set_axis(axes, "x", chart.x)
    _set_axis(axes, "y", chart.y)
    axes.grid(True)
    for guide in chart.guides:
        _label_guide(axes, guide)
    _label_marks(axes, chart.marks)
    named = {
        visible(series.name): handle
        for series, handle in zip(chart.series, handles, strict=True)
        if series.name
    }
    if named:
        columns = legend_columns(figure, named)
        figure.legend(named.values(), named, loc="outside lower center", ncols=columns)


def _draw_series(axes: Axes, series: Series) -> Any:
    look: dict[str, Any] = {
        "color": series.colour,
        "alpha": series.opacity,
        "rasterized": len(series.x) > _VECTOR_POINTS,
    }
    stroke: dict[str, Any] = {
        "linewidth": 1.6 * series.weight,
        "linestyle": "--" if series.dashed else "-",
    }
    x = series.x
    handle: Any
    if series.kind == "bar":
        # One outline for all bars, since a patch each is slow for a long epidemic curve.
        corners = (x[:, None] + series.width * np.array([-0.5, -0.5, 0.5, 0.5])).ravel()
        heights = (np.nan_to_num(series.y)[:, None] * np.array([0, 1, 1, 0])).ravel()
        (handle,) = axes.fill(corners, heights, linewidth=0, **look)
        handle.sticky_edges.y.append(0)
    elif series.kind == "step":
        handle = axes.stairs(series.y, x, **look, **stroke)
        x = (x[1:] + x[:-1]) / 2
    elif series.kind == "scatter":
        (handle,) = axes.plot(x, series.y, "o", ms=4 * series.weight, mew=0, **look)
    else:
        marker = "o" if series.markers else ""
        (handle,) = axes.plot(x, series.y, marker=marker, ms=4 * series.weight, **look, **stroke)
    if series.errors is not None:
        axes.errorbar(x, series.y, series.errors, fmt="none", elinewidth=0.9, capsize=2, **look)
    return handle


def _set_axis(axes: Axes, name: str, axis: Axis) -> None:
    scale = axes.xaxis if name == "x" else axes.yaxis
    scale.set_label_text(visible(axis.title))
    if axis.limits and axis.limits[0] != axis.limits[1]:
        axes.set(**{f"{name}lim": axis.limits})
    low, high = sorted(axes.get_xlim() if name == "x" else axes.get_ylim())
    if axis.ticks is not None:
        scale.set_major_locator(ticker.FixedLocator([value for value, _ in axis.ticks]))
        scale.set_major_formatter(ticker.FixedFormatter([visible(text) for _, text in axis.ticks]))
        scale.set_minor_locator(ticker.NullLocator())
    elif axis.calendar:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        scale.set_major_locator(locator)
        form = "%Y-%m-%d" if high - low > _DAYS_WITH_HOURS else "%H:%M\n%Y-%m-%d"
        scale.set_major_formatter(dates.DateFormatter(form))
    elif axis.log:
        if high < 100 * low:
            scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        scale.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        scale.set_minor_formatter(ticker.NullFormatter())


def _label_guide(axes: Axes, guide: Guide) -> None:
    label = visible(guide.label)
    if guide.axis == "x":
        place, frame = (guide.value, 0.5), axes.get_xaxis_transform()
        _write(
            axes, label, place, frame, (-3, 0), ha="right", va="center", rotation=90, color=FAINT
        )
    else:
        place, frame = (1.0, guide.value), axes.get_yaxis_transform()
        _write(axes, label, place, frame, (-3, 3), ha="right", va="bottom", color=FAINT)


def _label_marks(axes: Axes, marks: tuple[Mark, ...]) -> None:
    """Each label points towards the middle of the plot, and steps past earlier ones near it."""
    to_share = axes.transData + axes.transAxes.inverted()
    taken: list[tuple[float, float]] = []
    line = 11 / (72 * 0.7 * axes.figure.bbox.height / axes.figure.dpi)  # as a share of the height
    for mark in marks:
        if not mark.label:
            continue
        x, y = to_share.transform((mark.x, mark.y))
        side, rise = (-1 if x > 0.6 else 1), (-1 if y > 0.85 else 1)
        lines = 1
        while any(abs(x - a) < 0.25 and abs(y + rise * lines * line - b) < line for a, b in taken):
            lines += 1
        taken.append((x, y + rise * lines * line))
        offset, align = (7 * side, 11 * rise * lines), "right" if side < 0 else "left"
        _write(axes, visible(mark.label), (mark.x, mark.y), "data", offset, ha=align, va="center")


def _write(
    axes: Axes,
    text: str,
    place: tuple[float, float],
    frame: Any,
    offset: tuple[float, float],
    **look: Any,
) -> None:
    axes.annotate(
        text, place, offset, frame, "offset points", fontsize=8, zorder=6, bbox=BACKING, **look
    )
