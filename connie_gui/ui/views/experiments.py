"""The Experiments tab: run one of the paper's experiments, or all, and watch the plots fill in."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QHBoxLayout,
    QProgressBar,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from connie_gui.analysis.experiments.catalogue import (
    FULL,
    ON_OWN_NETWORK,
    QUICK,
    Experiment,
    synthetic_experiments,
)
from connie_gui.analysis.experiments.run import Outcome, run_experiment
from connie_gui.model.control import Control, Progress
from connie_gui.model.network import Network
from connie_gui.model.words import count_of
from connie_gui.pictures.chart import Axis, Chart
from connie_gui.pictures.experiment_charts import figures, finding
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.views.questions.controls import button, narrow_combo
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.text import plain_label

Outcomes = dict[str, Outcome]
_ABOUT = Qt.ItemDataRole.UserRole + 1
_NEEDS_NETWORK = (
    "This recipe runs on an edge list of your own. For email, its third column counts messages."
)


class ExperimentsView(QWidget):
    """Simulates data of its own, and leaves the document alone. A run goes on while hidden."""

    beside_picture = follows_rho = wants_settings = False

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.outcomes: Outcomes = {}
        self.task = Task(self)
        self._files = Task(self)
        self._networks: dict[str, Network] = {}
        self._following = ""
        self.choice = narrow_combo("Experiment", "Which of the paper's experiments to show", 30)
        for experiment in synthetic_experiments(QUICK):
            self.choice.addItem(experiment.title, experiment.name)
        for name in ON_OWN_NETWORK:
            self.choice.addItem(f"{name.capitalize()} recipe, on your network", name)
        self.full = QCheckBox("Paper's size")
        self.full.setToolTip(f"{FULL.nodes} nodes, as in the paper, rather than {QUICK.nodes}")
        self.seeds = QSpinBox(minimum=1, maximum=50, value=QUICK.seeds, prefix="Seeds: ")
        self.seeds.setToolTip("How many simulations to average")
        self.run = button("Start", "Run this experiment", self._run_chosen)
        self.run_all = button("Start all", "Run every experiment in turn", self._run_all)
        self.cancel = button("Cancel", "Stop, and keep what is plotted", self.task.cancel)
        self.network = button("Network…", "Choose an edge list to run on", self._ask_network)
        self.save = button("Save…", "Write the figures and their tables", self._ask_folder)
        self.claim = plain_label(wrap=True, role="muted")
        self.status = plain_label(wrap=True, role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(140, 6)
        self.charts = (ChartView(titled=False), ChartView(titled=False))
        self._latest = self.charts[0]
        self._arrange()
        for view in self.charts:
            view.clicked.connect(self._note_chart)
        self.choice.currentIndexChanged.connect(self._draw)
        self.task.progressed.connect(self._show_progress)
        self.task.busy_changed.connect(self._draw)
        self._draw()

    def has_content(self) -> bool:
        return True

    def current_chart(self) -> Chart | None:
        """The plot that was last clicked, or else the first."""
        charts = (view.chart for view in (self._latest, *self.charts))
        return next((chart for chart in charts if chart.series), None)

    def shutdown(self) -> None:
        self.task.shutdown()
        self._files.shutdown()

    def load_network(self, path: Path) -> None:
        """For the chosen recipe, which then runs."""
        name, notes = self.choice.currentData(), list[str]()

        def work(_: Control) -> Network:
            from connie_gui.files.reading import read_weighted_pairs

            network = read_weighted_pairs(path, note=notes.append)
            ON_OWN_NETWORK[name](QUICK, network)
            return network

        def loaded(network: Network) -> None:
            self._networks[name] = network
            about = f"{path.name}: {count_of(network.edge_count, 'edge')}."
            self.choice.setItemData(self.choice.findData(name), " ".join([about, *notes]), _ABOUT)
            self._start([name])

        self._files.start(work, loaded)

    def save_to(self, folder: Path) -> None:
        outcomes = list(self.outcomes.values())

        def work(control: Control) -> None:
            from connie_gui.files.experiment_folder import prepare_folder, write_figures, write_runs

            prepare_folder(folder)
            for outcome in outcomes:
                control.check()
                write_figures(outcome, folder)
            write_runs(outcomes, folder)

        self._files.start(work, lambda _: self.status.setText(f"Saved in {folder}"))

    def _arrange(self) -> None:
        self.run.setProperty("role", "primary")
        top = QHBoxLayout()
        for widget in (self.choice, self.network, self.run, self.run_all, self.cancel):
            top.addWidget(widget)
        top.addStretch(1)
        top.addWidget(self.full)
        top.addWidget(self.seeds)
        bottom = QHBoxLayout()
        bottom.addWidget(self.status, 1)
        bottom.addWidget(self.bar)
        bottom.addWidget(self.save)
        page = QVBoxLayout(self)
        page.setContentsMargins(8, 6, 8, 6)
        page.setSpacing(4)
        page.addLayout(top)
        page.addWidget(self.claim)
        plots = QHBoxLayout()
        for view in self.charts:
            plots.addWidget(view, 1)
        page.addLayout(plots, 1)
        page.addLayout(bottom)

    def _experiments(self) -> dict[str, Experiment]:
        size = FULL if self.full.isChecked() else QUICK
        own = (ON_OWN_NETWORK[name](size, network) for name, network in self._networks.items())
        return {experiment.name: experiment for experiment in (*synthetic_experiments(size), *own)}

    @Slot()
    def _run_chosen(self) -> None:
        if (name := self.choice.currentData()) in self._experiments():
            self._start([name])
        else:
            self._ask_network()

    @Slot()
    def _run_all(self) -> None:
        self.choice.setCurrentIndex(0)
        self._start(list(self._experiments()))

    def _start(self, names: list[str]) -> None:
        experiments, seeds = self._experiments(), self.seeds.value()

        def work(control: Control, publish: Callable[[Outcomes], None]) -> Outcomes:
            done: Outcomes = {}
            for name in names:
                for outcome in run_experiment(experiments[name], seeds, control):
                    done = {**done, name: outcome}
                    publish(done)
            return done

        self._following = names[0]
        self.bar.setRange(0, 0)
        self.task.stream(work, self._keep, self._keep)

    def _keep(self, outcomes: Outcomes) -> None:
        self.outcomes |= outcomes
        # The view moves on with the run, unless the user has turned to another experiment.
        newest = next(reversed(outcomes))
        if self.choice.currentData() == self._following:
            self.choice.setCurrentIndex(self.choice.findData(newest))
        self._following = newest
        self._draw()

    @Slot()
    def _draw(self) -> None:
        name, busy = self.choice.currentData(), self.task.busy
        outcome, experiment = self.outcomes.get(name), self._experiments().get(name)
        about = self.choice.currentData(_ABOUT) or ""
        said = [experiment.claim, finding(outcome) if outcome else "", about] if experiment else []
        self.claim.setText(" ".join(filter(None, said)) or _NEEDS_NETWORK)
        note = "Running…" if busy else "Press Start to simulate outbreaks and compare the methods."
        charts = [each.chart for each in figures(outcome)] if outcome else []
        charts = charts or [Chart("", Axis(), Axis(), note=note)]
        for number, view in enumerate(self.charts):
            view.setVisible(number < len(charts))
            view.set_chart(charts[min(number, len(charts) - 1)])
        self.network.setVisible(name in ON_OWN_NETWORK)
        for widget in (self.run, self.run_all, self.network, self.full, self.seeds):
            widget.setEnabled(not busy)
        self.cancel.setEnabled(busy)
        self.save.setEnabled(bool(self.outcomes))
        self.bar.setVisible(busy)
        if not busy:
            self.status.setText(_progress_of(outcome) if outcome else "")

    @Slot(object)
    def _show_progress(self, progress: Progress) -> None:
        self.bar.setRange(0, progress.total)
        self.bar.setValue(progress.done)
        self.status.setText(progress.stage)

    @Slot()
    def _note_chart(self) -> None:
        self._latest = next(view for view in self.charts if view is self.sender())

    @Slot()
    def _ask_network(self) -> None:
        self._ask("Choose a network", QFileDialog.FileMode.ExistingFile, self.load_network)

    @Slot()
    def _ask_folder(self) -> None:
        self._ask("Choose a folder for the figures", QFileDialog.FileMode.Directory, self.save_to)

    def _ask(self, title: str, mode: QFileDialog.FileMode, use: Callable[[Path], None]) -> None:
        dialog = QFileDialog(self, title, fileMode=mode)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda name: use(Path(name)))
        dialog.open()


def _progress_of(outcome: Outcome) -> str:
    if len(outcome.runs) < outcome.total:
        return f"Stopped after {len(outcome.runs)} of {outcome.total} runs."
    last = outcome.runs[-1]
    nodes = "" if outcome.experiment.varies == "nodes" else f" on {last.nodes:,} nodes"
    return (
        f"Mean of {count_of(last.seed, 'seed')}{nodes}. Error bars and ± are standard deviations."
    )
