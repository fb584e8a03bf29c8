from dataclasses import replace

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.analysis.containment import contain
from connie_gui.analysis.forecast import forecast
from connie_gui.analysis.timeline import network_timeline
from connie_gui.inference.predict import track_record
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Baseline, Calibration, Learned, Routes
from connie_gui.model.project import Outlook
from tests.handmade import square_project
from tests.records import gravity, towns


@pytest.fixture
def chain():
    """a → b (0.8) and b → c (0.5), with delays of mean 1 and nothing from outside."""
    routes = Routes(np.array([0, 1]), np.array([1, 2]), np.array([0.8, 0.5]))
    baseline = Baseline(np.ones(4), np.zeros(9), 1.0)
    model = Learned(Delay.parse("exponential:mean=1"), 0, 0, np.ones(4), baseline, routes=routes)
    return replace(square_project().result, model=model)


def risks(found):
    return {(outbreak, node): (risk, source) for outbreak, node, risk, source in found.rows()}


def test_risks_along_a_chain_are_those_worked_out_by_hand(chain):
    found = risks(connie.forecast(chain, connie.Cascades.from_rows([("x", "a", 5)]), ahead=2))
    assert found["x", "b"] == (pytest.approx(0.8 * (1 - np.exp(-2)), abs=1e-3), "a")
    assert found["x", "c"] == (pytest.approx(0.4 * (1 - 3 * np.exp(-2)), abs=5e-3), "b")
    assert found["x", "d"] == (0, None) and ("x", "a") not in found


def test_a_wait_that_brought_no_case_lowers_the_risk(chain):
    current = connie.Cascades.from_rows([("x", "a", 5), ("y", "d", 6), ("y", "b", 7)])
    found = risks(connie.forecast(chain, current, as_of=6, ahead=50))
    late = 0.8 * np.exp(-1)
    assert found["x", "b"][0] == pytest.approx(late / (late + 0.2), abs=1e-3)
    assert found["y", "b"][0] == 0  # its case at 7 is not known yet


def test_each_outbreak_is_forecast_from_its_own_cases_alone(towns_project):
    rows = [("x", "t3", 0), ("x", "t9", 1)]
    alone, together = (
        risks(connie.forecast(towns_project.result, connie.Cascades.from_rows(r), as_of="last"))
        for r in (rows, [*rows, ("y", "t5", 1), ("y", "t6", 4)])
    )
    assert len(alone) == 58
    assert [together[key][0] for key in alone] == pytest.approx(
        [r for r, _ in alone.values()], rel=1e-5
    )


def test_risks_follow_the_true_hazards_and_name_the_near_source(towns_project):
    _, distances = towns()
    current = connie.Cascades.from_rows([("x", "t3", 0), ("x", "t9", 1), ("x", "t20", 1)])
    found = connie.forecast(towns_project.result, current)
    true = -np.expm1(-gravity(distances)[[3, 9, 20]].sum(axis=0)[found.nodes] - 0.001)
    assert found.ahead == 1 and np.corrcoef(found.risks, true)[0, 1] > 0.9
    assert found.risks.sum() == pytest.approx(true.sum(), rel=0.35)
    nearest = np.array([3, 9, 20])[np.argmin(distances[[3, 9, 20]], axis=0)]
    assert (found.sources == nearest[found.nodes])[:10].mean() >= 0.8


@pytest.mark.parametrize("recipe", [None, {}, {"step": 1}, {"imports": 2, "max_weight": 0.6}])
def test_risks_come_true_as_often_as_they_say_on_held_out_outbreaks(recipe, towns_project):
    result = towns_project.result
    if recipe is not None:
        result = connie.infer(
            connie.simulate(graph="random", nodes=50, cascades=500, **recipe).cascades
        )
    record = result.held_out.track_record
    assert record.top_tenth > record.by_frequency + 0.1
    expected, found = record.forecasts * record.stated, record.forecasts * record.happened
    assert (np.abs(found - expected) < 0.15 * expected + 4 * np.sqrt(expected) + 3).all()


def test_unknown_places_are_named_and_an_old_result_asks_for_a_run(chain):
    with pytest.warns(UserWarning, match="does not know 1 node.*Mars"):
        connie.forecast(chain, connie.Cascades.from_rows([(1, "a", 0), (1, "Mars", 1)]))
    with pytest.raises(connie.InputError, match="no infection to forecast from"):
        connie.forecast(chain, connie.Cascades.from_rows([(1, "Mars", 1)]))
    with pytest.raises(connie.InputError, match="Run the inference again"):
        connie.forecast(square_project().result, connie.Cascades.from_rows([(1, "a", 0)]))


def test_protecting_the_next_link_of_a_chain_stops_it(chain):
    outlook = Outlook(connie.Cascades.from_rows([("x", "a", 0)]), ahead=30)
    found = contain(chain, outlook, 1, Control())
    assert found.protected.tolist() == [1] and not found.after.any()
    assert found.before[-1] == pytest.approx(0.8 + 0.4, abs=0.02)


def test_a_timeline_names_its_first_places_and_its_introductions():
    project = square_project(truth=False)
    cascades = project.dataset.cascades
    text = network_timeline(cascades, project.result, 2, 0).describe_origins("abcd")
    assert text == "First seen in a. Likely separate introductions: d."


def by_node(result, ahead, protected=()):
    current = connie.Cascades.from_rows([("x", "t3", 0), ("x", "t9", 1), ("x", "t20", 1)])
    found = forecast(result, Outlook(current, None, ahead), protected=protected)
    return found.risks[np.argsort(found.nodes)]


@pytest.fixture
def skewed(towns_project):
    """With a calibration that depends strongly on the outbreak's pace."""
    model = replace(towns_project.result.model, calibration=Calibration(0.1, -0.6, 0.5))
    return replace(towns_project.result, model=model)


def test_risk_grows_with_the_span(skewed):
    spans = [by_node(skewed, ahead) for ahead in (0.3, 1, 1.1, 2.5, 24, 26, 104, 2000)]
    assert (np.diff(spans, axis=0) >= -1e-7).all() and spans[-1].sum() > 5 * spans[1].sum()
    with pytest.raises(connie.InputError, match="at most"):
        by_node(skewed, 1.7e308)


def test_protecting_some_nodes_raises_no_risk(skewed):
    before, after = (by_node(skewed, 6, nodes) for nodes in ((), range(30, 50)))
    assert (after <= before + 1e-7).all() and after.sum() < 0.8 * before.sum()


def test_a_forecast_is_calibrated(chain):
    doubled = replace(chain, model=replace(chain.model, calibration=Calibration(np.log(2))))
    current = connie.Cascades.from_rows([("x", "a", 5)])
    plain, more = (risks(connie.forecast(r, current))["x", "b"][0] for r in (chain, doubled))
    assert 1 - more == pytest.approx((1 - plain) ** 2, rel=1e-4)


def test_an_outbreak_that_has_been_strong_is_forecast_to_go_on_so(chain):
    """With Gamma(2, 2) beforehand, two cases where next to none were due double the hazard."""
    baseline = Baseline(np.ones(4), np.array([1e-3, *[0] * 8]), 2.0)
    result = replace(chain, model=replace(chain.model, baseline=baseline, routes=None))
    rows = [("calm", "a", 0), *(("strong", node, time / 9) for time, node in enumerate("abc"))]
    found = risks(connie.forecast(result, connie.Cascades.from_rows(rows), as_of=0.5))
    assert found["strong", "d"][0] == pytest.approx(2 * found["calm", "d"][0], rel=0.01)


@pytest.mark.parametrize("origin", [None, 0])
def test_no_outbreak_of_the_track_record_calibrates_its_own_risks(origin):
    """Of risks stated as 10%, half come true in one half of the outbreaks, none in the other."""
    halves, alike = np.arange(4000) < 2000, np.full(4000, 0.105)
    reached = halves & (np.arange(4000) % 2 == 0)
    tried = track_record._Tried(alike, np.full(4000, 0.02), reached, 1.0 - halves, alike, alike)
    record = track_record._record_of(tried, 1.0, origin)
    assert record.happened[record.forecasts > 0].tolist() == [0.5, 0]
    # By date, the earlier half has nothing before it to learn from.
    as_given = record.stated[record.forecasts > 0][0] == pytest.approx(0.1, abs=0.001)
    assert as_given == (origin == 0)


def test_counts_with_no_onset_yet_give_every_node_a_risk_or_else_the_reason(towns_project):
    def outlook(level):
        names, one = (["next"], ["t3"]), np.zeros(1, int)
        empty = connie.Cascades.from_codes(*names, [], [], [], waiting=["next"])
        return Outlook(empty.with_counts(*names, one, one, one + 5, one + 8, np.array([level])))

    found = forecast(towns_project.result, outlook(0.8))
    assert len(found.nodes) == 60 and (found.risks > 0).all()
    assert "The nearest is t3, at 80%" in found.notes[0]
    with pytest.raises(connie.InputError, match="No place is at or near its threshold in next"):
        forecast(towns_project.result, outlook(0.1))


def test_protection_passes_no_share_of_the_introductions_on_to_other_nodes(towns_project):
    """Their total is fixed, and distance deals it out, so fewer sources would leave more to all."""
    model = towns_project.result.model
    baseline = replace(model.baseline, levels=0.2 * (np.arange(9) == 3))
    result = replace(towns_project.result, model=replace(model, baseline=baseline))
    before, after = (by_node(result, 8, nodes) for nodes in ((), range(30, 60)))
    assert (after <= before + 1e-7).all() and after.any()
