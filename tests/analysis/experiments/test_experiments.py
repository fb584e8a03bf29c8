import statistics
from dataclasses import replace

import pytest

from connie_gui.analysis.experiments import catalogue
from connie_gui.analysis.experiments.run import run_experiment
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.network import Network
from connie_gui.pictures.experiment_charts import figures, finding

TINY = replace(catalogue.QUICK, nodes=30, cascades=(0.5, 20), noise=(0.4,))


def outcome_of(name, seeds):
    (experiment,) = (each for each in catalogue.synthetic_experiments(TINY) if each.name == name)
    return list(run_experiment(experiment, seeds, Control()))[-1]


def test_every_method_gains_from_more_outbreaks_and_points_are_means_over_seeds():
    outcome = outcome_of("cascades-exponential", seeds=2)
    break_even, error = figures(outcome)
    assert break_even.methods == tuple(METHODS)
    for method, series in zip(METHODS, break_even.chart.series, strict=True):
        few = [r.curve.break_even for r in outcome.runs if (r.method, r.cascades) == (method, 15)]
        assert series.x.tolist() == [15, 600]
        assert series.y[0] == pytest.approx(statistics.mean(few))
        assert series.errors[0] == pytest.approx(statistics.stdev(few))
        assert series.y[0] < 0.6 and series.y[1] > 0.85
    assert all(series.y[1] < series.y[0] for series in error.chart.series)


def test_a_mean_curve_passes_through_its_break_even_point():
    chart = figures(outcome_of("random-weibull", seeds=1))[0].chart
    for series, ring in zip(chart.series, chart.marks, strict=True):
        nearest = abs(series.x - series.y).argmin()
        assert (series.x[nearest], series.y[nearest]) == pytest.approx((ring.x, ring.y), abs=0.025)


def test_the_email_recipe_asks_for_message_counts():
    with pytest.raises(InputError, match="number of messages"):
        catalogue.email_experiment(TINY, Network.from_edges([("a", "b", float("nan"))]))


def test_what_was_measured_stands_beside_what_the_paper_reports():
    outcome = outcome_of("noise", seeds=1)
    own = next(run for run in outcome.runs if run.method == "connie")
    assert outcome.experiment.claim.startswith("The paper reports")
    assert f"{own.curve.break_even:.2f} for ConNIe (paper)" in finding(outcome)
