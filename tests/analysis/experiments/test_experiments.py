import statistics
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from connie_gui.analysis.experiments import catalogue
from connie_gui.analysis.experiments.present import present_sweep, usual_values
from connie_gui.analysis.experiments.sweep import Sweep, run_sweep
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.network import Network
from connie_gui.model.project import Project
from connie_gui.pictures.experiment_charts import finding, how_to_read, read_sweep, sweep_charts
from connie_gui.simulation import Recipe, simulate
from connie_gui.simulation.wording import read_recipe, recipe_words

TINY = replace(catalogue.QUICK, nodes=30, cascades=(0.5, 20), noise=(0.4,))
RING = Network.from_edges([(f"p{n}", f"p{(n + 1) % 6}", float("nan")) for n in range(6)])


def outcome_of(name, seeds):
    (experiment,) = (each for each in catalogue.synthetic_experiments(TINY) if each.name == name)
    return list(run_sweep(replace(experiment.sweep, seeds=seeds), Control()))[-1]


def test_every_method_gains_from_more_outbreaks_and_points_are_means_over_seeds():
    outcome = outcome_of("cascades-exponential", seeds=2)
    charts = sweep_charts(outcome)
    for method, series in zip(METHODS, charts["break_even"].series, strict=True):
        few = [run.curve.break_even for run in outcome.by_method()[method] if run.cascades == 15]
        assert series.x.tolist() == [15, 600] and series.band
        assert series.y[0] == pytest.approx(statistics.mean(few))
        assert series.errors[0] == pytest.approx(statistics.stdev(few))
        assert series.y[0] < 0.6 and series.y[1] > 0.85
        assert f"{series.name}: {series.y[0]:.3g} ±" in read_sweep(charts["break_even"], 20)
    assert all(series.y[1] < series.y[0] for series in charts["weight_error"].series)


def test_next_to_no_data_can_be_plotted_and_empty_networks_are_owned_up_to():
    recipe = Recipe(graph="community", nodes=32, cascades=5, recorded=0.2)
    *_, repeated = run_sweep(Sweep(recipe, 1, methods=("netinf",)), Control())
    lines = [line for chart in sweep_charts(repeated).values() for line in chart.series]
    assert lines and all(len(line.x) == len(line.y) for line in lines)
    varied = replace(repeated, sweep=replace(repeated.sweep, vary={"cascades": (5,)}))
    assert "In 1 of 1 runs the test kept no edge" in how_to_read(varied)


def test_a_mean_curve_passes_through_its_break_even_point():
    chart = sweep_charts(outcome_of("random-weibull", seeds=1))["precision-recall"]
    for series, ring in zip(chart.series, chart.marks, strict=True):
        nearest = abs(series.x - series.y).argmin()
        assert (series.x[nearest], series.y[nearest]) == pytest.approx((ring.x, ring.y), abs=0.025)


def test_the_email_recipe_asks_for_message_counts():
    with pytest.raises(InputError, match="number of messages"):
        catalogue.email_experiment(TINY, RING)


def test_what_was_measured_stands_beside_what_the_paper_reports():
    outcome = outcome_of("noise", seeds=1)
    (own,) = outcome.by_method()["connie"]
    assert f"{own.curve.break_even:.2f} for ConNIe (paper)" in finding(outcome)


@pytest.mark.parametrize("network", [None, RING])
def test_the_first_seed_of_a_repeat_gives_the_projects_own_data(network):
    made = simulate(Recipe(nodes=9, cascades=20, noise=0.1, seed=7), network)
    project = Project(made.dataset, made.settings)
    sweep = present_sweep(project, 2)
    again = simulate(sweep.recipe, sweep.network).dataset.cascades
    assert np.array_equal(again.times, made.dataset.cascades.times) and sweep.settings is None
    assert ("nodes" in usual_values(project)) == (network is None)
    learning = project.with_settings(replace(made.settings, delay=None))
    assert present_sweep(learning, 2).settings.delay is None


def test_a_recipe_is_read_back_from_its_words():
    recipe = Recipe(
        mutual=True,
        delay=Delay.parse("preset:sars"),
        recovery=Delay.parse("gamma:mean=5,sd=1.5"),
        first_date=date(2021, 1, 4),
        cascades=10,
        noise=1 / 3,
    )
    assert read_recipe(recipe_words(recipe)) == recipe
