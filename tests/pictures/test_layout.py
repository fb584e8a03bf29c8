import numpy as np
import pytest
from scipy.spatial.distance import pdist

from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Layout
from connie_gui.pictures import layout
from connie_gui.pictures.layout import compute_layout, without_edges


def ring(count, first=0, weight=0.5):
    return [(first + n, first + (n + 1) % count, weight) for n in range(count)]


def test_a_ring_is_laid_out_as_a_circle():
    positions = compute_layout(Network.from_edges(ring(20))).positions
    radii = np.hypot(*(positions - positions.mean(axis=0)).T)
    steps = np.hypot(*(positions - np.roll(positions, 1, axis=0)).T)
    assert radii == pytest.approx(radii.mean(), rel=0.05)
    assert steps == pytest.approx(2 * np.pi * radii.mean() / 20, rel=0.1)


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, 0.5)],
        [(0, leaf, 0.5) for leaf in range(1, 30)],
        [*ring(5), *ring(4, first=5), (9, 10, np.nan)],
        [(a, b, 0.01 * (1 + a + b)) for a in range(15) for b in range(15) if a != b],
    ],
    ids=["pair", "star", "parts", "complete"],
)
def test_every_node_gets_a_place_of_its_own_and_the_same_each_time(edges):
    linked = Network.from_edges(edges)
    names = (*linked.node_names, "loose", "stray")
    network = Network(names, linked.sources, linked.targets, linked.weights)
    positions = compute_layout(network).positions
    assert pdist(positions).min() > 0.02 * pdist(positions).max()
    assert np.array_equal(positions, compute_layout(network).positions)


def test_coordinates_are_matched_by_name_and_nodes_without_any_stand_below():
    table = NodeTable(("c", "elsewhere", "a"), positions=np.array([[3.0, 50], [9, 9], [1, 52]]))
    positions = compute_layout(without_edges(("a", "b", "c")), table).positions
    assert positions[[0, 2]].tolist() == [[1, 52], [3, 50]]
    assert 49 < positions[1, 1] < 50


def test_pinned_nodes_stay_put():
    previous = Layout(np.full((6, 2), 77.0), pinned=(2,))
    again = compute_layout(Network.from_edges(ring(6)), previous=previous)
    assert again.pinned == (2,)
    assert (again.positions == 77).all(axis=1).tolist() == [n == 2 for n in range(6)]


def test_of_a_large_network_only_the_strongest_part_is_placed(monkeypatch):
    monkeypatch.setattr(layout, "MOST_NODES", 12)
    network = Network.from_edges([*ring(50, weight=0.1), *ring(12, first=50, weight=0.9)])
    placed = np.isfinite(compute_layout(network).positions).all(axis=1)
    assert np.flatnonzero(placed).tolist() == list(range(50, 62))
