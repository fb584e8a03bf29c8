"""An experiment's figures: each method's mean over the seeds, with its standard deviation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.experiments.catalogue import CLAIMED_NOISE
from connie_gui.analysis.experiments.run import Outcome, Run
from connie_gui.model.arrays import Floats
from connie_gui.model.methods import METHODS
from connie_gui.model.words import listed
from connie_gui.pictures.chart import METHOD_COLOURS, Axis, Chart, Guide, Mark, Series
from connie_gui.pictures.charts import share_axis

# Curves of different seeds are compared at the same multiples of the true number of edges.
_MULTIPLES = np.linspace(0.02, 2, 100)
_BREAK_EVEN = share_axis("Break-even point")
_ERROR = Axis("Mean squared error")
_VARIED = {
    "cascades": Axis("Outbreaks", log=True),
    "noise": Axis("Mean timing error / mean delay"),
    "nodes": Axis("Nodes", log=True),
}
Runs = dict[str, list[Run]]


@dataclass(frozen=True, eq=False)
class Figure:
    """`name` is fit for a file. The chart has a series for each of `methods`."""

    name: str
    chart: Chart
    methods: tuple[str, ...]


def figures(outcome: Outcome) -> list[Figure]:
    experiment = outcome.experiment
    runs = {m: own for m in METHODS if (own := [run for run in outcome.runs if run.method == m])}
    varies = experiment.varies
    if varies == "rho":
        charts = {"precision-recall": _precision_recall(runs), "mse": _error_curves(runs)}
    elif varies == "nodes":
        seconds = Axis("Seconds for the whole path", log=True)
        charts = {"seconds": _trend(runs, varies, seconds, lambda run: run.seconds)}
    else:
        charts = {
            "break-even": _trend(runs, varies, _BREAK_EVEN, lambda run: run.curve.break_even),
            "mse": _trend(runs, varies, _ERROR, lambda run: run.curve.break_even_mse or 0.0),
        }
    return [
        Figure(f"{experiment.name}-{name}", replace(chart, title=experiment.title), tuple(runs))
        for name, chart in charts.items()
    ]


def finding(outcome: Outcome) -> str:
    """What the runs so far measured, to stand beside what the paper reports."""
    varies = outcome.experiment.varies
    if varies not in ("rho", "noise"):
        return ""
    runs = [run for run in outcome.runs if varies == "rho" or run.noise == CLAIMED_NOISE]
    points = {m: [run.curve.break_even for run in runs if run.method == m] for m in METHODS}
    parts = [f"{np.mean(own):.2f} for {METHODS[m].title}" for m, own in points.items() if own]
    where = "" if varies == "rho" else f" at {CLAIMED_NOISE}"
    return f"Measured here{where}, the break-even point is {listed(parts)}." if parts else ""


def _trend(runs: Runs, varies: str, axis: Axis, measure: Callable[[Run], float]) -> Chart:
    series = []
    for method, own in runs.items():
        places = np.array([getattr(run, varies) for run in own], dtype=float)
        values, x = np.array([measure(run) for run in own]), np.unique(places)
        mean = np.array([values[places == place].mean() for place in x])
        spread = np.array([_deviation(values[places == place]) for place in x])
        series.append(replace(_line(method, x, mean), errors=spread, markers=True))
    return Chart("", _VARIED[varies], axis, tuple(series))


def _precision_recall(runs: Runs) -> Chart:
    series, marks = [], []
    for method, own in runs.items():
        recall = _mean_curve(own, lambda run: run.curve.recall)
        line = _line(method, recall, np.minimum(recall / _MULTIPLES, 1))
        points = np.array([run.curve.break_even for run in own])
        spread = f" ± {_deviation(points):.3f}" if len(own) > 1 else ""
        series.append(replace(line, name=f"{line.name}: {points.mean():.3f}{spread}"))
        marks.append(Mark(points.mean(), points.mean(), colour=line.colour, hollow=True))
    axes = share_axis("Recall"), share_axis("Precision")
    return Chart("", *axes, tuple(series), tuple(marks), note="Rings mark the break-even points.")


def _error_curves(runs: Runs) -> Chart:
    series, guides = [], []
    for method, own in runs.items():
        true_edges = float(np.mean([run.curve.true_edges for run in own]))
        errors = _mean_curve(own, lambda run: run.curve.mse)
        series.append(_line(method, _MULTIPLES * true_edges, errors))
        guides = [Guide("x", true_edges, "True count")]
    return Chart("", Axis("Edges"), replace(_ERROR, log=True), tuple(series), guides=tuple(guides))


def _mean_curve(runs: list[Run], values_of: Callable[[Run], Floats | None]) -> Floats:
    """NaN beyond the multiple at which the shortest of the paths ends."""
    curves = []
    for run in runs:
        values = values_of(run)
        assert values is not None
        edges, stops = np.unique(run.curve.edges, return_index=True)
        curves.append(
            np.interp(_MULTIPLES * run.curve.true_edges, edges, values[stops], right=np.nan)
        )
    return np.mean(curves, axis=0)


def _line(method: str, x: Floats, y: Floats) -> Series:
    drawn = np.isfinite(y)
    return Series("line", x[drawn], y[drawn], METHODS[method].title, METHOD_COLOURS[method])


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan
