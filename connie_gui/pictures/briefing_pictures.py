"""The picture to which each finding leads: a plot, or something to draw on the map."""

from dataclasses import replace

import numpy as np

from connie_gui.analysis.briefing import Briefing, Ranking, Shown
from connie_gui.analysis.briefing.observed import usually_first
from connie_gui.analysis.wording import CASE
from connie_gui.model.project import Project
from connie_gui.model.result import OUTSIDE
from connie_gui.pictures.chart import BLUE, PALETTE, SKY, Axis, Chart, Guide, Series
from connie_gui.pictures.charts import with_unit
from connie_gui.pictures.layout import has_coordinates
from connie_gui.pictures.model_charts import calibration_chart, distance_chart, ladder_chart
from connie_gui.pictures.outbreak_overlays import arrival_overlay, risk_overlay
from connie_gui.pictures.scene_view import Overlay

_RANKED = 12
_LONGEST_NAME = 24
_MARGIN = 0.05


def picture_of(
    shown: Shown | Ranking, briefing: Briefing, project: Project, now: float = np.inf
) -> Chart | Overlay | None:
    """None is the network as it stands. Nodes that have no coordinates are ranked in a plot."""
    dataset, words, arrival = project.dataset, briefing.words, briefing.arrival
    mapped = has_coordinates(dataset.cascades.node_names, dataset.node_table)
    if isinstance(shown, Ranking):
        return ranking_chart(shown)
    if shown is Shown.CURVES:
        return curves_chart(briefing, counted=dataset.cascades.counts is not None)
    if shown is Shown.ARRIVAL and mapped and np.isfinite(arrival.times).any():
        first = np.array(usually_first(arrival), dtype=int)
        return arrival_overlay(arrival.times, words, typical=arrival.typical, now=now, first=first)
    if shown is Shown.ARRIVAL:
        return _first_chart(briefing)
    if shown is Shown.RISK and (found := briefing.forecast):
        if mapped:
            return risk_overlay(replace(found, sources=found.sources * 0 + OUTSIDE), words)
        risks = zip(found.nodes[:_RANKED], 100 * found.risks[:_RANKED], strict=True)
        rows = tuple((words.name(node), risk, 0.0, risk) for node, risk in risks)
        return ranking_chart(
            Ranking("Most at risk", f"Chance within {words.span(found.ahead)} (%)", rows)
        )
    if shown is Shown.NETWORK or project.result is None:
        return None
    charts = {Shown.DISTANCE: distance_chart, Shown.RECORD: calibration_chart}
    return charts.get(shown, ladder_chart)(project.result)


def ranking_chart(ranking: Ranking) -> Chart:
    """A row for each name, with a dot at its value on a line over its range."""
    names, *columns = zip(*ranking.rows, strict=True)
    values, lower, upper = np.array(columns, dtype=float)
    heights, gaps = -np.arange(len(names), dtype=float), np.full(len(names), np.nan)
    x, y = (np.column_stack(ends).ravel() for ends in ((lower, upper, gaps), (heights,) * 3))
    short = (
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names
    )
    low, high = min(lower.min(), float(ranking.ratios)), max(upper.max(), float(ranking.ratios))
    room = _MARGIN * (high - low or 1)
    limits = (low / 1.5, high * 1.5) if ranking.ratios else (low - room * (low < 0), high + room)
    return Chart(
        ranking.title,
        Axis(ranking.measure, log=ranking.ratios, limits=limits),
        Axis(limits=(0.4 - len(names), 0.6), ticks=tuple(zip(heights, short, strict=True))),
        (
            Series("line", x, y, colour=SKY, weight=1.6),
            Series("scatter", values, heights, colour=BLUE, weight=1.6),
        ),
        guides=(Guide("x", 1),) * ranking.ratios,
    )


def curves_chart(briefing: Briefing, *, counted: bool) -> Chart:
    """One outbreak as bars, and several as lines, which are named if they are few."""
    words, curves = briefing.words, briefing.curves
    new = "New cases" if words.noun == CASE else f"{words.noun.capitalize()}s newly reached"
    axis, named = words.axis, len(curves) <= len(PALETTE)
    x = Axis("" if axis.calendar else with_unit("Time", axis.unit), calendar=axis.calendar)
    if len(curves) > 1 and not counted:  # years apart, each would be a hairline
        curves = tuple(replace(each, times=each.times - each.times[0]) for each in curves)
        x = Axis(with_unit("Time since its start", axis.unit))
    chart = Chart("Epidemic curves", x, Axis(f"Count, over all {words.noun}s" if counted else new))
    if len(curves) == 1:
        curve = curves[0]
        bars = Series("bar", curve.times, curve.values, colour=BLUE, width=0.9 * (curve.step or 1))
        return replace(chart, title="Epidemic curve", series=(bars,))
    series = tuple(
        Series(
            "line", c.times, c.values, c.name * named, PALETTE[k * named], markers=len(c.times) == 1
        )
        for k, c in enumerate(curves)
    )
    return replace(chart, series=series, note="" if counted else "The largest outbreaks.")


def _first_chart(briefing: Briefing) -> Chart:
    arrival, words = briefing.arrival, briefing.words
    if not arrival.typical:
        times, counts = np.unique(arrival.times[np.isfinite(arrival.times)], return_counts=True)
        x = Axis("" if words.axis.calendar else "Time", calendar=words.axis.calendar)
        line = Series("line", times, np.cumsum(counts) * 1.0, markers=True)
        return Chart("Reached so far", x, Axis(f"{words.noun.capitalize()}s"), (line,))
    nodes = np.argsort(-arrival.early, kind="stable")[:_RANKED]
    rows = tuple(
        (words.name(n), 1.0 * arrival.early[n], 0.0, 1.0 * arrival.early[n]) for n in nodes
    )
    measure = f"Outbreaks, of {arrival.judged:,}"
    return ranking_chart(Ranking("Most often among the first", measure, rows))
