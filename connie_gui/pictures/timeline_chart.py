"""An outbreak's epidemic curve, above its transmission tree on the same axis of time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.analysis.timeline import BY_EDGES, LIKELY, Timeline
from connie_gui.analysis.tree import OUTSIDE
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.memo import remembered
from connie_gui.pictures.chart import (
    BLUE,
    GREY,
    SKY,
    Axis,
    Chart,
    Guide,
    Mark,
    Series,
)
from connie_gui.pictures.charts import bars, with_unit
from connie_gui.pictures.scene_view import FROM_OUTSIDE, INFECTED

_MOST_BARS = 90
_LABELLED_CASES, _FIRST_CASES = 25, 5
# The curve stands from 0 to 1, and the tree hangs between these heights.
_TREE_TOP, _TREE_BOTTOM = -0.3, -3.4


def timeline_chart(
    timeline: Timeline,
    names: Sequence[str],
    now: float | None = None,
    case: int | None = None,
) -> Chart:
    """With a line at the present moment, and the first cases, `case` and its infector labelled."""
    guides = () if now is None else (Guide("x", now),)
    chart = replace(_still_chart(timeline), guides=guides)
    if not timeline.explained:
        return chart
    heights, parents = case_heights(timeline), timeline.parents
    labelled = [] if case is None else [case, int(parents[case])]
    if len(first := np.flatnonzero(timeline.times == timeline.times[0])) <= _FIRST_CASES:
        labelled += first.tolist()
    if len(parents) <= _LABELLED_CASES:
        labelled += range(len(parents))
    marks = tuple(
        Mark(
            timeline.times[each],
            heights[each],
            names[timeline.nodes[each]],
            FROM_OUTSIDE if parents[each] == OUTSIDE else INFECTED,
            hollow=each == case,
        )
        for each in dict.fromkeys(labelled)
        if each != OUTSIDE
    )
    return replace(chart, marks=marks)


@remembered
def case_heights(timeline: Timeline) -> Floats:
    """Where each case stands on the chart's vertical axis."""
    share = (timeline.rows + 0.5) / (timeline.rows.max() + 1)
    return _TREE_TOP + share * (_TREE_BOTTOM - _TREE_TOP)


@remembered
def _still_chart(timeline: Timeline) -> Chart:
    edges, calendar = _bin_edges(timeline), timeline.axis.calendar
    counts = np.histogram(timeline.times, edges)[0]
    series = [bars(edges, counts / counts.max(), SKY)]
    title, bottom = f"Epidemic curve: {timeline.name}", 0.0
    if timeline.explained:
        series += [each for each in _tree_series(timeline) if len(each.x)]
        title, bottom = (
            f"Epidemic curve and who may have infected whom: {timeline.name}",
            _TREE_BOTTOM,
        )
    time = "" if calendar else with_unit("Time", timeline.axis.unit)
    peak = f"{counts.max():,} new"
    return Chart(
        title,
        Axis(time, calendar=calendar, limits=(edges[0], edges[-1])),
        Axis(limits=(bottom, 1.05), ticks=((0, "0"), (1, peak))),
        tuple(series),
    )


def _bin_edges(timeline: Timeline) -> Floats:
    """Whole recording steps, centred on the recorded times, so that no bar is empty by design."""
    first, span = timeline.times[0], float(np.ptp(timeline.times))
    if step := timeline.step:
        width = step * max(math.ceil(span / step / _MOST_BARS), 1)
        return first - step / 2 + width * np.arange((span + step / 2) // width + 2)
    count = min(4 + 2 * math.isqrt(len(timeline.times)), _MOST_BARS)
    return np.linspace(first, timeline.times[-1] if span else first + 1, count + 1)


def _tree_series(timeline: Timeline) -> list[Series]:
    times, heights, parents = timeline.times, case_heights(timeline), timeline.parents
    linked = parents != OUTSIDE
    likely = (timeline.certainty >= LIKELY) & (timeline.basis == BY_EDGES)
    size = float(np.clip(9 / math.sqrt(len(times)), 0.5, 1.1))

    def links(cases: Ints, name: str, colour: str, opacity: float) -> Series:
        above, gap = parents[cases], np.full(len(cases), np.nan)
        x = np.column_stack([times[above], times[above], times[cases], gap]).ravel()
        y = np.column_stack([heights[above], heights[cases], heights[cases], gap]).ravel()
        return Series("line", x, y, name, colour, weight=0.8 * size, opacity=opacity)

    return [
        links(np.flatnonzero(linked & ~likely), "Possible infector", GREY, 0.6),
        links(np.flatnonzero(linked & likely), "Likely infector", BLUE, 0.9),
        Series("scatter", times[linked], heights[linked], colour=INFECTED, weight=size),
        Series(
            "scatter", times[~linked], heights[~linked], "From outside", FROM_OUTSIDE, weight=size
        ),
    ]
