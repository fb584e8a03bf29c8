"""Small controls that the panels and dialogs share."""

import math
import re
from collections.abc import Callable, Mapping

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLineEdit,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from connie_gui.model.errors import InputError
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label, plain_tooltip


def parse_number(text: str) -> float:
    """Takes a decimal point or a decimal comma, and asks where a comma could mean thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"Write '{text}' as {text.replace(',', '')} or {text.replace(',', '.')}.")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{text}' is not a number.")
    return number


def parse_count(text: str) -> float:
    digits = re.sub(r"[, ](?=\d{3}\b)", "", text)
    if not (digits.isdecimal() and len(digits) < 16):
        raise InputError(f"'{text}' is not a whole number of 0 or more.")
    return int(digits)


class NumberField(QLineEdit):
    """A number that may be left empty, which is None. Wrong text is explained and taken back."""

    edited = Signal(object)

    def __init__(
        self,
        placeholder: str = "",
        parse: Callable[[str], float] = parse_number,
        write: Callable[[float], str] = "{:.10g}".format,
    ) -> None:
        super().__init__()
        self.value: float | None = None
        self._parse, self._write = parse, write
        self.setPlaceholderText(placeholder)
        self.setAcceptDrops(False)
        self.editingFinished.connect(self.commit)

    def set_value(self, value: float | None) -> None:
        self.value = value
        self.setText("" if value is None else self._write(value))

    def refuse(self, error: InputError) -> None:
        QToolTip.showText(self.mapToGlobal(QPoint(0, 8)), plain_tooltip(str(error)), self)

    def commit(self) -> None:
        """Takes what was typed, as Enter or leaving the field does."""
        if not self.isModified():
            return
        text = self.text().strip()
        try:
            self.set_value(self._parse(text) if text else None)
        except InputError as error:
            self.set_value(self.value)
            self.refuse(error)
        else:
            self.edited.emit(self.value)


class Choice(QComboBox):
    """A list of keys under their titles. `chosen` is emitted only for the user's own choice."""

    chosen = Signal(str)

    def __init__(self, titles: Mapping[str, str]) -> None:
        super().__init__()
        for key, title in titles.items():
            self.addItem(title, key)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.activated.connect(self._activated)

    @property
    def key(self) -> str:
        return str(self.currentData())

    def set_key(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))

    @qt_override
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change a setting on the way

    def _activated(self) -> None:
        self.chosen.emit(self.key)


class Form(QFormLayout):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setContentsMargins(0, 0, 0, 0)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, title: str, field: QWidget, tip: str) -> None:
        label = plain_label(title)
        for widget in (label, field):
            widget.setToolTip(plain_tooltip(tip))
        field.setAccessibleName(title)
        self.addRow(label, field)


class Section(QWidget):
    """Folds `body` away under a title."""

    opened = Signal()

    def __init__(self, title: str, body: QWidget, tip: str) -> None:
        super().__init__()
        self.button = flat_button(f"▸ {title}", tip)
        self.button.setProperty("role", "fold")
        self.button.setCheckable(True)
        self.button.toggled.connect(self._fold)
        self._title, self._body = title, body
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(body)
        body.hide()

    def _fold(self, opened: bool) -> None:
        self.button.setText(f"{'▾' if opened else '▸'} {self._title}")
        self._body.setVisible(opened)
        if opened:
            self.opened.emit()


def flat_button(text: str, tip: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(plain_tooltip(tip))
    button.setProperty("role", "flat")
    return button
