"""Edges, accuracy and the held-out gain against ρ, all on one axis, with a dot at this ρ."""

from dataclasses import replace

import numpy as np

from connie_gui.analysis.tuning import path_columns
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.memo import remembered
from connie_gui.model.network import Network
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.pictures.chart import (
    BLUE,
    METHOD_COLOURS,
    NO_RESULT,
    ORANGE,
    VERMILION,
    Axis,
    Chart,
    Guide,
    Mark,
    Series,
)

_POINTS = 300
_LEAST_GAIN_RANGE = 0.02
_DECADES = 3  # of ρ below the automatic one: what enters later has next to no evidence


def edges_chart(project: Project) -> Chart:
    return _path_chart(project, "Edges kept", Axis("Edges"), "edges")


def accuracy_chart(project: Project) -> Chart:
    share = Axis("Share", limits=(0, 1.04), ticks=((0, "0"), (0.5, "0.5"), (1, "1")))
    return _path_chart(project, "Against the true network", share, "precision", "recall")


def held_out_chart(project: Project) -> Chart:
    """How much better than no network each ρ predicts outbreaks that the fit did not see."""
    chart = _frame(project, "Fit to unseen outbreaks", Axis("Gain"))
    result = project.result
    if result is None:
        return chart
    if result.held_out is None:
        return replace(chart, note="No outbreaks were held out to test this result.")
    line, rho = _gain_line(result), _rho(project)
    low, high = _gain_range(line.y, result.held_out.error)
    now = _placed(result, rho)
    empty = not result.path.edge_counts[result.path.stop_index(rho)]
    gain = 0.0 if empty else float(np.interp(np.log(now), np.log(line.x), line.y))
    mark = Mark(now, gain, "", line.colour)
    if gain < low:
        mark = Mark(now, low, f"↓ {gain:.2f}".replace("-", "−"), line.colour, hollow=True)
    return replace(
        chart,
        y=replace(chart.y, limits=(low, high)),
        series=(line,),
        marks=(mark,),
        guides=(*chart.guides, Guide("y", 0, "No routes", VERMILION)),
    )


def rho_at(result: Result, x: float) -> float:
    """The solved ρ that a place on the axis stands for."""
    stops = result.path.stops
    low, high = _limits(result)
    if x <= low:
        return float(stops[-1])
    if result.path.continuous:
        return float(f"{min(x, high):.3g}")
    return float(stops[np.argmin(np.abs(np.log(np.maximum(stops, low) / x)))])


def _frame(project: Project, title: str, y: Axis) -> Chart:
    if (result := project.result) is None:
        return Chart(title, Axis("ρ", log=True), y, note=NO_RESULT)
    guides = (Guide("x", _placed(result, result.auto_rho), "Auto"),)
    return Chart(title, Axis("ρ", log=True, limits=_limits(result)), y, guides=guides)


def _path_chart(project: Project, title: str, y: Axis, *names: str) -> Chart:
    chart, result, truth = _frame(project, title, y), project.result, project.dataset.truth
    if result is None or names[0] not in (lines := _lines(result, truth)):
        return chart
    rho, columns = _rho(project), path_columns(result, truth)
    stop, x = result.path.stop_index(rho), _placed(result, rho)
    marks = tuple(Mark(x, float(columns[name][stop]), "", lines[name].colour) for name in names)
    return replace(chart, series=tuple(lines[name] for name in names), marks=marks)


def _rho(project: Project) -> float:
    assert project.result
    return project.result.rho if project.rho is None else project.rho


@remembered
def _limits(result: Result) -> tuple[float, float]:
    """A logarithmic axis has no place for ρ = 0, so its left end stands for all below."""
    stops = result.path.stops[result.path.stops > 0]
    if not len(stops):
        return 0.5, 1.0
    usual = float(np.clip(result.auto_rho, stops[-1], stops[0]))
    least = max(stops[-1], usual / 10**_DECADES if result.path.continuous else 0)
    return float(least) / 2, float(stops[0])


def _placed(result: Result, rho: float) -> float:
    return float(np.clip(rho, *_limits(result)))


@remembered
def _lines(result: Result, truth: Network | None) -> dict[str, Series]:
    columns, (low, high) = path_columns(result, truth), _limits(result)
    x = np.maximum(result.path.stops, low)[::-1]
    stops: Ints = np.arange(len(x))[::-1]
    if result.path.continuous:
        x = np.geomspace(low, high, _POINTS)
        stops = np.array([stops[0], *map(result.path.stop_index, x[1:])])
    looks = {
        "edges": ("", METHOD_COLOURS[result.settings.method]),
        "precision": ("Precision", BLUE),
        "recall": ("Recall", ORANGE),
    }
    return {
        name: Series("line", x, columns[name][stops] * 1.0, *look)
        for name, look in looks.items()
        if name in columns
    }


@remembered
def _gain_line(result: Result) -> Series:
    """With a bar of one standard error at each ρ that was tested."""
    held_out = result.held_out
    assert held_out
    x = held_out.rhos[::-1].clip(*_limits(result))
    gains = held_out.scores[::-1] - held_out.baseline
    errors = np.array([gain.error for gain in held_out.gains[::-1]]) if held_out.gains else None
    colour = METHOD_COLOURS[result.settings.method]
    return Series("line", x, gains, colour=colour, errors=errors)


def _gain_range(gains: Floats, error: float) -> tuple[float, float]:
    """Cuts off the plunge of an overfitted network, which would flatten the part that matters."""
    best, worst = float(gains.max()), min(float(gains.min()), 0.0)
    reach = max(2 * abs(best), 4 * error, _LEAST_GAIN_RANGE)
    low = -reach if worst < -3 * reach else worst
    high = max(best + min(error, abs(best)), _LEAST_GAIN_RANGE)
    return low, high + 0.15 * (high - low or reach)  # room for a label above the highest line
