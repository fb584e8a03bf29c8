"""Draws a `Chart` for print."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from connie_gui.files.figures.paper import BACKING, FAINT, INK, NO_ROOM, legend_columns, wrapped
from connie_gui.files.plain_text import visible
from connie_gui.model.errors import InputError
from connie_gui.pictures.chart import BAND_OPACITY, Axis, Chart, Guide, Mark, Series, grid_for

INCHES = (5.2, 3.7)
LARGE_INCHES = (8.0, 6.5)
PANEL_INCHES = (3.7, 2.8)
_MARK_SIZE = 6
_LEAST_HEIGHT = 1.3  # inches, for the plot with its title and axis
_DAYS_WITH_HOURS = 4
_VECTOR_POINTS = 20_000  # more than this would make an SVG or PDF slow to open


def draw_chart(figure: Figure, chart: Chart, verdict: str = "") -> None:
    axes = figure.add_subplot()
    named = _draw_plot(axes, chart, figure.get_figwidth())
    if chart.series:
        _draw_foot(figure, named, verdict)
        _label_all_marks(figure, [(axes, chart)])


def draw_charts(figure: Figure, charts: Sequence[Chart], title: str, foot: str) -> None:
    """In a grid, under one title and above the legend of the first."""
    rows, columns = grid_for(len(charts))
    # Small plots have no room to name the same line again and again.
    charts = [charts[0], *(_without_labels(chart, charts[0].guides) for chart in charts[1:])]
    plots = [(figure.add_subplot(rows, columns, n), chart) for n, chart in enumerate(charts, 1)]
    legends = [_draw_plot(axes, chart, figure.get_figwidth() / columns) for axes, chart in plots]
    lines = wrapped(figure, visible(title), 12, "bold")
    figure.suptitle(lines, x=0.01, ha="left", size=12, weight="bold")
    _draw_foot(figure, legends[0], foot)
    _label_all_marks(figure, plots)


def _without_labels(chart: Chart, named: Sequence[Guide]) -> Chart:
    guides = (replace(guide, label="") if guide in named else guide for guide in chart.guides)
    return replace(chart, guides=tuple(guides))


def _draw_plot(axes: Axes, chart: Chart, width: float) -> dict[str, Any]:
    """Returns the entries for a legend."""
    note = textwrap.fill(visible(chart.note), int(width * 14))
    title = textwrap.fill(visible(chart.title), int(width * 9.5))
    if not chart.series:
        axes.set_title(title)
        axes.set_axis_off()
        axes.text(0.5, 0.5, note, ha="center", va="center", color=FAINT)
        return {}
    axes.set_title(title, pad=8 + 11 * len(note.splitlines()))
    if note:
        _write(axes, note, (0, 1), "axes fraction", (0, 5), va="bottom", color=FAINT)
    axes.set_xscale("log" if chart.x.log else "linear")
    axes.set_yscale("log" if chart.y.log else "linear")
    handles = [_draw_series(axes, series, chart.y) for series in chart.series]
    for guide in chart.guides:
        line = axes.axvline if guide.axis == "x" else axes.axhline
        line(guide.value, color=guide.colour, linestyle=(0, (4, 3)), linewidth=1)
    for mark in chart.marks:
        face = "none" if mark.hollow else mark.colour
        axes.plot(mark.x, mark.y, "o", ms=_MARK_SIZE, mfc=face, mec=mark.colour, mew=1.2, zorder=5)
    _set_axis(axes, "x", chart.x)
    _set_axis(axes, "y", chart.y)
    axes.grid(True)
    for guide in chart.guides:
        _label_guide(axes, guide)
    return {
        visible(series.name): handle
        for series, handle in zip(chart.series, handles, strict=True)
        if series.name
    }


def _label_all_marks(figure: Figure, plots: Sequence[tuple[Axes, Chart]]) -> None:
    for axes, chart in plots:
        if labelled := [mark for mark in chart.marks if mark.label]:
            figure.draw_without_rendering()  # settles the layout, so that distances are final
            _label_marks(axes, labelled)


def _draw_foot(figure: Figure, named: dict[str, Any], verdict: str) -> None:
    """The verdict at the bottom and the legend above it. The plot gets what they leave."""
    foot, inches = 0.0, figure.dpi_scale_trans
    if verdict:
        lines = "\n".join(wrapped(figure, visible(part), 7.5) for part in verdict.splitlines())
        text = figure.text(0.07, 0.05, lines, fontsize=7.5, va="bottom", transform=inches)
        foot = text.get_window_extent().y1 / figure.dpi + 0.04
    if named:
        legend = figure.legend(
            named.values(),
            named,
            loc="lower center",
            bbox_to_anchor=(figure.get_figwidth() / 2, foot),
            bbox_transform=inches,
            borderaxespad=0.1,
            ncols=legend_columns(figure, list(named)),
        )
        foot = legend.get_window_extent().y1 / figure.dpi
    if figure.get_figheight() - foot < _LEAST_HEIGHT:
        raise InputError(NO_ROOM)
    share = foot / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))


def _draw_series(axes: Axes, series: Series, y_axis: Axis) -> Any:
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
        (handle,) = axes.plot(x, series.y, "o", ms=5 * series.weight, mew=0, **look)
    else:
        marker = "o" if series.markers else ""
        (handle,) = axes.plot(x, series.y, marker=marker, ms=4 * series.weight, **look, **stroke)
    if series.band:
        x, lower, upper = series.band_ends(y_axis)
        axes.fill_between(x, lower, upper, color=series.colour, alpha=BAND_OPACITY, linewidth=0)
    elif series.errors is not None:
        if series.kind == "bar":  # half of a whisker lies on the bar
            look["color"] = INK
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
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        scale.set_major_locator(locator)
        form = "%Y-%m-%d" if high - low > _DAYS_WITH_HOURS else "%H:%M\n%Y-%m-%d"
        scale.set_major_formatter(dates.DateFormatter(form))
        scale.set_tick_params(labelsize=8, labelrotation=25)
    elif axis.log:
        if high < 100 * low:
            scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        scale.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        scale.set_minor_formatter(ticker.NullFormatter())


def _label_guide(axes: Axes, guide: Guide) -> None:
    label = visible(guide.label)
    if guide.axis == "x":
        place, frame = (guide.value, 0.02), axes.get_xaxis_transform()
        _write(
            axes, label, place, frame, (-3, 0), ha="right", va="bottom", rotation=90, color=FAINT
        )
    else:
        place, frame = (1.0, guide.value), axes.get_yaxis_transform()
        _write(axes, label, place, frame, (-3, 3), ha="right", va="bottom", color=FAINT)


def _label_marks(axes: Axes, marks: list[Mark]) -> None:
    """Each label takes the first free place beside its point, and is left out if there is none."""
    reach = _MARK_SIZE / 2 * axes.figure.dpi / 72
    points = axes.transData.transform([(mark.x, mark.y) for mark in marks])
    taken = [Bbox([point - reach, point + reach]) for point in points]
    for mark in marks:
        label = _write(axes, visible(mark.label), (mark.x, mark.y), "data", (0, 0), va="center")
        label.set_in_layout(False)
        for across, up in product((6, -6), (6, 0, -6)):
            label.set(position=(across, up), ha="left" if across > 0 else "right")
            box = label.get_window_extent()
            if axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1 and not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            label.remove()


def _write(
    axes: Axes,
    text: str,
    place: tuple[float, float],
    frame: Any,
    offset: tuple[float, float],
    **look: Any,
) -> Annotation:
    return axes.annotate(
        text, place, offset, frame, "offset points", fontsize=8, zorder=6, bbox=BACKING, **look
    )
