"""Plots the project's methods or a sweep, and runs whichever is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from connie_gui.analysis.experiments.catalogue import ON_OWN_NETWORK, Experiment
from connie_gui.analysis.experiments.present import can_repeat, present_sweep
from connie_gui.analysis.experiments.sweep import Outcome, Sweep, run_sweep
from connie_gui.analysis.tuning import with_methods
from connie_gui.files.scores import FIGURE_ENDINGS, UNSAVED, Scores
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.network import Network
from connie_gui.model.project import Project
from connie_gui.model.words import count_of
from connie_gui.pictures.chart import NO_RESULT, Chart
from connie_gui.pictures.experiment_charts import read_sweep
from connie_gui.pictures.tuning_charts import BOTH, read_project, rho_at
from connie_gui.ui.dialogs.files import choose_existing, choose_new, stem_for
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.views.tuning.bar import THESE, SweepBar, repeats_project
from connie_gui.ui.widgets.chart_grid import ChartGrid
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

_WORKING = "The plots appear as the run goes on."
_START = "Press Start to simulate outbreaks and compare the methods."
_NEEDS_NETWORK = (
    "Press Start, and choose an edge list of your own. For email, its third column counts messages."
)
_OUT_OF_DATE = "Out of date: the settings or the tables have changed. Press Run."
_HOW = "Point at a plot to read it, and click to set ρ."


@dataclass(frozen=True)
class _Study:
    """A sweep's scores so far, with what is to be said before them."""

    scores: Scores
    about: str


class TuningView(QWidget):
    """A sweep simulates data of its own and leaves the document alone. It goes on while hidden."""

    beside_picture, wants_settings = False, True
    switched = Signal()  # `follows_rho` may have changed

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.task, self._files = Task(self), Task(self)
        self._studies: dict[str, _Study] = {}  # by the key of the subject
        self._running = ""
        self._repeated: Sweep | None = None
        self.bar, self.grid = SweepBar(), ChartGrid(self._read)
        self.caption = plain_label(wrap=True, role="muted")
        self.caption.setContentsMargins(10, 4, 8, 4)
        page = QVBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(0)
        page.addWidget(self.bar)
        page.addWidget(self.grid, 1)
        page.addWidget(self.caption)
        self.bar.offer(document.project)
        self.bar.changed.connect(self._draw)
        self.bar.changed.connect(self.switched)
        self.bar.start.clicked.connect(self._start_or_stop)
        self.bar.export.clicked.connect(self._ask_where)
        self.grid.clicked.connect(self._choose_rho)
        self.task.busy_changed.connect(self._draw)
        document.dataset_changed.connect(self._follow_project)
        for signal in (document.settings_changed, document.running_changed):
            signal.connect(self._follow_project)
            signal.connect(self._draw)
        document.network_changed.connect(self._follow_network)

    @property
    def follows_rho(self) -> bool:
        return self.bar.key == THESE

    @property
    def scores(self) -> Scores | None:
        """Those on show."""
        document, study = self._document, self._studies.get(self.bar.key)
        if self.follows_rho:
            found = Scores(document.project) if document.project.results else None
        else:
            found = study.scores if study else None
        file = document.path.name if document.path else UNSAVED
        return found and replace(found, against=self.bar.against.key, project_file=file)

    def has_content(self) -> bool:
        project = self._document.project
        paths = (result.path for result in project.results.values())
        return project.dataset.origin.simulated or any(path.edge_counts.any() for path in paths)

    def current_chart(self) -> Chart | None:
        return self.grid.current_chart()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._offer()
        self._draw()

    def _follow_project(self) -> None:
        """Drops the work that no longer answers the project."""
        if self._running == THESE:
            self.task.cancel()
        if self.isVisible() or self.task.busy:  # or else each move of a knob would wait for it
            self._offer()

    def _offer(self) -> None:
        project = self._document.project
        repeated = present_sweep(project, 1) if can_repeat(project) else None
        if repeated != self._repeated:
            self._repeated = repeated
            for key in filter(repeats_project, [self._running, *self._studies]):
                self._studies.pop(key, None)
                if key == self._running:
                    self.task.cancel()
            self.bar.offer(project)

    def _follow_network(self) -> None:
        if self.follows_rho:
            self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        document, key, scores = self._document, self.bar.key, self.scores
        charts, busy = scores.charts() if scores else {}, self.task.busy
        if self.follows_rho:
            note = _WORKING if document.running else NO_RESULT
            idle = bool(document.result) and not (document.running or document.out_of_date)
            lacking = idle and set(METHODS) - set(document.project.results)
            action = "Run the other methods" if lacking else ""
            about = _OUT_OF_DATE if document.out_of_date else _HOW
            note = note if scores is None else "These results have no edges to score."
        else:
            note = _NEEDS_NETWORK if key in ON_OWN_NETWORK else _START
            note = _WORKING if busy and key == self._running else note
            action, about = "Start", self._studies[key].about if scores else ""
        self.grid.set_charts(charts, note, clickable=self.follows_rho)
        stopped = scores.unfinished() if scores and not (busy and key == self._running) else ""
        said = [about, scores.caption(), stopped] if scores and charts else []
        self.caption.setText(" ".join(filter(None, said)))
        along = bool(scores and charts and scores.along_path)
        ready = bool(charts) and not (self.follows_rho and document.running)
        self.bar.show_state("Stop" if busy else action, along_path=along, exportable=ready)

    def _read(self, name: str, x: float) -> str:
        if name == BOTH:
            return ""
        if self.follows_rho:
            return read_project(self._document.project, name, self.bar.against.key, x)
        return read_sweep(self.grid.views[name].chart, x)

    def _choose_rho(self, name: str, x: float) -> None:
        project = self._document.project
        if self.follows_rho and project.result and name != BOTH:
            method = project.settings.method
            self._document.set_rho(rho_at(project, method, self.bar.against.key, x))

    def _start_or_stop(self) -> None:
        if self.task.busy:
            self.task.cancel()
        elif self.follows_rho:
            self._run_other_methods()
        elif self.bar.key in ON_OWN_NETWORK:
            from connie_gui.files.reading import NETWORK_ENDINGS

            choose_existing(self, "Choose a network", NETWORK_ENDINGS, self._run_on_file)
        else:
            try:
                self._run(self.bar.experiment(self._document.project))
            except InputError as error:
                report_error(error, self.window())

    def _run_other_methods(self) -> None:
        project = self._document.project

        def work(control: Control, publish: Callable[[Project], None]) -> Project:
            fuller = project
            for fuller in with_methods(project, METHODS, control):
                publish(fuller)
            return fuller

        def keep(fuller: Project) -> None:
            for method, result in fuller.results.items():
                if method not in self._document.project.results:
                    self._document.set_result(result)

        self._running = THESE
        self.task.stream(work, keep, keep)

    def _run_on_file(self, path: Path) -> None:
        notes, key = list[str](), self.bar.key

        def work(_: Control) -> Network:
            from connie_gui.files.reading import read_weighted_pairs

            return read_weighted_pairs(path, note=notes.append)

        def run(network: Network) -> None:
            if key == self.bar.key:
                about = " ".join([f"{path.name}: {count_of(network.edge_count, 'edge')}.", *notes])
                try:
                    self._run(self.bar.experiment(self._document.project, network), path, about)
                except InputError as error:
                    report_error(error, self.window())

        self._files.start(work, run)

    def _run(self, experiment: Experiment, file: Path | None = None, about: str = "") -> None:
        def work(control: Control, publish: Callable[[Outcome], None]) -> Outcome:
            for outcome in run_sweep(experiment.sweep, control):
                publish(outcome)
            return outcome

        def keep(outcome: Outcome) -> None:
            scores = Scores(outcome, title=experiment.title, network_file=file.name if file else "")
            self._studies[experiment.name] = _Study(scores, f"{about} {experiment.claim}".strip())
            self._draw()

        self._running = experiment.name
        self._studies.pop(experiment.name, None)
        self.task.stream(work, keep, keep)

    def _ask_where(self) -> None:
        document, scores = self._document, self.scores
        assert scores
        unsaved = scores.needs_project and (document.path is None or document.modified)
        advice = f" For the command, save the project there as {scores.project_file}." * unsaved
        if stopped := scores.unfinished():
            advice += f" {stopped} The command does them all."

        def write(path: Path, _ending: str) -> None:
            def written(paths: list[Path]) -> None:
                self.caption.setText(f"Wrote {', '.join(each.name for each in paths)}.{advice}")

            self._files.start(lambda _: scores.write_all(path), written)

        stem = self.bar.key
        if self.follows_rho or repeats_project(self.bar.key):
            stem = stem_for(document.dataset, document.path, "tuning" if self.follows_rho else stem)
        kinds = {ending: f"{ending[1:].upper()}, with its table" for ending in FIGURE_ENDINGS}
        choose_new(self, "Export the plots", stem, kinds, write)
