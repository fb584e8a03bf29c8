from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.influence import influence, transmitted_share
from connie_gui.inference import infer
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.simulation import Recipe, simulate


def test_a_node_reached_by_two_routes_counts_once():
    diamond = [("a", "b", 0.5), ("a", "c", 0.5), ("b", "d", 1), ("c", "d", 1), ("d", "b", 0)]
    found = influence(Network.from_edges(diamond))
    assert found.onward.tolist() == [1, 1, 1, 0]
    assert found.outbreak_size == pytest.approx([1 + 0.5 + 0.5 + 0.75, 2, 2, 1], abs=0.06)


def test_expected_sizes_agree_with_the_simulator():
    dataset = simulate(Recipe(graph="random", nodes=20, cascades=20_000)).dataset
    cascades = dataset.cascades
    firsts = cascades.nodes[cascades.offsets[:-1]]
    simulated = np.bincount(firsts, cascades.sizes) / np.bincount(firsts)
    assert influence(dataset.truth).outbreak_size == pytest.approx(simulated, rel=0.12)


def test_two_triangles_with_a_weak_bridge_are_two_communities():
    edges = [(a, b, 0.9) for a, b in ("ab", "bc", "ca", "de", "ef", "fd")] + [("c", "d", 0.05)]
    network = Network.from_edges(edges)
    with_loner = replace(network, node_names=(*network.node_names, "g"))
    assert influence(with_loner).community.tolist() == [1, 1, 1, 2, 2, 2, 0]


def test_recovery_lowers_what_an_edge_transmits():
    made = simulate(
        Recipe(nodes=10, model="sir", recovery=Delay.parse("exponential:mean=3"), cascades=1500)
    )
    cascades = made.dataset.cascades
    result = infer(cascades, replace(made.settings, method="exact", rho=0))
    assert transmitted_share(cascades, result) == pytest.approx(0.75, abs=0.02)
