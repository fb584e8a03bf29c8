"""Chooses the nodes to protect: so many that the program proposes, or ones picked by hand."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QSpinBox, QWidget

from connie_gui.model.arrays import Ints
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.questions.controls import button
from connie_gui.ui.widgets.text import plain_label

_MOST_PROPOSED = 10_000


class ProtectBar(QWidget):
    """`wanted` is a number to propose, which follows the model, or the nodes themselves."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._cascades = document, document.cascades
        self.wanted: Ints | int = 0
        self.protected: Ints = np.zeros(0, dtype=np.int64)
        self.count = QSpinBox()
        self.count.setKeyboardTracking(False)
        self.count.setSpecialValueText("none")
        self.count.setToolTip("So many are proposed: those whose protection would save most")
        self.count.setAccessibleName("Nodes to protect")
        self.toggle = button("", "For the node selected in the picture or the table", self._toggle)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (plain_label("What if we protect"), self.count, self.toggle):
            row.addWidget(widget)
        row.addStretch()
        self.count.valueChanged.connect(self._want)
        document.selection_changed.connect(self._follow_selection)
        document.dataset_changed.connect(self._follow_dataset)
        self.show_protected(self.protected)

    def show_protected(self, nodes: Ints) -> None:
        self.protected = nodes
        self.count.blockSignals(True)
        self.count.setMaximum(max(min(self._cascades.node_count - 1, _MOST_PROPOSED), len(nodes)))
        self.count.setValue(self.wanted if isinstance(self.wanted, int) else len(nodes))
        self.count.blockSignals(False)
        self._follow_selection()

    def _want(self, wanted: Ints | int) -> None:
        self.wanted = wanted
        self.changed.emit()

    def _toggle(self) -> None:
        if (node := self._document.selection.node) is not None:
            self.wanted = np.setxor1d(self.protected, [node])
            self.show_protected(self.wanted)
            self.changed.emit()

    def _follow_selection(self) -> None:
        node = self._document.selection.node
        held = node is not None and node in self.protected
        self.toggle.setText("Release selected" if held else "Protect selected")
        self.toggle.setEnabled(node is not None)

    def _follow_dataset(self) -> None:
        if self._cascades is not self._document.cascades:
            self._cascades, self.wanted = self._document.cascades, 0
            self.show_protected(self.protected[:0])
