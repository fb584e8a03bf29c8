"""The methods' scores as a figure and a tidy table, with the command that gives them again."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from connie_gui.analysis.experiments.sweep import Outcome, Sweep
from connie_gui.analysis.tuning import Trace, cautions, traces_of
from connie_gui.files import figures
from connie_gui.files.atomic import atomic_text
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.pictures.experiment_charts import finding, how_to_read, sweep_charts, sweep_title
from connie_gui.pictures.tuning_charts import Charts, tuning_charts
from connie_gui.simulation.wording import recipe_words

if TYPE_CHECKING:
    import polars as pl

FIGURE_ENDINGS = tuple(f".{kind}" for kind in figures.KINDS)
TABLE_ENDINGS = (".csv", ".xlsx")
UNSAVED = "project.connie"
_DOTS = "A dot or a ring marks each method's ρ."
_ONE_ERROR = "A band is one standard error."


@dataclass(frozen=True, eq=False)
class Scores:
    """Of the methods on a project's own data, or in a sweep.

    The command reads the `project_file` if it must: for its data, its settings or its network.
    A network that came from a `network_file` is read from there.
    """

    subject: Project | Outcome
    against: str = "edges"
    title: str = ""
    project_file: str = UNSAVED
    network_file: str = ""

    def charts(self) -> Charts:
        if isinstance(self.subject, Project):
            return tuning_charts(self.subject, self.against)
        return sweep_charts(self.subject, self.against)

    def caption(self) -> str:
        if isinstance(self.subject, Outcome):
            return f"{finding(self.subject)} {how_to_read(self.subject)}".strip()
        traces = traces_of(self.subject)
        tested = any(trace.baseline is not None for trace in traces)
        return " ".join([_DOTS, *[_ONE_ERROR] * tested, *cautions(traces)])

    def unfinished(self) -> str:
        if isinstance(outcome := self.subject, Project) or len(outcome.runs) == outcome.total:
            return ""
        return f"Stopped after {len(outcome.runs)} of {outcome.total} runs."

    @property
    def along_path(self) -> bool:
        """Whether the plots are set `against` ρ or the edges, and not against a setting."""
        return isinstance(self.subject, Project) or not self.subject.sweep.vary

    def table(self) -> "pl.DataFrame":
        """A row for each network of each path, or if a setting varies, for each run."""
        import polars as pl

        if isinstance(outcome := self.subject, Project):
            parts = [_path_rows(trace) for trace in traces_of(outcome)]
        elif (sweep := outcome.sweep).vary:
            rows = [
                {"method": run.trace.method, "seed": run.recipe.seed}
                | {name: getattr(run.recipe, name) for name in sweep.vary}
                | run.scores(sweep.tested)
                for run in outcome.runs
            ]
            return pl.DataFrame(rows, infer_schema_length=None).fill_nan(None)
        else:
            parts = [_path_rows(run.trace, seed=run.recipe.seed) for run in outcome.runs]
        return pl.concat(parts, how="diagonal")

    def command(self, *outputs: Path) -> str:
        from connie_gui.files.report import shell

        if isinstance(self.subject, Project):
            words = [_file(self.project_file)]
            methods = tuple(trace.method for trace in traces_of(self.subject))
        else:
            sweep = self.subject.sweep
            words, methods = self._sweep_words(sweep), sweep.methods
        if set(methods) != set(METHODS):
            words += [word for method in methods for word in ("--method", method)]
        if self.along_path and self.against != "edges":
            words += ["--against", self.against]
        words += [word for path in outputs for word in ("-o", _file(path.name))]
        return shell.join(["connie", "tune", *words])

    def write(self, path: Path) -> None:
        """The figure or the table, by the ending of `path`."""
        if path.suffix.lower() in TABLE_ENDINGS:
            from connie_gui.files.exports.sheets import write_table

            write_table(self.table(), path, "Scores")
            return
        if isinstance(subject := self.subject, Project):
            title, verdict = "The methods along ρ", figures.verdict_of(subject)
            verdict = verdict and f"{subject.settings.abilities.title}: {verdict}"
        else:
            title, verdict = sweep_title(subject.sweep), self.unfinished()
        foot = "\n".join(filter(None, [self.caption(), verdict, self.command(path)]))
        charts = list(self.charts().values())
        figures.save_figure(partial(figures.charts_bytes, charts, self.title or title, foot), path)

    def write_all(self, figure: Path) -> list[Path]:
        """The figure, and under its name the table and the command."""
        table, text = (figure.with_suffix(ending) for ending in (".scores.csv", ".command.txt"))
        self.write(figure)
        self.write(table)
        with atomic_text(text) as stream:
            stream.write(self.command(figure, table) + "\n")
        return [figure, table, text]

    @property
    def needs_project(self) -> bool:
        if isinstance(self.subject, Project):
            return True
        sweep = self.subject.sweep
        return bool(sweep.settings or (sweep.network and not self.network_file))

    def _sweep_words(self, sweep: Sweep) -> list[str]:
        words = ["--simulate", *recipe_words(sweep.recipe)]
        if self.needs_project:
            words = [_file(self.project_file)]
        elif sweep.network:
            words += ["--network", _file(self.network_file)]
        for name, values in sweep.vary.items():
            words += ["--vary", f"{name}={','.join(str(v).removesuffix('.0') for v in values)}"]
        return [*words, "--seeds", str(sweep.seeds), *["--untested"] * (not sweep.tested)]


def _file(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _path_rows(trace: Trace, **labels: int) -> "pl.DataFrame":
    import polars as pl

    stops = np.arange(len(trace.columns["rho"]))
    named = {"method": trace.method, **labels}
    columns = {name: np.full(len(stops), value) for name, value in named.items()}
    automatic = stops == trace.automatic
    return pl.DataFrame({**columns, **trace.columns, "automatic": automatic}, nan_to_null=True)
