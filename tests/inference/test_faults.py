"""Records with holes. Each is simulated, so its faults are known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.analysis.record_findings import about_the_record, has_faults
from connie_gui.analysis.timeline import network_timeline
from connie_gui.inference import infer
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import augmentation
from connie_gui.inference.fit.sampler import Doubts, Histories, redraw, wire
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Routes
from connie_gui.model.result import OUTSIDE
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, examples, simulate
from tests.records import gravity, towns, weekly_spread

DELAY = Delay.parse("gamma:mean=1,sd=0.7")


@cache
def made(**faults):
    recipe = {"graph": "random", "nodes": 70, "cascades": 600, "delay": DELAY, "max_weight": 0.9}
    return simulate(Recipe(**recipe | faults))


@cache
def fitted(without=(), **faults):
    return infer(made(**faults).dataset.cascades, Settings(without=without), validate=False)


def sure_edges(result, simulation):
    """Whether each edge with a confidence of 90% is true."""
    network, truth = result.network(), simulation.dataset.truth.to_networkx()
    sure = network.confidence >= 0.9
    ends = zip(network.sources[sure], network.targets[sure], strict=True)
    return np.array([truth.has_edge(*(network.node_names[n] for n in pair)) for pair in ends])


def findings(result, simulation):
    cascades = simulation.dataset.cascades
    return " ".join(about_the_record(result, cascades, cascades.node_names, 500))


def test_an_unseen_case_is_drawn_with_its_posterior_chance_and_time():
    """k → j → i, where only k and i are recorded, 2 apart, and i may have come from outside."""
    law, outside, missed, count = SerialInterval(Delay.parse("exponential:mean=1")), 0.05, 0.4, 4000
    routes = Routes(np.array([0, 1]), np.array([1, 2]), np.array([0.6, 0.5]))
    times = np.tile([0.0, 2.0], count)
    cases = 2 * np.arange(count + 1), np.tile([0, 2], count).astype(np.int32), times, times
    past = Histories(*cases, np.zeros(2 * count, bool), np.full(count, outside), np.ones(count))
    doubts = Doubts(np.array([0, missed, 0]), 0.0, 1.0, 1.0)
    _, nodes, drawn, _ = redraw(wire(routes, 3, law, 8.0, 6.0), doubts, past, 12, 1)

    t = np.linspace(-8, 6, 14_001)
    w, below = law.delay.pdf, law.delay.cdf
    own = outside * (1 - 0.6 * below(t)) + 0.6 * w(t)
    onward = 1 - 0.5 * below(2 - t) + 0.5 * w(2 - t) / outside
    # Long before k, j could only be a chance case from outside, which the sampler does not seek.
    density = missed * own * onward / (1 - 0.6 * below(6)) * (t[1] - t[0])
    between = (t > 0) & (t < 2)
    found = (nodes == 1) & (drawn > 0) & (drawn < 2)
    absent = count - np.count_nonzero(nodes == 1)
    assert found.sum() / absent == pytest.approx(density[between].sum(), rel=0.12)
    assert drawn[found].mean() == pytest.approx(
        np.average(t[between], weights=density[between]), abs=0.05
    )


def test_a_complete_record_is_left_as_it_is():
    result, plain = fitted(), fitted(without=("unrecorded", "lags", "slips", "uneven", "sources"))
    assert result.path.pieces.tobytes() == plain.path.pieces.tobytes()
    assert findings(result, made()).startswith("No sign of") and "never recorded" in findings(
        result, made()
    )


def test_imports_that_look_like_unrecorded_cases_at_first_leave_no_fault():
    cascades = examples()["districts"].simulate().dataset.cascades
    assert not has_faults(infer(cascades, validate=False))


def test_paths_through_unrecorded_cases_are_not_drawn_as_sure_edges():
    simulation, result = made(recorded=0.6), fitted(recorded=0.6)
    naive = sure_edges(fitted(without=("unrecorded",), recorded=0.6), simulation)
    sure = sure_edges(result, simulation)
    assert naive.mean() < 0.85 and sure.mean() > 0.9 and len(sure) > 70
    assert result.faults.recording.mean() == pytest.approx(0.6, abs=0.15)


@pytest.mark.xfail(strict=True, reason="From few cases the recording rate comes out too high")
def test_the_interval_of_the_recording_rate_holds_the_true_one():
    rate = next(each for each in fitted(recorded=0.6).coefficients if each.term == "recording_rate")
    assert rate.lower < 0.6 < rate.upper < rate.lower + 0.2


def test_who_infected_whom_offers_an_unrecorded_case():
    simulation, result = made(recorded=0.6), fitted(recorded=0.6)
    cascades, chances, orphaned = simulation.dataset.cascades, [], []
    for outbreak in np.argsort(-cascades.sizes)[:15]:
        line = network_timeline(cascades, result, result.rho, outbreak)
        outside = np.bincount(line.cases, line.probabilities * (line.infectors == OUTSIDE))
        chances += [*(outside * line.unseen)[1:]]
        orphaned += list(simulation.parents[cascades.events(outbreak)][1:] < 0)
    chances, orphaned = np.array(chances), np.array(orphaned)
    assert chances[orphaned].mean() > 0.55 and chances[~orphaned].mean() < 0.25


def test_a_known_recording_rate_is_used():
    cascades = made(recorded=0.6).dataset.cascades
    given = connie.infer(cascades, recording_rate=0.5, rho=5)
    assert given.faults.recording.mean() == pytest.approx(0.5, abs=0.04)
    assert connie.infer(cascades, recording_rate=1, rho=5).faults.recording is None
    with pytest.raises(connie.InputError, match="recording rate is a share"):
        connie.infer(cascades, recording_rate=60)


def test_late_reporters_are_found_and_named():
    simulation, result = made(lateness=1.0), fitted(lateness=1.0)
    late, prompt = simulation.dataset.cascades, made().dataset.cascades
    sums = (np.bincount(each.nodes, each.times) / each.case_counts for each in (late, prompt))
    true = np.subtract(*sums)
    busy = late.case_counts > 25
    assert np.corrcoef(result.faults.reporting_delays[busy], true[busy])[0, 1] > 0.9
    assert sure_edges(result, simulation).mean() > 0.9
    latest = late.node_names[np.argmax(true * busy)]
    assert f"{latest} (" in findings(result, simulation).split("Latest")[1]


def test_times_that_are_far_off_are_listed():
    simulation, result = made(slips=0.02), fitted(slips=0.02)
    cascades, truly = simulation.dataset.cascades, made().dataset.cascades
    keys = (each.cascade_of * 1000 + each.nodes for each in (cascades, truly))
    mine, theirs = map(np.argsort, keys)
    wrong = mine[np.abs(cascades.times[mine] - truly.times[theirs]) > 1]
    suspects = result.faults.suspects
    assert np.isin(suspects, wrong).mean() > 0.85 and np.isin(wrong, suspects).mean() > 0.8
    assert f"{len(suspects)} times lie far" in findings(result, simulation)


def test_uneven_outbreaks_are_found_and_leave_sure_edges_true():
    result = fitted(strength_spread=1.0)
    assert result.faults.strength_spread > 0.5
    assert sure_edges(result, made(strength_spread=1.0)).mean() > 0.93


def test_uneven_outbreaks_leave_the_intervals_true():
    faults = {"strength_spread": 1.0}
    result, truth = fitted(**faults), made(**faults).dataset.truth.to_networkx()
    found = result.network().to_networkx()
    covered = [
        edge["lower"] <= truth.edges[a, b]["probability"] <= edge["upper"]
        for a, b, edge in found.edges(data=True)
        if truth.has_edge(a, b)
    ]
    assert np.mean(covered) > 0.75


def test_groups_with_a_common_source_are_reported_and_their_edges_are_not():
    cascades = made(nodes=40, degree=0, common_sources=4, cascades=400).dataset.cascades
    result = connie.infer(cascades)
    groups = result.faults.groups
    assert groups.min() == 0 and (groups.reshape(4, 10) == groups[::10, None]).all()
    assert result.verdict.level == "weak" and "4 groups, as from common" in result.verdict.headline
    assert (result.network(0).confidence < 0.9).all()


def test_a_group_is_told_from_the_network_around_it():
    faults = {"common_sources": 1, "max_weight": 0.5, "cascades": 500}
    result = fitted(**faults)
    assert np.flatnonzero(result.faults.groups >= 0).size >= 9
    assert sure_edges(result, made(**faults)).mean() > 0.9


def test_a_source_that_passes_for_edges_is_named_as_a_doubt():
    simulated = made(nodes=50, common_sources=3, cascades=400, max_weight=1.0)
    result = infer(simulated.dataset.cascades, Settings(delay=DELAY))
    assert sure_edges(result, simulated).mean() < 0.8 and result.verdict.level == "weak"
    assert any("common source" in limit for limit in result.verdict.limits)


def test_true_households_that_imports_enter_raise_no_such_doubt():
    homes = [(a, b, 0.25) for a in range(24) for b in range(24) if a != b and a // 6 == b // 6]
    network = connie.Network.from_edges([*homes, *((a, (a + 6) % 24, 0.3) for a in range(24))])
    cascades = simulate(Recipe(delay=DELAY, cascades=400, imports=1), network).dataset.cascades
    assert infer(cascades, Settings(delay=DELAY)).verdict.level == "supported"


def test_nodes_that_merely_lie_near_each_other_have_no_common_source():
    cascades = weekly_spread(gravity(towns()[1], 0.5), 80)
    assert infer(cascades, Settings(), validate=False).faults.groups is None


@pytest.mark.parametrize("method", ["connie", "netinf"])
def test_a_method_that_ignores_the_faults_that_were_found_is_amber_at_most(method):
    settings = Settings(method=method, delay=DELAY)
    faulty, whole = (
        infer(made(**f).dataset.cascades, settings).verdict for f in ({"recorded": 0.6}, {})
    )
    assert faulty.level == "weak" and faulty.passed and "unrecorded infections" in faulty.limits[0]
    assert whole.level == "supported"


def test_a_fault_that_is_tried_and_does_not_pay_is_not_kept(monkeypatch):
    def always(state, term, job):
        guesses = {"slips": {"outliers": 0.01}, "unrecorded": {"missed": np.full(70, 0.3)}}
        guess = guesses.get(term, {"delays": np.random.default_rng(0).normal(0, 0.1, 70)})
        return replace(state, observation=replace(state.observation, **guess))

    monkeypatch.setattr(augmentation, "propose", always)
    assert not has_faults(infer(made().dataset.cascades, validate=False))


def test_late_reporters_are_found_in_any_unit_of_time():
    cascades, days = made(lateness=1.0).dataset.cascades, fitted(lateness=1.0).faults
    weeks = infer(replace(cascades, times=cascades.times / 7), validate=False).faults
    assert np.corrcoef(weeks.reporting_delays, days.reporting_delays)[0, 1] > 0.95
    assert 7 * weeks.reporting_delays.std() == pytest.approx(days.reporting_delays.std(), rel=0.1)


def test_with_one_outbreak_it_is_not_said_that_there_is_no_sign_of_a_fault():
    cascades = made().dataset.cascades
    one = cascades.keep(cascades.cascade_of == np.argmax(cascades.sizes))
    assert "could not be looked for" in about_the_record(infer(one), one, one.node_names, 5)[0]


def test_a_record_that_cannot_be_checked_says_so():
    simulation = made(model="sir")
    settings = Settings(model="sir", recording_rate=0.7)
    result = infer(simulation.dataset.cascades, settings, validate=False)
    assert any("recording rate was not used" in note for note in result.notes)
    assert "could not be looked for" in findings(result, simulation)
