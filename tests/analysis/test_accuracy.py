from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connie_gui.analysis.accuracy import compare, curve, score
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network
from connie_gui.model.path import PIECE, NetworkPath

NAMES = tuple("abcd")
TRUTH = Network.from_edges([("c", "d", 0.2), ("b", "c", 0.4), ("a", "b", 0.5)])


def path_of(rows, stops):
    """Each row is (edge, lowest ρ, ρ at which it has gone, probability)."""
    pieces = [(*map(NAMES.index, edge), *values, 0, 0, 0, 0) for edge, *values in rows]
    return NetworkPath(NAMES, np.array(pieces, dtype=PIECE), np.array(stops, dtype=float), False)


def test_the_error_is_taken_over_the_union_of_true_and_found_edges():
    found = score(Network.from_edges([("a", "b", 0.6), ("b", "a", 0.3)]), TRUTH)
    assert (found.edges, found.precision, found.recall) == (2, 0.5, pytest.approx(1 / 3))
    assert found.f1 == pytest.approx(0.4)
    assert found.mse == pytest.approx((0.1**2 + 0.3**2 + 0.4**2 + 0.2**2) / 4)


@given(st.floats(0.001, 1))
def test_a_spurious_edge_raises_the_weight_error_even_where_it_lowers_the_mse(weight):
    right = [("a", "b", 0.6)]
    before, after = (
        score(Network.from_edges(edges), TRUTH) for edges in (right, [*right, ("d", "a", weight)])
    )
    assert before.weight_error == pytest.approx((0.1**2 + 0.4**2 + 0.2**2) / 3)
    assert after.weight_error == pytest.approx(before.weight_error + weight**2 / 3)
    assert after.mse < before.mse or weight > 0.26


def test_an_undirected_pair_is_found_in_either_direction_and_counts_once():
    truth = replace(TRUTH, directed=False, weights=np.full(3, np.nan))
    found = Network.from_edges([("a", "b", 1), ("b", "a", 1), ("c", "b", 1), ("a", "d", 1)])
    result = score(found, truth)
    assert (result.precision, result.recall, result.mse) == (0.75, pytest.approx(2 / 3), None)
    assert compare(found, truth).missed.edge_count == 1


def test_empty_networks_score_zero():
    nothing = Network.from_edges([])
    assert score(nothing, TRUTH).f1 == score(TRUTH, nothing).f1 == 0
    assert score(nothing, TRUTH).mse == pytest.approx(0.45 / 3)


def test_break_even_is_interpolated_at_the_true_number_of_edges():
    rows = [("ab", 0, 9, 0.5), ("bc", 0, 9, 0.4), ("cd", 0, 2, 0.2), ("da", 0, 2, 0.1)]
    scores = curve(path_of(rows, [9, 2, 0]), TRUTH)
    assert scores.edges.tolist() == [0, 2, 4]
    assert scores.break_even == pytest.approx((2 / 3 + 1) / 2)


def test_a_path_that_is_too_short_or_starts_too_long_gets_no_more_than_it_earned():
    assert curve(path_of([("ab", 0, 1, 0.5)], [1, 0]), TRUTH).break_even == pytest.approx(1 / 3)
    everything = [(a + b, 0, np.inf, 0.5) for a in NAMES for b in NAMES if a != b]
    assert curve(path_of(everything, [1, 0]), TRUTH).break_even == pytest.approx(3 / 12)


@given(
    st.dictionaries(
        st.sampled_from([a + b for a in NAMES for b in NAMES if a != b]),
        st.tuples(st.integers(0, 4), st.integers(1, 4), st.floats(0.01, 1)),
    ),
    st.booleans(),
)
def test_the_curve_is_the_score_of_the_network_at_each_stop(edges, directed):
    rows = [(edge, low, low + span, weight) for edge, (low, span, weight) in edges.items()]
    path, truth = path_of(rows, range(8, -1, -1)), replace(TRUTH, directed=directed)
    scores = curve(path, truth)
    for stop, rho in enumerate(path.stops):
        one = score(path.at(rho), truth)
        along = (scores.precision[stop], scores.recall[stop], scores.mse[stop])
        assert along == pytest.approx((one.precision, one.recall, one.mse))
        assert scores.weight_error[stop] == pytest.approx(one.weight_error)


def test_an_edge_whose_source_never_came_first_is_not_recoverable():
    rows = [(1, "a", 5), (1, "b", 4), (1, "c", 4), (2, "d", 0), (2, "b", 1)]
    cascades = Cascades.from_rows(rows)
    truth = Network.from_edges(
        [("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "b", 0.7), ("a", "stranger", 1)]
    )
    seen = compare(path_of([("db", 0, 1, 1), ("ba", 0, 1, 1)], [0]).at(0), truth, cascades)
    missed = zip(seen.missed.sources, seen.missed.targets, seen.recoverable, strict=True)
    assert {NAMES[a] + NAMES[b]: can for a, b, can in missed} == {
        "ab": False,
        "bc": True,
        "cd": False,
    }
    assert sorted(seen.true_weights) == [0, 0.7]
    assert (seen.correct.sum(), seen.unseen) == (1, 1)
