"""The methods' scores along their paths, against ρ or the number of edges.

Several paths of one method are drawn as their mean, in a band of one standard deviation.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.analysis.tuning import Trace, traces_of
from connie_gui.model.arrays import Floats
from connie_gui.model.memo import remembered
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.model.words import count_of, rounded
from connie_gui.pictures.chart import METHOD_COLOURS, Axis, Chart, Guide, Mark, Series, share_axis

AGAINST = {"edges": "Against edges", "rho": "Against ρ"}
GAIN, BOTH = "held_out_gain", "precision-recall"
# An empty chart for each score, in the order in which they stand.
MEASURES = {
    name: Chart(title, Axis(), axis)
    for name, title, axis in (
        ("precision", "Precision", share_axis("Found edges that are true")),
        ("recall", "Recall", share_axis("True edges that are found")),
        (GAIN, "Held-out gain", Axis("Gain per infection")),
        ("weight_error", "Edge-weight error", Axis("Squared error per true edge")),
        ("mse", "MSE, which spurious edges can lower", Axis("Mean squared error")),
        ("edges", "Edges kept", Axis("Edges")),
    )
}
Charts = dict[str, Chart]
_POINTS = 200
_LEAST_GAIN_RANGE = 0.02
_LEAST_ERROR = 1e-6  # below this it is rounding, which a logarithmic axis would magnify
_LEAST_EDGES = 50  # on an axis, where the test chose next to none
_DECADES = 3  # of ρ below the automatic one: what enters later has next to no evidence


def path_charts(traces: Sequence[Trace], against: str) -> Charts:
    """One for each score that was measured."""
    groups = {m: own for m in METHODS if (own := [t for t in traces if t.method == m])}
    axis, guides = _axis(traces, against), _true_count(traces, against)
    grids = {method: _grid(own, axis, against) for method, own in groups.items()}
    charts = {}
    for name, chart in MEASURES.items():
        series = tuple(
            _line(name, against, own, grids[method])
            for method, own in groups.items()
            if all(name in trace.columns for trace in own)
        )
        if series and name != against:
            zero = (Guide("y", 0, "No edges"),) * (name == GAIN)
            y = _fitted(name, chart.y, series, axis)
            charts[name] = replace(chart, x=axis, y=y, series=series, guides=guides + zero)
    if "recall" in charts and (against == "edges" or GAIN not in charts):
        charts[BOTH] = _precision_recall(charts["precision"], charts["recall"], groups)
    return charts


def tuning_charts(project: Project, against: str) -> Charts:
    """With a dot on each method's line at its ρ: solid for the chosen method, else a ring.

    The lines stay the same objects while ρ moves.
    """
    if not (traces := traces_of(project)):
        return {}
    charts = dict(_remembered_charts(project.dataset, traces, against))
    stops = {
        trace: project.results[trace.method].path.stop_index(
            project.rhos.get(trace.method, project.results[trace.method].rho)
        )
        for trace in traces
    }
    chosen = next((trace for trace in traces if trace.method == project.settings.method), None)
    for name, chart in charts.items():
        if chosen and name != BOTH:
            chart = _with_chosen(chart, chosen, stops[chosen], against)
        marks = tuple(
            _mark(chart, name, against, trace, stop, trace is chosen)
            for trace, stop in sorted(stops.items(), key=lambda item: item[0] is chosen)
            if name in trace.columns or name == BOTH
        )
        charts[name] = replace(chart, marks=marks)
    return charts


def rho_at(project: Project, method: str, against: str, x: float) -> float:
    """The solved ρ that a place on the axis stands for."""
    path = project.results[method].path
    if against == "edges":
        return float(path.stops[np.argmin(np.abs(path.edge_counts - x))])
    low, high = _rho_limits(traces_of(project))
    if x <= low:
        return float(path.stops[-1])
    if path.continuous:
        return float(f"{min(x, high):.3g}")
    return float(path.stops[np.argmin(np.abs(np.log(np.maximum(path.stops, low) / x)))])


def read_project(project: Project, name: str, against: str, x: float) -> str:
    """The network that a click at `x` would choose, and each method's score nearest to there."""
    head, lines = [], []
    for trace in traces_of(project):
        rho = rho_at(project, trace.method, against, x)
        stop = project.results[trace.method].path.stop_index(rho)
        edges = int(trace.columns["edges"][stop])
        if trace.method == project.settings.method:
            head = [f"ρ = {rounded(rho)}, {count_of(edges, 'edge')}"]
        if name in trace.columns:
            far = against == "edges" and abs(edges - x) > max(x / 10, 1)
            where = f" at {edges:,}" if far else ""
            lines.append(f"{METHODS[trace.method].title}: {_value_text(trace, name, stop)}{where}")
    return "\n".join([*head, *lines])


def mean_line(method: str, x: Floats, values: Sequence[Floats]) -> Series:
    """`values` has a row for each seed. The line ends where any of them does."""
    mean = np.mean(values, axis=0)
    drawn = np.isfinite(mean)
    line = Series("line", x[drawn], mean[drawn], METHODS[method].title, METHOD_COLOURS[method])
    if len(values) == 1:
        return line
    return replace(line, errors=np.std(values, axis=0, ddof=1)[drawn], band=True)


@remembered
def _remembered_charts(_owner: object, traces: tuple[Trace, ...], against: str) -> Charts:
    return path_charts(traces, against)


def _value_text(trace: Trace, name: str, stop: int) -> str:
    value = trace.values(name, np.array([stop]))[0]
    if np.isnan(value):
        return "none"
    if name != GAIN:
        return format(
            value, {"precision": ".2f", "recall": ".2f", "edges": ",.0f"}.get(name, ".3f")
        )
    text, error = f"{value:+.3f}".replace("-", "−"), trace.columns["held_out_error"][stop]
    if np.isnan(trace.columns[GAIN][stop]):
        return f"about {text}"
    return f"{text} ± {error:.3f}" if np.isfinite(error) else text


def _axis(traces: Sequence[Trace], against: str) -> Axis:
    """Paths run on to many times the useful number of edges, where nothing more happens."""
    if against == "rho":
        return Axis("ρ", log=True, limits=_rho_limits(traces))
    chosen = max(int(trace.columns["edges"][trace.automatic or 0]) for trace in traces)
    if true := [trace.curve.true_edges for trace in traces if trace.curve]:
        reach = max(2 * float(np.mean(true)), 1.1 * chosen)
    else:
        most = max(int(trace.columns["edges"].max()) for trace in traces)
        tested = (trace.columns for trace in traces if GAIN in trace.columns)
        best = max((int(each["edges"][np.nanargmax(each[GAIN])]) for each in tested), default=0)
        reach = min(max(3 * chosen, 1.25 * best, _LEAST_EDGES), most)
    return Axis("Edges", limits=(0, max(reach, 1)))


def _rho_limits(traces: Sequence[Trace]) -> tuple[float, float]:
    """A logarithmic axis has no place for ρ = 0, so its left end stands for all below."""
    ends = []
    for trace in traces:
        rhos = trace.columns["rho"]
        if len(positive := rhos[rhos > 0]):
            usual = np.median(positive) if trace.automatic is None else rhos[trace.automatic]
            least = max(positive[-1], usual / 10**_DECADES if trace.continuous else 0)
            ends += [float(least) / 2, float(positive[0])]
    return (min(ends), max(ends)) if ends else (0.5, 1.0)


def _true_count(traces: Sequence[Trace], against: str) -> tuple[Guide, ...]:
    true = [trace.curve.true_edges for trace in traces if trace.curve]
    return (Guide("x", float(np.mean(true)), "True count"),) if true and against == "edges" else ()


def _grid(traces: Sequence[Trace], axis: Axis, against: str) -> Floats:
    """Evenly along the axis, and for a single path also at the stops that were solved or tested."""
    assert axis.limits
    low, high = axis.limits
    even = np.geomspace(low, high, _POINTS) if axis.log else np.linspace(low, high, _POINTS + 1)
    if len(traces) > 1:
        return even
    columns = traces[0].columns
    own = np.maximum(columns[against], low)
    tested = own[np.isfinite(columns[GAIN])] if GAIN in columns else own[:0]
    return np.unique(np.concatenate([even, own[:: 1 + len(own) // _POINTS], own[-1:], tested]))


def _line(name: str, against: str, traces: Sequence[Trace], x: Floats) -> Series:
    """The band of a single path's gain is its standard error."""
    places = [trace.places(against, x) for trace in traces]
    values = [trace.values(name, at) for trace, at in zip(traces, places, strict=True)]
    line = mean_line(traces[0].method, x, values)
    if name == GAIN and len(traces) == 1:
        errors = traces[0].values("held_out_error", places[0])[np.isfinite(values[0])]
        return replace(line, errors=errors, band=True)
    return line


def _fitted(name: str, axis: Axis, series: Sequence[Series], across: Axis) -> Axis:
    """With a range that suits the part of the lines that is in view."""
    assert across.limits
    seen = [line.y[line.x <= across.limits[1]] for line in series]
    if axis.limits or not len(values := np.concatenate(seen)):
        return axis
    if name == GAIN:
        errors = [s.errors[s.y.argmax()] for s in series if s.errors is not None and len(s.y)]
        return replace(axis, limits=_gain_range(values, float(np.nanmax([0, *errors]))))
    if not len(values := values[values >= (1 if name == "edges" else _LEAST_ERROR)]):
        return axis
    return replace(axis, log=True, limits=(float(values.min()) / 1.5, float(values.max()) * 1.3))


def _gain_range(gains: Floats, error: float) -> tuple[float, float]:
    """Cuts off the plunge of an overfitted network, which would flatten the part that matters."""
    best, worst = float(gains.max()), min(float(gains.min()), 0.0)
    reach = max(2 * abs(best), 4 * error, _LEAST_GAIN_RANGE)
    low = -reach if worst < -3 * reach else worst - error * (worst < 0)
    high = max(best + error, _LEAST_GAIN_RANGE)
    return low, high + 0.08 * (high - low)


def _precision_recall(precision: Chart, recall: Chart, groups: dict[str, list[Trace]]) -> Chart:
    """With a ring at each method's break-even point."""
    series, marks = [], []
    for up, across, own in zip(precision.series, recall.series, groups.values(), strict=True):
        point = float(np.mean([trace.curve.break_even for trace in own if trace.curve]))
        series.append(replace(up, x=across.y[np.isin(across.x, up.x)], band=False, errors=None))
        marks.append(Mark(point, point, colour=up.colour, hollow=True))
    axes = share_axis("Recall"), share_axis("Precision")
    return Chart("Precision against recall", *axes, tuple(series), tuple(marks))


def _with_chosen(chart: Chart, trace: Trace, stop: int, against: str) -> Chart:
    """Widened to reach the chosen network, or with a line at its method's automatic ρ."""
    assert chart.x.limits
    low, high = chart.x.limits
    if against == "edges":
        edges = trace.columns["edges"][stop]
        wider = replace(chart.x, limits=(low, 1.05 * float(edges)))
        return replace(chart, x=wider) if edges > high else chart
    if trace.automatic is None:
        return chart
    automatic = Guide("x", max(float(trace.columns["rho"][trace.automatic]), low), "Auto")
    return replace(chart, guides=(automatic, *chart.guides))


def _mark(chart: Chart, name: str, against: str, trace: Trace, stop: int, solid: bool) -> Mark:
    """One that lies off the plot rests on its border, and gives its value."""
    across, up = ("recall", "precision") if name == BOTH else (against, name)
    x, y = (float(trace.values(each, np.array([stop]))[0]) for each in (across, up))
    x = max(x, chart.x.limits[0]) if chart.x.limits else x
    mark = Mark(x, y, "", METHOD_COLOURS[trace.method], hollow=not solid)
    low, high = chart.y.limits or (y, y)
    if solid and (y < low or y > high):
        text = f"{y:,.0f}" if name == "edges" else f"{y:.3g}".replace("-", "−")
        label = f"{'↓' if y < low else '↑'} {text}"
        return replace(mark, y=low if y < low else high, label=label)
    return mark
