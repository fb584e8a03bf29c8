"""The network picture, and what the mouse and the keyboard do to it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from connie_gui.pictures.scene import Edges, Scene
from connie_gui.ui.state.document import Overlay, Selection
from connie_gui.ui.views import network_painter as draw
from connie_gui.ui.views.camera import Camera
from connie_gui.ui.widgets import painting, theme
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_tooltip

_REACH = 4  # pixels within which the pointer is on something
_LABEL_ROOM = 1200  # square pixels per node, below which labels would bury the picture
_SPARED = "#9aa3ae"
_PAN_KEYS = {
    Qt.Key.Key_Left: (40, 0),
    Qt.Key.Key_Right: (-40, 0),
    Qt.Key.Key_Up: (0, 40),
    Qt.Key.Key_Down: (0, -40),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1.3, Qt.Key.Key_Equal: 1.3, Qt.Key.Key_Minus: 1 / 1.3}


class NetworkCanvas(QWidget):
    """Nodes, labels and legend are kept as a picture, so a step of ρ repaints only the edges."""

    picked = Signal(object)  # a Selection
    opened = Signal(object)  # a Selection, by a double click
    dragged = Signal(int, float, float)  # a node, and its new place in the layout

    def __init__(self, describe: Callable[[Selection], str], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.scene: Scene | None = None
        self.camera = Camera()
        self.hint = ""
        self._describe = describe
        self._selection = Selection()
        self._overlay: Overlay | None = None
        self._pinned: tuple[int, ...] = ()
        self._placed: draw.Placed | None = None
        self._layer = QPixmap()
        self._named: set[int] = set()
        self._free = QRectF()
        self._layered: object = None
        self._press: tuple[QPointF, int | None] | None = None
        self._moved = False
        self.setAccessibleName("Network picture")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(240, 140)
        theme.themes().changed.connect(self._redraw)

    def set_scene(self, scene: Scene | None, pinned: tuple[int, ...] = ()) -> None:
        self.scene, self._pinned = scene, pinned
        self.update()

    def set_selection(self, selection: Selection) -> None:
        self._selection = selection
        self.update()

    def set_overlay(self, overlay: Overlay | None) -> None:
        self._overlay = overlay
        self.update()

    def fit(self) -> None:
        self.camera.reset()
        self._redraw()

    def zoom(self, factor: float, at: QPointF | None = None) -> None:
        self.camera.zoom_at(QPointF(self.rect().center()) if at is None else at, factor)
        self._redraw()

    def pixel_of(self, node: int) -> QPointF | None:
        """None for a node that is not drawn."""
        placed = self._place()
        return QPointF(*placed.points[node]) if placed and node in placed.nodes.drawn else None

    def bring_into_view(self, node: int) -> None:
        if (pixel := self.pixel_of(node)) is not None and not self._free.contains(pixel):
            self.camera.pan(self._free.center() - pixel)
            self._redraw()

    def item_at(self, pixel: QPointF) -> Selection:
        if (node := self._node_at(pixel)) is not None:
            return Selection(node=node)
        if not (self.scene and self.scene.edges and self._placed):
            return Selection()
        sources = np.concatenate([group.sources for group in self.scene.edges])
        targets = np.concatenate([group.targets for group in self.scene.edges])
        shafts, _ = draw.arrows(self._placed.points, self._placed.radii, sources, targets, 8)
        tails, tips = shafts.view(complex).T
        offset, along = complex(pixel.x(), pixel.y()) - tails, tips - tails + 1e-9
        distances = np.abs(offset - along * np.clip((offset / along).real, 0, 1))
        best = int(np.argmin(distances))
        edge = (int(sources[best]), int(targets[best]))
        return Selection(edge=edge) if distances[best] <= _REACH else Selection()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        look, scene, placed = theme.current(), self.scene, self._place()
        with painting.smooth_painter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.canvas))
            if scene is None or placed is None:
                painter.setPen(QColor(look.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Arranging the nodes…")
                return
            chosen = self._chosen_edges(scene)
            playing = self._playing
            if chosen or playing:
                painter.setOpacity(0.45 if len(scene.nodes.drawn) <= 20 else 0.3)
            draw.draw_edges(painter, placed, scene.edges, scene.head)
            painter.setOpacity(1)
            draw.draw_edges(painter, placed, [] if playing else chosen, max(scene.head, 9))
            painter.drawPixmap(0, 0, self._layer)
            painter.setClipRect(self._free)
            self._draw_selection(painter, placed)
            if self._overlay:
                draw.draw_overlay(painter, placed, self._overlay, scene.head)
            painter.setClipping(False)
            if self._overlay and self._overlay.caption:
                self._draw_caption(painter, self._overlay.caption, 3, look.bad)
            elif self.hint:
                self._draw_caption(painter, self.hint, self._free.bottom() + 5, look.warning)

    @qt_override
    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            text = self._describe(self.item_at(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), plain_tooltip(text), self)
            return True
        return super().event(event)

    @qt_override
    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press, self._moved = (event.position(), self._node_at(event.position())), False

    @qt_override
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._press is None:
            over = self.item_at(at) != Selection()
            self.setCursor(
                Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor
            )
            return
        last, node = self._press
        self._moved |= (at - last).manhattanLength() > _REACH
        if self._moved and self.scene:
            self._press = (at, node)
            if node is None:
                self.camera.pan(at - last)
                self._redraw()
            else:
                x, y = self.camera.to_position(at)
                self.dragged.emit(node, x / self.scene.nodes.stretch, y)

    @qt_override
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if press and not self._moved:
            self.picked.emit(self.item_at(event.position()))

    @qt_override
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit(self.item_at(event.position()))

    @qt_override
    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.2 ** (event.angleDelta().y() / 120), event.position())

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _PAN_KEYS:
            self.camera.pan(QPointF(*_PAN_KEYS[key]))
            self._redraw()
        elif key in _ZOOM_KEYS:
            self.zoom(_ZOOM_KEYS[key])
        elif key == Qt.Key.Key_Escape:
            self.picked.emit(Selection())
        else:
            super().keyPressEvent(event)

    @property
    def _playing(self) -> bool:
        return self._overlay is not None and len(self._overlay.infected) > 0

    def _redraw(self) -> None:
        self._layered = None
        self.update()

    def _place(self) -> draw.Placed | None:
        """Works out the nodes' pixels and paints their layer, unless both are still right."""
        if (scene := self.scene) is None:
            return None
        playing = self._overlay and self._playing
        key = (
            scene.nodes,
            scene.legend,
            scene.note,
            playing,
            self.size(),
            self.devicePixelRatioF(),
        )
        if key == self._layered:
            return self._placed
        if self._overlay:  # the picture is small then, and the caption takes the legend's place
            scene = replace(scene, nodes=replace(scene.nodes, legend=()), legend=(), note="")
        nodes, scale = scene.nodes, theme.current().scale
        page = QRectF(self.rect())
        self._free = draw.free_area(scene, QFontMetricsF(self.font()), page)
        if self._press is None:  # a frame that followed a dragged node would run away from it
            self.camera.frame(nodes, self._free.adjusted(*(scale * np.array([36, 18, -36, -18]))))
        roominess = np.sqrt(min(self._free.width(), self._free.height(), 700) / 480)
        scale *= max(roominess, 0.6) * min(self.camera.zoom**0.35, 2.5)
        placed = self._placed = draw.Placed(
            nodes, self.camera.to_pixels(nodes.positions), nodes.radii * scale, scale
        )
        self._layer, self._layered, self._named = painting.blank_layer(self), key, set()
        with painting.smooth_painter(self._layer) as painter:
            painter.setFont(self.font())
            draw.draw_outline(painter, [self.camera.to_pixels(line) for line in nodes.outline])
            draw.draw_nodes(painter, placed, nodes.drawn, _SPARED if playing else "")
            draw.draw_pins(painter, placed, self._pinned)
            draw.draw_key(painter, scene, page, self._free)
            room = min(self._free.width(), self._free.height()) * self.camera.zoom
            if nodes.labelled and room**2 > _LABEL_ROOM * len(nodes.drawn[:100]):
                painter.setFont(painting.smaller(self.font()))
                self._named = draw.draw_labels(painter, placed, nodes.drawn, self._free)
        return placed

    def _node_at(self, pixel: QPointF) -> int | None:
        placed = self._place()
        if placed is None or not len(drawn := placed.nodes.drawn):
            return None
        offsets = placed.points[drawn] - (pixel.x(), pixel.y())
        gaps = np.hypot(*offsets.T) - placed.radii[drawn]
        return int(drawn[np.argmin(gaps)]) if gaps.min() <= _REACH / 2 else None

    def _chosen_edges(self, scene: Scene) -> list[Edges]:
        """The selected edge, or those of the selected node, in bold."""
        node, edge = self._selection.node, self._selection.edge
        chosen = []
        for group in scene.edges if self._selection != Selection() else ():
            if edge:
                rows = (group.sources == edge[0]) & (group.targets == edge[1])
            else:
                rows = (group.sources == node) | (group.targets == node)
            if rows.any():
                width = 3.0 if edge else max(group.stroke.width, 1.6)
                stroke = replace(group.stroke, opacity=1.0, width=width)
                chosen.append(
                    Edges(stroke, group.sources[rows], group.targets[rows], group.directed)
                )
        return chosen

    def _draw_selection(self, painter: QPainter, placed: draw.Placed) -> None:
        selection = self._selection
        ends = selection.edge or (() if selection.node is None else (selection.node,))
        if drawn := [node for node in ends if node in placed.nodes.drawn]:
            for node in drawn:
                draw.draw_ring(painter, placed, node, theme.current().text)
            painter.setFont(painting.smaller(self.font()))
            unnamed = np.array([node for node in drawn if node not in self._named], dtype=int)
            draw.draw_labels(painter, placed, unnamed, self._free)

    def _draw_caption(self, painter: QPainter, caption: str, top: float, colour: str) -> None:
        painter.setFont(self.font())
        size = QFontMetricsF(self.font()).size(0, f" {caption} ")
        painting.draw_tag(painter, QRectF(QPointF(draw.MARGIN - 4, top), size), caption, colour)
