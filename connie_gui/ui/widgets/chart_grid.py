"""Several plots of the same series, under one legend."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from connie_gui.pictures.chart import Axis, Chart, grid_for
from connie_gui.ui.widgets import painting, theme
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.overrides import qt_override


class _Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.colours: dict[str, str] = {}
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @qt_override
    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 8)

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme.current()
        boxes = painting.flow_legend(list(self.colours), QFontMetricsF(self.font()), self.width())
        with painting.smooth_painter(self) as painter:
            for (name, colour), box in zip(self.colours.items(), boxes, strict=True):
                swatch = painting.line_swatch(painting.pen(look.ink(colour), 3 * look.scale))
                painting.draw_legend_entry(painter, box.translated(8, 6), name, swatch)


class ChartGrid(QWidget):
    """`views` are by the names of the charts on show. `readout` gets a name and the x in it."""

    clicked = Signal(str, float)

    def __init__(self, readout: Callable[[str, float], str]) -> None:
        super().__init__()
        self.views: dict[str, ChartView] = {}
        self.legend = _Legend()
        self._readout = readout
        self._made: dict[str, ChartView] = {}
        self._latest = ""
        self._grid = QGridLayout()
        page = QVBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(0)
        page.addWidget(self.legend)
        page.addLayout(self._grid, 1)

    def set_charts(self, charts: Mapping[str, Chart], otherwise: str, *, clickable: bool) -> None:
        """The note `otherwise` stands in their place if there are none."""
        charts = charts or {"": Chart("", Axis(), Axis(), note=otherwise)}
        if list(charts) != list(self.views):
            self._arrange(list(charts))
        shape = Qt.CursorShape.PointingHandCursor if clickable else Qt.CursorShape.ArrowCursor
        for name, chart in charts.items():
            self.views[name].set_chart(chart)
            self.views[name].viewport().setCursor(shape)
        colours = {each.name: each.colour for chart in charts.values() for each in chart.series}
        if colours != self.legend.colours:
            self.legend.colours = colours
            self.legend.update()

    def current_chart(self) -> Chart | None:
        """The plot that was last clicked, or else the first."""
        view = self.views.get(self._latest) or next(iter(self.views.values()), None)
        return view.chart if view and view.chart.series else None

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        with painting.smooth_painter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().canvas))

    def _arrange(self, names: list[str]) -> None:
        for view in self.views.values():
            self._grid.removeWidget(view)
            view.hide()
        self.views = {name: self._made.get(name) or self._make(name) for name in names}
        columns = grid_for(len(names))[1]
        for place, view in enumerate(self.views.values()):
            self._grid.addWidget(view, *divmod(place, columns))
            view.show()

    def _make(self, name: str) -> ChartView:
        view = self._made[name] = ChartView(legend=False)
        view.readout = partial(self._readout, name)
        view.clicked.connect(self._click)
        return view

    def _click(self, x: float, _y: float) -> None:
        self._latest = next(name for name, view in self.views.items() if view is self.sender())
        self.clicked.emit(self._latest, x)
