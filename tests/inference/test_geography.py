from dataclasses import replace

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.inference import attribute, infer
from connie_gui.inference.likelihood.terms import gravity as gravity_term
from connie_gui.inference.likelihood.terms.geography import Geography
from connie_gui.model.node_table import NodeTable
from connie_gui.model.settings import Settings
from tests.records import gravity, known, towns, weekly_spread


def test_spread_that_follows_distance_is_called_so_and_no_route_is_singled_out(towns_project):
    result, (_, distances) = towns_project.result, towns()
    assert result.verdict.level == "weak" and result.verdict.expected_from == "distance"
    assert result.verdict.headline.startswith("Spread follows distance.")
    network = result.network()
    assert network.edge_count == 180 and (network.confidence < 0.5).all()
    assert np.median(distances[network.sources, network.targets]) < 15


def test_the_curve_of_distance_holds_the_true_one(towns_project):
    curve = towns_project.result.distance_curve
    true = ((1 + curve.distances / 10) / (1 + curve.distances[0] / 10)) ** -2.5
    near = curve.distances < 50
    assert curve.rates[near] == pytest.approx(true[near], rel=0.5)
    assert ((curve.lower <= true + 1e-6) & (true <= curve.upper + 1e-6))[near].mean() > 0.8


def test_shuffled_coordinates_and_a_term_that_is_switched_off_say_nothing(towns_project):
    dataset = towns_project.dataset
    table = dataset.node_table
    shuffled = replace(table, positions=np.random.default_rng(0).permutation(table.positions))
    result = infer(dataset.cascades, None, known(dataset.cascades, shuffled))
    assert not result.held_out.ladder["distance"].clear
    assert "distance" not in result.verdict.headline.split(".")[0] and not result.distance_curve
    off = infer(dataset.cascades, Settings(without=("distance",)), dataset.covariates)
    assert list(off.held_out.ladder) == ["routes"]


def test_routes_that_carry_more_than_distance_explains_are_singled_out():
    table, distances = towns()
    pull, sources = gravity(distances, 0.5), np.arange(20)
    targets = np.argmax(distances[sources] * np.random.default_rng(0).random((20, 60)), axis=1)
    pull[sources, targets] = 0.25
    cascades = weekly_spread(pull, 80)
    result = infer(cascades, None, known(cascades, table))
    network = result.network()
    singled_out = network.confidence >= 0.5
    routes = pull[network.sources[singled_out], network.targets[singled_out]] == 0.25
    assert "some routes carry more than that explains" in result.verdict.headline
    assert routes.all() and len(routes) >= 15


@pytest.mark.parametrize("term", ["groups", "pairs"])
def test_groups_and_flows_earn_their_rung(term):
    groups = np.arange(60) % 6
    flows = np.random.default_rng(0).lognormal(0, 1.5, (60, 60))
    pull = (groups[:, None] == groups) + 0.03 if term == "groups" else flows
    cascades = weekly_spread(0.5 * pull / pull.sum(axis=1).mean(), 24)
    names = cascades.node_names
    table = NodeTable(names, {"ward": tuple(map(str, groups))}, group_column="ward")
    pairs = connie.Network(names, *np.divmod(np.arange(3600), 60), flows.ravel())
    ladder = infer(cascades, None, known(cascades, table, pairs)).held_out.ladder
    assert [name for name, gain in ladder.items() if gain.clear] == [term]


def test_a_pair_that_the_table_lacks_is_not_a_flow_of_zero():
    pairs = connie.Network.from_edges([("a", "b", 0.0), ("b", "a", 9.0), ("b", "c", 3.0)])
    cascades = connie.Cascades.from_rows([(1, name, 0) for name in "abcd"])
    facts = Geography(known(cascades, None, pairs)).facts(np.array([0, 0, 0]), np.array([1, 2, 3]))
    assert facts.others["flow"][0] < 0 and facts.others["flow"][1:].tolist() == [0, 0]
    assert facts.others["unlisted"].tolist() == [0, 1, 0]


def test_recent_counts_are_a_sources_infectiousness():
    table, distances = towns()
    cascades = weekly_spread(gravity(distances, 0.15), 50, loudness=1.5)
    result = infer(cascades, None, known(cascades, table))
    assert result.held_out.ladder["counts"].clear and result.model.weak_links.count_weight > 0


def test_coordinates_help_to_find_short_routes_from_few_outbreaks():
    table, distances = towns(80)
    pairs = np.argsort(
        (distances + 1e9 * np.eye(80)) * np.random.default_rng(0).lognormal(0, 0.3, (80, 80)),
        axis=None,
    )[:220]
    truth = connie.Network(table.names, *np.divmod(pairs, 80), np.full(220, 0.35))
    cascades = connie.simulate(truth, cascades=50).cascades
    without, given = (
        connie.score(infer(cascades, Settings(edges=220), facts).network(), truth).recall
        for facts in (None, known(cascades, table))
    )
    assert given > without + 0.1


def test_only_the_busiest_nodes_of_large_data_have_a_table_of_pairs(towns_project, monkeypatch):
    monkeypatch.setattr(gravity_term, "MOST_CORE", 45)
    dataset = towns_project.dataset
    result = infer(dataset.cascades, None, dataset.covariates)
    assert result.model.weak_links.rates.shape == (45, 45)
    assert "Only the 45 nodes with the most infections have links." in result.verdict.limits
    blame = attribute(dataset.cascades, result, result.rho)
    assert np.bincount(blame.cases, blame.probabilities) == pytest.approx(1)
