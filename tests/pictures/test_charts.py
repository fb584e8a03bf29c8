import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.tuning import cautions, traces_of
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Project
from connie_gui.model.result import DelayFit, HeldOut, Result
from connie_gui.model.settings import Settings
from connie_gui.pictures import charts, tuning_charts


def solved():
    """a→b enters the path first, then the spurious a→c. The true b→c is never found."""
    cascades = Cascades.from_rows([(1, "a", 0), (1, "b", 1), (1, "c", 2)])
    pieces = np.array([(0, 1, 0, 10, 0.5, 0, 0, 0, 0), (0, 2, 0, 1, 0.125, 0, 0, 0, 0)], PIECE)
    stops = np.array([10.0, 1.0, 0.0])
    result = Result(
        Settings(),
        NetworkPath(cascades.node_names, pieces, stops, continuous=True),
        rho=1.0,
        auto_rho=1.0,
        delay=Delay.parse("exponential:mean=1"),
        held_out=HeldOut(stops, np.array([-3.0, -1.0, -2.0]), -3.0, 0.1, 5),
        delay_fit=DelayFit(np.arange(3.0), np.array([0.9, 0.1]), np.array([0.6, 0.2]), poor=True),
    )
    truth = Network.from_edges([("a", "b", 0.5), ("b", "c", 0.25)])
    return Project(Dataset(cascades, truth=truth), results={"exact": result})


def test_the_dot_follows_rho_while_the_curve_stays_the_same_object():
    project = solved()
    sparse, dense = (charts.precision_recall_chart(replace(project, rho=rho)) for rho in (5, 0))
    assert (sparse.marks[-1].x, sparse.marks[-1].y) == (0.5, 1)
    assert (dense.marks[-1].x, dense.marks[-1].y) == (0.5, 0.5)
    assert sparse.series[0] is dense.series[0]


def test_the_error_plot_marks_the_true_count_and_the_present_error():
    chart = charts.weight_error_chart(solved())
    assert chart.guides[0].value == 2
    assert (chart.marks[0].x, chart.marks[0].y) == (1, pytest.approx(0.25**2 / 2))


def test_spurious_and_missed_edges_lie_on_the_axes_of_the_estimate_plot():
    chart = charts.estimate_chart(replace(solved(), rho=0))
    points = {series.name: (*series.x, *series.y) for series in chart.series if series.name}
    assert points == {"Found": (0.5, 0.5), "Spurious": (0, 0.125), "Missed": (0.25, 0)}


def test_rho_zero_has_a_place_on_the_logarithmic_held_out_plot():
    chart = tuning_charts.tuning_charts(replace(solved(), rho=0), "rho")["held_out_gain"]
    assert chart.marks[0].x > 0
    assert chart.marks[0].y == 1  # −2 against the −3 of no network
    assert chart.guides[1].value == 0


def test_a_plunge_at_small_rho_does_not_flatten_a_small_gain():
    project = solved()
    held_out = replace(project.result.held_out, scores=np.array([-3, -2.98, -8]), error=0.005)
    results = {"exact": replace(project.result, held_out=held_out)}
    chart = tuning_charts.tuning_charts(replace(project, results=results, rho=0), "edges")[
        "held_out_gain"
    ]
    low, high = chart.y.limits
    assert low < 0 < 0.02 < high < low + 0.2
    assert (chart.marks[0].y, chart.marks[0].label) == (low, "↓ −5")


def test_the_lines_of_the_tuning_plots_stay_the_same_objects_while_rho_moves():
    project = solved()
    sparse, dense = (tuning_charts.tuning_charts(replace(project, rho=r), "edges") for r in (5, 0))
    assert all(sparse[name].series is dense[name].series for name in sparse)
    assert [plots["precision"].marks[0].y for plots in (sparse, dense)] == [1, 0.5]


def test_gains_from_different_baselines_are_not_passed_off_as_comparable():
    project = solved()
    own = project.result
    other = replace(own, settings=Settings(method="netinf"))
    for baseline, warned in ((-3.0, False), (-2.5, True)):
        other = replace(other, held_out=replace(own.held_out, baseline=baseline))
        said = cautions(traces_of(replace(project, results={"exact": own, "netinf": other})))
        assert any("do not share a baseline" in each for each in said) == warned


def test_only_plots_with_something_to_show_are_listed():
    project = solved()
    unknown = replace(project, dataset=replace(project.dataset, truth=None))
    assert len(charts.project_charts(project)) == 7
    assert [chart.title for chart in charts.project_charts(unknown)] == [
        "Edges kept",
        "Held-out gain",
        "Spread of the probabilities",
        "Delay between infections",
    ]
    assert charts.project_charts(Project(project.dataset)) == []
    assert "true network" in charts.weight_error_chart(unknown).note
    assert "fits badly" in charts.delay_chart(project).note


def test_remembered_curves_do_not_keep_an_old_result_alive():
    project = solved()
    charts.project_charts(project)
    path = weakref.ref(project.result.path)
    del project
    gc.collect()
    assert path() is None
