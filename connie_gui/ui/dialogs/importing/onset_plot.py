"""Shows the rule that turns counts into onsets, for one place at a time."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QStringListModel
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from connie_gui.model.node_table import NodeTable
from connie_gui.pictures.chart import BLUE, VERMILION, Axis, Chart, Guide, Series
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.fields import Choice
from connie_gui.ui.widgets.text import plain_label

if TYPE_CHECKING:
    from connie_gui.files.reading.meaning.onsets import Onsets

_MOST_BARS = 120
_MOST_SEASONS = 12


def _all_seasons(onsets: "Onsets") -> bool:
    return onsets.seasonal and len(onsets.cascade_names) <= _MOST_SEASONS


def onset_chart(onsets: "Onsets", node: int, cascade: int) -> Chart:
    """A few seasons of a place are shown together, whatever `cascade` is."""
    shown = _all_seasons(onsets) | (onsets.cascades == cascade)
    rows = np.flatnonzero((onsets.nodes == node) & shown)
    axis, rows = onsets.axis, rows[np.argsort(onsets.times[rows], kind="stable")]
    x = Axis("" if axis.calendar else axis.unit.capitalize(), calendar=axis.calendar)
    if not len(rows):
        return Chart("", x, Axis(), note="This place has no counts in this outbreak.")
    times, counts, marked = onsets.times[rows], onsets.counts[rows], onsets.is_onset[rows]
    step = float(np.diff(times).min()) if len(times) > 1 else 1.0
    curve = Series("bar", times, counts, colour=BLUE, width=0.9 * step, opacity=0.6)
    if len(rows) > _MOST_BARS:
        curve = Series("line", times, counts, colour=BLUE, weight=0.7)
    title = "Onset" + " (the dashed line is what it takes)" * (onsets.needed is not None)
    series = [curve, Series("scatter", times[marked], counts[marked], title, VERMILION, weight=1.5)]
    guides = []
    if onsets.needed is not None and np.ptp(needed := onsets.needed[rows]):
        series.append(Series("line", times, needed, colour=VERMILION, weight=0.6, dashed=True))
    elif onsets.needed is not None:
        guides.append(Guide("y", float(needed[0]), colour=VERMILION))
    return Chart("", x, Axis("Cases"), tuple(series), guides=tuple(guides))


class OnsetPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.onsets: Onsets | None = None
        self.place, self.outbreak = Choice({}), Choice({})
        self.view = ChartView(titled=False)
        top = QHBoxLayout()
        top.addWidget(plain_label("Onsets in", role="heading"))
        for combo, what in ((self.place, "place"), (self.outbreak, "outbreak")):
            combo.setToolTip(f"The {what} whose counts are drawn")
            combo.setAccessibleName(f"Plotted {what}")
            combo.setMinimumContentsLength(16)
            combo.setStyleSheet("combobox-popup: 0")  # the other kind of list measures every item
            combo.setModel(QStringListModel(combo))
            combo.activated.connect(self._draw)
            top.addWidget(combo)
        top.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.view, 1)

    def show_onsets(self, onsets: "Onsets | None", table: NodeTable | None) -> None:
        self.onsets = onsets
        self.setVisible(onsets is not None)
        if onsets is None:
            return
        # A change of the rule keeps the place in view. At first, show the most cases.
        cases = onsets.counts * onsets.in_progress[onsets.cascades]
        cascade = int(np.bincount(onsets.cascades, cases).argmax())
        _offer(self.outbreak, onsets.cascade_names, cascade)
        within = _all_seasons(onsets) | (onsets.cascades == self.outbreak.currentIndex())
        places = onsets.node_names
        if table and table.label_column:
            labels = dict(zip(table.names, table.columns[table.label_column], strict=True))
            places = [labels.get(name) or name for name in places]
        _offer(self.place, places, int(np.bincount(onsets.nodes, cases * within).argmax()))
        self.outbreak.setVisible(not _all_seasons(onsets) and len(onsets.cascade_names) > 1)
        self._draw()

    def _draw(self) -> None:
        if self.onsets:
            place, outbreak = self.place.currentIndex(), self.outbreak.currentIndex()
            self.view.set_chart(onset_chart(self.onsets, place, outbreak))


def _offer(combo: QComboBox, names: list[str], otherwise: int) -> None:
    model, current = combo.model(), combo.currentText()
    assert isinstance(model, QStringListModel)
    model.setStringList(names)
    combo.setCurrentIndex(names.index(current) if current in names else otherwise)
