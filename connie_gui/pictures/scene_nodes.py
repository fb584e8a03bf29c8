"""How the nodes of the network picture look: their places, sizes, colours and labels."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Network
from connie_gui.pictures.chart import PALETTE
from connie_gui.pictures.layout import has_coordinates, table_rows
from connie_gui.pictures.scene_geometry import SIDE_LIKING, SIDES

NODE_COLOUR = "#5b6b7f"
_LONGEST_LABEL = 28
_CROWD = 100
# Blue and vermilion come last, as edges wear them.
_GROUP_COLOURS = (*PALETTE[1:3], *PALETTE[4:7], PALETTE[0], PALETTE[3], PALETTE[7])


@dataclass(frozen=True, eq=False)
class Nodes:
    """Arrays have a row for every node; `drawn` lists those in the picture, the largest first.

    `colours` index `palette`, and `legend` holds (name, colour) pairs. `positions` are those of
    the layout with x multiplied by `stretch`, which keeps a map in shape; `outline` is stretched
    likewise. Unless `mapped`, the picture may be squeezed to fill the page. `away` points from
    each node to where its edges leave most room for a label.
    """

    positions: Floats
    drawn: Ints
    radii: Floats
    colours: Ints
    palette: tuple[str, ...]
    labels: tuple[str, ...]
    labelled: bool
    away: Floats
    legend: tuple[tuple[str, str], ...]
    outline: tuple[Floats, ...]
    stretch: float
    mapped: bool

    def label(self, node: int) -> str:
        text = " ".join(self.labels[node].split())
        return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def describe_nodes(
    dataset: Dataset,
    positions: Floats,
    shown: Mask,
    measure: Floats | None,
    groups: list[str],
    links: Network | None,
    *,
    labelled: bool,
    found: Network | None,
) -> Nodes:
    """Sizes follow `measure`, and colours `groups`, which may be empty. Labels avoid `links`.

    Where the `found` edges touch few of many nodes, the others shrink to let them stand out.
    """
    cascades, table = dataset.cascades, dataset.node_table
    drawn = np.flatnonzero(shown)
    radii = np.full(len(shown), _radius(len(drawn)))
    if found and found.edge_count and len(drawn) > _CROWD:
        linked = np.zeros_like(shown)
        linked[found.sources] = linked[found.targets] = True
        if (count := int((linked & shown).sum())) < len(drawn) / 2:
            radii = np.where(linked, _radius(2 * count), 0.6 * radii)
    if measure is not None and (largest := measure[drawn].max(initial=0)) > 0:
        radii *= 0.75 + 0.8 * np.sqrt(np.minimum(measure / largest, 1))
    mapped = has_coordinates(cascades.node_names, table)
    stretch = 1.0
    if mapped and table and table.geographic and table.positions is not None:
        stretch = max(float(np.cos(np.radians(np.nanmedian(table.positions[:, 1])))), 0.1)
    colours, palette, legend = _colour(groups, len(shown))
    return Nodes(
        positions * (stretch, 1),
        drawn[np.lexsort((-cascades.case_counts[drawn], -radii[drawn]))],
        radii,
        colours,
        palette,
        node_labels(dataset),
        labelled,
        _away(positions, links),
        legend,
        tuple(line * (stretch, 1) for line in dataset.outline) if mapped else (),
        stretch,
        mapped,
    )


def node_labels(dataset: Dataset) -> tuple[str, ...]:
    """What each node is called on screen: its label in the node table, or else its name."""
    names, table = dataset.cascades.node_names, dataset.node_table
    if labels := _column(dataset, table.label_column if table else None):
        return tuple(label or name for label, name in zip(labels, names, strict=True))
    return names


def node_groups(dataset: Dataset) -> list[str]:
    """The group of each node, or an empty list if the node table names none."""
    column = dataset.node_table.group_column if dataset.node_table else None
    return [f"{column} {cell}" if cell.isdecimal() else cell for cell in _column(dataset, column)]


def _radius(count: int) -> float:
    return float(np.interp(count, (15, 60, 400, 1500), (10, 5.5, 3.6, 2.2)))


def _away(positions: Floats, links: Network | None) -> Floats:
    """The freest of `SIDES` for each node. Covering an arrowhead is worse than covering a tail."""
    away = np.zeros_like(positions)
    if not links:
        return away
    placed = np.isfinite(positions[:, 0])
    kept = placed[links.sources] & placed[links.targets]
    sources, targets = links.sources[kept], links.targets[kept]
    linked, ends = np.unique(np.append(sources, targets), return_inverse=True)
    along = positions[targets] - positions[sources]
    along /= np.maximum(np.hypot(*along.T), 1e-12)[:, None]
    leaving, harm = np.vstack([along, -along]), np.repeat([1, 3], len(along))
    blocked = [
        np.bincount(ends, harm * np.maximum(leaving @ side, 0) ** 6, len(linked)) for side in SIDES
    ]
    away[linked] = 2 * SIDES[np.argmin(np.transpose(blocked) - SIDE_LIKING, axis=1)]
    return away


def _column(dataset: Dataset, name: str | None) -> list[str]:
    table = dataset.node_table
    if table is None or name is None:
        return []
    cells = (*table.columns[name], "")
    return [cells[row] for row in table_rows(dataset.cascades.node_names, table).tolist()]


def _colour(
    groups: list[str], count: int
) -> tuple[Ints, tuple[str, ...], tuple[tuple[str, str], ...]]:
    """Only the largest groups get a colour each, since more could not be told apart."""
    other = len(_GROUP_COLOURS) - 1
    largest = Counter(filter(None, groups)).most_common(other)
    names = sorted((name for name, _ in largest), key=lambda name: (len(name), name))
    if not names:
        return np.zeros(count, dtype=int), (NODE_COLOUR,), ()
    code = {name: place for place, name in enumerate(names)}
    colours = np.array([code.get(group, other) for group in groups])
    legend = list(zip(names, _GROUP_COLOURS, strict=False))
    legend += [("Other", _GROUP_COLOURS[other])] if (colours == other).any() else []
    return colours, _GROUP_COLOURS, tuple(legend)
