"""Draws a `Chart` in the window."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
)

from connie_gui.model.arrays import Floats
from connie_gui.pictures.chart import BAND_OPACITY, Axis, Chart, Guide, Mark, Series
from connie_gui.ui.widgets import painting, theme
from connie_gui.ui.widgets.chart_axes import ChartAxis, fitting_range, to_scale
from connie_gui.ui.widgets.overrides import qt_override

_MARGIN = 8
_FAR = 30_000  # pixels; Qt is slow to draw lines that reach much further off screen
_DASHES = (4, 3)
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


class ChartView(pg.GraphicsView):
    """The wheel zooms, a drag pans, a double click fits the data again.

    pyqtgraph draws the axes. They and the series are kept as pictures, so that moving a mark or
    a guide, as the slider does, redraws nothing else. `readout` turns the x under the mouse into
    the text that is shown beside it.
    """

    clicked = Signal(float, float)  # in the data's own units

    def __init__(self, *, titled: bool = True, legend: bool = True) -> None:
        self.chart = Chart("", Axis(), Axis())
        self.for_print: Chart | None = None  # a fuller version of a chart that was cut to fit
        self._axes_layer: QPixmap | None = None
        self._series_layer: QPixmap | None = None
        self._framed: object = None
        self._ranges: tuple[tuple[float, float], ...] = ()
        self._titled, self._has_legend = titled, legend
        self._inked: Floats = np.zeros((0, 2))  # pixels along the curves
        self._pressed_at = QPointF()
        self._mouse: QPointF | None = None
        self.readout: Callable[[float], str] | None = None
        super().__init__()
        self._axes = {side: ChartAxis(side) for side in ("left", "bottom")}
        self._box = pg.ViewBox(enableMenu=False)
        self._plot = pg.GraphicsLayout()  # a PlotItem takes far longer to make, for unused menus
        self._plot.setSpacing(0)
        self._plot.addItem(self._box, 0, 1)
        for axis, cell in zip(self._axes.values(), ((0, 0), (1, 1)), strict=True):
            self._plot.addItem(axis, *cell)
            axis.linkToView(self._box)
        self._box.sigRangeChanged.connect(self._forget_layers)
        self.setCentralItem(self._plot)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # the window offers one
        self.setMinimumSize(120, 80)
        theme.themes().changed.connect(self._forget_layers)

    @qt_override
    def sizeHint(self) -> QSize:
        return QSize(360, 220)

    def set_chart(self, chart: Chart) -> None:
        old, self.chart = self.chart, chart
        self.setAccessibleName(chart.title)
        if (old.series, old.note, old.title) != (chart.series, chart.note, chart.title):
            self._series_layer = None
        if chart.series and (not self._series_layer or (old.x, old.y) != (chart.x, chart.y)):
            ranges = (fitting_range(chart, "x"), fitting_range(chart, "y"))
            if ranges != self._ranges:
                self._ranges = ranges
                self._fit()
        self.viewport().update()

    @qt_override
    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    @qt_override
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        at = event.position()
        still = (at - self._pressed_at).manhattanLength() < 4
        left = event.button() == Qt.MouseButton.LeftButton
        if still and left and self.chart.series and self._area().contains(at):
            self.clicked.emit(*self._values_at(at))

    @qt_override
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self.readout:
            self._mouse = event.position() if self._area().contains(event.position()) else None
            self.viewport().update()

    @qt_override
    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._mouse = None
        self.viewport().update()

    @property
    def hover_text(self) -> str:
        if self.readout and self._mouse and self.chart.series:
            return self.readout(self._values_at(self._mouse)[0])
        return ""

    @qt_override
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._fit()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        self._frame()
        if self._series_layer is None:
            self._series_layer = self._draw_series_layer()
        with painting.smooth_painter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, self._series_layer)
            if self.chart.series:
                painter.setFont(painting.smaller(self.font()))
                taken: list[QRectF] = []
                lines = [self._draw_guide(painter, guide) for guide in self.chart.guides]
                for guide, ends in zip(self.chart.guides, lines, strict=True):
                    self._draw_label(painter, ends, 2, guide, taken)  # over all of the lines
                for mark in self.chart.marks:
                    self._draw_mark(painter, mark, taken)
                if self._mouse and (text := self.hover_text):
                    self._draw_readout(painter, self._mouse, text)

    def pixels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """A row (x, y) of view coordinates for each point of the data."""
        (left, right), (bottom, top) = self._box.viewRange()
        area = self._area()
        across = (to_scale(x, self.chart.x) - left) / (right - left)
        up = (to_scale(y, self.chart.y) - bottom) / (top - bottom)
        columns = (area.left() + across * area.width(), area.bottom() - up * area.height())
        return np.column_stack(columns).clip(-_FAR, _FAR)

    def _values_at(self, at: QPointF) -> tuple[float, float]:
        point = self._box.mapSceneToView(at)
        x = 10 ** point.x() if self.chart.x.log else point.x()
        return x, 10 ** point.y() if self.chart.y.log else point.y()

    def _draw_readout(self, painter: QPainter, mouse: QPointF, text: str) -> None:
        area, look, x = self._area(), theme.current(), mouse.x()
        painter.setPen(painting.pen(look.muted, look.scale))
        painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        size = QFontMetricsF(painter.font()).size(0, text)
        box = QRectF(x + 8, area.top(), size.width() + 12, size.height() + 6)
        if box.right() > self.width():
            box.moveRight(max(x - 8, box.width() + 1))
        if mouse.y() < area.center().y():  # off the part that is pointed at
            box.moveBottom(max(area.bottom(), box.bottom()))
        box.moveBottom(min(box.bottom(), self.height() - 1))
        painter.setPen(painting.pen(look.line, 1))
        painter.setBrush(QColor(look.canvas))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(look.text)
        painter.drawText(box.adjusted(6, 3, 0, 0), Qt.AlignmentFlag.AlignLeft, text)

    def _area(self) -> QRectF:
        return self._box.geometry()

    def _fit(self) -> None:
        if self._ranges:
            self._box.setRange(xRange=self._ranges[0], yRange=self._ranges[1], padding=0)

    def _forget_layers(self) -> None:
        self._framed = None
        self.viewport().update()

    def _named(self) -> list[Series]:
        named = {each.name: each for each in self.chart.series if each.name}
        return list(named.values()) if self._has_legend else []

    def _frame(self) -> None:
        """Lays out the title, the legend, the axes and the note, if any of them changed."""
        chart = self.chart
        names = [series.name for series in self._named()]
        key = (chart.x, chart.y, names, chart.note, self.size(), self.devicePixelRatioF())
        if key == self._framed:
            return
        font = painting.smaller(self.font())
        metrics = QFontMetricsF(font)
        width = self.width() - 2 * _MARGIN
        top = _MARGIN + (self.fontMetrics().height() + 2 if self._titled and chart.title else 0)
        boxes = painting.flow_legend(names, metrics, width)
        self._legend = [box.translated(_MARGIN, top) for box in boxes]
        note = metrics.boundingRect(QRectF(0, 0, width, 1000), _CENTRED, chart.note).height()
        self._axes["bottom"].describe(chart.x, font)
        self._axes["left"].describe(chart.y, font)
        low, high = self._box.viewRange()[1]
        self._axes["left"].fit_width(low, high, font, aligned=self.readout is not None)
        above = self._legend[-1].bottom() + 4 if names else top + 2
        self._plot.layout.setContentsMargins(6, above, 16, 4 + (note if chart.note else 0))
        self._plot.layout.activate()
        self._axes["left"].fit_title(self._area().height() + 8, font)
        self._axes["bottom"].fit_title(self._area().width() + 24, font)
        self._framed, self._axes_layer, self._series_layer = key, None, None

    def _draw_series_layer(self) -> QPixmap:
        look, chart = theme.current(), self.chart
        if not chart.series:
            layer = painting.blank_layer(self, look.canvas)
        else:
            if self._axes_layer is None:
                self._axes_layer = painting.blank_layer(self, look.canvas)
                self.setBackground(look.canvas)
                with QPainter(self._axes_layer) as painter:
                    self.render(painter, QRectF(self.rect()), self.rect())
            layer = self._axes_layer.copy()
        inside = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN - 2, -_MARGIN, -3)
        with painting.smooth_painter(layer) as painter:
            if self._titled:
                bold = QFont(self.font())
                bold.setWeight(QFont.Weight.DemiBold)
                painter.setFont(bold)
                painter.setPen(look.text)
                painter.drawText(inside, Qt.AlignmentFlag.AlignLeft, chart.title)
            painter.setFont(painting.smaller(self.font()) if chart.series else self.font())
            painter.setPen(look.muted)
            below = Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap
            painter.drawText(inside, below if chart.series else _CENTRED, chart.note)
            for series, box in zip(self._named(), self._legend, strict=True):
                dotted = series.kind in ("scatter", "bar")
                swatch = (
                    painting.dot_swatch(look.ink(series.colour, max(series.opacity, 0.6)))
                    if dotted
                    else painting.line_swatch(_stroke(series))
                )
                painting.draw_legend_entry(painter, box, series.name, swatch)
            painter.setClipRect(self._area())
            self._inked = np.zeros((0, 2))
            for series in chart.series:
                if series.band:
                    self._draw_band(painter, series)
            for series in chart.series:
                self._draw_series(painter, series)
        return layer

    def _draw_band(self, painter: QPainter, series: Series) -> None:
        x, lower, upper = series.band_ends(self.chart.y)
        if len(x):
            outline = np.vstack([self.pixels(x, lower), self.pixels(x, upper)[::-1]])
            shade = theme.current().ink(series.colour, BAND_OPACITY)
            painter.fillPath(pg.arrayToQPath(outline[:, 0], outline[:, 1]), shade)

    def _draw_series(self, painter: QPainter, series: Series) -> None:
        look = theme.current()
        colour = look.ink(series.colour, series.opacity)
        x, y = series.x, series.y
        if series.kind == "bar":
            floor = min(self.pixels([1], [0])[0, 1], self._area().bottom())
            floor = floor if floor == floor else self._area().bottom()
            corners = (self.pixels(x + side * series.width, y) for side in (-0.5, 0.5))
            for (left, top), (right, _) in _finite_rows(*corners):
                painter.fillRect(QRectF(left, top, max(right - left, 1), floor - top), colour)
        elif series.kind in ("line", "step"):
            if series.kind == "step":
                x, y = np.repeat(x, 2), np.concatenate([[0], np.repeat(y, 2), [0]])
            points = self.pixels(x, y)
            if np.isfinite(points).all(axis=1).any():
                path = pg.arrayToQPath(points[:, 0], points[:, 1], connect="finite")
                painter.strokePath(path, _stroke(series))
                places = np.arange(len(points))
                along = [np.interp(np.linspace(0, places[-1], 150), places, p) for p in points.T]
                self._inked = np.vstack([self._inked, np.column_stack(along)])
        if series.errors is not None and not series.band:
            ends = np.hstack([self.pixels(x, y - series.errors), self.pixels(x, y + series.errors)])
            whisker = look.text if series.kind == "bar" else colour  # half of it lies on the bar
            painter.setPen(painting.pen(whisker, 1.2 * look.scale))
            painting.draw_segments(painter, ends[np.isfinite(ends).all(axis=1)])
        if series.kind == "scatter" or series.markers:
            points = self.pixels(x, y)
            points = points[np.isfinite(points).all(axis=1)]
            painting.draw_dots(painter, points, colour, 5.5 * series.weight * look.scale)

    def _draw_guide(self, painter: QPainter, guide: Guide) -> list[QPointF]:
        """Returns the ends of the line, if it is in view."""
        area = self._area()
        x, y = self.pixels([guide.value], [guide.value])[0]
        upright = guide.axis == "x"
        if not (area.left() <= x <= area.right() if upright else area.top() <= y <= area.bottom()):
            return []
        colour = theme.current().ink(guide.colour)
        painter.setPen(painting.pen(colour, theme.current().scale, _DASHES))
        line = QLineF(area.right(), y, area.left(), y)
        if upright:
            line = QLineF(x, area.top(), x, area.bottom())
        painter.drawLine(line)
        return [line.p1(), line.p2()]

    def _draw_mark(self, painter: QPainter, mark: Mark, taken: list[QRectF]) -> None:
        look = theme.current()
        at = QPointF(*self.pixels([mark.x], [mark.y])[0])
        if not (np.isfinite([at.x(), at.y()]).all() and self._area().contains(at)):
            return
        colour = look.ink(mark.colour)
        painter.setPen(painting.pen(colour if mark.hollow else look.canvas, 1.5 * look.scale))
        painter.setBrush(Qt.BrushStyle.NoBrush if mark.hollow else colour)
        painter.drawEllipse(at, 5 * look.scale, 5 * look.scale)
        self._draw_label(painter, [at], 5 * look.scale, mark, taken)

    def _draw_label(
        self,
        painter: QPainter,
        anchors: list[QPointF],
        gap: float,
        named: Mark | Guide,
        taken: list[QRectF],
    ) -> None:
        """In a free corner around one of `anchors`, off the curves if that is possible."""
        if not named.label:
            return
        area, metrics = self._area(), painter.fontMetrics()
        width, height = metrics.horizontalAdvance(named.label) + 6, metrics.height()
        x, y = self._inked.T
        best = None
        downs = (-gap - height, gap, gap + height, -gap - 2 * height)
        for down, at, across in product(downs, anchors, (gap, -gap - width)):
            left, top = at.x() + across, at.y() + down
            box = QRectF(left, top, width, height)
            if area.contains(box) and not any(map(box.intersects, taken)):
                clear = not ((x > left) & (x < left + width) & (y > top) & (y < top + height)).any()
                best = box if clear or best is None else best
                if clear:
                    break
        if best is not None:
            taken.append(best)
            painting.draw_tag(painter, best, named.label, theme.current().ink(named.colour))


def _stroke(series: Series) -> QPen:
    look = theme.current()
    colour = look.ink(series.colour, series.opacity)
    return painting.pen(colour, 1.8 * series.weight * look.scale, _DASHES if series.dashed else ())


def _finite_rows(first: Floats, second: Floats) -> Iterable[tuple[list[float], list[float]]]:
    finite = np.isfinite(first + second).all(axis=1)
    return zip(first[finite].tolist(), second[finite].tolist(), strict=True)
