"""The network picture described once, so that the window and the printed figure agree.

All text is plain text. Sizes and widths are in pixels of an ordinary screen, with y upwards.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np

from connie_gui.analysis.chart import BLUE, GREY, PALETTE, VERMILION
from connie_gui.analysis.layout import among_nodes, has_coordinates, layout_for, spiral, table_rows
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.network import Estimate, Network
from connie_gui.model.project import Layout, Project

MOST_EDGES = 10_000
NODE_COLOUR = "#5b6b7f"
_SHADES = 5
_SURE = 0.5  # an edge less likely than this to exist is dashed
_LONGEST_LABEL = 28
_DASHED, _DOTTED = (4.0, 2.5), (1.5, 2.5)


@dataclass(frozen=True)
class Style:
    """What the picture shows. "compared" needs a true network, and is "found" without one.

    `focus` limits the picture to a node and its neighbours.
    """

    edges: Literal["compared", "found", "true", "none"] = "compared"
    colour: Literal["group", "community", "none"] = "group"
    size: Literal["influence", "cases", "none"] = "influence"
    labels: bool = True
    focus: int | None = None


@dataclass(frozen=True)
class Stroke:
    """`dashes` alternate between drawn and blank lengths, in line widths."""

    colour: str
    opacity: float = 1.0
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges that are drawn alike."""

    stroke: Stroke
    sources: Ints
    targets: Ints
    directed: bool = True


@dataclass(frozen=True, eq=False)
class Nodes:
    """Arrays have a row for every node of the cascades; `drawn` lists those in the picture,
    the most notable first.

    `colours` index `palette`. `positions` are those of the layout with x multiplied by
    `stretch`, which keeps a map in shape; `outline` is stretched likewise.
    """

    positions: Floats
    drawn: Ints
    radii: Floats
    colours: Ints
    palette: tuple[str, ...]
    labels: tuple[str, ...]
    labelled: bool
    legend: tuple[tuple[str, str], ...]  # (name, colour)
    note: str
    outline: tuple[Floats, ...]
    stretch: float

    def label(self, node: int) -> str:
        text = " ".join(self.labels[node].split())
        return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


@dataclass(frozen=True, eq=False)
class Scene:
    """`edges` are in drawing order, and their arrowheads are `head` long."""

    nodes: Nodes
    edges: tuple[Edges, ...]
    legend: tuple[tuple[str, Stroke], ...]
    head: float
    note: str


def build_scene(project: Project, style: Style | None = None) -> Scene:
    """The picture of a project at its ρ. Arranges the nodes first if that has not been done."""
    layout = project.layout or layout_for(project)
    return SceneBuilder(project, layout, style or Style()).scene(project.network())


def node_labels(project: Project) -> tuple[str, ...]:
    names, table = project.dataset.cascades.node_names, project.dataset.node_table
    labels = _column(project, table.label_column if table else None)
    return (
        tuple(label or name for label, name in zip(labels, names, strict=True)) if labels else names
    )


def node_groups(project: Project) -> list[str]:
    """The group of each node, or an empty list if the node table names none."""
    table = project.dataset.node_table
    return _column(project, table.group_column if table else None)


def _column(project: Project, name: str | None) -> list[str]:
    table = project.dataset.node_table
    if table is None or name is None:
        return []
    cells = (*table.columns[name], "")
    return [cells[row] for row in table_rows(project.dataset.cascades.node_names, table)]


class SceneBuilder:
    """Does once whatever does not depend on ρ, so that `scene` is quick enough for a slider."""

    def __init__(
        self,
        project: Project,
        layout: Layout,
        style: Style,
        influence: Floats | None = None,
        communities: Ints | None = None,
    ) -> None:
        self._project, self._layout, self._style = project, layout, style
        self._influence, self._communities = influence, communities
        dataset = project.dataset
        self._truth = dataset.truth and among_nodes(dataset.truth, dataset.cascades.node_names)
        self._placed: Mask = np.isfinite(layout.positions).all(axis=1)
        weights = project.result.network().weights if project.result else np.zeros(0)
        # Real probabilities are often all small; the shades then span what there is.
        self._darkest = float(np.quantile(weights, 0.9)) if weights.size else 1.0
        self._darkest = 1.0 if self._darkest > 0.5 else max(self._darkest, 1e-9)
        self._nodes = self._describe_nodes(layout.positions, self._placed)

    def scene(self, network: Estimate | None) -> Scene:
        kinds = self._kinds(network)
        nodes, shown = self._nodes, self._placed
        if (focus := self._style.focus) is not None:
            nodes, shown = self._neighbourhood(focus, kinds)
        chosen = []
        room = MOST_EDGES
        for kind in kinds:
            edges = kind.network
            if focus is None:
                wanted = shown[edges.sources] & shown[edges.targets]
            else:
                wanted = (edges.sources == focus) | (edges.targets == focus)
            chosen.append(np.flatnonzero(wanted & kind.members))
        # Estimates list their strongest edges first, and true edges give way to them.
        rank = [
            rows + (0 if kind.network is network else 2**40)
            for kind, rows in zip(kinds, chosen, strict=True)
        ]
        if sum(map(len, chosen)) > room:
            cut = np.partition(np.concatenate(rank), room)[room]
            chosen = [rows[ranks < cut] for rows, ranks in zip(chosen, rank, strict=True)]
        count = sum(map(len, chosen))
        total = sum(np.count_nonzero(kind.members) for kind in kinds)
        groups = [
            g for k, rows in zip(kinds, chosen, strict=True) for g in self._shade(k, rows, count)
        ]
        notes = [nodes.note]
        if focus is not None:
            notes.insert(0, f"Only {nodes.label(focus)} and its neighbours.")
        elif count < total or not shown.all():
            notes.insert(
                0,
                f"Showing the strongest part: {len(nodes.drawn):,} of {len(shown):,} nodes "
                f"and {count:,} of {total:,} edges.",
            )
        if count and any(kind.shaded for kind in kinds):
            notes.append(f"Bolder edge: higher probability, up to {self._darkest:.2g}.")
        return Scene(
            nodes,
            tuple(sorted(groups, key=lambda group: group.stroke.opacity)),
            tuple((kind.title, kind.stroke) for kind in kinds),
            float(np.interp(count, (40, 300, 2000), (10, 7, 4.5))),
            " ".join(filter(None, notes)),
        )

    def _kinds(self, found: Estimate | None) -> list["_Kind"]:
        truth, wanted = self._truth, self._style.edges
        if wanted == "none" or not (found or truth):
            return []
        if truth and (wanted == "true" or not found):
            return [_Kind("True", truth, np.ones(truth.edge_count, bool), Stroke(NODE_COLOUR, 0.6))]
        assert found
        if not truth or wanted != "compared":
            doubtful = found.confidence < _SURE
            return [
                _Kind("Likely to exist", found, ~doubtful, Stroke(BLUE), shaded=True),
                _Kind("In doubt", found, doubtful, Stroke(GREY, dashes=_DASHED), shaded=True),
            ]
        keys = found.sources.astype(np.int64) * found.node_count + found.targets
        true = truth.sources.astype(np.int64) * found.node_count + truth.targets
        if not truth.directed:
            keys = np.minimum(
                keys, found.targets.astype(np.int64) * found.node_count + found.sources
            )
            true = np.minimum(true, truth.targets * found.node_count + truth.sources)
        right, missed = np.isin(keys, true), ~np.isin(true, keys)
        return [
            _Kind("Found", found, right, Stroke(BLUE), shaded=True),
            _Kind("Spurious", found, ~right, Stroke(VERMILION, dashes=_DASHED), shaded=True),
            _Kind("Missed", truth, missed, Stroke(GREY, 0.85, dashes=_DOTTED)),
        ]

    def _shade(self, kind: "_Kind", rows: Ints, crowd: int) -> list[Edges]:
        """Splits edges into a few shades, which are thinner and paler the more there are."""
        edges, stroke = kind.network, kind.stroke
        faintest, darkest, widest = (
            float(np.interp(crowd, (50, 400, 1500, MOST_EDGES), values))
            for values in ((0.45, 0.3, 0.16, 0.05), (1, 0.9, 0.7, 0.3), (2.4, 1, 1, 1))
        )
        if kind.shaded:
            shades = np.minimum(edges.weights[rows] / self._darkest * _SHADES, _SHADES - 1)
            parts = [(s / (_SHADES - 1), rows[shades.astype(int) == s]) for s in range(_SHADES)]
        else:
            parts = [(0.5, rows)]
        return [
            Edges(
                Stroke(
                    stroke.colour,
                    faintest + (darkest - faintest) * share,
                    1 + (widest - 1) * share,
                    stroke.dashes,
                ),
                edges.sources[part],
                edges.targets[part],
                edges.directed,
            )
            for share, part in parts
            if len(part)
        ]

    def _neighbourhood(self, focus: int, kinds: list["_Kind"]) -> tuple[Nodes, Mask]:
        near = np.zeros(len(self._placed), dtype=bool)
        for kind in kinds:
            edges = kind.network
            near[edges.targets[kind.members & (edges.sources == focus)]] = True
            near[edges.sources[kind.members & (edges.targets == focus)]] = True
        near[focus] = True
        positions = self._layout.positions
        if not self._placed[near].all():  # beyond the part of a large network that was arranged
            positions = np.full_like(positions, np.nan)
            positions[near] = spiral(np.count_nonzero(near) + 3)[3:]
            positions[focus] = 0
        return self._describe_nodes(positions, near), near

    def _describe_nodes(self, positions: Floats, shown: Mask) -> Nodes:
        project, size = self._project, self._style.size
        cascades, table = project.dataset.cascades, project.dataset.node_table
        drawn = np.flatnonzero(shown)
        measure, note = cascades.case_counts.astype(float), ""
        if size == "influence" and self._influence is not None:
            measure, note = self._influence, "Larger node: more onward infections."
        elif size == "cases":
            note = "Larger node: more cases."
        radii = np.full(len(shown), np.interp(len(drawn), (15, 60, 400, 1500), (9, 6, 3.2, 2.0)))
        if note and (largest := measure[drawn].max(initial=0)) > 0:
            radii *= 0.6 + np.sqrt(np.minimum(measure / largest, 1))
        mapped = has_coordinates(cascades.node_names, table)
        stretch = 1.0
        if mapped and table and table.geographic:
            latitude = np.median(self._layout.positions[self._placed, 1])
            stretch = max(float(np.cos(np.radians(latitude))), 0.1)
        colours, palette, legend = self._colour()
        return Nodes(
            positions * (stretch, 1),
            drawn[np.argsort(-measure[drawn], kind="stable")],
            radii,
            colours,
            palette,
            node_labels(project),
            self._style.labels,
            legend,
            note,
            tuple(line * (stretch, 1) for line in project.dataset.outline) if mapped else (),
            stretch,
        )

    def _colour(self) -> tuple[Ints, tuple[str, ...], tuple[tuple[str, str], ...]]:
        """The largest groups get a colour each, since more could not be told apart."""
        groups = node_groups(self._project) if self._style.colour == "group" else []
        if self._style.colour == "community" and self._communities is not None:
            groups = [f"Community {c}" if c > 0 else "" for c in self._communities.tolist()]
        largest = Counter(filter(None, groups)).most_common(len(PALETTE) - 1)
        names = sorted((name for name, _ in largest), key=lambda name: (len(name), name))
        if not names:
            return np.zeros(len(self._placed), dtype=int), (NODE_COLOUR,), ()
        code = {name: place for place, name in enumerate(names)}
        colours = np.array([code.get(group, len(PALETTE) - 1) for group in groups])
        legend = list(zip(names, PALETTE, strict=False))
        legend += [("Other", PALETTE[-1])] if (colours == len(PALETTE) - 1).any() else []
        return colours, PALETTE, tuple(legend)


@dataclass(frozen=True, eq=False)
class _Kind:
    """The `members` among the edges of a network, which share an entry in the legend."""

    title: str
    network: Network
    members: Mask
    stroke: Stroke
    shaded: bool = False
