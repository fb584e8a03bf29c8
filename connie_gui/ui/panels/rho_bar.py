"""The three ways to choose ρ: the slider, a typed value, and a number of edges."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QPushButton, QWidget

from connie_gui.model.errors import InputError
from connie_gui.ui.panels.rho_slider import RhoSlider
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets.fields import NumberField, parse_count, parse_number
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label, plain_tooltip

_SLIDER_ROOM = 220  # pixels


class RhoBar(QWidget):
    """Where it is too narrow for one row, the slider gets a row of its own."""

    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self._document, self._solver = document, solver
        self.slider = RhoSlider()
        self.slider.setToolTip(
            plain_tooltip("ρ is the price of an edge. The higher it is, the fewer edges are kept.")
        )
        self.slider.rho_chosen.connect(document.set_rho)
        self.rho = NumberField(parse=_parse_rho, write=_write_rho)
        self.rho.edited.connect(self._type_rho)
        self.edges = NumberField(parse=parse_count, write="{:,}".format)
        self.edges.edited.connect(self._type_edges)
        self.automatic = QPushButton("Auto")
        self.automatic.setToolTip("Go back to the ρ that the data support best")
        self.automatic.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 7))
        self.automatic.clicked.connect(self.go_to_automatic)
        self._fields = row = QHBoxLayout()
        self._parts = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._parts.setContentsMargins(10, 4, 8, 2)
        self._parts.addWidget(self.slider, 1)
        self._parts.addLayout(row)
        row.addStretch()
        for title, field, tip in (
            ("ρ", self.rho, "Type a value of ρ and press Enter"),
            ("Edges", self.edges, "Type a number of edges and press Enter"),
        ):
            field.setToolTip(tip)
            field.setAccessibleName(title)
            field.setMaximumWidth(self.fontMetrics().horizontalAdvance("0" * 11))
            row.addSpacing(4)
            row.addWidget(plain_label(title))
            row.addWidget(field)
        row.addWidget(self.automatic)
        document.network_changed.connect(self._refresh)
        self._refresh()

    @qt_override
    def minimumSizeHint(self) -> QSize:
        """That of two rows, or one row could never be made narrow enough to become two."""
        return QSize(self._fields.minimumSize().width() + 20, super().minimumSizeHint().height())

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        narrow = self.width() < self._fields.sizeHint().width() + _SLIDER_ROOM
        way = QBoxLayout.Direction
        self._parts.setDirection(way.TopToBottom if narrow else way.LeftToRight)

    def go_to_automatic(self) -> None:
        if result := self._document.result:
            self._solver.go_to(rho=result.auto_rho)

    def _type_rho(self, rho: float | None) -> None:
        if rho is not None:
            self._solver.go_to(rho=rho)
        self._refresh()

    def _type_edges(self, edges: int | None) -> None:
        if edges is not None:
            self._solver.go_to(edges=edges)
        self._refresh()

    def _refresh(self) -> None:
        network = self._document.network
        self.setEnabled(network is not None)
        self.slider.show_rho(self._document.result, self._document.rho)
        for field, value in (
            (self.rho, self._document.rho),
            (self.edges, network.edge_count if network else None),
        ):
            if not (field.hasFocus() and field.isModified()):  # a run must not wipe what is typed
                field.set_value(value)


def _parse_rho(text: str) -> float:
    if (rho := parse_number(text)) < 0:
        raise InputError("ρ must be 0 or more.")
    return rho


def _write_rho(rho: float) -> str:
    return f"{rho:.0f}" if 1e4 <= rho < 1e8 else f"{rho:.4g}"
