"""What is shown of a scene at one moment: an outbreak on it, the part in view, the selection."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.words import count_of
from connie_gui.pictures.chart import GREY, SKY, VERMILION, VIOLET
from connie_gui.pictures.scene import Edges, Scene, Stroke
from connie_gui.pictures.scene_columns import FAINT_NODE, Colouring
from connie_gui.pictures.scene_geometry import Label, arrows, place_labels
from connie_gui.pictures.scene_nodes import Nodes

INFECTED, FROM_OUTSIDE = VERMILION, VIOLET
_LIT = "#ffd21f"
_RISK_COLOURS = (SKY, "#4f7fd9", "#8b3fc6")
_RISK_STEPS = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_SPREAD, _GUESS = Stroke(VERMILION, 0.9, 1.7), Stroke(GREY, 0.9, 1.0, (4.0, 2.5))
_LEAVING = "Edges that leave this view are not drawn."
_FEW_EDGES = 150  # more would only be a haze behind an outbreak
_DOT = 1.7
_FEW_NODES = 70  # all of which are named, where there is room
_SPARED_NODES = 400  # up to here, a label covers no node
_RISKIEST = ((60, 300), (11, 6))  # the radius of that node, by the number of nodes


def _no_nodes() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Overlay:
    """One moment of an outbreak, drawn over the faded network. All arrays hold nodes.

    Of the `infected`, `fresh` are the newest and `outside` had no infector. `sources[k]` infected
    `targets[k]`, and the legend calls such arrows `arrows`. `marked` nodes are crossed out, as
    when they are protected. `at_risk` nodes have the `risks` of being reached. `named` nodes are
    the first to be labelled, and `tags` follow the labels of their nodes. `shading` colours
    the nodes in place of all that, where its code is above 0. `guessed` arrows are drawn faintly.

    During a run, the `solving` nodes are lit, and the `waiting` are small and grey.
    """

    infected: Ints = field(default_factory=_no_nodes)
    fresh: Ints = field(default_factory=_no_nodes)
    outside: Ints = field(default_factory=_no_nodes)
    sources: Ints = field(default_factory=_no_nodes)
    targets: Ints = field(default_factory=_no_nodes)
    arrows: str = ""
    marked: Ints = field(default_factory=_no_nodes)
    at_risk: Ints = field(default_factory=_no_nodes)
    risks: Floats = field(default_factory=lambda: np.zeros(0))
    named: Ints = field(default_factory=_no_nodes)
    tags: Mapping[int, str] = field(default_factory=dict)
    caption: str = ""
    shading: Colouring | None = None
    guessed: bool = False
    solving: Ints = field(default_factory=_no_nodes)
    waiting: Ints = field(default_factory=_no_nodes)


@dataclass(frozen=True, eq=False)
class Sight:
    """A scene cut down to what is drawn. `order` lists the nodes in view, by their claim to a
    label: `leading` that must have one, then up to `ends` at the ends of edges, then the rest."""

    scene: Scene
    order: Ints
    leading: int
    ends: int
    chosen: tuple[int, ...]

    def labels(
        self,
        points: Floats,
        radii: Floats,
        size_of: Callable[[int], tuple[float, float]],
        page: tuple[float, float],
        head: float,
        *,
        most: int,
        thorough: bool = False,
    ) -> list[Label]:
        """In a crowd, up to `most` ends of edges. If `thorough`, each on a line if need be."""
        nodes, count = self.scene.nodes, len(self.order)
        if not nodes.labelled:
            count = min(self.leading, 2)
        elif count > _FEW_NODES:
            count = min(max(self.ends, 12 * self.scene.selectable), most)
        insist = min(self.ends if thorough and self.ends <= most else self.leading, most)
        crowded = _FEW_NODES < len(self.order) <= _SPARED_NODES
        insist = count if crowded else insist
        spared = crowded or (thorough and len(self.order) <= _FEW_NODES)
        heads = [points[self.order]] if spared else []
        for group in self.scene.edges:
            if group.directed and not group.faded and self.ends <= most:
                shafts, barbs = arrows(points, radii, group.sources, group.targets, head)
                heads.append((shafts[:, 2:] + barbs[:, :2] + barbs[:, 2:]) / 3)
        insist = max(insist, count * (count <= (most // 2 if thorough else 25)))
        avoid, wanted = np.vstack(heads) if heads else None, self.order[:count]
        radii = radii + 3 * np.isin(np.arange(len(radii)), [*nodes.ringed, *self.chosen])
        return place_labels(
            points, radii, wanted, size_of, page, nodes.away, insist=insist, avoid=avoid
        )


def with_overlay(scene: Scene, overlay: Overlay | None) -> Scene:
    if overlay is None:
        return scene
    nodes = scene.nodes
    drawn = np.zeros(len(nodes.radii), dtype=bool)
    drawn[nodes.drawn] = True
    marked, named = (each[drawn[each]] for each in (overlay.marked, overlay.named))
    if not (len(overlay.infected) or len(overlay.at_risk) or overlay.shading):
        nodes = _lit(nodes, overlay) if len(overlay.solving) else nodes
        nodes = replace(nodes, crossed=marked, leading=np.append(named, marked))
        return replace(scene, nodes=nodes, note=overlay.caption or scene.note)

    plain = max(float(np.median(nodes.radii[nodes.drawn])) if len(nodes.drawn) else 0, 3)
    colours, radii = np.zeros_like(nodes.colours), np.full(len(drawn), 0.8 * plain)
    colours[overlay.infected], radii[overlay.infected] = 1, 1.2 * plain
    colours[overlay.outside] = 2
    legend = [("Reached" if len(overlay.at_risk) else "Infected", INFECTED)]
    legend += [("Infected first, or from outside", FROM_OUTSIDE)] * bool(len(overlay.outside))
    if (highest := overlay.risks.max(initial=0)) > _RISK_STEPS[-1]:
        steps = [step for step in _RISK_STEPS if step < highest][: len(_RISK_COLOURS)][::-1]
        classes = np.searchsorted(steps, overlay.risks, "right")
        colours[overlay.at_risk] = np.where(classes > 0, classes + 2, 0)
        sizes = max(np.interp(len(nodes.drawn), *_RISKIEST), 1.5 * plain) * np.sqrt(
            overlay.risks / highest
        )
        radii[overlay.at_risk] = np.maximum(sizes, 0.7 * plain)
        titles = [f"over {100 * step:g}%" for step in steps]
        legend += zip([f"Risk {titles[0]}", *titles[1:]], _RISK_COLOURS, strict=False)
    palette: tuple[str, ...] = (FAINT_NODE, INFECTED, FROM_OUTSIDE, *_RISK_COLOURS)
    if shading := overlay.shading:
        colours, palette, legend = shading.codes, shading.palette, list(shading.legend)
        radii[colours > 0] = 1.35 * plain
    if nodes.ground and nodes.ground.regions:  # the region shows the colour, and a dot its place
        radii[[node for node, _ in nodes.ground.regions]] = _DOT
    nodes = replace(
        nodes,
        filled=True,
        crossed=marked,
        drawn=nodes.drawn[np.lexsort((radii[nodes.drawn], colours[nodes.drawn] == 0))],
        radii=radii,
        colours=colours,
        palette=palette,
        legend=tuple(legend),
        tags=overlay.tags,
        ringed=overlay.fresh[drawn[overlay.fresh]],
        leading=named,
    )
    both = drawn[overlay.sources] & drawn[overlay.targets]
    stroke = _GUESS if overlay.guessed else _SPREAD
    spread = Edges(stroke, overlay.sources[both], overlay.targets[both], np.arange(both.sum()))
    few = sum(len(group.sources) for group in scene.edges) <= _FEW_EDGES
    behind = [_faded(group, 0.4) for group in scene.edges if few]
    return Scene(
        nodes,
        (*behind, *[spread] * bool(both.any())),
        ((overlay.arrows, stroke),) * bool(overlay.arrows),
        max(scene.head, 8),
        overlay.caption,
        selectable=False,
    )


def _lit(nodes: Nodes, overlay: Overlay) -> Nodes:
    colours, radii = nodes.colours.copy(), nodes.radii.copy()
    colours[overlay.waiting], colours[overlay.solving] = len(nodes.palette), len(nodes.palette) + 1
    radii[overlay.solving] = 1.5 * radii.max()
    radii[overlay.waiting] *= 0.6
    palette, ringed = (
        (*nodes.palette, FAINT_NODE, _LIT),
        np.intersect1d(overlay.solving, nodes.drawn),
    )
    return replace(nodes, colours=colours, radii=radii, palette=palette, ringed=ringed)


def in_sight(
    scene: Scene, visible: Mask, chosen: tuple[int, ...] = (), *, closed: bool = False
) -> Sight:
    """The strongest edges among the `visible` nodes, under all those of a `chosen` node or pair.

    A `closed` picture has no edge that leaves it.
    """
    groups, notes = list(scene.edges), []
    total = _count(groups)
    if closed or scene.capped:
        groups = [each.only(visible[each.sources] & visible[each.targets]) for each in groups]
    if (inside := _count(groups)) < total and closed and not scene.capped:
        notes.append(_LEAVING)
    if scene.most and scene.capped:
        if inside > scene.most:
            cut = np.partition(np.concatenate([g.ranks for g in groups]), scene.most)[scene.most]
            groups = [each.only(each.ranks < cut) for each in groups]
        notes.append(f"Showing {_count(groups):,} of {total:,} edges, {scene.preferred} first.")
    leading = np.append(np.array(chosen, dtype=int), scene.nodes.leading)
    if own := _own_edges(scene, chosen):
        ends = _ends(own)
        groups = [_faded(each, 0.22) for each in groups] + own
        leading = np.append(leading, ends)
        if len(chosen) == 1:
            count, name = count_of(_count(own), "edge"), scene.nodes.label(chosen[0])
            notes.append(f"In bold, the {count} of {name}.")
    else:
        ends = _ends([each for each in groups if not each.faded])
    claims = [each[visible[each]] for each in (leading, ends, scene.nodes.by_cases)]
    order = _first_of_each(np.concatenate(claims))
    counts = [len(np.unique(np.concatenate(claims[:kinds]))) for kinds in (1, 2)]
    note = " ".join([*notes, scene.note * (closed or not own)]).strip()
    edges = tuple(each for each in groups if len(each.sources))
    looks = {(each.stroke.colour, each.stroke.dashes) for each in edges}
    legend = [e for e in scene.legend if (e[1].colour, e[1].dashes) in looks or not scene.capped]
    shown = replace(scene, edges=edges, legend=tuple(legend), note=note)
    return Sight(shown, order, counts[0], counts[1], chosen)


def longest_note(scene: Scene, chosen: tuple[int, ...] = ()) -> str:
    """About as long as the note can become in sight, so that room can be kept for it."""
    own = f"In bold, the 1,000 edges of {scene.nodes.label(chosen[0])}. " if chosen else ""
    return f"{_LEAVING} and more. {own}{scene.note}"


def _own_edges(scene: Scene, chosen: tuple[int, ...]) -> list[Edges]:
    own = []
    for group in scene.edges if chosen and scene.selectable else ():
        starts, arrives = group.sources == chosen[0], group.targets == chosen[-1]
        if (rows := starts | arrives if len(chosen) == 1 else starts & arrives).any():
            width = max(group.stroke.width, 1.5) if len(chosen) == 1 else 3.0
            stroke = replace(group.stroke, opacity=1.0, width=width)
            own.append(replace(group.only(rows), stroke=stroke))
    return own


def _faded(group: Edges, share: float) -> Edges:
    stroke = replace(group.stroke, opacity=share * group.stroke.opacity)
    return replace(group, stroke=stroke, faded=True)


def _count(groups: list[Edges]) -> int:
    return sum(len(group.sources) for group in groups)


def _ends(groups: list[Edges]) -> Ints:
    """Those of the strongest edges first."""
    if not groups:
        return _no_nodes()
    pairs = np.concatenate([np.column_stack([each.sources, each.targets]) for each in groups])
    return pairs[np.argsort(np.concatenate([each.ranks for each in groups]))].ravel()


def _first_of_each(nodes: Ints) -> Ints:
    return nodes[np.sort(np.unique(nodes, return_index=True)[1])]
