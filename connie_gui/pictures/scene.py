"""The network picture described once, so that the window and the printed figure agree.

All text is plain text. Sizes and widths are in pixels of an ordinary screen, with y upwards.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from connie_gui.analysis.accuracy import Comparison, compare
from connie_gui.analysis.influence import onward_infections
from connie_gui.analysis.verdicts import edges_failed, verdict_on
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.memo import remembered
from connie_gui.model.network import LIKELY, Estimate, Network
from connie_gui.model.project import Layout, Project
from connie_gui.model.result import Result
from connie_gui.model.words import count_of
from connie_gui.pictures import scene_columns as columns
from connie_gui.pictures.chart import BLUE, GREY, VERMILION
from connie_gui.pictures.layout import among_nodes, layout_for, spiral
from connie_gui.pictures.scene_nodes import Nodes, describe_nodes

MOST_EDGES = 10_000
_SHADES = 5
_ROUTE = "Edge that carries more"
# As many edges can be read as cross the picture this often in all, within these bounds.
_READABLE_LENGTH, _READABLE = 15, (60, 200)
_READABLE_PER_NODE = 1.5  # where the layout is free to untangle them
_DASHED, _DOTTED = (4.0, 2.5), (1.5, 2.5)
# The more edges there are, the paler and thinner each must be.
_CROWDS = (50, 150, 400, 1500, 3000, MOST_EDGES)
_FAINTEST = (0.5, 0.4, 0.3, 0.14, 0.08, 0.04)
_BOLDEST = (1, 0.95, 0.9, 0.7, 0.4, 0.22)
_WIDEST = (2.3, 1.7, 1, 1, 1, 1)
_HEADS = (12, 9, 6, 4.5, 4, 4)


@dataclass(frozen=True)
class Style:
    """What the picture shows. "compared" needs a true network, and is "found" without one.

    `colour` is "group", "community", "none" or a measure, and `size` is "none" or a measure:
    "influence", "cases", "population", or "column:" and a column of the node table. `focus` limits
    the picture to a node and its neighbours. `most` edges are drawn at a time: 0 is all, and None
    as many as can be read. Unless they are `judged`, found edges look alike whatever the verdict,
    as in a lesson that has not come to testing.
    """

    edges: Literal["compared", "found", "true", "none"] = "compared"
    colour: str = "group"
    size: str = "cases"
    labels: bool = True
    focus: int | None = None
    most: int | None = None
    judged: bool = True


@dataclass(frozen=True)
class Stroke:
    """`dashes` alternate between drawn and blank lengths, in line widths."""

    colour: str
    opacity: float = 1.0
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges that are drawn alike. Of all in a scene, the strongest has the lowest of `ranks`."""

    stroke: Stroke
    sources: Ints
    targets: Ints
    ranks: Ints
    directed: bool = True
    faded: bool = False

    def only(self, mask: Mask) -> "Edges":
        sources, targets = self.sources[mask], self.targets[mask]
        return replace(self, sources=sources, targets=targets, ranks=self.ranks[mask])


@dataclass(frozen=True, eq=False)
class Scene:
    """`edges` are in drawing order, and their arrowheads are `head` long.

    Only `most` of those in view are drawn, the `preferred` first, and if `selectable` all those
    of a chosen node.
    """

    nodes: Nodes
    edges: tuple[Edges, ...]
    legend: tuple[tuple[str, Stroke], ...]
    head: float
    note: str
    most: int | None = None
    selectable: bool = True
    preferred: str = "the strongest"

    @property
    def capped(self) -> bool:
        return bool(self.most and sum(len(group.sources) for group in self.edges) > self.most)


@dataclass(frozen=True, eq=False)
class _Kind:
    """The `rows` of a network's edges that share an entry in the legend."""

    title: str
    stroke: Stroke
    network: Network
    rows: Ints
    emphasis: float = 1.0
    lesser: bool = False

    @property
    def inferred(self) -> bool:
        return isinstance(self.network, Estimate)

    @property
    def ranks(self) -> Ints:
        """Estimates list their strongest edges first. Lesser and then true edges give way."""
        return self.rows + (2**32 * self.lesser if self.inferred else 2**40)

    def ends(self) -> tuple[Ints, Ints]:
        return self.network.sources[self.rows], self.network.targets[self.rows]

    def only(self, mask: Mask) -> "_Kind":
        return replace(self, rows=self.rows[mask])


def build_scene(project: Project, style: Style | None = None) -> Scene:
    """The picture of a project at its ρ. Arranges the nodes first if that has not been done."""
    layout = project.layout or layout_for(project)
    network = network_of(project)
    return SceneBuilder(project, network, layout, style or Style()).scene(network)


def network_of(project: Project) -> Estimate | None:
    """The same object for the same ρ, so that what a worker found out about it is remembered."""
    return _at(project.result, project.rho) if project.result else None


@remembered
def comparison(network: Estimate, truth: Network, cascades: Cascades) -> Comparison:
    """Worked out once for the picture, the table and the tooltips."""
    return compare(network, truth, cascades)


_numbered = remembered(among_nodes)
_at = remembered(Result.network)
_settled = remembered(Result.network)


@remembered
def _span_of(network: Estimate) -> tuple[float, float]:
    """Real probabilities are often all small; the shades then span what there is."""
    weights = network.weights
    ends = [len(weights) // 10, len(weights) * 19 // 20]
    low, high = np.sort(weights)[ends] if len(weights) > _SHADES else (0, 1)
    return (0.0, 1.0) if high > 0.6 or high <= low else (float(low), float(high))


class SceneBuilder:
    """Describes the nodes once, for `network`, so that `scene` is quick enough for a slider.

    `communities` are needed only to colour by them.
    """

    def __init__(
        self,
        project: Project,
        network: Estimate | None,
        layout: Layout,
        style: Style,
        communities: Ints | None = None,
    ) -> None:
        self._dataset, self._layout, self._style = project.dataset, layout, style
        self._result = project.result
        self._placed = np.isfinite(layout.positions[:, 0])
        self._found = network if style.edges in ("compared", "found") else None
        self._colouring = self._colour(style.colour, communities)
        self._sizes, self._size_note = None, ""
        title, values = self._measure(style.size)
        if values is not None and np.nanmax(values) > np.nanmin(values):
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            self._sizes = np.nan_to_num(values - min(low, 0))
            self._size_note = f"Node size: {title} ({columns.span_text(low, high)})."
        settled = _settled(project.result) if project.result else None
        self._span = _span_of(settled) if settled else (0.0, 1.0)
        truth = project.dataset.truth
        self._links = _numbered(truth, project.dataset.cascades.node_names) if truth else settled
        self._nodes = self._describe(layout.positions, self._placed)

    def follows(self, layout: Layout | None, style: Style) -> bool:
        return layout is self._layout and style == self._style

    def scene(self, network: Estimate | None) -> Scene:
        kinds, nodes, focus = self._kinds(network), self._nodes, self._style.focus
        total = sum(len(kind.rows) for kind in kinds)
        whole = len(nodes.drawn) == len(self._placed)
        if focus is not None:
            kinds = [kind.only((np.array(kind.ends()) == focus).any(axis=0)) for kind in kinds]
            nodes = self._neighbourhood(focus, kinds)
        elif not whole:
            kinds = [kind.only(self._placed[np.array(kind.ends())].all(axis=0)) for kind in kinds]
        count = sum(len(kind.rows) for kind in kinds)
        if count > MOST_EDGES:
            cut = np.partition(np.concatenate([k.ranks for k in kinds]), MOST_EDGES)[MOST_EDGES]
            kinds, count = [kind.only(kind.ranks < cut) for kind in kinds], MOST_EDGES

        part = f"{len(nodes.drawn):,} of {len(self._placed):,} nodes"
        notes = []
        if focus is not None:
            notes.append(f"Only {nodes.label(focus)} and its neighbours.")
        elif count < total:
            notes.append(f"Showing the strongest part: {part} and {count:,} of {total:,} edges.")
        elif not whole:
            notes.append(f"Showing {part}.")
        if any(kind.inferred and len(kind.rows) for kind in kinds):
            notes.append(
                "Bolder edge: higher chance of transmission ({:.2g} to {:.2g}).".format(*self._span)
            )
        if nodes.ground and nodes.ground.unplaced and focus is None:
            notes.append(f"Below the map: {count_of(nodes.ground.unplaced, 'node')} with no place.")
        routes = any(kind.title == _ROUTE and len(kind.rows) for kind in kinds)
        most = self._most(nodes, kinds)
        count = min(count, most or count)
        crowd = count * max(1, count / max(len(nodes.drawn), 1) / 2.5)  # dense means long edges
        crowd = max(crowd, 2.5 * count * nodes.on_earth)
        groups = (group for kind in kinds for group in self._shade(kind, crowd))
        return Scene(
            nodes,
            tuple(sorted(groups, key=lambda group: group.stroke.opacity)),
            tuple((kind.title, kind.stroke) for kind in kinds if count),
            float(np.interp(crowd, _CROWDS, _HEADS)),
            " ".join([*notes, self._size_note]).strip(),
            most,
            preferred="those that carry more" if routes else "the strongest",
        )

    def _most(self, nodes: Nodes, kinds: list[_Kind]) -> int | None:
        """Beside the truth all are drawn, since the strongest alone would hide the mistakes."""
        if self._style.most is not None:
            return self._style.most or None
        if self._style.focus is not None or not all(kind.inferred for kind in kinds):
            return None
        if sum(len(kind.rows) for kind in kinds) <= _READABLE[0]:
            return None
        ends = np.hstack([np.array(kind.ends())[:, : _READABLE[1]] for kind in kinds])
        order = np.argsort(np.concatenate([kind.ranks[: _READABLE[1]] for kind in kinds]))
        lengths = np.hypot(*(nodes.positions[ends[0]] - nodes.positions[ends[1]]).T)[order]
        across = np.hypot(*np.subtract(*nodes.corners()))
        most = int(np.clip((np.cumsum(lengths) <= _READABLE_LENGTH * across).sum(), *_READABLE))
        return most if nodes.ground else max(most, int(_READABLE_PER_NODE * len(nodes.drawn)))

    def _measure(self, key: str) -> tuple[str, Floats | None]:
        """Its title, and a number for each node if there is one."""
        dataset, found = self._dataset, self._found
        if key == "cases":
            return "times infected", dataset.cascades.case_counts.astype(float)
        if key == "population":
            return key, dataset.covariates.populations
        if key == "influence":
            linked = found is not None and found.edge_count > 0
            return "onward infections", onward_infections(found) if found and linked else None
        name = key.removeprefix(columns.COLUMN)
        return name, None if name == key else columns.numbers_of(dataset, name)

    def _colour(self, key: str, communities: Ints | None) -> columns.Colouring:
        dataset, count = self._dataset, len(self._placed)
        if key == "group" and dataset.node_table:
            return columns.colour_column(dataset, dataset.node_table.group_column)
        if key.startswith(columns.COLUMN):
            return columns.colour_column(dataset, key.removeprefix(columns.COLUMN))
        if key == "community" and communities is not None:
            groups = [f"Community {c}" if c else "" for c in communities.tolist()]
            return columns.colour_groups(groups, count)
        title, values = self._measure(key)
        if values is None:
            return columns.colour_groups([], count)
        return columns.colour_numbers(values, title.capitalize())

    def _kinds(self, found: Estimate | None) -> list[_Kind]:
        truth, wanted = self._dataset.truth, self._style.edges
        if wanted == "none":
            return []
        if truth and (wanted == "true" or (wanted == "compared" and not found)):
            known = _numbered(truth, self._dataset.cascades.node_names)
            return [
                _Kind("True edge", Stroke(columns.NODE_COLOUR), known, np.arange(known.edge_count))
            ]
        if not found:
            return []
        if truth and wanted == "compared":
            seen = comparison(found, truth, self._dataset.cascades)
            missed = np.arange(seen.missed.edge_count)
            spurious = np.flatnonzero(~seen.correct)
            return [
                _Kind("Found", Stroke(BLUE), found, np.flatnonzero(seen.correct)),
                _Kind("Spurious", Stroke(VERMILION, dashes=_DASHED), found, spurious, 1.7),
                _Kind("Missed", Stroke(GREY, dashes=_DOTTED), seen.missed, missed, 1.5),
            ]
        if not self._style.judged:
            return [_Kind("Inferred edge", Stroke(BLUE), found, np.arange(found.edge_count))]
        doubtful = found.confidence < LIKELY
        verdict = verdict_on(self._result, found) if self._result else None
        if verdict is None or edges_failed(verdict):
            title = "A lead, not a finding" if verdict else "Not tested"
            return [_Kind(title, Stroke(GREY, dashes=_DASHED), found, np.arange(found.edge_count))]
        if verdict.expected_from:
            title = f"Expected from {verdict.expected_from}"
            kinds = [_Kind(title, Stroke(GREY), found, np.flatnonzero(doubtful), 1.5, lesser=True)]
            route = _Kind(_ROUTE, Stroke(BLUE), found, np.flatnonzero(~doubtful), 1.5)
            return [route, *kinds] if verdict.trust == 1 else kinds
        return [
            _Kind("Likely to exist", Stroke(BLUE), found, np.flatnonzero(~doubtful)),
            _Kind(
                "In doubt",
                Stroke(GREY, dashes=_DASHED),
                found,
                np.flatnonzero(doubtful),
                lesser=True,
            ),
        ]

    def _shade(self, kind: _Kind, crowd: float) -> list[Edges]:
        faintest, boldest, widest = (
            float(np.interp(crowd, _CROWDS, values)) for values in (_FAINTEST, _BOLDEST, _WIDEST)
        )
        shades = np.full(len(kind.rows), _SHADES // 2)
        if kind.inferred:
            weights = kind.network.weights[kind.rows]
            shades = np.interp(weights, self._span, (0, _SHADES - 0.01)).astype(int)
        (sources, targets), ranks, directed = kind.ends(), kind.ranks, kind.network.directed
        groups = []
        for shade in np.flatnonzero(np.bincount(shades)).tolist():
            share, rows = shade / (_SHADES - 1), shades == shade
            opacity = faintest * (boldest / faintest) ** share
            opacity = min(1.0, opacity * kind.emphasis)
            stroke = Stroke(
                kind.stroke.colour, opacity, 1 + (widest - 1) * share, kind.stroke.dashes
            )
            groups.append(Edges(stroke, sources[rows], targets[rows], ranks[rows], directed))
        return groups

    def _neighbourhood(self, focus: int, kinds: list[_Kind]) -> Nodes:
        near = np.zeros(len(self._placed), dtype=bool)
        near[focus] = True
        for kind in kinds:
            near[np.concatenate(kind.ends())] = True
        positions = self._layout.positions
        if not self._placed[near].all():  # beyond the part of a large network that was arranged
            positions = np.full_like(positions, np.nan)
            positions[near] = spiral(int(near.sum()) + 3)[3:]
            positions[focus] = 0
        return self._describe(positions, near)

    def _describe(self, positions: Floats, shown: Mask) -> Nodes:
        labelled = self._style.labels
        return describe_nodes(
            self._dataset,
            positions,
            shown,
            self._sizes,
            self._colouring,
            self._links,
            labelled=labelled,
            found=self._found,
        )
