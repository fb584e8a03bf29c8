"""The plots of a project, at its ρ.

What does not move with ρ is worked out once per result, so each builder is cheap enough for every
step of the slider. Those that need the network take it if the caller has it already. A builder
with nothing to show returns a chart with no series, whose note says why.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from connie_gui.analysis.accuracy import Curve, compare, curve
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.memo import remembered
from connie_gui.model.methods import METHODS
from connie_gui.model.network import Estimate
from connie_gui.model.project import Project
from connie_gui.model.result import DelayFit
from connie_gui.pictures.chart import (
    BLUE,
    GREY,
    METHOD_COLOURS,
    NO_RESULT,
    ORANGE,
    SKY,
    VERMILION,
    Axis,
    Chart,
    Guide,
    Mark,
    Series,
    share_axis,
)
from connie_gui.pictures.model_charts import calibration_chart, distance_chart, ladder_chart
from connie_gui.pictures.tuning_charts import tuning_charts

_CURVE_POINTS = 150
_SCATTER_POINTS = 1500
_PROBABILITY_BINS = 20
_NO_TRUTH = "This needs a true network."
_NO_WEIGHTS = "The true network has no probabilities to compare with."


def project_charts(project: Project) -> list[Chart]:
    """Every plot that has something to show."""
    builders = (
        precision_recall_chart,
        weight_error_chart,
        estimate_chart,
        lambda project: _against_rho(project, "edges"),
        lambda project: _against_rho(project, "held_out_gain"),
        probability_chart,
        delay_chart,
    )
    result = project.result
    found = [build(project) for build in builders if not result or result.path.edge_counts.any()]
    if result:
        rungs = len(result.held_out.ladder) if result.held_out else 0
        found += [ladder_chart(result)] * (rungs > 1)
        found += [distance_chart(result), calibration_chart(result)]
    return [chart for chart in found if chart.series]


def precision_recall_chart(project: Project) -> Chart:
    """A curve per method, with a ring at its break-even point and a dot at this ρ."""
    series, marks = [], []
    for method, scores, stop in _curves(project):
        series.append(_precision_series(scores, method))
        colour = METHOD_COLOURS[method]
        marks.append(Mark(scores.break_even, scores.break_even, colour=colour, hollow=True))
        if stop is not None and scores.edges[stop]:
            marks.append(Mark(scores.recall[stop], scores.precision[stop], colour=colour))
    return Chart(
        "Precision and recall",
        share_axis("Recall"),
        share_axis("Precision"),
        tuple(series),
        tuple(marks),
        note="" if series else _lacking(project),
    )


def weight_error_chart(project: Project) -> Chart:
    """Each method's against the number of edges, with the paper's MSE of the chosen one."""
    chart = Chart("Edge-weight error", Axis("Edges"), Axis("Squared error"))
    series, marks, true_edges, top = [], [], 0, 0.0
    papers: list[Series] = []
    for method, scores, stop in _curves(project):
        if (errors := scores.weight_error) is not None:
            line, mse = _error_series(scores, method)
            series.append(line)
            true_edges, top = scores.true_edges, max(top, errors[0])
            if stop is not None:
                papers, top = [mse], max(top, errors[stop])
                marks.append(Mark(scores.edges[stop], errors[stop], "", line.colour))
    if not series:
        return replace(chart, note=_lacking(project))
    # Paths run on to many times the true count, where nothing more happens.
    reach = max(2 * true_edges, 1, *(1.05 * mark.x for mark in marks))
    return replace(
        chart,
        x=replace(chart.x, limits=(0, reach)),
        y=replace(chart.y, limits=(0, 1.05 * top or 1)),
        series=(*series, *papers),
        marks=tuple(marks),
        guides=(Guide("x", true_edges, "True count"),),
    )


def estimate_chart(project: Project, network: Estimate | None = None) -> Chart:
    """Each edge's estimated probability against its true one."""
    chart = Chart(
        "Estimated against true",
        Axis("True probability", limits=(-0.03, 1.03)),
        Axis("Estimated probability", limits=(-0.03, 1.03)),
    )
    network, truth = network or project.network(), project.dataset.truth
    if network is None or truth is None or np.isnan(truth.weights).any():
        return replace(chart, note=_lacking(project))
    seen = compare(network, truth)
    right, missed = seen.correct, seen.missed.weights
    groups = (
        ("Found", BLUE, seen.true_weights[right], network.weights[right]),
        ("Spurious", VERMILION, seen.true_weights[~right], network.weights[~right]),
        ("Missed", GREY, missed, np.zeros(len(missed))),
    )
    stride = 1 + (network.edge_count + len(missed)) // _SCATTER_POINTS
    points = (
        Series("scatter", x[::stride], y[::stride], name, colour, weight=0.7, opacity=0.6)
        for name, colour, x, y in groups
    )
    note = f"One edge in {stride:,} is shown." if stride > 1 else ""
    return replace(chart, series=(_DIAGONAL, *points), note=note)


def probability_chart(project: Project, network: Estimate | None = None) -> Chart:
    """A histogram of the edges' probabilities."""
    chart = Chart("Spread of the probabilities", Axis("Transmission probability"), Axis("Edges"))
    network = network or project.network()
    if network is None or not network.edge_count:
        return replace(chart, note=NO_RESULT if network is None else "No edges at this ρ.")
    # Real networks often have only weak edges, which a fixed range would put in one bar.
    top = next((top for top in (0.02, 0.05, 0.1, 0.2, 0.5) if network.weights.max() <= top), 1.0)
    counts, edges = np.histogram(network.weights, _PROBABILITY_BINS, (0, top))
    colour = METHOD_COLOURS[project.settings.method]
    return replace(
        chart, x=replace(chart.x, limits=(0, top)), series=(bars(edges, counts, colour),)
    )


def delay_chart(project: Project) -> Chart:
    """The delay's curve over a histogram of the inferred delays."""
    unit = project.dataset.cascades.axis.unit
    chart = Chart("Delay between infections", Axis(with_unit("Delay", unit)), Axis("Density"))
    result = project.result
    if result is None or result.delay_fit is None:
        return replace(chart, note=NO_RESULT if result is None else "No delays were inferred.")
    name = "Learned" if result.settings.delay is None else "Chosen"
    return replace(
        chart,
        series=_delay_series(result.delay_fit, f"{name}: {result.delay.describe()}"),
        note="This delay fits badly." if result.delay_fit.poor else "",
    )


def bars(edges: Floats, heights: Floats | Ints, colour: str, name: str = "") -> Series:
    """A histogram over evenly spaced bin edges."""
    width = 0.9 * float(edges[1] - edges[0])
    return Series("bar", _centres(edges), heights.astype(float), name, colour, width=width)


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


_DIAGONAL = Series("line", np.array([0.0, 1.0]), np.array([0.0, 1.0]), colour=GREY, dashed=True)


def _against_rho(project: Project, measure: str) -> Chart:
    return tuning_charts(project, "rho").get(measure) or Chart("", Axis(), Axis())


def _lacking(project: Project) -> str:
    if project.dataset.truth is None:
        return _NO_TRUTH
    return _NO_WEIGHTS if project.result else NO_RESULT


def _rho(project: Project) -> float:
    assert project.result
    return project.result.rho if project.rho is None else project.rho


def _curves(project: Project) -> Iterator[tuple[str, Curve, int | None]]:
    """Each method's curve, with the stop at this ρ for the chosen method."""
    if (truth := project.dataset.truth) is None:
        return
    for method in METHODS:
        if result := project.results.get(method):
            stop = result.path.stop_index(_rho(project)) if result is project.result else None
            yield method, curve(result.path, truth), stop


def _thinned(scores: Curve) -> Ints:
    """Enough stops to draw, most of them near or below the true count."""
    edges = np.maximum.accumulate(scores.edges)
    if len(edges) <= 2 * _CURVE_POINTS:
        return np.arange(len(edges))
    near = np.linspace(0, 1.5 * scores.true_edges, _CURVE_POINTS)
    far = np.geomspace(1, max(edges[-1], 1), _CURVE_POINTS)
    return np.unique(np.searchsorted(edges[:-1], np.append(near, far)))


@remembered
def _precision_series(scores: Curve, method: str) -> Series:
    stops = _thinned(scores)
    stops = stops[scores.edges[stops] > 0]
    name = f"{METHODS[method].title}: {scores.break_even:.2f}"
    return Series(
        "line", scores.recall[stops], scores.precision[stops], name, METHOD_COLOURS[method]
    )


@remembered
def _error_series(scores: Curve, method: str) -> tuple[Series, Series]:
    assert scores.mse is not None and scores.weight_error is not None
    stops = _thinned(scores)
    edges = scores.edges[stops].astype(float)
    title, colour = METHODS[method].title, METHOD_COLOURS[method]
    return (
        Series("line", edges, scores.weight_error[stops], title, colour),
        Series("line", edges, scores.mse[stops], "MSE", colour, weight=0.7, dashed=True),
    )


@remembered
def _delay_series(fit: DelayFit, name: str) -> tuple[Series, Series]:
    return (
        bars(fit.bin_edges, fit.observed, SKY, "Inferred delays"),
        Series("line", _centres(fit.bin_edges), fit.expected, name, ORANGE),
    )


def _centres(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
