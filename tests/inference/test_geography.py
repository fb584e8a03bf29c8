from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.inference import attribute, infer
from connie_gui.inference.data.record import observe
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.ladder import climb
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.job import Job
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.node_table import NodeTable
from connie_gui.model.settings import Settings
from tests.records import gravity, known, spread_by_counts, towns, weekly_spread


def test_spread_that_follows_distance_is_called_so_and_no_route_is_singled_out(towns_project):
    result = towns_project.result
    assert result.verdict.level == "weak" and result.verdict.passed is False
    assert result.verdict.headline.startswith("Spread follows distance.")
    assert result.network().edge_count == 0 and result.model.routes is None


def test_the_interval_of_the_decay_holds_the_true_one_and_is_not_idle(towns_project):
    decay = {each.term: each for each in towns_project.result.coefficients}["distance_decay"]
    assert 1.4 < decay.lower < 2.5 < decay.upper < 5


def test_three_outbreaks_are_enough_to_show_that_spread_follows_distance():
    table, distances = towns(100)
    cascades = weekly_spread(gravity(distances, 0.8), 3, seed=2)
    verdict = infer(cascades, None, known(cascades, table)).verdict
    assert verdict.headline.startswith("Spread follows distance.")


def test_the_model_that_forecasts_has_both_the_distance_and_the_routes_that_were_scored():
    table, distances = towns()
    pull = gravity(distances, 0.5)
    pull[np.arange(20), np.argmax(distances[:20], axis=1)] = 0.25
    cascades, fresh = (weekly_spread(pull, 80, seed) for seed in (1, 2))
    result = infer(cascades, None, known(cascades, table))
    record, held_out = observe(fresh, Settings()), result.held_out
    with closing(Runner(Control())) as runner:
        scores = Prediction(result.model, record, runner).log_likelihood(
            result.model.routes, record.later
        )
    assert result.model.pairs and result.model.routes
    assert scores.mean() == pytest.approx(
        held_out.baseline + held_out.ladder["routes"].value, abs=0.08
    )


def test_links_that_run_one_way_are_not_taken_to_be_mutual():
    table, distances = towns()
    factors = np.random.default_rng(0).gamma(0.3, 1 / 0.3, (60, 60))
    found = []
    for each in (factors, np.triu(factors) + np.triu(factors, 1).T):
        cascades = weekly_spread(gravity(distances, 0.6) * each, 60)
        record, settings = observe(cascades, Settings()), Settings()
        with closing(Runner(Control())) as runner:
            job = Job(record, settings, Geography(known(cascades, table)), runner)
            null = climb(job, SerialInterval(Delay.parse("exponential:mean=2"), 1.0)).null
        found.append(null.background.pair_frailties.reciprocity)
    assert found[0] == 0 < found[1]


def test_coordinates_beyond_all_reason_are_refused():
    table = replace(towns()[0], positions=towns()[0].positions * 1e200)
    with pytest.raises(connie.InputError, match=r"coordinate of .* is too large"):
        known(weekly_spread(gravity(towns()[1]), 3), table)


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
    assert "some edges carry more than that explains" in result.verdict.headline
    assert routes.sum() >= 15 and routes[network.confidence[singled_out] >= 0.9].all()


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
    blind = infer(cascades, Settings(without=("counts",)), known(cascades, table))
    with_counts, without = (each.held_out.ladder["distance"] for each in (result, blind))
    assert with_counts.value > without.value + without.error


def test_routes_between_places_are_timed_by_their_sources_counts():
    table, distances = towns(40)
    pull, far = gravity(distances, 0.02), np.argmax(distances[:8], axis=1)
    pull[np.arange(8), far] = 0.03
    cascades = spread_by_counts(pull, 40)
    result = infer(cascades, None, known(cascades, table))
    largest = np.argmax(cascades.sizes)
    network, current = result.network(), cascades.keep(cascades.cascade_of == largest)
    assert result.model.route_dose > 0 and result.verdict.passed
    assert np.sum(pull[network.sources, network.targets] == 0.03) >= 6
    blame = attribute(cascades, result, result.rho, [0])
    assert np.bincount(blame.cases, blame.probabilities) == pytest.approx(1)
    assert 0 < connie.forecast(result, current, as_of=current.times[3]).risks.max() < 1


def test_a_core_that_would_say_too_little_is_said_to_be_left_out(towns_project, monkeypatch):
    monkeypatch.setattr(caps, "MOST_CORE", 5)
    result = infer(towns_project.dataset.cascades, None, towns_project.dataset.covariates)
    assert any("were not tested" in note for note in result.notes)


def test_coordinates_help_to_find_short_routes():
    table, distances = towns(80)
    pairs = np.argsort(
        (distances + 1e9 * np.eye(80)) * np.random.default_rng(0).lognormal(0, 0.3, (80, 80)),
        axis=None,
    )[:220]
    truth = connie.Network(table.names, *np.divmod(pairs, 80), np.full(220, 0.35))
    cascades = connie.simulate(truth, cascades=200).cascades
    without, given = (
        connie.score(infer(cascades, Settings(edges=220), facts).network(), truth).recall
        for facts in (None, known(cascades, table))
    )
    assert given > without + 0.05


def test_only_the_busiest_nodes_of_large_data_have_a_table_of_pairs(towns_project, monkeypatch):
    monkeypatch.setattr(caps, "MOST_CORE", 45)
    dataset = towns_project.dataset
    result = infer(dataset.cascades, None, dataset.covariates)
    assert result.model.pairs.rates.shape == (45, 45)
    assert any("only among the 45 nodes" in limit for limit in result.verdict.limits)
    blame = attribute(dataset.cascades, result, result.rho)
    assert np.bincount(blame.cases, blame.probabilities) == pytest.approx(1)
