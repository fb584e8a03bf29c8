"""How the nodes of the network picture look: their places, sizes, colours and labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Network
from connie_gui.pictures.ground import Ground, ground_of
from connie_gui.pictures.layout import spiral
from connie_gui.pictures.scene_columns import Colouring, cells_of, named_groups
from connie_gui.pictures.scene_geometry import SIDE_LIKING, SIDES

_LONGEST_LABEL = 28
_CROWD = 100
_MOST_SQUEEZE = 1.7


@dataclass(frozen=True, eq=False)
class Nodes:
    """Arrays have a row for every node; `drawn` lists those in the picture, the topmost first.

    `colours` index `palette`, and `legend` holds (name, colour) pairs. `positions` lie in a plane,
    which is a projected map or has the layout's own units. `offsets`, in pixels, part the nodes
    that share a spot. `away` points from each node to where its edges leave most room for a
    label. Labels go first to the `leading` nodes, and last by the order of `by_cases`. If
    they are `filled`, a region of the map takes the colour of its node.
    """

    positions: Floats
    offsets: Floats
    drawn: Ints
    by_cases: Ints
    radii: Floats
    colours: Ints
    palette: tuple[str, ...]
    legend: tuple[tuple[str, str], ...]
    labels: tuple[str, ...]
    labelled: bool
    away: Floats
    ground: Ground | None
    leading: Ints
    ringed: Ints
    crossed: Ints
    tags: Mapping[int, str] = field(default_factory=dict)
    filled: bool = False

    def regions(self) -> list[tuple[Floats, str]]:
        """The shapes of the map that take the colour of their node, in drawing order."""
        named = self.ground.regions if self.ground and self.filled else ()
        return [(shape, self.palette[code]) for n, shape in named if (code := self.colours[n])]

    @property
    def on_earth(self) -> bool:
        return self.ground is not None and self.ground.projection is not None

    def label(self, node: int) -> str:
        text = " ".join(self.labels[node].split())
        text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
        return f"{text}: {self.tags[node]}" if node in self.tags else text

    def corners(self) -> tuple[Floats, Floats]:
        points = self.positions[self.drawn] if len(self.drawn) else np.zeros((1, 2))
        if self.ground and len(self.drawn) == len(self.radii):
            points = np.vstack([points, *(inset.frame for inset in self.ground.insets)])
        return points.min(axis=0), points.max(axis=0)

    def scale_for(self, extent: Floats, page: Floats) -> Floats:
        """Pixels per unit, across and up. A map keeps its shape, and others are squeezed to fit."""
        scale = np.maximum(page, 1) / np.maximum(extent, float(extent.max()) * 1e-3 or 1.0)
        return np.minimum(scale, scale.min() * (1 if self.ground else _MOST_SQUEEZE))


def describe_nodes(
    dataset: Dataset,
    positions: Floats,
    shown: Mask,
    measure: Floats | None,
    colouring: Colouring,
    links: Network | None,
    *,
    labelled: bool,
    found: Network | None,
) -> Nodes:
    """Sizes follow `measure`, which is not negative. Labels avoid `links`.

    Where the `found` edges touch few of many nodes, the others shrink to let them stand out.
    """
    drawn, cases = np.flatnonzero(shown), dataset.cascades.case_counts
    ground, on_earth = ground_of(dataset)
    positions = positions if on_earth is None else on_earth
    radii = np.full(len(shown), _radius(len(drawn)))
    if ground and ground.projection:
        radii = np.minimum(0.72 * radii, 5.5)  # places cluster, and must leave the map to be seen
    if found and found.edge_count and len(drawn) > _CROWD:
        linked = np.zeros_like(shown)
        linked[found.sources] = linked[found.targets] = True
        if (count := int((linked & shown).sum())) < len(drawn) / 2:
            radii *= np.where(linked, _radius(2 * count) / _radius(len(drawn)), 0.6)
    if measure is not None and (largest := measure[drawn].max(initial=0)) > 0:
        growth = 0.6 + 1.05 * np.sqrt(np.minimum(measure / largest, 1))
        radii *= growth / max(float(np.median(growth[drawn])), 1)
    radii, none = np.maximum(radii, 1.7), drawn[:0]
    return Nodes(
        positions=positions,
        offsets=_parted(positions, drawn, radii) if ground else np.zeros_like(positions),
        drawn=drawn[np.argsort(radii[drawn], kind="stable")],  # the small on top of the large
        by_cases=drawn[np.argsort(-cases[drawn], kind="stable")],
        radii=radii,
        colours=colouring.codes,
        palette=colouring.palette,
        legend=colouring.legend,
        labels=node_labels(dataset),
        labelled=labelled,
        away=_away(positions, links),
        ground=ground,
        leading=none,
        ringed=none,
        crossed=none,
    )


def node_labels(dataset: Dataset) -> tuple[str, ...]:
    """What each node is called on screen: its label in the node table, or else its name."""
    names, table = dataset.cascades.node_names, dataset.node_table
    if labels := cells_of(dataset, table.label_column if table else None):
        return tuple(label or name for label, name in zip(labels, names, strict=True))
    return names


def node_groups(dataset: Dataset) -> list[str]:
    """The group of each node, or an empty list if the node table names none."""
    column = dataset.node_table.group_column if dataset.node_table else None
    return named_groups(cells_of(dataset, column), column)


def _parted(positions: Floats, drawn: Ints, radii: Floats) -> Floats:
    """Nodes at one spot, such as the members of a household, gather around it."""
    offsets = np.zeros_like(positions)
    _, spots, sizes = np.unique(
        positions[drawn] @ np.array([1, 1j]), return_inverse=True, return_counts=True
    )
    if (largest := sizes.max(initial=0)) > 1:
        order = np.argsort(spots, kind="stable")
        turns = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[spots[order]]
        gap = np.minimum(1.9 * np.median(radii[drawn]), 50 / np.sqrt(sizes)) * (sizes > 1)
        offsets[drawn[order]] = spiral(largest)[turns] * gap[spots[order], None]
    return offsets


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
