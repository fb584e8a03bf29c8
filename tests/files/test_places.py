from dataclasses import replace
from itertools import islice, product
from string import ascii_uppercase

import numpy as np
import pytest

from connie_gui.files.figures import network_bytes
from connie_gui.files.places import choice_of, match, placed, placing_note, with_node_table
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from tests.handmade import square_project

STATES = ["Ohio", "TEXAS", "new york", "Georgia", "Virgin Islands"]
COUNTRIES = ["France", "Côte d’Ivoire", "Viet Nam", "Georgia", "St. Kitts & Nevis"]
POSTAL = "AL AK AZ AR CA CO CT DE FL GA HI ID IL IN IA KS KY LA ME MD MA MI"
CANTONS = "AG AI AR BE BL BS FR GE GL GR JU LU NE NW OW SG SH SO SZ TG TI UR VD VS ZG ZH"


def data(names):
    return Dataset(Cascades.from_rows(("flu", name, day) for day, name in enumerate(names)))


def places_of(names, choice="auto"):
    return dict(zip(names, match(names, choice).places, strict=True))


def test_georgia_is_settled_by_its_company_and_otherwise_left_out():
    assert -86 < places_of(STATES)["Georgia"].longitude < -81
    assert 40 < places_of(COUNTRIES)["Georgia"].longitude < 47
    mixed = match([*STATES[:4], *COUNTRIES[:3]])
    assert [place is None for place in mixed.places] == [False] * 3 + [True] + [False] * 3
    assert "the name of two places: Georgia." in mixed.describe()


def test_namesakes_among_countries_are_never_guessed():
    found = places_of([*COUNTRIES, "Congo", "Korea", "Virgin Islands", "Congo (Kinshasa)"])
    assert [name for name, p in found.items() if not p] == ["Congo", "Korea", "Virgin Islands"]
    assert found["Congo (Kinshasa)"].name == "Democratic Republic of the Congo"


@pytest.mark.parametrize(
    "names",
    [
        [str(number) for number in range(1, 57)],
        ["".join(pair) for pair in islice(product(ascii_uppercase, repeat=2), 40)],
        CANTONS.split(),
        ["AG", "AI", "AR", "BE", "BL", "BS", "FR", "GE", "GL", "GR"],  # each also a country's code
        ["Georgia", "Virginia", "Jordan", "Chad", "Ann", "Bob"],
        ["Jordan", "Chad", "India"],
    ],
    ids=["numbers", "letters", "cantons", "few cantons", "people", "three people"],
)
def test_nodes_that_only_look_like_places_are_left_alone(names):
    dataset = data(names)
    assert placed(dataset) is dataset


def test_codes_are_read_when_there_are_many_or_when_the_kind_is_given():
    assert places_of(POSTAL.split())["DE"].name == "Delaware"
    assert (
        places_of(["DEU", "FRA", "ITA", "ESP", "POL", "NLD", "BEL", "AUT"])["AUT"].name == "Austria"
    )
    assert places_of(["DE", "CA"], "countries")["DE"].name == "Germany"
    assert places_of(["06", "US-TX"], "us-states")["06"].name == "California"
    with pytest.raises(InputError, match=r"such as 'a'.*among the countries"):
        placed(data("abc"), "countries")


def test_placed_nodes_feed_the_model_with_distances_and_populations():
    dataset = placed(data([*STATES, "Atlantis"]))
    known, names = dataset.covariates, dataset.cascades.node_names
    ohio, texas = (np.array([names.index(name)]) for name in ("Ohio", "TEXAS"))
    assert known.terms == ("population", "distance")
    assert known.distances(ohio, texas) == pytest.approx(1650, abs=150)
    assert known.populations[texas] == 29_145_505
    assert "5 of 6 nodes, as US states. Not recognised: Atlantis." in placing_note(dataset)


def test_what_the_user_gave_comes_first_and_placing_can_be_taken_back(tmp_path):
    table = NodeTable(tuple(STATES[:4]), {"coast": tuple("nyyy")}, populations=np.arange(4.0) + 1)
    dataset = with_node_table(placed(data(STATES)), table, "mine.csv")
    save_project(Project(dataset), tmp_path / "work.connie")
    dataset = load_project(tmp_path / "work.connie").dataset
    assert np.nansum(dataset.covariates.populations) == 10 and dataset.covariates.geographic
    bare = placed(dataset, "none")
    assert (choice_of(dataset), choice_of(bare)) == ("auto", "none")
    assert list(bare.node_table.columns) == ["coast"] and not bare.origin.notes
    assert bare.covariates.terms == ("population",)
    own = replace(table, positions=np.arange(8.0).reshape(4, 2))
    assert with_node_table(dataset, own, "own.csv").node_table is own


def test_simulated_nodes_are_not_placed():
    assert placed(replace(data(STATES), origin=Origin(simulated=True))).node_table is None


def test_a_map_credits_geonames_only_if_the_places_came_from_there():
    project = square_project(("France", "Ghana", "Japan", "Peru"))
    by_name = replace(project, dataset=placed(project.dataset))
    assert b"GeoNames" in network_bytes(by_name, "svg")
    assert b"GeoNames" not in network_bytes(project, "svg")


def test_the_names_of_iso_and_the_codes_of_the_eu_are_known():
    names = {
        "Taiwan, Province of China": "Taiwan",
        "Palestine, State of": "Palestinian Territory",
        "Korea, Democratic People's Republic of": "North Korea",
        "UAE": "United Arab Emirates",
        "EL": "Greece",
    }
    assert {node: place.name for node, place in places_of(names, "countries").items()} == names


def test_codes_are_placed_by_the_names_beside_them():
    table = NodeTable(tuple("abcde"), {"RegionName": tuple(COUNTRIES)})
    dataset = placed(replace(data("abcde"), node_table=table))
    assert dataset.node_table.positions[0] == pytest.approx([2.5, 47], abs=1.5)
    assert choice_of(dataset) == "auto"


def test_a_country_under_two_names_is_pointed_out():
    assert "Turkey and Türkiye" in placing_note(placed(data([*COUNTRIES, "Turkey", "Türkiye"])))
