"""Draws a `Scene` for print. The axes count in the scene's pixels, so nothing is rescaled."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from connie_gui.files.figures.paper import BACKING, FAINT, legend_columns
from connie_gui.files.plain_text import visible
from connie_gui.model.arrays import Floats
from connie_gui.pictures.scene import Edges, Scene, Stroke
from connie_gui.pictures.scene_geometry import arrows, place_labels
from connie_gui.pictures.scene_nodes import Nodes

_PER_INCH = 108  # pixels of the scene, about as dense as on a laptop's screen
_POINTS = 72 / _PER_INCH
_WIDTH = 780
_HEIGHTS = (300, 820)
_MARGIN = np.array([48, 26])
_GAP = 0.08  # inches around the legend and the note
_LABEL_SIZE = 7.5
_MAP_REACH = 0.25  # how far the map goes on beyond the nodes, as a share of their spread
INCHES = (_WIDTH / _PER_INCH, _HEIGHTS[1] / _PER_INCH)


def draw_network(figure: Figure, scene: Scene) -> None:
    """Makes the sheet as tall as the shape of the network and its legend need."""
    figure.set_layout_engine("none")
    nodes = scene.nodes
    low, high = _frame(nodes)
    spans = np.maximum(high - low, 1e-9)
    scale = ((np.array([_WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / spans).min()
    page = np.array([_WIDTH, max(spans[1] * scale + 2 * _MARGIN[1], _HEIGHTS[0])])

    def on_page(positions: Floats) -> Floats:
        return (positions - (low + high) / 2) * scale + page / 2

    footer = _draw_footer(figure, scene)
    height = page[1] / _PER_INCH + footer
    figure.set_size_inches(INCHES[0], height)
    axes = figure.add_axes((0, footer / height, 1, 1 - footer / height))
    axes.set(xlim=(0, page[0]), ylim=(0, page[1]))
    axes.set_axis_off()
    outline = [on_page(line) for line in nodes.outline]
    axes.add_collection(LineCollection(outline, colors="#b8b8b8", linewidths=0.6, zorder=0))
    points = on_page(nodes.positions)
    for edges in scene.edges:
        _draw_edges(axes, edges, points, nodes.radii, scene.head)
    _draw_nodes(axes, nodes, points)
    if nodes.labelled:
        _draw_labels(axes, nodes, points, (page[0], page[1]))


def _frame(nodes: Nodes) -> tuple[Floats, Floats]:
    """The corners of the nodes and of the map near them, since an outline may span the world."""
    points = nodes.positions[nodes.drawn] if len(nodes.drawn) else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    reach = _MAP_REACH * (high - low).max()
    points = np.vstack([points, *nodes.outline])
    near = points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]
    return near.min(axis=0), near.max(axis=0)


def _draw_edges(axes: Axes, edges: Edges, points: Floats, radii: Floats, head: float) -> None:
    stroke = edges.stroke
    shafts, barbs = (
        rows.reshape(-1, 2, 2) for rows in arrows(points, radii, edges.sources, edges.targets, head)
    )
    look: dict[str, Any] = {"alpha": stroke.opacity, "zorder": 1}
    if edges.directed:
        heads = np.concatenate([shafts[:, 1:], barbs], axis=1)
        axes.add_collection(PolyCollection(list(heads), fc=stroke.colour, linewidths=0, **look))
        shafts[:, 1] = barbs.mean(axis=1)  # a shaft would show through its translucent head
    axes.add_collection(LineCollection(list(shafts), **_line(stroke), **look))


def _draw_nodes(axes: Axes, nodes: Nodes, points: Floats) -> None:
    order = nodes.drawn[::-1]  # the most notable on top
    axes.scatter(
        points[order, 0],
        points[order, 1],
        s=(2 * _POINTS * nodes.radii[order]) ** 2,
        c=[nodes.palette[colour] for colour in nodes.colours[order]],
        edgecolors="white",
        linewidths=0.5,
        zorder=2,
    )


def _draw_labels(axes: Axes, nodes: Nodes, points: Floats, page: tuple[float, float]) -> None:
    probe = axes.text(0, 0, "", fontsize=_LABEL_SIZE)

    def size_of(node: int) -> tuple[float, float]:
        probe.set_text(visible(nodes.label(node)))
        box, scale = probe.get_window_extent(), _PER_INCH / axes.figure.dpi
        return box.width * scale, box.height * scale

    for node, x, y in place_labels(points, nodes.radii, nodes.drawn, size_of, page, nodes.away):
        axes.text(x, y, visible(nodes.label(node)), fontsize=_LABEL_SIZE, va="bottom", bbox=BACKING)
    probe.remove()


def _draw_footer(figure: Figure, scene: Scene) -> float:
    """The note and the legends, from the bottom up. Returns their height in inches."""
    inches, middle, top = figure.dpi_scale_trans, INCHES[0] / 2, _GAP
    if scene.note:
        note = textwrap.fill(visible(scene.note), 115)
        look: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": 8, "color": FAINT}
        text = figure.text(middle, top, note, transform=inches, **look)
        top += text.get_window_extent().height / figure.dpi + _GAP
    groups = [(name, Line2D([], [], marker="o", ls="", color=c)) for name, c in scene.nodes.legend]
    kinds = [(name, Line2D([], [], **_line(stroke, 1.5))) for name, stroke in scene.legend]
    for entries in filter(None, (groups, kinds)):
        names = [textwrap.fill(visible(name), 50, max_lines=2) for name, _ in entries]
        legend = figure.legend(
            [handle for _, handle in entries],
            names,
            loc="lower center",
            bbox_to_anchor=(middle, top),
            bbox_transform=inches,
            borderaxespad=0,
            ncols=legend_columns(figure, names),
        )
        top += legend.get_window_extent().height / figure.dpi
    return top


def _line(stroke: Stroke, points_per_pixel: float = _POINTS) -> dict[str, Any]:
    return {
        "color": stroke.colour,
        "linewidth": stroke.width * points_per_pixel,
        "linestyle": (0, stroke.dashes) if stroke.dashes else "solid",
    }
