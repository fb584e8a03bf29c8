import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connie_gui.analysis.tree import OUTSIDE, most_likely_parents, tree_rows


def parents_of(count, chances):
    """`chances` maps (infector, case) to a probability."""
    infectors, cases = np.array(list(chances)).T
    return most_likely_parents(count, cases, infectors, np.array(list(chances.values()))).tolist()


def test_two_tied_cases_that_favour_each_other_do_not_form_a_loop():
    chances = {(OUTSIDE, 0): 1, (0, 1): 0.1, (2, 1): 0.9, (0, 2): 0.4, (1, 2): 0.6}
    assert parents_of(3, chances) == [OUTSIDE, 2, 0]


def test_a_loop_that_nothing_enters_is_entered_from_outside():
    assert parents_of(2, {(0, 1): 1.0, (1, 0): 0.5}) == [OUTSIDE, 0]


@given(st.integers(2, 12), st.integers(0, 10**6))
def test_the_tree_is_as_likely_as_the_one_that_networkx_finds(count, seed):
    rng = np.random.default_rng(seed)
    chances = {
        (infector, case): rng.integers(1, 9) / (100 if infector == OUTSIDE else 10)
        for case in range(count)
        for infector in range(OUTSIDE, count)
        if infector == OUTSIDE or (infector != case and rng.random() < 0.5)
    }
    graph = nx.DiGraph([(*edge, {"weight": 9 + math.log(p)}) for edge, p in chances.items()])
    ours = graph.edge_subgraph(zip(parents_of(count, chances), range(count), strict=True))
    assert nx.is_arborescence(ours) and len(ours) == count + 1
    best = nx.maximum_spanning_arborescence(graph)
    assert ours.size("weight") == pytest.approx(best.size("weight"))


def test_each_leaf_has_a_row_and_a_parent_sits_between_its_children():
    rows = tree_rows(np.array([OUTSIDE, 0, 0, 1, 1]), np.arange(5.0))
    assert rows.tolist() == [1.25, 0.5, 2, 0, 1]


def test_a_case_does_not_hide_an_infector_of_the_same_date():
    assert tree_rows(np.array([1, OUTSIDE, 0]), np.array([0.0, 0, 7])).tolist() == [1, 0, 1]
