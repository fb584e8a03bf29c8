"""The network picture, and what the mouse and the keyboard do to it."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from connie_gui.model.arrays import Floats
from connie_gui.pictures.scene import Scene
from connie_gui.pictures.scene_view import Overlay, Sight, in_sight, with_overlay
from connie_gui.ui.state.document import Selection
from connie_gui.ui.views import network_painter as draw
from connie_gui.ui.views.camera import Camera
from connie_gui.ui.widgets import painting, theme
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_tooltip

_REACH = 4  # pixels within which the pointer is on something
_FEW_NODES = 25
_PAN_KEYS = {
    Qt.Key.Key_Left: (40, 0),
    Qt.Key.Key_Right: (-40, 0),
    Qt.Key.Key_Up: (0, 40),
    Qt.Key.Key_Down: (0, -40),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1.3, Qt.Key.Key_Equal: 1.3, Qt.Key.Key_Minus: 1 / 1.3}


class NetworkCanvas(QWidget):
    """The map, and the nodes with their labels, are kept as pictures: ρ repaints only edges."""

    picked = Signal(object)  # a Selection
    opened = Signal(object)  # a Selection, by a double click
    reframed = Signal()
    dragged = Signal(int, float, float)  # a node, and its new place in the layout

    def __init__(self, describe: Callable[[Selection], str]) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.camera = Camera()
        self.hint = ""
        self._describe = describe
        self._selection = Selection()
        self._overlay: Overlay | None = None
        self._pinned: tuple[int, ...] = ()
        self._placed: draw.Placed | None = None
        self._layer = QPixmap()
        self._ground = QPixmap()
        self._grounded: object = None
        self._sight: Sight | None = None
        self._sighted: object = None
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

    @property
    def sight(self) -> Sight | None:
        """What is drawn now."""
        return self._sight if self._place() else None

    @property
    def chosen(self) -> tuple[int, ...]:
        """The selected node, or the ends of the selected edge."""
        node, edge = self._selection.node, self._selection.edge
        return edge or (() if node is None else (node,))

    def zoomed_corners(self) -> tuple[Floats, Floats] | None:
        """What is in view, unless that is the whole picture as it was framed."""
        return self.camera.corners(self._free) if self._place() and self.camera.moved else None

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
        groups = self._sight.scene.edges if self._sight and self.scene else ()
        if not (groups and self._placed and self._sight and self._sight.scene.selectable):
            return Selection()
        sources = np.concatenate([group.sources for group in groups])
        targets = np.concatenate([group.targets for group in groups])
        shafts, _ = draw.arrows(self._placed.points, self._placed.radii, sources, targets, 8)
        tails, tips = shafts.view(complex).T
        offset, along = complex(pixel.x(), pixel.y()) - tails, tips - tails + 1e-9
        distances = np.abs(offset - along * np.clip((offset / along).real, 0, 1))
        best = int(np.argmin(distances))
        edge = (int(sources[best]), int(targets[best]))
        return Selection(edge=edge) if distances[best] <= _REACH else Selection()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        look, sight, placed = theme.current(), self.sight, self._placed
        with painting.smooth_painter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.canvas))
            if sight is None or placed is None:
                painter.setPen(QColor(look.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Arranging the nodes…")
                return
            if placed.nodes.ground:
                painter.drawPixmap(0, 0, self._ground)
            draw.draw_edges(painter, placed, sight.scene.edges, sight.scene.head)
            painter.drawPixmap(0, 0, self._layer)
            draw.draw_key(painter, sight.scene, QRectF(self.rect()), self._free, self.hint)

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
            fixed = self.scene is not None and self.scene.nodes.on_earth
            held = None if fixed else self._node_at(event.position())
            self._press, self._moved = (event.position(), held), False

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
                self.dragged.emit(node, *self.camera.to_position(at))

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

    def _redraw(self) -> None:
        self._sighted = self._layered = self._grounded = None
        self.update()
        self.reframed.emit()

    def _place(self) -> draw.Placed | None:
        """Works out what is drawn where, and paints those layers that are no longer right."""
        if self.scene is None:
            return None
        moment = (self._overlay, self._selection, self.size(), self.devicePixelRatioF())
        if self._sighted == (self.scene, moment):
            return self._placed
        self._sighted, scene = (self.scene, moment), with_overlay(self.scene, self._overlay)
        nodes, scale = scene.nodes, theme.current().scale
        free = self._free = draw.free_area(scene, QFontMetricsF(self.font()), QRectF(self.rect()))
        if self._press is None:  # a frame that followed a dragged node would run away from it
            self.camera.frame(nodes, free.adjusted(*(scale * np.array([36, 22, -36, -22]))))
        roominess = np.sqrt(max(min(free.width(), free.height(), 700), 0) / 480)
        scale *= max(roominess, 0.6)
        larger = scale * self.camera.magnification
        points = self.camera.to_pixels(nodes.positions) + larger * nodes.offsets * (1, -1)
        placed = self._placed = draw.Placed(nodes, points, nodes.radii * larger, scale)
        visible = np.zeros(len(points), dtype=bool)
        inside = (points >= free.topLeft().toTuple()) & (points <= free.bottomRight().toTuple())
        visible[nodes.drawn] = inside[nodes.drawn].all(axis=1)
        chosen = self.chosen if np.isin(self.chosen, nodes.drawn).all() else ()
        self._sight = in_sight(scene, visible, chosen)
        self._paint_ground(placed)
        if self._layered != (key := (self.scene.nodes, moment, free)):
            self._layer, self._layered = painting.blank_layer(self), key
            with painting.smooth_painter(self._layer) as painter:
                draw.draw_nodes(painter, placed)
                draw.draw_pins(painter, placed, () if nodes.on_earth else self._pinned)
                draw.draw_marks(painter, placed, chosen)
                few = len(nodes.drawn) <= _FEW_NODES
                painter.setFont(self.font() if few else painting.smaller(self.font()))
                draw.draw_labels(painter, placed, self._sight, free)
        return placed

    def _paint_ground(self, placed: draw.Placed) -> None:
        ground = placed.nodes.ground
        corners = self.camera.corners(QRectF(self.rect()).adjusted(-4, -4, 4, 4))
        regions = placed.nodes.regions()
        fills = [(id(shape), colour) for shape, colour in regions]
        key = (ground, fills, np.ravel(corners).tolist(), self.devicePixelRatioF())
        if ground and key != self._grounded:
            self._ground, self._grounded = painting.blank_layer(self), key
            with painting.smooth_painter(self._ground) as painter:
                draw.draw_ground(painter, ground, regions, corners, self.camera.to_pixels)

    def _node_at(self, pixel: QPointF) -> int | None:
        placed = self._place()
        if placed is None or not len(drawn := placed.nodes.drawn):
            return None
        offsets = placed.points[drawn] - (pixel.x(), pixel.y())
        gaps = np.hypot(*offsets.T) - placed.radii[drawn]
        return int(drawn[np.argmin(gaps)]) if gaps.min() <= _REACH / 2 else None
