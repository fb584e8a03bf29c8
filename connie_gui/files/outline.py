"""Lays a map's outline under the nodes, and finds the regions that it names after them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from connie_gui.files import places
from connie_gui.files.node_names import match_names
from connie_gui.files.reading import read_outline
from connie_gui.files.reading.formats.outline import Shape
from connie_gui.model.arrays import Floats
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import locate
from connie_gui.model.node_table import NodeTable
from connie_gui.model.words import count_of
from connie_gui.pictures.ground import OTHER_SYSTEM, area_of, outline_misses
from connie_gui.pictures.layout import has_coordinates

_FEWEST_PLACED = 0.5  # of the nodes: with fewer, the names probably match by accident


def with_outline(dataset: Dataset, path: Path, note: Callable[[str], None]) -> Dataset:
    """Nodes that have no coordinates are placed in the regions that bear their names."""
    shapes, count = read_outline(path, note=note), dataset.cascades.node_count
    regions = _nodes_of(shapes, dataset)
    named = len(set(regions) - {""})
    if named < _FEWEST_PLACED * min(count, len({id(s.names) for s in shapes if s.names})):
        regions, named = (), 0
    dataset = dataset.with_file("outline", tuple(shape.points for shape in shapes), path.name)
    dataset = replace(dataset, regions=regions)
    if named:
        note(f"It names the regions of {named:,} of {count_of(count, 'node')}.")
    if has_coordinates(dataset.cascades.node_names, dataset.node_table):
        if outline_misses(dataset):
            note(OTHER_SYSTEM)
    elif named:
        note("Each of those now stands at the centre of its region, so a run can use distance.")
        return replace(dataset, node_table=_centred(dataset))
    else:
        note("It names too few of the nodes, so it is drawn once a node table gives coordinates.")
    return dataset


def _nodes_of(shapes: tuple[Shape, ...], dataset: Dataset) -> tuple[str, ...]:
    """By whichever property of the features names the most nodes."""
    best: list[str | None] = []
    for key in dict.fromkeys(key for shape in shapes for key in shape.names):
        found = match_names(dataset, [shape.names.get(key, "") for shape in shapes])
        best = max(best, found, key=lambda nodes: len(set(nodes) - {None}))
    return tuple(node or "" for node in best)


def _centred(dataset: Dataset) -> NodeTable:
    """The node table with the centroid of each node's largest shape."""
    table = places.with_rows(dataset.node_table or NodeTable(()), dataset.cascades.node_names)
    positions = np.full((len(table.names), 2), np.nan)
    rows = locate(dataset.regions, table.names)
    for k in np.argsort([abs(area_of(ring)) for ring in dataset.outline]).tolist():
        if rows[k] >= 0:
            positions[rows[k]] = _centroid(dataset.outline[k])
    geographic = all((np.abs(ring) <= (360, 90)).all() for ring in dataset.outline)
    return replace(table, positions=positions, geographic=geographic)


def _centroid(ring: Floats) -> Floats:
    here = ring - ring[0]
    after = np.roll(here, -1, axis=0)
    crosses = here[:, 0] * after[:, 1] - after[:, 0] * here[:, 1]
    return ring[0] + (crosses @ (here + after) / (3 * crosses.sum()) if crosses.sum() else 0)
