"""Batched drawing that the plots and the network picture share. Coordinates are pixels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from connie_gui.model.arrays import Floats
from connie_gui.ui.widgets import theme

Swatch = Callable[[QPainter, QRectF], None]
_SWATCH_WIDTH = 20
_LEGEND_GAP = 12


def pen(colour: QColor | str, width: float = 1.0, dashes: Sequence[float] = ()) -> QPen:
    """`dashes` alternate between drawn and blank lengths, in line widths."""
    made = QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
    made.setCosmetic(width <= 1)  # hairlines take a much faster route through Qt
    if dashes:
        made.setDashPattern(list(dashes))
    return made


def draw_segments(painter: QPainter, segments: Floats) -> None:
    """One line for each row (x0, y0, x1, y1), with no loop in Python."""
    if len(segments):
        lines = PrimitiveArray(QLineF, 4)
        lines.resize(len(segments))
        lines.ndarray()[:] = segments
        painter.drawLines(*lines.drawargs())


def draw_dots(painter: QPainter, points: Floats, colour: QColor, diameter: float) -> None:
    """Stamps one disc on each point, which is far quicker than drawing each."""
    if not len(points):
        return
    ratio = painter.device().devicePixelRatioF()
    side = int(np.ceil(diameter * ratio)) + 2
    stamp = QPixmap(side, side)
    stamp.fill(Qt.GlobalColor.transparent)
    with smooth_painter(stamp) as inner:
        inner.setPen(Qt.PenStyle.NoPen)
        inner.setBrush(colour)
        inner.drawEllipse(QPointF(side / 2, side / 2), diameter * ratio / 2, diameter * ratio / 2)
    fragments = PrimitiveArray(QPainter.PixmapFragment, 10)
    fragments.resize(len(points))
    fragments.ndarray()[:, :2] = points
    fragments.ndarray()[:, 2:] = (0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1)
    arguments: Any = (*fragments.drawargs(), stamp)
    painter.drawPixmapFragments(*arguments)


def smaller(font: QFont) -> QFont:
    small = QFont(font)
    small.setPointSizeF(font.pointSizeF() * 0.92)
    return small


def smooth_painter(device: QWidget | QPixmap) -> QPainter:
    painter = QPainter(device)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return painter


def blank_layer(widget: QWidget, colour: QColor | str = "transparent") -> QPixmap:
    """A pixmap that covers `widget` and is as sharp as its screen."""
    ratio = widget.devicePixelRatioF()
    layer = QPixmap(widget.size() * ratio)
    layer.setDevicePixelRatio(ratio)
    layer.fill(QColor(colour))
    return layer


def draw_tag(painter: QPainter, box: QRectF, text: str, colour: QColor | str) -> None:
    """Text on a patch of canvas, so that lines behind it do not cut through the letters."""
    backing = QColor(theme.current().canvas)
    backing.setAlphaF(0.78)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(backing)
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


def draw_haloed(painter: QPainter, box: QRectF, text: str, colour: QColor | str) -> None:
    """Text with a thin rim of canvas, which hides less of what lies behind it than a patch."""
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
    rim = QColor(theme.current().canvas)
    rim.setAlphaF(0.8)
    painter.setPen(rim)
    for shift in ((-1, -1), (1, -1), (-1, 1), (1, 1)):
        painter.drawText(box.translated(*shift), flags, text)
    painter.setPen(QColor(colour))
    painter.drawText(box, flags, text)


def flow_legend(names: Sequence[str], metrics: QFontMetricsF, width: float) -> list[QRectF]:
    """A box for each entry, in rows that start at (0, 0) and are at most `width` wide."""
    boxes = []
    x = y = 0.0
    for name in names:
        size = min(_SWATCH_WIDTH + 5 + metrics.horizontalAdvance(name), width)
        if x and x + size > width:
            x, y = 0.0, y + metrics.height() + 2
        boxes.append(QRectF(x, y, size, metrics.height()))
        x += size + _LEGEND_GAP
    return boxes


def draw_legend_entry(painter: QPainter, box: QRectF, name: str, swatch: Swatch) -> None:
    swatch(painter, QRectF(box.left(), box.top(), _SWATCH_WIDTH, box.height()))
    painter.setPen(QColor(theme.current().text))
    room = box.adjusted(_SWATCH_WIDTH + 4, 0, 1, 0)
    shown = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, int(room.width()))
    painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, shown)


def line_swatch(stroke: QPen) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        painter.setPen(stroke)
        painter.drawLine(QLineF(box.left(), box.center().y(), box.right(), box.center().y()))

    return draw


def dot_swatch(colour: QColor) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawEllipse(box.center() + QPointF(3, 0), box.height() / 3.2, box.height() / 3.2)

    return draw
