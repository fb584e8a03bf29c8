from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from connie_gui.analysis.shared_groups import setting_columns
from connie_gui.analysis.timeline import bare_timeline, lone_timeline, network_timeline
from connie_gui.analysis.tree import OUTSIDE
from connie_gui.inference import attribute, infer
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.pictures.timeline_chart import timeline_chart
from connie_gui.simulation import Recipe, simulate

DELAY = Delay.parse("gamma:mean=8,sd=3")


def solved(**recipe):
    made = simulate(Recipe(graph="random", nodes=60, degree=3, cascades=600, imports=1, **recipe))
    settings = replace(made.settings, method="exact")
    return made, infer(made.dataset.cascades, settings, validate=False)


def assert_calibrated(probabilities, right, tolerance):
    for low, high in ((0.02, 0.2), (0.2, 0.5), (0.5, 0.8), (0.8, 1.01)):
        band = (probabilities >= low) & (probabilities < high)
        assert band.sum() > 50
        assert right[band].mean() == pytest.approx(probabilities[band].mean(), abs=tolerance)


@pytest.mark.parametrize("recipe", [{}, {"delay": DELAY, "step": 7}, {"model": "sir"}])
def test_an_infector_is_the_true_one_as_often_as_its_probability_says(recipe):
    made, result = solved(**recipe)
    found = attribute(made.dataset.cascades, result, result.rho)
    assert_calibrated(found.probabilities, made.parents[found.cases] == found.infectors, 0.05)


def test_with_many_ties_the_tree_is_a_tree_and_mostly_the_true_one():
    made, result = solved(step=2)
    cascades, right = made.dataset.cascades, []
    for cascade in np.argsort(-cascades.sizes)[:15]:
        timeline = network_timeline(cascades, result, result.rho, cascade)
        links = [(parent, case) for case, parent in enumerate(timeline.parents)]
        assert nx.is_arborescence(nx.DiGraph(links))
        assert np.bincount(timeline.cases, timeline.probabilities) == pytest.approx(1)
        events = cascades.events(cascade)
        true = np.where(made.parents[events] < 0, OUTSIDE, made.parents[events] - events.start)
        right += list(timeline.parents == true)
    assert np.mean(right) > 0.6


@pytest.fixture(scope="module")
def village():
    """One outbreak among 400 people in households of 4, whose shoe size means nothing."""
    people = range(400)
    edges = [(a, b, 0.5 if a // 4 == b // 4 else 0.004) for a in people for b in people if a != b]
    made = simulate(Recipe(delay=DELAY, step=1, cascades=5), Network.from_edges(edges))
    cascades = made.dataset.cascades
    largest = cascades.sizes.argmax()
    events = cascades.events(largest)
    columns = {
        "household": tuple(str(person // 4) for person in people),
        "shoe size": tuple(str(person % 7) for person in people),
    }
    table = NodeTable(tuple(map(str, people)), columns)
    dataset = Dataset(cascades.keep(cascades.cascade_of == largest), node_table=table)
    return dataset, np.maximum(made.parents[events] - events.start, OUTSIDE)


def test_one_outbreak_teaches_which_settings_matter(village):
    dataset, true_parents = village
    by_time = lone_timeline(dataset, DELAY)
    weighted = lone_timeline(dataset, DELAY, ["household", "shoe size"])
    learned = {each.term: each for each in weighted.learned}
    household, shoes = learned["same_household_ratio"], learned["same_shoe size_ratio"]
    assert 60 < household.estimate < 400  # truly 125
    assert household.lower > 1 > shoes.lower
    assert (by_time.parents == true_parents).mean() < 0.15
    assert (weighted.parents == true_parents).mean() > 0.35
    likely = weighted.probabilities > 0.2
    right = true_parents[weighted.cases] == weighted.infectors
    assert right[likely].mean() == pytest.approx(weighted.probabilities[likely].mean(), abs=0.08)


def test_timing_alone_shares_a_case_out_by_the_delays_density():
    cascades = Cascades.from_rows([(1, "a", 0), (1, "b", 1), (1, "c", 1.5)])
    timeline = lone_timeline(Dataset(cascades), Delay.parse("exponential:mean=1"))
    chances = dict(zip(*timeline.infectors_of(2), strict=True))
    assert chances[1] / chances[0] == pytest.approx(np.e, rel=1e-4)
    assert sum(chances.values()) == pytest.approx(1)
    assert timeline.infectors_of(0)[1].tolist() == [1]


@pytest.mark.parametrize("times", [[0], [3, 3, 3], [0, 1, 2000]])
def test_odd_outbreaks_get_finite_probabilities_and_a_last_case_from_outside(times):
    cascades = Cascades.from_rows((1, node, time) for node, time in enumerate(times))
    timeline = lone_timeline(Dataset(cascades), Delay.parse("exponential:mean=1"))
    assert np.isfinite(timeline.probabilities).all()
    assert timeline.parents[-1] == OUTSIDE
    assert timeline_chart(timeline, cascades.node_names).series


def test_a_recorded_infector_is_never_taken_for_a_setting():
    columns = {
        "Infected by": ("", "a", "a"),
        "ward": ("1", "1", "2"),
        "phone": ("7", "8", "9"),
        "rash": ("1861-11-01", "1861-11-01", "1861-11-02"),
    }
    table = NodeTable(("a", "b", "c"), columns)
    assert setting_columns(table) == ["ward"]
    dataset = Dataset(Cascades.from_rows([(1, "a", 0), (1, "b", 8)]), node_table=table)
    with pytest.raises(InputError, match="'Infected by' does not name a shared group"):
        lone_timeline(dataset, DELAY, ["Infected by"])


def test_the_epidemic_curve_has_a_bar_for_each_week():
    cascades = Cascades.from_rows(
        (1, node, day) for node, day in enumerate([0, 7, 7, 7, 7, 21, 21])
    )
    chart = timeline_chart(bare_timeline(cascades, 0), cascades.node_names)
    (curve,) = chart.series
    assert curve.x.tolist() == [0, 7, 14, 21]
    assert (curve.y * 4).tolist() == [1, 4, 0, 2]
    assert chart.y.ticks[-1] == (1, "4 new")
