"""The paper's experiments as a folder of figures, each with its numbers as CSV."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from connie_gui.analysis.experiments.catalogue import Experiment
from connie_gui.analysis.experiments.sweep import Outcome
from connie_gui.files.atomic import check_writable
from connie_gui.files.exports.sheets import write_csv
from connie_gui.files.figures import save_chart
from connie_gui.model.errors import InputError
from connie_gui.pictures.chart import Chart
from connie_gui.pictures.experiment_charts import finding, sweep_charts
from connie_gui.pictures.tuning_charts import BOTH

_RUNS = "runs.csv"


def prepare_folder(folder: Path) -> None:
    """Makes the folder, or raises now the error that would otherwise come after the work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder '{folder}': {error.strerror}. Choose another place."
        ) from error
    check_writable(folder / _RUNS)


def write_figures(experiment: Experiment, outcome: Outcome, folder: Path) -> None:
    """The paper's own plots, and the weight error beside its MSE."""
    charts, varied = sweep_charts(outcome), outcome.sweep.varied
    shown = ("break_even" if varied else BOTH, "mse", "weight_error")
    for name in ("seconds",) if varied == "nodes" else shown:
        chart = replace(charts[name], title=experiment.title)
        if name == BOTH:
            chart = replace(chart, note=f"{finding(outcome)} Rings mark it.")
        stem = f"{experiment.name}-{name.replace('_', '-')}"
        save_chart(chart, folder / f"{stem}.png")
        write_csv(_points(chart, outcome.by_method()), folder / f"{stem}.csv")


def write_runs(outcomes: Mapping[str, Outcome], folder: Path) -> None:
    """A row for each method on each simulation."""
    rows = [
        {
            "experiment": name,
            "method": run.trace.method,
            "seed": run.recipe.seed,
            "nodes": run.nodes,
            "edges": run.curve.true_edges,
            "cascades": run.cascades,
            "noise": float(run.recipe.noise),
            "transmitted": run.transmitted,
            "break_even": run.curve.break_even,
            "mse": run.curve.break_even_mse,
            "seconds": run.seconds,
            "weight_error": run.curve.break_even_weight_error,
        }
        for name, outcome in outcomes.items()
        for run in outcome.runs
    ]
    write_csv(pl.DataFrame(rows), folder / _RUNS)


def _points(chart: Chart, methods: Iterable[str]) -> pl.DataFrame:
    parts = []
    for method, series in zip(methods, chart.series, strict=True):
        columns = {
            "method": np.full(len(series.x), method),
            chart.x.title: series.x,
            chart.y.title: series.y,
        }
        if series.errors is not None:
            columns["Standard deviation"] = series.errors
        parts.append(pl.DataFrame(columns, nan_to_null=True))
    return pl.concat(parts)
