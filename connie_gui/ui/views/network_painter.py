"""Paints the parts of a `Scene` at known pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen

from connie_gui.model.arrays import Floats
from connie_gui.pictures.chart import GREY
from connie_gui.pictures.ground import Ground
from connie_gui.pictures.scene import Edges, Scene, Stroke
from connie_gui.pictures.scene_geometry import arrows
from connie_gui.pictures.scene_nodes import Nodes
from connie_gui.pictures.scene_view import Sight, longest_note
from connie_gui.ui.widgets import painting, theme

MARGIN = 10
_FEW_EDGES = 350  # up to here, edges get filled heads and the theme's thickness
_FEW_NODES = 400  # up to here, nodes are drawn one by one, with a rim
_LABEL_ROOM = 9000  # square pixels of the page for each label in a crowd
_LIGHT_GREY = "#a3aab4"
_NOTE = Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap


@dataclass(frozen=True, eq=False)
class Placed:
    """Nodes with their centres and radii in pixels. `scale` is how large things are drawn."""

    nodes: Nodes
    points: Floats
    radii: Floats
    scale: float


def draw_ground(
    painter: QPainter,
    ground: Ground,
    regions: Sequence[tuple[Floats, str]],
    corners: tuple[Floats, Floats],
    to_pixels: Callable[[Floats], Floats],
) -> None:
    def path(shapes: Sequence[Floats]) -> QPainterPath:
        if not shapes:
            return QPainterPath()
        joined = np.ones(sum(map(len, shapes)), dtype=np.int32)
        joined[np.cumsum([len(shape) for shape in shapes]) - 1] = 0
        return pg.arrayToQPath(*to_pixels(np.vstack(shapes)).T, connect=joined, finiteCheck=False)

    look, land = theme.current(), ground.land(*corners)
    painter.fillPath(path(land.land), QColor(look.land))
    painter.fillPath(path(land.lakes), QColor(look.canvas))
    for shape, colour in regions:
        painter.fillPath(path([shape]), QColor(colour))
    painter.strokePath(path(land.states), painting.pen(look.canvas))
    painter.strokePath(path(land.countries), painting.pen(look.ink(look.muted, 0.35)))
    painter.strokePath(path(ground.lines), painting.pen(look.ink(look.muted, 0.55)))


def draw_edges(painter: QPainter, placed: Placed, groups: Sequence[Edges], head: float) -> None:
    if not groups:
        return
    look = theme.current()
    sources = np.concatenate([group.sources for group in groups])
    targets = np.concatenate([group.targets for group in groups])
    few = len(sources) <= _FEW_EDGES
    shafts, barbs = arrows(placed.points, placed.radii, sources, targets, head * placed.scale)
    stop = 0
    for group in groups:
        rows = slice(stop, stop := stop + len(group.sources))
        lines, tips = shafts[rows], shafts[rows, 2:]
        pen = _pen(group.stroke, look.scale if few else 1)
        if group.directed and few:
            lines = np.hstack([lines[:, :2], (barbs[rows, :2] + barbs[rows, 2:]) / 2])
            corners = np.hstack([tips, barbs[rows], tips]).reshape(-1, 2)
            joined = np.tile([1, 1, 1, 0], len(tips))
            heads = pg.arrayToQPath(*corners.T, connect=joined, finiteCheck=False)
            heads.setFillRule(Qt.FillRule.WindingFill)
            painter.fillPath(heads, pen.color())
        elif group.directed:
            painter.setPen(painting.pen(pen.color()))
            wings = np.hstack([tips, barbs[rows, :2], tips, barbs[rows, 2:]])
            painting.draw_segments(painter, wings.reshape(-1, 4))
        painter.setPen(pen)
        painting.draw_segments(painter, lines)


def draw_nodes(
    painter: QPainter,
    placed: Placed,
) -> None:
    look, nodes, which = theme.current(), placed.nodes, placed.nodes.drawn[::-1]
    inks = [look.ink(own) for own in nodes.palette]
    if len(which) > _FEW_NODES:
        diameters = np.rint(2 * placed.radii[which])
        for code, diameter in sorted(set(zip(nodes.colours[which], diameters, strict=True))):
            alike = which[(nodes.colours[which] == code) & (diameters == diameter)]
            painting.draw_dots(painter, placed.points[alike], inks[code], diameter)
        return
    painter.setPen(painting.pen(look.canvas))
    for node in which.tolist():
        painter.setBrush(inks[nodes.colours[node]])
        painter.drawEllipse(QPointF(*placed.points[node]), placed.radii[node], placed.radii[node])


def draw_pins(painter: QPainter, placed: Placed, pinned: Sequence[int]) -> None:
    points = placed.points[[node for node in pinned if node in placed.nodes.drawn]]
    painting.draw_dots(painter, points, QColor(theme.current().canvas), 3.5)


def draw_marks(painter: QPainter, placed: Placed, chosen: Sequence[int]) -> None:
    """Rings around the newest cases and the `chosen` nodes, and crosses on the protected."""
    look, nodes = theme.current(), placed.nodes
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for ringed, width in ((nodes.ringed[:_FEW_NODES].tolist(), 1), (chosen, 2)):
        painter.setPen(painting.pen(look.text, width * look.scale))
        for node in ringed:
            radius = placed.radii[node] + 1.5 + width
            painter.drawEllipse(QPointF(*placed.points[node]), radius, radius)
    centres, arms = np.tile(placed.points[nodes.crossed], 2), placed.radii[nodes.crossed, None] + 3
    painter.setPen(painting.pen(look.bad, 2.5 * look.scale))
    for signs in ((-1, -1, 1, 1), (-1, 1, 1, -1)):
        painting.draw_segments(painter, centres + arms * signs)


def draw_labels(painter: QPainter, placed: Placed, sight: Sight, page: QRectF) -> None:
    metrics, look = QFontMetricsF(painter.font()), theme.current()

    def size_of(node: int) -> tuple[float, float]:
        return metrics.horizontalAdvance(placed.nodes.label(node)) + 4, metrics.height() - 2

    upwards = (placed.points - (page.left(), page.bottom())) * (1, -1)
    size = (max(page.width(), 1), max(page.height(), 1))
    most = int(size[0] * size[1] / _LABEL_ROOM / look.scale**2)
    most = most if sight.scene.selectable else most // 2  # an outbreak must stay in view
    head = sight.scene.head * placed.scale
    for label in sight.labels(upwards, placed.radii, size_of, size, head, most=most):
        if label.tie:
            painter.setPen(painting.pen(look.ink(look.text, 0.6), 1, (1, 2)))  # unlike an edge
            tie = QPointF(page.left() + label.tie[0], page.bottom() - label.tie[1])
            painter.drawLine(tie, QPointF(*placed.points[label.node]))
        width, height = size_of(label.node)
        box = QRectF(page.left() + label.x, page.bottom() - label.y - height, width, height)
        painting.draw_haloed(painter, box, placed.nodes.label(label.node), look.text)


def free_area(scene: Scene, metrics: QFontMetricsF, page: QRectF) -> QRectF:
    """What the legend above and the note below leave of the page.

    Room is kept for what the note may come to say, so that the nodes stay put.
    """
    inside = page.adjusted(MARGIN, MARGIN / 2, -MARGIN, -MARGIN / 2)
    boxes = _legend_boxes(scene, metrics, inside.width()) or [QRectF(0, 0, 1, metrics.height())]
    text = longest_note(scene) if scene.selectable else scene.note
    lines = round(metrics.boundingRect(inside, _NOTE, text).height() / metrics.height())
    note = max(lines, 2) * metrics.height()
    return QRectF(page).adjusted(0, boxes[-1].bottom() + MARGIN, 0, -note - MARGIN)


def draw_key(painter: QPainter, scene: Scene, page: QRectF, free: QRectF, hint: str) -> None:
    """The legend and the note, on strips of canvas around the `free` area.

    A `hint` takes the place of the note.
    """
    look = theme.current()
    painter.fillRect(QRectF(0, 0, page.width(), free.top()), QColor(look.canvas))
    painter.fillRect(QRectF(free.bottomLeft(), page.bottomRight()), QColor(look.canvas))
    inside = page.adjusted(MARGIN, MARGIN / 2, -MARGIN, -MARGIN / 2)
    entries = [(n, painting.line_swatch(_pen(s, 1.8 * look.scale))) for n, s in scene.legend]
    entries += [(n, painting.dot_swatch(look.ink(c))) for n, c in scene.nodes.legend]
    boxes = _legend_boxes(scene, QFontMetricsF(painter.font()), inside.width())
    for (name, swatch), box in zip(entries, boxes, strict=True):
        painting.draw_legend_entry(painter, box.translated(inside.topLeft()), name, swatch)
    painter.setPen(QColor(look.warning if hint else look.muted if scene.selectable else look.text))
    painter.drawText(inside, _NOTE, hint or scene.note)


def _legend_boxes(scene: Scene, metrics: QFontMetricsF, width: float) -> list[QRectF]:
    """In one row if they fit, and otherwise with the nodes' entries below those of the edges."""
    edges, nodes = [name for name, _ in scene.legend], [name for name, _ in scene.nodes.legend]
    together = painting.flow_legend(edges + nodes, metrics, width)
    if not (edges and together[-1].top()):
        return together
    above = together[: len(edges)]
    below = painting.flow_legend(nodes, metrics, width)
    return above + [box.translated(0, above[-1].bottom() + 2) for box in below]


def _pen(stroke: Stroke, scale: float) -> QPen:
    look, colour, opacity = theme.current(), stroke.colour, stroke.opacity
    if look.dark:  # a faint line shows less on black than on white, and a grey one least
        colour, opacity = _LIGHT_GREY if colour == GREY else colour, opacity**0.8
    return painting.pen(look.ink(colour, opacity), stroke.width * scale, stroke.dashes)
