"""Draws a `Scene` for print. The axes count in the scene's pixels, so nothing is rescaled."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import Stroke as Rim

from connie_gui.files.figures.paper import FAINT, INK, NO_ROOM, legend_columns, wrapped
from connie_gui.files.figures.sheet import Sheet, View
from connie_gui.files.plain_text import visible
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.errors import InputError
from connie_gui.pictures.ground import Ground
from connie_gui.pictures.scene import Edges, Scene, Stroke
from connie_gui.pictures.scene_geometry import arrows
from connie_gui.pictures.scene_nodes import Nodes
from connie_gui.pictures.scene_view import Sight, in_sight, longest_note

WIDTH = 7.2  # inches
_PER_INCH = 108  # pixels of the scene, about as dense as on a laptop's screen
_POINTS = 72 / _PER_INCH
_SHAPES = (0.4, 1.05)  # the picture's height over its width, where that is left open
_MARGIN = np.array([40, 28])
_GAP = 0.07  # inches around the title, the legend and the note
_LABEL_SIZE = 6.5
_LABEL_ROOM = 1800  # square pixels of the page for each label in a crowd
_LAND = "#e9ebee"


def draw_network(figure: Figure, scene: Scene, sheet: Sheet, view: View) -> None:
    """Unless the sheet has a height, it is as tall as the shape of the network needs."""
    figure.set_layout_engine("none")
    nodes, width = scene.nodes, figure.get_figwidth()
    low, high = view.corners or nodes.corners()
    margin = 0 * _MARGIN if view.corners else _MARGIN
    title = wrapped(figure, visible(sheet.title), 10.5, "bold")
    header = (title.count("\n") + 1) * 0.18 + 2 * _GAP if title else 0.0
    framed = _between(nodes.positions, low, high)
    legends = _draw_legends(figure, in_sight(scene, framed, view.chosen).scene)
    # The note tells of the edges in view, which depend on the room that the note leaves.
    longest = longest_note(scene, view.chosen)
    lines = sum(len(wrapped(figure, text, 7.5).splitlines()) for text in (longest, sheet.verdict))
    notes = lines * 0.128 + 3 * _GAP
    footer = notes + sum(height for _, height in legends)
    across = width * _PER_INCH
    if sheet.height is None:
        scale = nodes.scale_for(high - low, np.array([1, _SHAPES[1]]) * across - 2 * margin)
        tall = max((high - low)[1] * scale.min() + 2 * margin[1], _SHAPES[0] * across)
    elif (tall := (sheet.height - header - footer) * _PER_INCH) < 3 * _MARGIN[1]:
        raise InputError(NO_ROOM)
    page = np.array([across, tall])
    scale, height = (
        nodes.scale_for(high - low, page - 2 * margin),
        tall / _PER_INCH + header + footer,
    )
    figure.set_size_inches(width, height)
    axes = figure.add_axes((0, footer / height, 1, tall / _PER_INCH / height))
    axes.set(xlim=(0, across), ylim=(0, tall))
    axes.set_axis_off()

    def on_page(positions: Floats) -> Floats:
        return (positions - (low + high) / 2) * scale + page / 2

    if nodes.ground:
        reach = (page / 2 + 4) / scale
        _draw_ground(axes, nodes.ground, (low + high) / 2, reach, on_page)
        if regions := nodes.regions():
            shapes, fills = [on_page(shape) for shape, _ in regions], [c for _, c in regions]
            axes.add_collection(PolyCollection(shapes, fc=fills, ec="white", lw=0.3, zorder=0.5))
    size = float(np.clip(np.sqrt(page.prod() / 500_000), 0.6, 1.1))
    larger = size * view.magnification
    points, radii = on_page(nodes.positions) + larger * nodes.offsets, larger * nodes.radii
    shown = np.zeros(len(points), dtype=bool)
    shown[nodes.drawn] = _between(points[nodes.drawn], 0 * page, page)
    if view.corners:  # a sheet of another shape shows more land, but no more of the network
        shown &= framed
    sight = in_sight(scene, shown, view.chosen, closed=True)
    for edges in sight.scene.edges:
        _draw_edges(axes, edges, points, radii, size * scene.head)
    _draw_nodes(axes, replace(nodes, drawn=nodes.drawn[shown[nodes.drawn]]), points, radii)
    _draw_labels(axes, sight, points, radii, (across, tall), size * scene.head)

    inches: dict[str, Any] = {"transform": figure.dpi_scale_trans, "va": "top"}
    figure.text(_GAP, height - _GAP, title, fontsize=10.5, fontweight="bold", **inches)
    top = footer
    for legend, room in legends:
        legend.set_bbox_to_anchor((0, top), figure.dpi_scale_trans)
        top -= room
    for text, colour in ((sight.scene.note, FAINT), (sheet.verdict, INK)):
        text = wrapped(figure, visible(text), 7.5)
        figure.text(_GAP, top - _GAP, text, fontsize=7.5, color=colour, **inches)
        top -= 0.128 * len(text.splitlines()) + _GAP / 2


def _between(points: Floats, low: Floats, high: Floats) -> Mask:
    return np.logical_and.reduce((points >= low) & (points <= high), axis=1)


def _draw_ground(axes: Axes, ground: Ground, middle: Floats, reach: Floats, on_page: Any) -> None:
    land = ground.land(middle - reach, middle + reach)
    for shapes, colour in ((land.land, _LAND), (land.lakes, "white")):
        polygons = list(map(on_page, shapes))
        axes.add_collection(PolyCollection(polygons, fc=colour, lw=0, zorder=0))
    for lines, colour, width in (
        (land.states, "white", 0.6),
        (land.countries, "#bcc1c9", 0.4),
        (ground.lines, "#a8a8a8", 0.6),
    ):
        axes.add_collection(
            LineCollection(list(map(on_page, lines)), ec=colour, lw=width, zorder=0)
        )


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


def _draw_nodes(axes: Axes, nodes: Nodes, points: Floats, radii: Floats) -> None:
    def mark(which: Any, extra: float, **look: Any) -> None:
        areas = (2 * _POINTS * (radii[which] + extra)) ** 2
        axes.scatter(points[which, 0], points[which, 1], s=areas, zorder=2, **look)

    order = nodes.drawn[::-1]
    colours = [nodes.palette[colour] for colour in nodes.colours[order]]
    mark(order, 0, c=colours, edgecolors="white", linewidths=0.4)
    mark(nodes.ringed, 2, facecolors="none", edgecolors=INK, linewidths=0.6)
    mark(nodes.crossed, 2, marker="x", c="#b3361b", linewidths=1.5)


def _draw_labels(
    axes: Axes, sight: Sight, points: Floats, radii: Floats, page: tuple[float, float], head: float
) -> None:
    probe, nodes = axes.text(0, 0, "", fontsize=_LABEL_SIZE), sight.scene.nodes

    def size_of(node: int) -> tuple[float, float]:
        probe.set_text(visible(nodes.label(node)))
        box, scale = probe.get_window_extent(), _PER_INCH / axes.figure.dpi
        return box.width * scale, box.height * scale - 1

    most = int(page[0] * page[1] / _LABEL_ROOM)
    ties, rim = [], Rim(linewidth=1.6, foreground="white", alpha=0.85)
    for label in sight.labels(points, radii, size_of, page, head, most=most, thorough=True):
        # Twice, since text with a rim is written as shapes, which cannot be searched or edited.
        for effects in ([rim], None):
            text = visible(nodes.label(label.node))
            axes.text(label.x, label.y, text, size=_LABEL_SIZE, va="bottom", path_effects=effects)
        ties += [np.array([label.tie, points[label.node]])] if label.tie else []
    axes.add_collection(LineCollection(ties, colors=INK, linewidths=0.3, zorder=1.5))
    probe.remove()


def _draw_legends(figure: Figure, scene: Scene) -> list[tuple[Any, float]]:
    """Each with its height in inches."""
    groups = [(name, Line2D([], [], marker="o", ls="", color=c)) for name, c in scene.nodes.legend]
    kinds = [(name, Line2D([], [], **_line(stroke, 1.3))) for name, stroke in scene.legend]
    legends = []
    for entries in filter(None, (kinds, groups)):
        names = [wrapped(figure, visible(name[:100]), 10) for name, _ in entries]
        legend = figure.legend(
            [handle for _, handle in entries],
            names,
            loc="upper left",
            borderaxespad=0,
            fontsize=7.5,
            columnspacing=1.2,
            handletextpad=0.4,
            ncols=legend_columns(figure, names, 7.5),
        )
        legends.append((legend, legend.get_window_extent().height / figure.dpi - _GAP / 2))
    return legends


def _line(stroke: Stroke, points_per_pixel: float = _POINTS) -> dict[str, Any]:
    return {
        "color": stroke.colour,
        "linewidth": stroke.width * points_per_pixel,
        "linestyle": (0, stroke.dashes) if stroke.dashes else "solid",
    }
