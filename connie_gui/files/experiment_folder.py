"""The paper's experiments as a folder of figures, each with its numbers as CSV."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from connie_gui.analysis.experiments.run import Outcome
from connie_gui.files.atomic import check_writable
from connie_gui.files.exports.sheets import write_csv
from connie_gui.files.figures import save_chart
from connie_gui.model.errors import InputError
from connie_gui.pictures.experiment_charts import Figure, figures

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


def write_figures(outcome: Outcome, folder: Path) -> None:
    for figure in figures(outcome):
        save_chart(figure.chart, folder / f"{figure.name}.png")
        write_csv(_points(figure), folder / f"{figure.name}.csv")


def write_runs(outcomes: Sequence[Outcome], folder: Path) -> None:
    """A row for each method on each simulation."""
    rows = [
        {
            "experiment": outcome.experiment.name,
            "method": run.method,
            "seed": run.seed,
            "nodes": run.nodes,
            "edges": run.curve.true_edges,
            "cascades": run.cascades,
            "noise": float(run.noise),
            "transmitted": run.transmitted,
            "break_even": run.curve.break_even,
            "mse": run.curve.break_even_mse,
            "seconds": run.seconds,
        }
        for outcome in outcomes
        for run in outcome.runs
    ]
    write_csv(pl.DataFrame(rows), folder / _RUNS)


def _points(figure: Figure) -> pl.DataFrame:
    chart, parts = figure.chart, []
    for method, series in zip(figure.methods, chart.series, strict=True):
        columns = {
            "method": np.full(len(series.x), method),
            chart.x.title: series.x,
            chart.y.title: series.y,
        }
        if series.errors is not None:
            columns["Standard deviation"] = series.errors
        parts.append(pl.DataFrame(columns, nan_to_null=True))
    return pl.concat(parts)
