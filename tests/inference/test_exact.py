import numpy as np
import pytest

import connie_gui as connie
from connie_gui.inference import attribute
from connie_gui.inference.fit import route_prior
from connie_gui.model.delays import Delay

EXP = "exponential:mean=1"


def made(**options):
    return connie.simulate(**{"graph": "random", "nodes": 80, "cascades": 1500, **options})


def f1(result, data):
    return connie.score(result.network(), data.truth).f1


def test_a_lone_edge_gets_the_posterior_of_a_coin():
    rng = np.random.default_rng(1)
    rows = [(c, "j", 0) for c in range(400)] + [(c, "i", rng.exponential()) for c in range(100)]
    cascades = connie.Cascades.from_rows(rows)
    network = connie.infer(cascades, delay=EXP, horizon=99).network()
    assert network.edge_count == 1 and network.confidence[0] > 0.5
    network = connie.infer(cascades, delay=EXP, horizon=99, background=0).network()
    found = [network.weights[0], network.lower[0], network.upper[0]]
    assert found == pytest.approx([0.25, 0.216, 0.287], abs=0.02)


@pytest.mark.parametrize(
    "delay", [EXP, "powerlaw:alpha=2,min=1", "weibull:shape=2.3,scale=9.5", "lognormal:mean=5,sd=3"]
)
def test_the_delay_and_the_network_are_learned_together(delay):
    data, true = made(delay=delay), Delay.parse(delay)
    result = connie.infer(data.cascades)
    assert result.delay.family == true.family
    assert result.delay.median == pytest.approx(true.median, rel=0.1)
    assert f1(result, data) > 0.95
    assert result.verdict.level == "supported" and result.notes == ()
    assert result.timing_error == 0 and result.outside_share < 0.02


def test_intervals_cover_nine_in_ten_true_probabilities(edges_of):
    data = made(nodes=300, cascades=3000)
    network, truth = connie.infer(data.cascades, delay=EXP).network(), edges_of(data.truth)
    true = np.array([truth.get(edge, 0) for edge in edges_of(network)])
    assert 0.85 < ((network.lower <= true) & (true <= network.upper)).mean() < 0.95


def test_weekly_dates_are_found_and_their_ties_used():
    data = made(delay="gamma:mean=4.9,sd=3", step=7)
    result = connie.infer(data.cascades)
    assert result.time_step == 7 and f1(result, data) > 0.95
    assert any("steps of 7" in limit for limit in result.verdict.limits)


def test_timing_error_is_found_and_makes_no_backward_edges():
    data = made(noise=0.4)
    result = connie.infer(data.cascades, delay=EXP)
    assert result.timing_error == pytest.approx(0.4 * np.sqrt(np.pi / 2), rel=0.2)
    assert f1(result, data) > 0.93


def test_edges_that_truly_run_both_ways_are_not_taken_for_timing_error():
    data = made(mutual=True, max_weight=0.45)
    result = connie.infer(data.cascades, delay=EXP)
    assert (
        result.timing_error == 0
        and result.faults.reporting_delays is None
        and f1(result, data) > 0.95
    )


def test_imported_cases_are_put_down_to_the_outside():
    data = made(imports=2, max_weight=0.6)
    result = connie.infer(data.cascades)
    imported = 2 * 1500 / (data.cascades.event_count - 1500)
    assert result.outside_share == pytest.approx(imported, rel=0.2)
    assert f1(result, data) > 0.93


@pytest.mark.parametrize(
    ("recipe", "settings"),
    [
        ({"model": "sir", "recovery": "exponential:mean=1.5"}, {"model": "sir"}),
        ({"model": "sis", "max_weight": 0.7, "horizon": 8}, {"model": "sis", "horizon": 8}),
        ({"horizon": 1.5}, {}),
    ],
)
def test_recovery_and_the_end_of_observation_leave_the_probabilities_unbiased(
    recipe, settings, edges_of
):
    data = made(cascades=4000, **recipe)
    result = connie.infer(data.cascades, delay=EXP, **settings)
    found, truth = edges_of(result.network()), edges_of(data.truth)
    assert f1(result, data) > 0.93
    assert np.mean([found[e] - truth[e] for e in found.keys() & truth.keys()]) == pytest.approx(
        0, abs=0.02
    )


def test_cascades_under_way_at_the_start_are_taken_as_given():
    data = made(start_span=12)
    full = data.cascades
    rows = zip(full.cascade_of, np.array(full.node_names)[full.nodes], full.times, strict=True)
    result = connie.infer(connie.Cascades.from_rows((c, n, max(t, 5)) for c, n, t in rows))
    assert any("already under way" in note for note in result.notes)
    assert f1(result, data) > 0.93 and result.outside_share < 0.05


def test_a_wrong_delay_is_warned_of(small):
    result = connie.infer(small.cascades, delay="gamma:mean=3,sd=2", timing_error=0)
    assert result.delay_fit.poor and "fits the inferred delays badly" in result.notes[-1]


def test_a_case_long_after_all_others_comes_from_outside():
    cascades = connie.Cascades.from_rows([(1, "A", 0), (1, "B", 1), (1, "C", 2000)])
    result = connie.infer(cascades, delay=EXP, rho=0)
    assert all(np.isfinite(column).all() for column in result.network().edge_columns().values())
    blame = attribute(cascades, result, 0)
    assert blame.infectors[blame.cases == 2].tolist() == [-1]


def mutual_share():
    data = made(mutual=True, max_weight=0.45, cascades=200)
    options = {"edges": data.truth.edge_count, "without": ("weak-links",)}
    network = connie.infer(data.cascades, delay=EXP, **options).network()
    pairs = set(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    return np.mean([(target, source) in pairs for source, target in pairs])


def test_where_edges_are_mutual_one_direction_speaks_for_the_other(monkeypatch):
    with_it = mutual_share()
    monkeypatch.setattr(route_prior, "_reciprocity", lambda _, prior, count: 0 * prior)
    assert with_it > mutual_share() + 0.05


def test_a_large_timing_error_around_hubs_is_learned_and_not_taken_for_a_fault():
    made = connie.simulate(graph="scale-free", nodes=200, cascades=3000, noise=0.5, seed=4)
    result = connie.infer(made.cascades, delay="exponential:mean=1", rho=0)
    # A mean absolute error of 0.5 is a standard deviation of 0.63.
    assert result.timing_error == pytest.approx(0.63, rel=0.3)
    assert result.faults.recording is None


def test_the_interval_of_the_median_delay_holds_the_true_one(small):
    (found,) = connie.infer(small.cascades).coefficients
    assert (
        found.term == "delay_median" and found.lower < np.log(2) < found.upper < 1.3 * found.lower
    )
