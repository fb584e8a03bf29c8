from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial.distance import pdist

from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.pictures.ground import ground_of, outline_misses
from connie_gui.pictures.projection import Projection
from connie_gui.pictures.scene import Style, build_scene

LONDON, PARIS, NORTH_SEA = (-0.1, 51.5), (2.35, 48.85), (3, 55)


def located(points, geographic=True, **columns):
    names = tuple(f"n{number:03}" for number in range(len(points)))
    table = NodeTable(names, columns, positions=np.array(points, float), geographic=geographic)
    return Dataset(Cascades.from_rows(("a", name, 0) for name in names), node_table=table)


def test_a_regional_map_keeps_distances():
    places = np.array([LONDON, PARIS], float)
    assert 6371 * pdist(Projection.around(places)(places)) == pytest.approx(343, abs=3)


@pytest.mark.parametrize("parallels", [None, (30, 50), (-10, 10), (-40, -20)])
def test_every_projection_keeps_areas(parallels):
    corner, east, north = Projection(0, parallels)(np.array([(40, 60), (40.01, 60), (40, 60.01)]))
    area = np.linalg.det([east - corner, north - corner])
    assert area == pytest.approx(np.radians(0.01) ** 2 / 2, rel=0.01)  # cos 60° is a half


def test_a_map_that_crosses_180_degrees_holds_together():
    auckland, fiji, samoa = ground_of(located([(174.8, -36.8), (178.4, -18.1), (-171.8, -13.8)]))[1]
    assert auckland[0] < fiji[0] < samoa[0]
    assert 6371 * np.hypot(*(samoa - fiji)) == pytest.approx(1150, rel=0.03)


@pytest.mark.parametrize(
    ("others", "sea"),
    [
        ([], NORTH_SEA),
        ([(-74, 41), (151, -33), (116, 40), (-100, 20)], (-30, 30)),
        ([(116, 40), (175, -38), (30, -28)], (75, -20)),
    ],
    ids=["region", "world", "east"],
)
def test_land_lies_under_cities_and_not_at_sea(others, sea):
    ground, places = ground_of(located([LONDON, PARIS, *others]))
    land = ground.land(places.min(axis=0) - 0.1, places.max(axis=0) + 0.1).land

    def on_land(point):
        return any(Path(shape).contains_point(point) for shape in land if len(shape) > 2)

    assert on_land(places[1]) and not on_land(ground.projection(np.array([sea], float))[0])


def test_a_remote_place_is_inset_and_an_unknown_one_stands_below_all_land():
    mainland = [(x, y) for x in (-120, -105, -90, -75) for y in (33, 40, 46)]
    ground, places = ground_of(located([*mainland, (-157.8, 21.3), (np.nan, np.nan)]))
    assert [inset.place.tolist() for inset in ground.insets] == [[-157.8, 21.3]]
    assert places[:12, 1].min() > ground.shore > places[12, 1] > places[13, 1]
    assert (
        min(shape[:, 1].min() for shape in ground.land(-np.ones(2), np.ones(2)).land)
        > places[13, 1]
    )


def test_an_outline_in_another_coordinate_system_is_noticed_and_not_drawn():
    degrees = replace(located([LONDON, PARIS]), outline=(np.array([(0.0, 50), (1, 51)]),))
    metres = replace(degrees, outline=(np.array([(530e3, 180e3), (540e3, 190e3)]),))
    assert not outline_misses(degrees) and outline_misses(metres)
    assert len(ground_of(degrees)[0].outline) == 1 and not ground_of(metres)[0].outline


def test_nodes_at_one_spot_do_not_hide_each_other():
    nodes = build_scene(Project(located([(0, 0)] * 5 + [(9, 9)], geographic=False))).nodes
    assert pdist(nodes.offsets[:5]).min() > 1.5 * nodes.radii[0] and not nodes.offsets[5].any()


def test_nodes_are_coloured_and_sized_by_any_column():
    regions, beds = tuple("abcdefghi" * 2), (*map(str, range(10, 180, 10)), "")
    project = Project(located([(n, 0) for n in range(18)], False, region=regions, beds=beds))
    nodes = build_scene(project, Style(colour="column:region", size="column:beds")).nodes
    assert len({colour for _, colour in nodes.legend}) == 9
    assert (np.diff(nodes.radii[:17]) > 0).all()
    nodes = build_scene(project, Style(colour="column:beds")).nodes
    names = {colour: name for name, colour in nodes.legend}
    shown = [names[nodes.palette[code]] for code in nodes.colours[[0, 2, 3, 16, 17]]]
    assert shown == ["beds: 10 to 30", "beds: 10 to 30", "40 to 60", "140 to 170", "Unknown"]
