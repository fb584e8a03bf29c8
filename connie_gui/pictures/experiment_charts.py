"""A sweep's plots: each method's mean over the seeds, in a band of one standard deviation."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from connie_gui.analysis.experiments.catalogue import CLAIMED_NOISE
from connie_gui.analysis.experiments.present import VARIED
from connie_gui.analysis.experiments.sweep import Outcome, Run, Sweep
from connie_gui.analysis.tuning import cautions
from connie_gui.model.methods import METHODS
from connie_gui.model.words import count_of, listed
from connie_gui.pictures.chart import METHOD_COLOURS, Axis, Chart, Guide, Series, share_axis
from connie_gui.pictures.tuning_charts import GAIN, MEASURES, Charts, path_charts

_TRENDS = {
    **{name: chart for name, chart in MEASURES.items() if name != "edges"},
    "break_even": Chart("Where precision equals recall", Axis(), share_axis("Break-even point")),
    "seconds": Chart("Run time", Axis(), Axis("Seconds for the whole path", log=True)),
}


def sweep_charts(outcome: Outcome, against: str = "edges") -> Charts:
    """Against the setting that varies, and with none, along the path."""
    sweep = outcome.sweep
    if not outcome.runs:
        return {}
    if not sweep.varied:
        return path_charts([run.trace for run in outcome.runs], against)
    known, values = VARIED.get(sweep.varied), sweep.vary[sweep.varied]
    log, title = bool(known and known.count), known.axis if known else _spoken(sweep.varied)
    low, high = min(values), max(values)
    pad = (high / low) ** 0.02 if log else (high - low) * 0.02
    limits = (low / pad, high * pad) if log else (low - pad, high + pad)
    ticks = tuple((value, f"{value:,g}") for value in values) if log else None
    x, charts = Axis(title, log, limits=limits if high > low else None, ticks=ticks), {}
    for name in _TRENDS if sweep.tested else ("break_even", "weight_error", "mse", "seconds"):
        lines = tuple(_trend(sweep, name, m, runs) for m, runs in outcome.by_method().items())
        if any(len(line.x) for line in lines):
            zero = (Guide("y", 0),) * (name in (GAIN, "weight_error", "mse"))
            charts[name] = replace(_TRENDS[name], x=x, series=lines, guides=zero)
    return charts


def read_sweep(chart: Chart, x: float) -> str:
    """Each method's mean and standard deviation at the plotted point that is nearest to `x`."""
    if not len(places := np.concatenate([line.x for line in chart.series])):
        return ""
    place = places[np.argmin(np.abs(np.log(places / x) if chart.x.log else places - x))]
    lines = [f"{chart.x.title}: {place:,.0f}" if place >= 100 else f"{chart.x.title}: {place:.3g}"]
    for line in chart.series:
        for point in np.flatnonzero(line.x == place)[:1]:
            spread = np.nan if line.errors is None else line.errors[point]
            more = f" ± {spread:.2g}" if np.isfinite(spread) else ""
            lines.append(f"{line.name}: {line.y[point]:.3g}{more}".replace(": -", ": −"))
    return "\n".join(lines)


def sweep_title(sweep: Sweep) -> str:
    if not sweep.varied:
        return "The same simulation with other seeds"
    known = VARIED.get(sweep.varied)
    return f"Varying {known.title if known else _spoken(sweep.varied).lower()}"


def finding(outcome: Outcome) -> str:
    """The break-even points, where one figure per method says it: with no setting varied, or at
    the noise of which the paper speaks.
    """
    varied = outcome.sweep.varied
    points = {
        METHODS[method].title: [
            run.curve.break_even
            for run in runs
            if not varied or (varied == "noise" and run.recipe.noise == CLAIMED_NOISE)
        ]
        for method, runs in outcome.by_method().items()
    }
    parts = [f"{np.mean(own):.2f} for {title}" for title, own in points.items() if own]
    where = f" at {CLAIMED_NOISE}" if varied else ""
    return f"Measured here{where}, the break-even point is {listed(parts)}." if parts else ""


def how_to_read(outcome: Outcome) -> str:
    """What the lines and bands stand for, and what must not be read into them."""
    sweep, runs = outcome.sweep, outcome.runs
    seeds = len({run.recipe.seed for run in runs})
    nodes = "" if "nodes" in sweep.vary else f" on {runs[0].nodes:,} nodes"
    said = [f"Mean of {count_of(seeds, 'seed')}{nodes}" + (", ± one SD." if seeds > 1 else ".")]
    if sweep.varied:
        where = "each method's automatic ρ" if sweep.tested else "the break-even point"
        said.append(f"Scores are at {where}.")
        if sweep.tested and (empty := sum(not run.scores(True).get("edges") for run in runs)):
            said.append(
                f"In {empty} of {len(runs)} runs the test kept no edge. Those count with a recall "
                "of 0, and are left out of the precision."
            )
    same_data = groupby(runs, lambda run: run.recipe)
    doubts = [cautions([run.trace for run in own]) for _, own in same_data]
    for doubt in dict.fromkeys(doubt for each in doubts for doubt in each):
        always = all(doubt in each for each in doubts)
        said.append(doubt if always else f"In some runs, {doubt[0].lower()}{doubt[1:]}")
    return " ".join(said)


def _spoken(field: str) -> str:
    return field.replace("_", " ").capitalize()


def _trend(sweep: Sweep, name: str, method: str, runs: list[Run]) -> Series:
    """A run with no such score, as an empty network has no precision, is left out of the mean."""
    places = np.array([getattr(run.recipe, sweep.varied) for run in runs], dtype=float)
    values = np.array([run.scores(sweep.tested).get(name, np.nan) for run in runs])
    x = np.unique(places[np.isfinite(values)])
    groups = [values[(places == place) & np.isfinite(values)] for place in x]
    mean = np.array([group.mean() for group in groups])
    spread = np.array([group.std(ddof=1) if len(group) > 1 else np.nan for group in groups])
    look = METHODS[method].title, METHOD_COLOURS[method]
    return Series("line", x, mean, *look, spread, markers=True, band=True)
