"""Complete records of ordinary epidemics, none of which follows the model to the letter."""

import networkx as nx
import numpy as np
import pytest

import connie_gui as connie
from benchmarks.epidemics import (
    discrete_si,
    independent_cascade,
    one_try,
    outbreaks,
    seir,
    sure_edges,
)
from connie_gui.analysis.record_findings import has_faults

KARATE, FAMILIES = nx.karate_club_graph(), nx.florentine_families_graph()
CLUSTERED = nx.powerlaw_cluster_graph(50, 2, 0.6, seed=1)


@pytest.mark.parametrize(
    ("graph", "delays", "count", "step", "found"),
    [
        (KARATE, independent_cascade(0.3), 300, 0, 0.95),
        (FAMILIES, discrete_si(0.7), 100, 0, 0.9),
        (CLUSTERED, discrete_si(0.4), 60, 0, 0.7),
        (KARATE, seir(0.5), 200, 0, 0.7),
        (CLUSTERED, seir(1.2, latent=1.5), 80, 0.5, 0.6),
    ],
    ids=["independent cascade", "SI on families", "SI in clusters", "SIR", "SEIR"],
)
def test_sure_edges_are_true_and_no_fault_is_found(graph, delays, count, step, found):
    result = connie.infer(outbreaks(graph, delays, count, seed=1, step=step))
    sure = sure_edges(result, graph)
    assert result.verdict.level == "supported" and not has_faults(result)
    assert sure.mean() > 0.93 and sure.sum() > found * 2 * graph.number_of_edges()


def test_spread_in_rounds_has_a_delay_of_one_round():
    result = connie.infer(outbreaks(KARATE, independent_cascade(0.3), 100, seed=2))
    assert result.delay.quantile([0.05, 0.95]) == pytest.approx([1, 1], abs=0.2)


def test_siblings_that_share_a_latent_period_do_not_infect_each_other():
    graph = nx.davis_southern_women_graph()
    result = connie.infer(outbreaks(graph, seir(4, latent=8), 120, seed=1), rho=5)
    sure = sure_edges(result, graph)
    assert result.delay.median > 5 and sure.mean() > 0.93 and len(sure) > 100


def test_daily_dates_show_a_network_whose_delay_is_a_day():
    result = connie.infer(outbreaks(KARATE, one_try(0.4), 200, seed=1, step=1))
    sure = sure_edges(result, KARATE)
    assert result.verdict.level == "supported" and sure.mean() > 0.93 and len(sure) > 90


def test_routes_of_different_speeds_are_not_vouched_for():
    speeds = np.random.default_rng(5).lognormal(0, 1, KARATE.number_of_nodes())

    def delays(rng, count):  # each of a node's contacts has a speed of its own
        return np.where(rng.random(count) < 0.8, speeds[:count] * rng.gamma(6, 1, count), np.inf)

    verdict = connie.infer(outbreaks(KARATE, delays, 100, seed=1)).verdict
    assert verdict.level == "weak" and any("quicker than others" in why for why in verdict.limits)


def test_dates_too_coarse_to_order_the_cases_are_not_taken_for_general_mixing():
    result = connie.infer(outbreaks(KARATE, seir(1.0), 150, seed=1, step=1.5))
    assert "only general mixing" not in result.verdict.headline
    assert (~sure_edges(result, KARATE)).sum() <= 2
