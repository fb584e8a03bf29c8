"""The network picture described once, so that the window and the printed figure agree.

All text is plain text. Sizes and widths are in pixels of an ordinary screen, with y upwards.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from connie_gui.analysis.accuracy import Comparison, compare
from connie_gui.analysis.influence import onward_infections
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.memo import remembered
from connie_gui.model.network import Estimate, Network
from connie_gui.model.project import Layout, Project
from connie_gui.model.result import LIKELY, Result
from connie_gui.pictures.chart import BLUE, GREY, VERMILION
from connie_gui.pictures.layout import among_nodes, layout_for, spiral
from connie_gui.pictures.scene_nodes import NODE_COLOUR, Nodes, describe_nodes, node_groups

MOST_EDGES = 10_000
_SHADES = 5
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
class Scene:
    """`edges` are in drawing order, and their arrowheads are `head` long."""

    nodes: Nodes
    edges: tuple[Edges, ...]
    legend: tuple[tuple[str, Stroke], ...]
    head: float
    note: str


@dataclass(frozen=True, eq=False)
class _Kind:
    """The `rows` of a network's edges that share an entry in the legend."""

    title: str
    stroke: Stroke
    network: Network
    rows: Ints
    emphasis: float = 1.0

    @property
    def inferred(self) -> bool:
        return isinstance(self.network, Estimate)

    @property
    def ranks(self) -> Ints:
        """Estimates list their strongest edges first, and true edges give way to them."""
        return self.rows + (0 if self.inferred else 2**40)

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
        self._verdict = project.result.verdict if project.result else None
        self._placed = np.isfinite(layout.positions[:, 0])
        self._groups = node_groups(project.dataset) if style.colour == "group" else []
        if style.colour == "community" and communities is not None:
            self._groups = [f"Community {c}" if c else "" for c in communities.tolist()]
        self._measure: Floats | None = None
        self._size_note = ""
        if style.size == "cases":
            self._measure = project.dataset.cascades.case_counts.astype(float)
            self._size_note = "Larger node: more cases."
        inferred = style.edges in ("compared", "found")
        self._found = network if inferred else None
        if style.size == "influence" and inferred and network and network.edge_count:
            self._measure = onward_infections(network)
            self._size_note = "Larger node: more onward infections."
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
            notes.append("Bolder edge: higher probability ({:.2g} to {:.2g}).".format(*self._span))
        crowd = count * max(1, count / max(len(nodes.drawn), 1) / 2.5)  # dense means long edges
        groups = (group for kind in kinds for group in self._shade(kind, crowd))
        return Scene(
            nodes,
            tuple(sorted(groups, key=lambda group: group.stroke.opacity)),
            tuple((kind.title, kind.stroke) for kind in kinds),
            float(np.interp(crowd, _CROWDS, _HEADS)),
            " ".join([*notes, self._size_note]).strip(),
        )

    def _kinds(self, found: Estimate | None) -> list[_Kind]:
        truth, wanted = self._dataset.truth, self._style.edges
        if wanted == "none":
            return []
        if truth and (wanted == "true" or (wanted == "compared" and not found)):
            known = _numbered(truth, self._dataset.cascades.node_names)
            return [_Kind("True edge", Stroke(NODE_COLOUR), known, np.arange(known.edge_count))]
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
        doubtful, verdict = found.confidence < LIKELY, self._verdict
        if verdict and verdict.level == "none":
            every = np.arange(found.edge_count)
            return [_Kind("A lead, not a finding", Stroke(GREY, dashes=_DASHED), found, every)]
        if verdict and verdict.expected_from:
            title = f"Expected from {verdict.expected_from}"
            kinds = [_Kind(title, Stroke(GREY), found, np.flatnonzero(doubtful), 2.0)]
            route = _Kind(
                "Route that carries more", Stroke(BLUE), found, np.flatnonzero(~doubtful), 1.5
            )
            return [route, *kinds] if verdict.trust == 1 else kinds
        return [
            _Kind("Likely to exist", Stroke(BLUE), found, np.flatnonzero(~doubtful)),
            _Kind("In doubt", Stroke(GREY, dashes=_DASHED), found, np.flatnonzero(doubtful), 0.8),
        ]

    def _shade(self, kind: _Kind, crowd: float) -> list[Edges]:
        faintest, boldest, widest = (
            float(np.interp(crowd, _CROWDS, values)) for values in (_FAINTEST, _BOLDEST, _WIDEST)
        )
        shades = np.full(len(kind.rows), _SHADES // 2)
        if kind.inferred:
            weights = kind.network.weights[kind.rows]
            shades = np.interp(weights, self._span, (0, _SHADES - 0.01)).astype(int)
        sources, targets = kind.ends()
        groups = []
        for shade in np.flatnonzero(np.bincount(shades)).tolist():
            share, rows = shade / (_SHADES - 1), shades == shade
            opacity = faintest * (boldest / faintest) ** share
            opacity = min(1.0, opacity * kind.emphasis)
            stroke = Stroke(
                kind.stroke.colour, opacity, 1 + (widest - 1) * share, kind.stroke.dashes
            )
            groups.append(Edges(stroke, sources[rows], targets[rows], kind.network.directed))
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
            self._measure,
            self._groups,
            self._links,
            labelled=labelled,
            found=self._found,
        )
