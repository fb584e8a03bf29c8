import json

import numpy as np
import pytest

from connie_gui.analysis.wording import Wording
from connie_gui.files.outline import with_outline
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.project import Project
from connie_gui.pictures.outbreak_overlays import arrival_overlay
from connie_gui.pictures.scene import build_scene
from connie_gui.pictures.scene_view import with_overlay

NODES = ("Ashby", "Corley", "Dunton", "Elmley")


def square(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


@pytest.fixture
def load(tmp_path):
    """Corley is an enclave of Ashby, and comes first in the file."""

    def load(names, nodes=NODES, encoding="utf-8"):
        rings = ([square(1, 51, 1)], [square(0, 50, 4), square(1, 51, 1)], [square(4, 50, 2)])
        features = [
            {
                "type": "Feature",
                "properties": {"kind": "district", "NAME": name},
                "geometry": {"type": "Polygon", "coordinates": coordinates},
            }
            for name, coordinates in zip(names, rings, strict=True)
        ]
        path, notes = tmp_path / "map.geojson", []
        document = {"type": "FeatureCollection", "features": features}
        path.write_text(json.dumps(document, ensure_ascii=False), encoding)
        cascades = Cascades.from_rows(("flu", node, day) for day, node in enumerate(nodes))
        return with_outline(Dataset(cascades), path, notes.append), " ".join(notes)

    return load


def test_named_regions_place_their_nodes_and_take_their_colours(load, tmp_path):
    dataset, notes = load(("CORLEY", "Ashby", "Dunton"))
    assert "3 of 4 nodes" in notes
    save_project(Project(dataset), tmp_path / "p.connie")
    project = load_project(tmp_path / "p.connie")
    assert project.dataset.node_table.positions[:3].tolist() == [[2, 52], [1.5, 51.5], [5, 51]]

    scene, words = build_scene(project), Wording.of(dataset, NODES)
    overlay = arrival_overlay(np.arange(4.0), words, typical=False, now=1)
    palette = overlay.shading.palette
    assert not scene.nodes.regions()
    assert [fill for _, fill in with_overlay(scene, overlay).nodes.regions()] == [*palette[1:3]]


def test_an_outline_of_other_names_places_and_fills_nothing(load):
    dataset, notes = load(("North", "South", "Ashby"))
    assert (dataset.regions, dataset.node_table) == ((), None) and "names too few" in notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_with_accents_match_in_the_usual_encodings(load, encoding):
    names = ("Mühlbach", "Rémy", "Åby")
    dataset, notes = load(names, names, encoding)
    assert dataset.regions == ("Mühlbach", "Rémy", "", "Åby")
    assert ("not in UTF-8" in notes) == (encoding == "cp1252")


def test_codes_that_were_saved_as_decimals_name_their_nodes(load):
    dataset, _ = load((1001.0, 1002.0, 1003), ("01001", "01002", "01003"))
    assert dataset.regions == ("01001", "01002", "", "01003")
