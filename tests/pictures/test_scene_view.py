from dataclasses import replace

import numpy as np

from connie_gui.pictures.scene import Style, build_scene
from connie_gui.pictures.scene_geometry import place_labels
from connie_gui.pictures.scene_view import Overlay, in_sight, with_overlay
from tests.handmade import square_project

ALL = np.ones(4, dtype=bool)


def scene_of(**style):
    return build_scene(replace(square_project(truth=False), rho=0.0), Style(**style))


def drawn(sight):
    groups = [group for group in sight.scene.edges if not group.faded]
    pairs = (pair for g in groups for pair in zip(g.sources, g.targets, strict=True))
    return sorted("abcd"[source] + "abcd"[target] for source, target in pairs)


def test_the_strongest_edges_in_view_come_first_and_a_click_shows_all_of_a_nodes_own():
    scene = scene_of(most=1)
    sight = in_sight(scene, ALL)
    assert drawn(sight) == ["ab"] and "1 of 3 edges" in sight.scene.note
    assert sight.order[: sight.ends].tolist() == [0, 1]
    assert drawn(in_sight(scene, np.array([False, True, True, True]))) == ["bc"]
    assert drawn(in_sight(scene, ALL, (0,))) == ["ab", "ad"]


def test_in_print_no_edge_points_out_of_the_picture():
    part = np.array([True, True, False, False])
    assert drawn(in_sight(scene_of(), part)) == ["ab", "ad", "bc"]
    printed = in_sight(scene_of(), part, closed=True)
    assert drawn(printed) == ["ab"] and "leave this view" in printed.scene.note


def test_the_legend_of_a_forecast_gives_the_colour_of_each_risk():
    risks = np.array([0.3, 0.07, 0.001])
    overlay = Overlay(np.array([0]), at_risk=np.array([1, 2, 3]), risks=risks)
    nodes = with_overlay(scene_of(), overlay).nodes
    names = {colour: name for name, colour in nodes.legend}
    shown = [names.get(nodes.palette[code]) for code in nodes.colours]
    assert shown == ["Reached", "over 20%", "Risk over 5%", None]


def test_labels_that_must_be_shown_move_out_of_a_crowd_on_lines():
    points = np.random.default_rng(0).uniform(130, 170, (15, 2))
    crowd = (points, np.full(15, 3.0), np.arange(15), lambda _: (40, 10), (300, 300))
    assert len(place_labels(*crowd)) < 10
    labels = place_labels(*crowd, insist=15)
    assert len(labels) == 15 and any(label.tie for label in labels)
