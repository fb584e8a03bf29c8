"""Sliders that simulate the outbreaks again on the same network, and infer again, as they move."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QSlider, QVBoxLayout, QWidget

from connie_gui.model.words import count_of
from connie_gui.simulation import Recipe, recipe_of
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets.text import plain_label, plain_tooltip

# By the field of the recipe: its usual values, how one is written, and the tooltip.
_KNOBS: dict[str, tuple[Sequence[float], Callable[[Any], str], str]] = {
    "cascades": (
        (5, 10, 20, 30, 40, 60, 80, 120, 160, 220, 300, 450, 600, 1000, 2000),
        lambda count: count_of(count, "outbreak"),
        "How many outbreaks are observed. More add to those before.",
    ),
    "noise": (
        (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1),
        "Timing noise {:.0%}".format,
        "The mean error of a recorded time, as a share of the mean delay. Spread in rounds is "
        "recorded to the nearest round, which hides small errors.",
    ),
    "recorded": (
        (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1),
        "{:.0%} recorded".format,
        "The share of the infections that are recorded. Some nodes record more, and some fewer.",
    ),
}


class Knob(QWidget):
    turned = Signal()

    def __init__(self, usual: Sequence[float], write: Callable[[Any], str], tip: str) -> None:
        super().__init__()
        self.values, self._usual, self._write = list(usual), usual, write
        self.label = plain_label()
        self.label.setMinimumWidth(1)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setProperty("role", "knob")
        self.slider.valueChanged.connect(self._turn)
        self.setToolTip(plain_tooltip(tip))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.label)
        column.addWidget(self.slider)

    @property
    def value(self) -> float:
        return self.values[self.slider.value()]

    def set_value(self, value: float) -> None:
        """One that is not among the usual gets a place of its own."""
        if value not in self.values:
            self.values = sorted([*self._usual, value])
        self.slider.blockSignals(True)
        self.slider.setMaximum(len(self.values) - 1)
        self.slider.setValue(self.values.index(value))
        self.slider.blockSignals(False)
        self._write_value()

    def _write_value(self) -> None:
        self.label.setText(self._write(self.value))
        self.slider.setAccessibleName(self.label.text())

    def _turn(self) -> None:
        self._write_value()
        self.turned.emit()


class Knobs(QWidget):
    """`recipe` is None, and the window hides the knobs, unless the data can be simulated again."""

    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self.recipe: Recipe | None = None
        self.knobs = {name: Knob(*parts) for name, parts in _KNOBS.items()}
        self._document, self._solver = document, solver
        row = QHBoxLayout(self)
        row.setContentsMargins(16, 4, 16, 5)
        row.setSpacing(22)
        for knob in self.knobs.values():
            row.addWidget(knob, 1)
            knob.turned.connect(self._ask)
        document.dataset_changed.connect(self._show_recipe)
        # A request that is cancelled or refused leaves the data, and so the knobs, as they were.
        solver.task.busy_changed.connect(self._show_recipe)
        self._show_recipe()

    def _ask(self) -> None:
        assert self.recipe
        values: dict[str, Any] = {name: knob.value for name, knob in self.knobs.items()}
        self._solver.run_on(replace(self.recipe, **values))

    def _show_recipe(self) -> None:
        self.recipe = recipe_of(self._document.dataset)
        if self.recipe and not self._solver.simulating:
            for name, knob in self.knobs.items():
                value = getattr(self.recipe, name)
                knob.set_value(self._document.cascades.cascade_count if value is None else value)
