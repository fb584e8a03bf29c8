"""Chooses what the Tune ρ tab shows. Each control appears only where it applies."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QPushButton, QSpinBox, QWidget

from connie_gui.analysis.experiments.catalogue import (
    FULL,
    ON_OWN_NETWORK,
    QUICK,
    Experiment,
    synthetic_experiments,
)
from connie_gui.analysis.experiments.present import VARIED, can_repeat, present_sweep, usual_values
from connie_gui.analysis.experiments.sweep import Sweep, read_values
from connie_gui.model.network import Network
from connie_gui.model.project import Project
from connie_gui.pictures.experiment_charts import sweep_title
from connie_gui.pictures.tuning_charts import AGAINST
from connie_gui.ui.widgets.fields import Choice

THESE, SEEDS, VARY = "these", "seeds", "vary "


def repeats_project(key: str) -> bool:
    return key == SEEDS or key.startswith(VARY)


class SweepBar(QWidget):
    """`subject` has the key `THESE`, `SEEDS`, `VARY` with a field, or the name of an experiment."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[str, str] = {}  # as typed, by key
        self.subject, self.against = Choice({}), Choice(AGAINST)
        self.subject.setMinimumContentsLength(30)
        self.subject.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 14))
        self.subject.setMaxVisibleItems(24)
        self.against.setMinimumContentsLength(11)
        self.values = QLineEdit()
        self.values.setMaximumWidth(self.fontMetrics().horizontalAdvance("0" * 26))
        self.seeds = QSpinBox(minimum=1, maximum=50, value=QUICK.seeds, prefix="Seeds: ")
        self.full = QCheckBox("Paper's size")
        self.start, self.export = QPushButton("Start"), QPushButton("Export…")
        self.start.setProperty("role", "primary")
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 6, 8, 6)
        for widget, name, tip in (
            (self.subject, "Show", "These data, their simulation repeated, or the paper's own"),
            (self.values, "Values", "The values to try, with commas between"),
            (self.seeds, "Seeds", "How many simulations to average"),
            (self.full, "", f"{FULL.nodes} nodes, as in the paper, rather than {QUICK.nodes}"),
            (self.start, "", "Run the methods, or stop and keep what is plotted"),
            (self.against, "Axis", "Each method has its own scale of ρ, so edges compare better"),
            (self.export, "", "Write a figure, its table and the command that repeats them"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(tip)
            row.addWidget(widget)
        row.insertStretch(row.indexOf(self.against), 1)
        self.values.textEdited.connect(self._keep_values)
        self.values.returnPressed.connect(self.start.click)
        self.subject.chosen.connect(self._follow_subject)
        self.against.chosen.connect(self.changed)

    @property
    def key(self) -> str:
        return self.subject.key

    def offer(self, project: Project) -> None:
        """Lists what can be done with this project, and keeps the choice if that is among it."""
        titles, key = {THESE: "These data"}, self.key
        usual = usual_values(project) if can_repeat(project) else {}
        self._values = {VARY + name: ", ".join(map(str, values)) for name, values in usual.items()}
        titles |= {SEEDS: "Repeat over seeds"} if usual else {}
        titles |= {VARY + name: f"Vary {VARIED[name].title}" for name in usual}
        presets = {each.name: each.title for each in synthetic_experiments(QUICK)}
        presets |= {name: f"{name.title()} recipe, on your network" for name in ON_OWN_NETWORK}
        self.subject.clear()
        for name, title in titles.items():
            self.subject.addItem(title, name)
        self.subject.insertSeparator(len(titles))
        for name, title in presets.items():
            self.subject.addItem(f"Paper: {title}", name)
        self.subject.set_key(key if key in titles | presets else THESE)
        self._follow_subject()

    def show_state(self, action: str, *, along_path: bool, exportable: bool) -> None:
        """`action` is the text of the button, which is hidden if there is none."""
        self.start.setText(action)
        self.start.setVisible(bool(action))
        self.against.setVisible(along_path)
        self.export.setEnabled(exportable)

    def experiment(self, project: Project, network: Network | None = None) -> Experiment:
        """What the controls ask for. The paper's recipes for real networks need a `network`."""
        if repeats_project(self.key):
            sweep = self._project_sweep(project)
            return Experiment(self.key, sweep_title(sweep), "", sweep)
        size = replace(FULL if self.full.isChecked() else QUICK, seeds=self.seeds.value())
        if network is not None:
            return ON_OWN_NETWORK[self.key](size, network)
        return next(each for each in synthetic_experiments(size) if each.name == self.key)

    def _project_sweep(self, project: Project) -> Sweep:
        sweep, name = present_sweep(project, self.seeds.value()), self.key.removeprefix(VARY)
        if self.key == SEEDS:
            return sweep
        return replace(sweep, vary={name: read_values(name, self.values.text())})

    def _keep_values(self, text: str) -> None:
        self._values[self.key] = text

    def _follow_subject(self) -> None:
        self.values.setText(self._values.get(self.key, ""))
        self.values.setVisible(self.key in self._values)
        self.seeds.setVisible(self.key != THESE)
        self.full.setVisible(self.key != THESE and not repeats_project(self.key))
        self.changed.emit()
