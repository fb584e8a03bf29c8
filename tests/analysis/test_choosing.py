from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.choosing import choose, choose_again, choose_in
from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice, Period
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.time_axis import CALENDAR
from tests.handmade import square_project

BY_REGION = DataChoice(roll_up="region")


def rows(cascades):
    parts = zip(cascades.cascade_of, cascades.nodes, cascades.times, strict=True)
    return [(cascades.cascade_names[c], cascades.node_names[n], t) for c, n, t in parts]


def links(network):
    parts = zip(network.sources, network.targets, network.weights, strict=True)
    return {(network.node_names[s], network.node_names[t]): w for s, t, w in parts}


@pytest.fixture
def towns():
    """a and b lie in the West, either side of 180°; c is in the East, and d has no row."""
    cascades = Cascades.from_rows(
        [
            *(("1 A", node, time) for node, time in (("b", 0), ("a", 1), ("c", 12), ("d", 13))),
            *(("1 B", node, time) for node, time in (("c", 10.5), ("a", 11))),
            ("2 [A]", "a", 20),
        ]
    )
    counted = np.array([[0, 0, 0], [1, 1, 0], [0, 1, 1]])  # outbreak, node, time
    cascades = replace(cascades, axis=CALENDAR).with_counts(
        ["1 A"], ["a", "b"], counted[0], counted[1], counted[2] * 1.0, np.array([2.0, 3, 4])
    )
    table = NodeTable(
        ("a", "b", "c"),
        {"region": ("West", "West", "East"), "title": ("Ay", "Bee", "Sea"), "pop": ("1", "3", "5")},
        label_column="title",
        positions=np.array([[179.0, 0], [-177, 4], [100, 9]]),
        geographic=True,
        populations=np.array([1.0, 3, 5]),
    )
    flows = Network.from_edges([("a", "b", 9), ("a", "c", 1), ("b", "c", 2), ("d", "a", 7)])
    truth = Network.from_edges([("a", "b", 0.5), ("b", "c", 0.4), ("c", "d", 0.3)])
    return Dataset(cascades, truth=truth, node_table=table, pairs=flows)


@pytest.mark.parametrize(
    ("choice", "left"),
    [
        (DataChoice(keep_outbreaks=("*A*",)), ("1 A", "2 [A]")),
        (DataChoice(keep_outbreaks=("*[A]",)), ("2 [A]",)),
        (DataChoice(keep_outbreaks=("1 ?",), drop_outbreaks=("1 A",)), ("1 B",)),
        (DataChoice(keep_dates=Period(1, 10)), ("1 B",)),  # noon of day 10 is on day 10
        (DataChoice(drop_dates=Period(until=10)), ("2 [A]",)),
    ],
)
def test_outbreaks_are_kept_whole_by_name_or_by_their_first_date(towns, choice, left):
    expected = [row for row in rows(towns.cascades) if row[0] in left]
    assert rows(choose(towns, choice).cascades) == expected


@pytest.mark.parametrize("entries", [("a", "b"), ("Ay", "B*"), ("region=West",)])
def test_nodes_are_kept_by_name_label_or_column_and_the_truth_follows(towns, entries):
    chosen = choose(towns, DataChoice(keep_nodes=entries))
    assert chosen.cascades.node_names == ("a", "b")
    assert links(chosen.truth) == {("a", "b"): 0.5}


def test_a_roll_up_merges_onsets_counts_populations_places_and_flows(towns):
    chosen = choose(towns, BY_REGION)
    cascades, table = chosen.cascades, chosen.node_table
    assert rows(cascades)[:3] == [("1 A", "West", 0), ("1 A", "East", 12), ("1 A", "d", 13)]
    counts = cascades.counts
    assert np.array_equal([counts.cascades, counts.times, counts.values], [[0, 0], [0, 1], [2, 7]])
    assert {cascades.node_names[node] for node in counts.nodes} == {"West"}
    west = table.names.index("West")
    assert (table.populations[west], table.columns["pop"][west]) == (4, "4")
    assert table.positions[west] == pytest.approx([-178, 3])
    assert set(table.columns["title"]) == {""}
    assert links(chosen.pairs) == {("West", "East"): 3, ("d", "West"): 7}
    assert set(links(chosen.truth)) == {("West", "East"), ("East", "d")}
    assert np.isnan(chosen.truth.weights).all()
    assert "for want of a value: 'd'." in " ".join(describe_effect(chosen))


def test_a_dropped_node_takes_its_counts_with_it(towns):
    cascades = choose(towns, DataChoice(drop_nodes=("a",))).cascades
    assert cascades.counts.values.tolist() == [2, 3]
    assert cascades.node_names[cascades.counts.nodes[0]] == "b"


def test_a_node_merged_into_another_takes_its_label(towns):
    chosen = choose(towns, DataChoice(rename={"a": "c", "b": "x"}))
    table = chosen.node_table
    assert dict(zip(table.names, table.columns["title"], strict=True))["c"] == "Sea"
    assert chosen.cascades.node_names == ("c", "d", "x")
    assert list(describe_choice(chosen)) == ["Renamed 'a' to 'c' and 'b' to 'x'."]


def test_a_merged_node_is_reinfected_only_once_all_its_members_have_recovered():
    cascades = Cascades.from_codes(
        ["x"], ["a", "b"], [0] * 4, [0, 1, 1, 0], [0, 1, 3, 8], [5, 2, 6, 9]
    )
    merged = choose(Dataset(cascades), DataChoice(rename={"b": "a"})).cascades
    assert (merged.times.tolist(), merged.recoveries.tolist()) == ([0, 8], [6, 9])


def test_the_original_comes_back_from_a_saved_project(towns, tmp_path):
    choice = replace(BY_REGION, keep_dates=Period(until=5), rename={"West": "W"})
    save_project(Project(choose(towns, choice)), tmp_path / "p.connie")
    loaded = load_project(tmp_path / "p.connie").dataset
    assert loaded.choice == choice and "W" in loaded.cascades.node_names
    back = choose(loaded, DataChoice())
    assert rows(back.cascades) == rows(towns.cascades) and back.chosen is None
    assert (back.node_table.names, links(back.pairs)) == (("a", "b", "c"), links(towns.pairs))


def test_a_table_loaded_after_a_choice_outlives_the_next(towns):
    bare = choose(replace(towns, node_table=None), DataChoice(drop_outbreaks=("1 B",)))
    rolled = choose(bare.with_file("node_table", towns.node_table, "towns.csv"), BY_REGION)
    of_regions = NodeTable(("West", "East"))
    rolled = rolled.with_file("node_table", of_regions, "regions.csv")
    assert choose(rolled, replace(BY_REGION, drop_outbreaks=("1 A",))).node_table is of_regions
    assert choose(rolled, DataChoice()).node_table is towns.node_table


def test_nodes_keep_their_places_and_a_new_reading_keeps_the_choice():
    project = choose_in(replace(square_project(), title="Ward 4"), DataChoice(drop_nodes=("b",)))
    assert project.title == "Ward 4"
    assert project.layout.positions.tolist() == [[0, 0], [1, 1], [0, 1]] and not project.results
    again = choose_again(project, lambda _: square_project(tuple("abcz")))
    assert again.dataset.cascades.node_names == ("a", "c", "z")
    with pytest.raises(InputError, match="does not fit the new reading"):
        choose_again(project, lambda _: square_project(tuple("wxyz")))


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        (DataChoice(drop_outbreaks=("3",)), "No outbreak matches '3'"),
        (DataChoice(keep_nodes=("region=North",)), "No node matches"),
        (DataChoice(keep_dates=Period(50)), "leaves no infections"),
        (DataChoice(roll_up="county"), "no column 'county'. It has region"),
        (DataChoice(rename={"e": "a"}), "no node 'e'"),
        (DataChoice(rename={"a": " "}), "is empty"),
    ],
)
def test_a_choice_that_cannot_be_made_names_its_cause(towns, choice, cause):
    with pytest.raises(InputError, match=cause):
        choose(towns, choice)
