"""Chooses the delay between cases: automatic, a family with its numbers, or a published one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from connie_gui.model.delays import FAMILIES, Delay, presets
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import TimeAxis
from connie_gui.ui.widgets.fields import Choice, NumberField
from connie_gui.ui.widgets.text import plain_label, plain_tooltip

_AUTOMATIC = "auto"
_TIP = "The time from an infection to one that it causes: the serial interval"


class DelayEditor(QWidget):
    """None stands for a delay that is learned from the data, offered only if `automatic`."""

    changed = Signal(object)

    def __init__(self, *, automatic: bool = True) -> None:
        super().__init__()
        titles = {_AUTOMATIC: "Learn it from the data"} if automatic else {}
        titles |= {name: family.title for name, family in FAMILIES.items()}
        self.choice = Choice(titles | {f"preset:{n}": p.title for n, p in presets().items()})
        self.choice.insertSeparator(len(titles))
        self.choice.setToolTip(plain_tooltip(_TIP))
        self.choice.setAccessibleName("Delay")
        self.choice.chosen.connect(self._choose)
        self.suggestion: Delay | None = None  # its numbers are offered if its family is chosen
        self._delay: Delay | None = None
        self._unit = ""
        most = max(len(family.defaults) for family in FAMILIES.values())
        self._names = [plain_label() for _ in range(most)]
        self.fields = [NumberField(write="{:.4g}".format) for _ in range(most)]
        self._note = plain_label(wrap=True, role="muted")
        numbers = QHBoxLayout()
        for name, field in zip(self._names, self.fields, strict=True):
            numbers.addWidget(name)
            numbers.addWidget(field, 1)
            field.setToolTip("A number of the delay's distribution")
            field.edited.connect(self._edit)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.choice)
        layout.addLayout(numbers)
        layout.addWidget(self._note)
        self.set_delay(None if automatic else Delay("exponential", (1.0,)))

    def delay(self) -> Delay | None:
        return self._delay

    def set_unit(self, unit: str) -> None:
        self._unit = unit
        self.set_delay(self._delay)

    def set_delay(self, delay: Delay | None) -> None:
        self._delay = delay
        parameters = list(delay.parameters.items()) if delay and not delay.preset else []
        for place, (name, field) in enumerate(zip(self._names, self.fields, strict=True)):
            for widget in (name, field):
                widget.setVisible(place < len(parameters))
            if place < len(parameters):
                name.setText(parameters[place][0])
                field.setAccessibleName(f"Delay {parameters[place][0]}")
                field.set_value(parameters[place][1])
                field.setCursorPosition(0)
        note = ""
        if delay is None:
            self.choice.set_key(_AUTOMATIC)
        elif delay.preset:
            self.choice.set_key(delay.spec)
            note = (
                f"{delay.describe()} days, between people. From {presets()[delay.preset].source}."
            )
            note += "" if self._unit else " The times are taken as days."
        else:
            self.choice.set_key(delay.family)
            note = f"In {self._unit}." if self._unit else ""
            note += f" Shifted by {delay.shift:g}." if delay.shift else ""
        self._note.setText(note.strip())
        self._note.setVisible(bool(note))

    def _choose(self, key: str) -> None:
        if key not in FAMILIES:
            self._change(None if key == _AUTOMATIC else Delay.parse(key))
            return
        own = self._delay and self._delay.on_axis(TimeAxis(unit=self._unit))
        like = [d for d in (own, self.suggestion) if d and d.family == key]
        values = like[0].values if like else FAMILIES[key].defaults.values()
        rounded = tuple(float(f"{value:.4g}") for value in values)
        self._change(Delay(key, rounded, like[0].shift if like else 0.0))

    def _edit(self) -> None:
        if (delay := self._delay) is None:
            return
        values = tuple(field.value or 0.0 for field in self.fields[: len(delay.values)])
        try:
            self._change(Delay(delay.family, values, delay.shift))
        except InputError as error:
            self.set_delay(delay)
            self.fields[0].refuse(error)

    def _change(self, delay: Delay | None) -> None:
        self.set_delay(delay)
        self.changed.emit(delay)
