from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Layout
from connie_gui.model.result import Verdict
from connie_gui.pictures import scene as scenes
from connie_gui.pictures.scene import Style, build_scene
from connie_gui.pictures.scene_geometry import arrows, place_labels
from tests.handmade import SQUARE, square_project


def by_legend(scene):
    """The edges under each entry of the legend, as text such as "ab"."""
    return {
        name: sorted(
            "abcd"[source] + "abcd"[target]
            for group in scene.edges
            if (group.stroke.colour, group.stroke.dashes) == (stroke.colour, stroke.dashes)
            for source, target in zip(group.sources, group.targets, strict=True)
        )
        for name, stroke in scene.legend
    }


def test_edges_are_found_spurious_or_missed_in_styles_that_need_no_colour():
    scene = build_scene(replace(square_project(), rho=0.0))
    assert by_legend(scene) == {"Found": ["ab", "bc"], "Spurious": ["ad"], "Missed": ["cd", "da"]}
    assert len({stroke.dashes for _, stroke in scene.legend}) == 3


def test_without_a_truth_doubtful_edges_stand_apart_and_stronger_ones_are_bolder():
    scene = build_scene(replace(square_project(truth=False), rho=0.0))
    assert by_legend(scene) == {"Likely to exist": ["ab", "bc"], "In doubt": ["ad"]}
    opacity = {int(group.targets[0]): group.stroke.opacity for group in scene.edges}
    assert opacity[1] > opacity[2]


def test_a_crowded_picture_keeps_the_strongest_edges_and_says_so(monkeypatch):
    monkeypatch.setattr(scenes, "MOST_EDGES", 2)
    scene = build_scene(replace(square_project(), rho=0.0))
    assert by_legend(scene) == {"Found": ["ab", "bc"], "Spurious": [], "Missed": []}
    assert "strongest part: 4 of 4 nodes and 2 of 5 edges" in scene.note


def test_focus_shows_a_neighbourhood_even_beyond_the_arranged_part():
    positions = np.vstack([SQUARE[:2], np.full((2, 2), np.nan)])
    project = replace(square_project(truth=False), layout=Layout(positions))
    assert by_legend(build_scene(project))["Likely to exist"] == ["ab"]
    scene = build_scene(project, Style(focus=2))
    assert by_legend(scene)["Likely to exist"] == ["bc"]
    assert sorted(scene.nodes.drawn) == [1, 2]
    assert np.isfinite(scene.nodes.positions[[1, 2]]).all()


def test_a_node_table_gives_labels_colours_and_a_map_in_proportion():
    columns = {"town": ("Dover", "Acton", "", "Crewe"), "coast": ("yes", "no", "no", "")}
    table = NodeTable(tuple("dabc"), columns, "town", "coast", SQUARE + np.array([0, 59.5]), True)
    project = square_project()
    nodes = build_scene(replace(project, dataset=replace(project.dataset, node_table=table))).nodes
    assert nodes.labels == ("Acton", "b", "Crewe", "Dover")
    legend = {colour: name for name, colour in nodes.legend}
    assert [legend[nodes.palette[code]] for code in nodes.colours] == ["no", "no", "Other", "yes"]
    across, up = np.ptp(nodes.positions, axis=0)
    assert across / up == pytest.approx(0.5, abs=0.02)  # a degree of longitude at 60° north


def test_a_label_keeps_off_a_lone_arrowhead_opposite_a_bundle_of_edges():
    project = square_project()
    positions = np.array([(0.0, 0.0), (1, 0.2), (1, -0.2), (-1, 0)])
    truth = Network.from_edges([("a", "b", 1), ("a", "c", 1), ("d", "a", 1)])
    dataset = replace(project.dataset, truth=truth)
    scene = build_scene(replace(project, dataset=dataset, layout=Layout(positions)))
    assert scene.nodes.away[0, 0] == 0  # above or below


def test_an_arrow_runs_from_rim_to_rim():
    points, ends = np.array([[0.0, 0.0], [100.0, 0.0]]), np.array([0, 1])
    shafts, barbs = arrows(points, np.array([5.0, 10.0]), ends, ends[::-1], head=10)
    assert shafts[:, ::2].tolist() == [[5, 89], [90, 6]]
    assert barbs[0, ::2] == pytest.approx([79, 79])
    assert shafts[0, 1] == pytest.approx(-shafts[1, 1]) and shafts[0, 1] != 0


def test_labels_stay_on_the_page_and_never_overlap():
    points = np.random.default_rng(0).uniform(0, 300, (80, 2))
    placed = place_labels(points, np.full(80, 3.0), np.arange(80), lambda _: (40, 12), (300, 300))
    placed = [(label.node, label.x, label.y) for label in placed]
    assert 25 < len(placed) < 80
    assert all(0 <= x <= 260 and 0 <= y <= 288 for _, x, y in placed)
    for (_, x, y), (_, u, v) in combinations(placed, 2):
        assert abs(x - u) >= 40 or abs(y - v) >= 12


def test_a_picture_with_no_edge_has_no_legend_of_edges():
    project = square_project(truth=False)
    failed = replace(project.result, verdict=Verdict("none", "Only general mixing."))
    project = replace(project, results={"exact": failed})
    assert by_legend(build_scene(project)) == {"A lead, not a finding": ["ab", "bc"]}
    assert build_scene(replace(project, rho=9.0)).legend == ()
