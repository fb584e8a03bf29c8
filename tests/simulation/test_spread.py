import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import Cancelled
from connie_gui.model.network import Network
from connie_gui.simulation import Recipe, examples, recipe_of, simulate, simulate_again


def links(made):
    """The (source, target) names of every transmission."""
    cascades, cases = made.dataset.cascades, np.flatnonzero(made.parents >= 0)
    names = np.array(cascades.node_names)[cascades.nodes]
    return list(zip(names[made.parents[cases]], names[cases], strict=True))


def lags(made):
    times, cases = made.dataset.cascades.times, np.flatnonzero(made.parents >= 0)
    return times[cases] - times[made.parents[cases]]


def share_passed_on(probability, **recipe):
    pair = Network.from_edges([("a", "b", probability)])
    made = simulate(Recipe(cascades=20_000, **recipe), pair)
    return len(links(made)) / made.dataset.cascades.case_counts[0], made


def test_an_edge_transmits_with_its_probability_after_the_delay():
    share, made = share_passed_on(0.3, delay=Delay.parse("gamma:mean=8,sd=4"))
    assert share == pytest.approx(0.3, abs=0.015)
    assert (lags(made).mean(), lags(made).std()) == pytest.approx((8, 4), abs=0.25)


def test_an_attempt_fails_once_its_case_has_recovered():
    # An exponential delay of mean 1 beats an exponential recovery of mean 3 three times in four.
    share, _ = share_passed_on(0.8, model="sir", recovery=Delay.parse("exponential:mean=3"))
    assert share == pytest.approx(0.8 * 0.75, abs=0.015)


def test_the_first_attempt_to_arrive_is_the_infector():
    triangle = Network.from_edges([("a", "b", 1), ("b", "c", 1), ("a", "c", 1)])
    found = links(simulate(Recipe(cascades=15_000), triangle))
    # One exponential delay is shorter than the sum of two others three times in four.
    assert found.count(("a", "c")) / found.count(("a", "b")) == pytest.approx(0.75, abs=0.025)


def test_under_sis_a_node_is_infected_again_only_after_it_has_recovered():
    made = simulate(Recipe(graph="florentine", model="sis", min_weight=0.8, cascades=50))
    cascades = made.dataset.cascades
    assert cascades.repeats.sum() > 100
    assert cascades.times.max() <= made.settings.horizon
    recovered = {}
    rows = zip(
        cascades.cascade_of, cascades.nodes, cascades.times, cascades.recoveries, strict=True
    )
    for outbreak, node, time, recovery in rows:
        assert recovered.get((outbreak, node), -math.inf) <= time
        recovered[outbreak, node] = recovery


@pytest.mark.parametrize("model", ["si", "sir", "sis"])
def test_parents_follow_true_edges_even_when_the_record_reorders_the_cases(model):
    recipe = Recipe(graph="random", model=model, cascades=200, noise=0.5, step=1, imports=1)
    made = simulate(recipe)
    cases, outbreak = np.flatnonzero(made.parents >= 0), made.dataset.cascades.cascade_of
    assert (lags(made) < 0).any()
    assert set(links(made)) <= set(made.dataset.truth.to_networkx().edges)
    assert (outbreak[cases] == outbreak[made.parents[cases]]).all()


def test_it_stops_as_soon_as_99_percent_of_the_edges_have_transmitted():
    made = simulate(Recipe(graph="random", nodes=100))
    fewer = simulate(Recipe(graph="random", cascades=made.dataset.cascades.cascade_count - 1))
    assert len(set(links(fewer))) < 198 <= len(set(links(made)))


def test_the_cap_stops_it_sooner_and_says_so():
    dataset = simulate(Recipe(max_cascades=10)).dataset
    assert dataset.cascades.cascade_count == 10
    assert "cap of 10 outbreaks" in dataset.origin.notes[0]


def test_noise_is_the_mean_absolute_error_over_the_mean_delay():
    delay = Delay.parse("exponential:mean=5")
    cascades = simulate(Recipe(degree=0, cascades=20_000, delay=delay, noise=0.4)).dataset.cascades
    assert np.abs(cascades.times).mean() == pytest.approx(2, abs=0.05)


def test_imports_add_their_mean_number_of_cases_from_outside():
    made = simulate(Recipe(nodes=2000, degree=0, cascades=2000, imports=3, import_span=7))
    assert (made.parents == -1).all()
    assert made.dataset.cascades.sizes.mean() == pytest.approx(4, abs=0.12)
    assert made.dataset.cascades.times.max() == pytest.approx(7, abs=0.05)


def test_weekly_records_fall_on_the_weekday_of_the_first_date_and_end_at_the_horizon():
    delay, monday = Delay.parse("preset:ebola"), date(2024, 1, 1)
    recipe = Recipe(delay=delay, cascades=200, step=7, horizon=30, first_date=monday)
    cascades = simulate(recipe).dataset.cascades
    days = {cascades.axis.format_time(time) for time in cascades.times}
    assert days == {f"2024-01-{day:02}" for day in (1, 8, 15, 22, 29)}


def test_the_seed_alone_decides_the_data():
    first, again, other = (simulate(Recipe(cascades=50, seed=s)).dataset for s in (3, 3, 4))
    assert np.array_equal(first.cascades.times, again.cascades.times)
    assert not np.array_equal(first.truth.weights, other.truth.weights)


def test_a_long_simulation_can_be_cancelled():
    control = Control(lambda progress: progress.done and control.cancel.set())
    with pytest.raises(Cancelled):
        simulate(Recipe(cascades=10_000_000), control=control)


@pytest.mark.parametrize("name", examples())
def test_every_example_is_labelled_as_simulated(name):
    origin = examples()[name].simulate().dataset.origin
    assert origin.simulated
    assert origin.name == f"Simulated: {examples()[name].title}"


def test_the_districts_example_has_weekly_dates_places_and_groups():
    dataset = examples()["districts"].simulate().dataset
    assert dataset.cascades.axis.calendar
    assert dataset.cascades.step == 7
    assert dataset.node_table.positions.shape == (60, 2)
    assert len(set(dataset.node_table.columns["group"])) == 4


def test_in_rounds_each_case_comes_one_round_after_its_cause():
    made = simulate(Recipe(graph="karate", rounds=True, cascades=20, max_weight=0.3))
    times, caused = made.dataset.cascades.times, made.parents >= 0
    assert caused.any() and (times[caused] - times[made.parents[caused]] == 1).all()
    assert (times[~caused] == 0).all()


@pytest.mark.parametrize("name", ["districts", "karate"])
def test_simulating_again_gives_what_the_changed_recipe_would(name):
    recipe = replace(examples()[name].recipe, cascades=5)
    dataset = simulate(recipe).dataset
    assert recipe_of(dataset) == recipe
    changed = replace(recipe, cascades=9, noise=0.2, recorded=0.7)
    again = simulate_again(dataset, changed)
    assert again.truth is dataset.truth and recipe_of(again) == changed
    assert np.array_equal(again.cascades.times, simulate(changed).dataset.cascades.times)


@pytest.mark.parametrize("text", ["", "[]", '{"nodes": 1}', '{"colour": 1}', '{"delay": 3}'])
def test_a_recipe_that_cannot_be_followed_is_none(text):
    assert Recipe.from_text(text) is None
