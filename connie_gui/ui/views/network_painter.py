"""Paints the parts of a `Scene` at known pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from connie_gui.model.arrays import Floats, Ints
from connie_gui.pictures.chart import ORANGE, VERMILION, VIOLET
from connie_gui.pictures.scene import Edges, Scene, Stroke
from connie_gui.pictures.scene_geometry import arrows, place_labels
from connie_gui.pictures.scene_nodes import Nodes
from connie_gui.ui.state.document import Overlay
from connie_gui.ui.widgets import painting, theme

MARGIN = 10
_FEW_EDGES = 350  # up to here, edges get filled heads and the theme's thickness
_FEW_NODES = 400  # up to here, nodes are drawn one by one, with a rim
_RISKIEST = 24  # pixels across
_NOTE = Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap


@dataclass(frozen=True, eq=False)
class Placed:
    """Nodes with their centres and radii in pixels. `scale` is how large things are drawn."""

    nodes: Nodes
    points: Floats
    radii: Floats
    scale: float


def draw_outline(painter: QPainter, lines: Sequence[Floats]) -> None:
    if lines:
        gap = np.full((1, 2), np.nan)
        points = np.vstack([part for line in lines for part in (line, gap)])
        colour = theme.current().ink(theme.current().muted, 0.55)
        painter.strokePath(pg.arrayToQPath(*points.T, connect="finite"), painting.pen(colour))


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


def draw_nodes(painter: QPainter, placed: Placed, which: Ints, colour: str = "") -> None:
    """In their own colours, unless `colour` is given."""
    look, nodes = theme.current(), placed.nodes
    inks = [look.ink(colour or own) for own in nodes.palette]
    if len(which) > _FEW_NODES:
        diameters = np.rint(2 * placed.radii[which])
        for code, diameter in set(zip(nodes.colours[which], diameters, strict=True)):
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


def draw_ring(painter: QPainter, placed: Placed, node: int, colour: str) -> None:
    painter.setPen(painting.pen(colour, 2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    radius = placed.radii[node] + 3
    painter.drawEllipse(QPointF(*placed.points[node]), radius, radius)


def draw_labels(painter: QPainter, placed: Placed, order: Ints, page: QRectF) -> set[int]:
    """Returns the nodes whose labels found room."""
    metrics = QFontMetricsF(painter.font())

    def size_of(node: int) -> tuple[float, float]:
        return metrics.horizontalAdvance(placed.nodes.label(node)) + 6, metrics.height() - 2

    points = placed.points - (page.left(), page.top())
    size = (max(page.width(), 1), max(page.height(), 1))
    away = placed.nodes.away * (1, -1)
    labels = place_labels(points, placed.radii, order, size_of, size, away)
    for node, x, y in labels:
        box = QRectF(x, y, *size_of(node)).translated(page.topLeft())
        painting.draw_tag(painter, box, placed.nodes.label(node), theme.current().text)
    return {node for node, _, _ in labels}


def draw_overlay(painter: QPainter, placed: Placed, overlay: Overlay, head: float) -> None:
    look = theme.current()
    drawn = np.zeros(len(placed.points), dtype=bool)
    drawn[placed.nodes.drawn] = True
    both = drawn[overlay.sources] & drawn[overlay.targets]
    spread = Edges(Stroke(VERMILION, 1, 2), overlay.sources[both], overlay.targets[both])
    draw_edges(painter, placed, [spread] if both.any() else [], max(head, 9))
    larger = replace(placed, radii=np.maximum(placed.radii, 4))
    _draw_risks(
        painter,
        placed,
        overlay.at_risk[drawn[overlay.at_risk]],
        overlay.risks[drawn[overlay.at_risk]],
    )
    draw_nodes(painter, larger, overlay.infected[drawn[overlay.infected]], VERMILION)
    for node in overlay.fresh[drawn[overlay.fresh]][:_FEW_NODES].tolist():
        draw_ring(painter, larger, node, ORANGE)
    marked = overlay.marked[drawn[overlay.marked]]
    centres, arms = np.tile(placed.points[marked], 2), placed.radii[marked, None] + 3
    painter.setPen(painting.pen(look.bad, 2.5 * look.scale))
    for signs in ((-1, -1, 1, 1), (-1, 1, 1, -1)):
        painting.draw_segments(painter, centres + arms * signs)


def _draw_risks(painter: QPainter, placed: Placed, nodes: Ints, risks: Floats) -> None:
    """A disc on each node, whose area is in proportion to its risk."""
    look = theme.current()
    diameters = np.rint(_RISKIEST * placed.scale * np.sqrt(risks / (risks.max(initial=0) + 1e-30)))
    for diameter in np.unique(diameters[diameters > 2]):
        points = placed.points[nodes[diameters == diameter]]
        painting.draw_dots(painter, points, look.ink(VIOLET, 0.6), diameter)


def free_area(scene: Scene, metrics: QFontMetricsF, page: QRectF) -> QRectF:
    """What the legend above and the note below leave of the page."""
    inside = page.adjusted(MARGIN, MARGIN / 2, -MARGIN, -MARGIN / 2)
    boxes = _legend_boxes(scene, metrics, inside.width()) or [QRectF(0, 0, 1, metrics.height())]
    text = scene.note or ("room for a note, so that nodes stay put" if scene.legend else "")
    note = metrics.boundingRect(inside, _NOTE, text).height() if text else 0
    return QRectF(page).adjusted(0, boxes[-1].bottom() + MARGIN, 0, -note - MARGIN)


def draw_key(painter: QPainter, scene: Scene, page: QRectF, free: QRectF) -> None:
    """The legend and the note, on strips of canvas around the `free` area."""
    look = theme.current()
    painter.fillRect(QRectF(0, 0, page.width(), free.top()), QColor(look.canvas))
    painter.fillRect(QRectF(free.bottomLeft(), page.bottomRight()), QColor(look.canvas))
    inside = page.adjusted(MARGIN, MARGIN / 2, -MARGIN, -MARGIN / 2)
    entries = [(n, painting.line_swatch(_pen(s, 1.8 * look.scale))) for n, s in scene.legend]
    entries += [(n, painting.dot_swatch(look.ink(c))) for n, c in scene.nodes.legend]
    boxes = _legend_boxes(scene, QFontMetricsF(painter.font()), inside.width())
    for (name, swatch), box in zip(entries, boxes, strict=True):
        painting.draw_legend_entry(painter, box.translated(inside.topLeft()), name, swatch)
    painter.setPen(QColor(look.muted))
    painter.drawText(inside, _NOTE, scene.note)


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
    colour = theme.current().ink(stroke.colour, stroke.opacity)
    return painting.pen(colour, stroke.width * scale, stroke.dashes)
