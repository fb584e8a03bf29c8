from dataclasses import replace

import numpy as np
import pytest

from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.simulation import GRAPHS, Recipe, simulate


def truth_of(network=None, **recipe):
    return simulate(Recipe(cascades=1, **recipe), network).dataset.truth


def weights_of(network):
    return {edge[:2]: edge[2] for edge in network.to_networkx().edges(data="probability")}


@pytest.mark.parametrize("graph", GRAPHS)
def test_every_graph_is_simple_and_weighted_within_the_range(graph):
    truth = truth_of(graph=graph, nodes=60, degree=3, min_weight=0.2, max_weight=0.4)
    assert len(weights_of(truth)) == truth.edge_count
    assert (truth.sources != truth.targets).all()
    assert truth.weights.min() >= 0.2 and truth.weights.max() <= 0.4
    if GRAPHS[graph].sized and GRAPHS[graph].has_degree:
        assert truth.node_count == 60
        assert truth.edge_count == (3 * 57 if graph == "scale-free" else 180)


@pytest.mark.parametrize(
    ("graph", "neighbours"),
    [
        ("ring", [2] * 9),
        ("star", [8] + [1] * 8),
        ("tree", [2, 3, 3, 3, 1, 1, 1, 1, 1]),
        ("grid", [2, 3, 2, 3, 4, 3, 2, 3, 2]),
    ],
)
def test_a_regular_shape_has_its_ties_both_ways(graph, neighbours):
    truth = truth_of(graph=graph, nodes=9, degree=7)
    assert np.bincount(truth.sources).tolist() == np.bincount(truth.targets).tolist() == neighbours


def test_scale_free_edges_point_to_elders_unless_flipped():
    plain, flipped = truth_of(nodes=1000), truth_of(nodes=1000, flip=0.3)
    assert (plain.sources > plain.targets).all()
    assert np.bincount(plain.targets).max() > 30
    assert (flipped.sources < flipped.targets).mean() == pytest.approx(0.3, abs=0.04)


def test_most_community_edges_stay_within_their_group():
    dataset = simulate(Recipe(graph="community", nodes=400, cascades=1)).dataset
    groups = np.array(dataset.node_table.columns[dataset.node_table.group_column])
    assert len(set(groups)) == 4
    assert 0.85 < (groups[dataset.truth.sources] == groups[dataset.truth.targets]).mean() < 0.97


def test_the_karate_club_has_its_78_ties_both_ways():
    edges = weights_of(truth_of(graph="karate"))
    assert len(edges) == 2 * 78
    assert all((target, source) in edges for source, target in edges)


def test_message_counts_follow_the_papers_formula_and_repeated_pairs_add_up():
    counts = Network.from_edges([("a", "b", 60), ("a", "b", 40), ("b", "c", 1), ("c", "c", 9)])
    assert weights_of(truth_of(counts, weights="messages")) == pytest.approx(
        {("a", "b"): 0.140447, ("b", "c"): 0.05095}, abs=1e-6
    )


def test_a_loaded_network_keeps_its_probabilities_in_both_directions_if_undirected():
    network = Network.from_edges([("a", "b", 0.3), ("b", "c", 0.0)])
    assert weights_of(truth_of(network)) == {("a", "b"): 0.3}
    both = weights_of(truth_of(replace(network, directed=False)))
    assert both == {("a", "b"): 0.3, ("b", "a"): 0.3}


def test_counts_are_not_taken_for_probabilities():
    with pytest.raises(InputError, match="messages if they are counts"):
        truth_of(Network.from_edges([("a", "b", 12)]))


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ({"graph": "torus"}, "no graph 'torus'"),
        ({"nodes": 4, "degree": 2}, "more than 4 nodes"),
        ({"nodes": 0}, "number of nodes must be from 2"),
        ({"noise": float("nan")}, "timing noise must be 0 or more"),
        ({"seed": -1}, "The seed must be 0 or more"),
        ({"min_weight": 0.9, "max_weight": 0.1}, "smallest probability"),
        ({"degree": 0}, "no edge that can transmit"),
        ({"weights": "messages"}, "need a count"),
        ({"start_span": 10, "horizon": 5}, "must end after time 10"),
    ],
)
def test_an_impossible_recipe_names_its_cause(recipe, cause):
    with pytest.raises(InputError, match=cause):
        simulate(Recipe(**recipe))
