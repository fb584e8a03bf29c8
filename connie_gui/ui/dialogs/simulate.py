"""Asks for a recipe: a network, how infection spreads on it, and how it is recorded."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from connie_gui.files import reading
from connie_gui.model.control import Progress
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.words import count_of
from connie_gui.simulation import GRAPHS, WEIGHTS, Recipe, Simulation, simulate
from connie_gui.ui.dialogs.files import choose_existing
from connie_gui.ui.panels.advanced import MODELS
from connie_gui.ui.panels.delay_editor import DelayEditor
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.fields import (
    Choice,
    Form,
    NumberField,
    Section,
    parse_count,
    parse_number,
)
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

_FROM_FILE = "file"
_KNOBS = "Sliders under the picture then set the outbreaks, the noise and the share recorded."
_COUNTS = ("nodes", "degree", "cascades", "max_cascades", "seed", "common_sources")
# For each field of the recipe: its title, what an empty field means, and its tooltip.
_NUMBERS = {
    "nodes": ("Nodes", "", "The number of people or places"),
    "degree": ("Edges per node", "", "The paper has 2"),
    "min_weight": ("Least probability", "", "Each edge transmits with at least this chance"),
    "max_weight": ("Greatest probability", "", "Each edge transmits with at most this chance"),
    "recovery": ("Infectious for", "3 median delays", "The mean time until a node recovers"),
    "imports": ("From outside", "", "The mean number of further introductions per outbreak"),
    "cascades": (
        "Outbreaks",
        "until 99% of edges used",
        "Leave this empty to go on until 99% of the edges have transmitted, as in the paper",
    ),
    "max_cascades": ("At most", "", "The cap on the number of outbreaks"),
    "noise": ("Timing noise", "", "The mean error of a recorded time, over the mean delay"),
    "step": ("Round times to", "", "Such as 7 for weekly reports. 0 keeps exact times."),
    "horizon": ("Observe until", "the end", "Infections after this time are not seen"),
    "recorded": ("Share recorded", "", "Such as 0.6. Some nodes record more, and some fewer."),
    "lateness": ("Reports late by", "", "The mean of the nodes' own lags, in median delays"),
    "slips": ("Share mistyped", "", "The share of the times that are far off, such as 0.02"),
    "strength_spread": (
        "Uneven strength",
        "",
        "At 1, a third of outbreaks are 2.7 times off the usual",
    ),
    "speed_spread": (
        "Uneven speed",
        "",
        "At 0.7, a third of outbreaks are twice as fast or as slow",
    ),
    "common_sources": ("Common sources", "", "Groups of ten nodes that share a supplier"),
    "seed": ("Seed", "", "The same seed always gives the same data"),
}


class SimulateDialog(QDialog):
    """Simulates while it is open, so that a refused recipe can be mended. See `simulation`."""

    def __init__(self, parent: QWidget, recipe: Recipe | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate outbreaks")
        self.simulation: Simulation | None = None
        self.task = Task(parent)  # outlives the dialog, so that Cancel need not wait for it
        self.task.progressed.connect(self._show_progress)
        self._loaded: Network | None = None
        recipe = recipe or Recipe()
        titles = {name: graph.title for name, graph in GRAPHS.items()}
        self.graph = Choice(titles | {_FROM_FILE: "From a file…"})
        self.graph.setMinimumContentsLength(24)
        self.graph.set_key(recipe.graph)
        self.graph.chosen.connect(self._choose_graph)
        self.weights, self.model = Choice(WEIGHTS), Choice(MODELS)
        self.model.set_key(recipe.model)
        self.mutual = QCheckBox("Both ways")
        self.mutual.setChecked(recipe.mutual)
        self.rounds = QCheckBox("In rounds")
        self.rounds.setChecked(recipe.rounds)
        self.delay = DelayEditor(automatic=False)
        self.delay.set_unit("days")
        self.delay.set_delay(Recipe().delay if recipe.rounds else recipe.delay)
        self.fields: dict[str, NumberField] = {}
        for name, (_, empty, _) in _NUMBERS.items():
            value = getattr(recipe, name)
            field = NumberField(empty, parse_count if name in _COUNTS else parse_number)
            field.set_value(value.values[0] if isinstance(value, Delay) else value)
            field.edited.connect(self._enable)
            self.fields[name] = field
        self.message = plain_label(_KNOBS, wrap=True, role="muted")
        self._arrange()
        self.weights.chosen.connect(self._enable)
        self.model.chosen.connect(self._enable)
        self.rounds.toggled.connect(self._enable)
        self._enable()

    def recipe(self) -> Recipe:
        values: dict[str, Any] = {}
        for name, field in self.fields.items():
            field.commit()
            if field.value is not None and field.isEnabled():
                values[name] = field.value
        if "recovery" in values:
            values["recovery"] = Delay("exponential", (values["recovery"],))
        chosen = {"weights": self.weights.key} if self._loaded else {"graph": self.graph.key}
        values |= chosen | {"delay": self.delay.delay(), "mutual": self.mutual.isChecked()}
        return Recipe(model=self.model.key, rounds=self.rounds.isChecked(), **values)

    @qt_override
    def accept(self) -> None:
        try:
            recipe, network = self.recipe(), self._loaded
        except InputError as error:
            self._refuse(error)
        else:
            self.task.start(partial(simulate, recipe, network), self._finish, self._refuse)

    @qt_override
    def done(self, result: int) -> None:
        self.task.cancel()
        super().done(result)

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        """It grows and shrinks about its centre, or More would push it off a small screen."""
        if self.isVisible() and event.oldSize().isValid():
            growth = (event.size() - event.oldSize()) / 2
            self.move(self.x() - growth.width(), self.y() - growth.height())

    def load_network(self, path: Path) -> None:
        notes: list[str] = []

        def keep(network: Network) -> None:
            self._loaded = network
            self.graph.set_key(_FROM_FILE)
            unweighted, counts = np.isnan(network.weights).any(), (network.weights > 1).any()
            self.weights.set_key("uniform" if unweighted else "messages" if counts else "given")
            size = f"{count_of(network.node_count, 'node')}, {count_of(network.edge_count, 'edge')}"
            self.message.setText(" ".join([f"{path.name}: {size}.", *notes]))
            self._enable()

        self.task.start(
            lambda _: reading.read_weighted_pairs(path, note=notes.append), keep, self._refuse
        )

    def _arrange(self) -> None:
        first, left, right, faults = Form(), Form(), Form(), Form()

        def add(form: Form, *names: str) -> None:
            for name in names:
                form.add(_NUMBERS[name][0], self.fields[name], _NUMBERS[name][2])

        first.add("Network", self.graph, "The network that the outbreaks spread on")
        add(first, "nodes")
        first.add("Spread", self.rounds, "Every infection takes one round to pass on")
        left.addRow(plain_label("Network", role="heading"))
        add(left, "degree")
        left.add("Edges", self.mutual, "Every edge also runs in the other direction")
        left.add("Probabilities", self.weights, "Where the edges of a loaded network get theirs")
        add(left, "min_weight", "max_weight")
        left.addRow(plain_label("Recording", role="heading"))
        add(left, "noise", "step", "horizon")
        right.addRow(plain_label("Spread", role="heading"))
        right.add("Delay", self.delay, "The time from an infection to one that it causes")
        right.add("Model", self.model, "Whether nodes recover, and can be infected again")
        add(right, "recovery", "imports", "cascades", "max_cascades", "seed")
        faults.addRow(plain_label("What breaks the methods", role="heading"))
        add(faults, "recorded", "lateness", "slips")
        add(faults, "strength_spread", "speed_spread", "common_sources")
        self.delay.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 28))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        go = buttons.addButton("Simulate", QDialogButtonBox.ButtonRole.AcceptRole)
        go.setProperty("role", "primary")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        columns = QHBoxLayout(rest := QWidget())
        columns.setContentsMargins(0, 0, 0, 0)
        columns.setSpacing(20)
        for form in (left, right, faults):
            form.setSpacing(6)
            columns.addLayout(form)
        self.more = Section("More", rest, "Probabilities, the delay, recovery, faults and the seed")
        first.setFieldGrowthPolicy(Form.FieldGrowthPolicy.FieldsStayAtSizeHint)
        page = QVBoxLayout(self)
        page.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)  # it shrinks when folded
        page.setContentsMargins(16, 14, 16, 12)
        page.addLayout(first)
        for widget in (self.more, self.message, buttons):
            page.addWidget(widget)

    def _choose_graph(self, key: str) -> None:
        if key == _FROM_FILE:
            if not self._loaded:  # in case no file is chosen
                self.graph.setCurrentIndex(0)
            choose_existing(self, "Open a network", reading.NETWORK_ENDINGS, self.load_network)
        else:
            self._loaded = None
            self.weights.set_key("uniform")
            self.message.setText(_KNOBS)
        self._enable()

    def _enable(self) -> None:
        sized = not self._loaded and GRAPHS[self.graph.key].sized
        self.delay.setEnabled(not self.rounds.isChecked())
        drawn = self.weights.key == "uniform"
        self.weights.setEnabled(self._loaded is not None)
        for name, enabled in (
            ("nodes", sized),
            ("degree", sized and GRAPHS[self.graph.key].has_degree),
            ("min_weight", drawn),
            ("max_weight", drawn),
            ("recovery", self.model.key != "si"),
            ("max_cascades", self.fields["cascades"].value is None),
        ):
            self.fields[name].setEnabled(enabled)

    def _show_progress(self, progress: Progress) -> None:
        share = f": {progress.done / progress.total:.0%}" if progress.total else "…"
        self.message.setText(progress.stage + share)

    def _refuse(self, error: Exception) -> None:
        self.message.clear()
        report_error(error, self)

    def _finish(self, simulation: Simulation) -> None:
        self.simulation = simulation
        super().accept()
