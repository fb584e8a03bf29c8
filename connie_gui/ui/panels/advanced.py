"""The settings that most people never need. An empty field is worked out from the data."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from connie_gui.model.errors import InputError
from connie_gui.model.settings import TERMS
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets.fields import Choice, Form, NumberField, parse_count, parse_number

MODELS = {"si": "SI: no recovery", "sir": "SIR: recovery", "sis": "SIS: reinfection"}
_SOLVERS = {"checked": "Both", "fast": "Compiled", "cvxpy": "cvxpy"}
_AUTOMATIC = "automatic"
_NUMBERS = {
    "infectious_period": (
        "Infectious for",
        "How long a node without a recovery time stays infectious, in the data's unit of time",
    ),
    "background": (
        "From outside",
        "The chance, from 0 to 1, that an outbreak reaches a node from outside the network",
    ),
    "time_step": ("Time step", "How coarsely times were recorded: 7 for weekly dates, 0 if exact"),
    "timing_error": ("Timing error", "How far a recorded time is typically from the true one"),
    "recording_rate": (
        "Share recorded",
        "The share of all infections that are recorded, such as 0.6",
    ),
    "start": (
        "Under way by",
        "When the records begin. Infections up to then are taken as given, since their sources "
        "were not seen. None is left out: for that, use “Choose outbreaks, dates and nodes”.",
    ),
    "horizon": (
        "Records end",
        "A node that was free until then may still have been infected later. Any later "
        "infections are ignored.",
    ),
    "rho": ("Start at ρ", "Where the slider stands after a run."),
    "edges": ("or at edges", "The number of edges at which the slider stands after a run"),
}
_EXCLUDES = {"rho": "edges", "edges": "rho"}


class AdvancedSettings(QWidget):
    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self._document, self._solver = document, solver
        self._form = Form(self)
        self.solver = Choice(_SOLVERS)
        self.solver.chosen.connect(self._choose_solver)
        self._form.add(
            "Solver",
            self.solver,
            "Both: cvxpy solves node after node if that takes about ten seconds or less. The "
            "compiled solver serves the slider, and cvxpy checks it when the slider rests.",
        )
        self.model = Choice(MODELS)
        self.model.chosen.connect(partial(self._edit, "model"))
        self._form.add("Spread", self.model, "Whether nodes recover, and can be infected again")
        self.fields: dict[str, NumberField] = {}
        for name, (title, tip) in _NUMBERS.items():
            if name in ("start", "horizon"):
                field = NumberField(_AUTOMATIC, self._parse_time, self._write_time)
            else:
                field = NumberField(_AUTOMATIC, parse_count if name == "edges" else parse_number)
            field.edited.connect(partial(self._edit, name))
            self.fields[name] = field
            self._form.add(title, field, tip)
        self.terms = QPushButton()
        self.terms.setMenu(menu := QMenu(self.terms))
        for term, meaning in TERMS.items():
            action = menu.addAction(meaning, partial(self._switch, term))
            action.setCheckable(True)
            action.setData(term)
        self._form.add(
            "Allow for",
            self.terms,
            "What else may explain the spread. Each is used only if the data call for it.",
        )
        document.settings_changed.connect(self._show_settings)
        document.dataset_changed.connect(self._show_settings)
        document.result_changed.connect(self._show_learned)
        self._show_settings()
        self._show_learned()

    def _parse_time(self, text: str) -> float:
        from connie_gui.files.reading import parse_time

        return parse_time(text, self._document.cascades.axis)

    def _write_time(self, time: float) -> str:
        return self._document.cascades.axis.format_time(time)

    def _choose_solver(self, key: str) -> None:
        self._solver.checks = key != "fast"
        self._edit("solver", "cvxpy" if key == "cvxpy" else "fast")

    def _switch(self, term: str) -> None:
        self._edit("without", tuple(set(self._document.settings.without) ^ {term}))

    def _edit(self, name: str, value: object) -> None:
        changes: dict[str, Any] = {name: value}
        if name in _EXCLUDES and value is not None:
            changes[_EXCLUDES[name]] = None
        try:
            self._document.edit_settings(replace(self._document.settings, **changes))
        except InputError as error:
            self._show_settings()
            self.fields[name].refuse(error)

    def _show_settings(self) -> None:
        settings = self._document.settings
        checked = settings.solver == "fast" and self._solver.checks
        self.solver.set_key("checked" if checked else settings.solver)
        self.model.set_key(settings.model)
        for name, field in self.fields.items():
            field.set_value(getattr(settings, name))
        for action in self.terms.menu().actions():
            action.setChecked(action.data() not in settings.without)
        self.terms.setText(f"All but {len(settings.without)}" if settings.without else "Everything")
        self._form.setRowVisible(self.solver, settings.abilities.has_second_solver)
        self._form.setRowVisible(self.fields["infectious_period"], settings.model != "si")

    def _show_learned(self) -> None:
        result, axis = self._document.result, self._document.cascades.axis
        for name in ("time_step", "timing_error"):
            learned = result and getattr(result.settings, name) is None and getattr(result, name)
            text = f"auto: {axis.format_span(learned)}" if learned else _AUTOMATIC
            self.fields[name].setPlaceholderText(text)
