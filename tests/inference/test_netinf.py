import math

import pytest

import connie_gui as connie


def test_edges_enter_by_their_gain_and_are_weighted_by_counting(edges_of):
    rows = [(1, "a", 0), (1, "c", 1), (2, "a", 0), (2, "b", 2), (2, "c", 3), (3, "a", 0)]
    cascades = connie.Cascades.from_rows(rows)
    result = connie.infer(cascades, method="netinf", delay="exponential:mean=1", rho=0)
    # Explaining a case at lag t gains 64 log 10 − t. Then b explains c at lag 1 instead of 3.
    first = 64 * math.log(10)
    assert result.path.stops == pytest.approx([2 * first - 4, first - 2, 2, 0], abs=0.01)
    assert edges_of(result.network(10)) == pytest.approx({("a", "c"): 2 / 3, ("a", "b"): 1 / 3})
    assert edges_of(result.network(0)) == pytest.approx(
        {("a", "c"): 1 / 3, ("a", "b"): 1 / 3, ("b", "c"): 1}
    )


def test_a_source_that_was_infected_twice_explains_a_case_once():
    cascades = connie.Cascades.from_rows([(1, "a", 0), (1, "a", 1), (1, "b", 3), (2, "a", 0)])
    result = connie.infer(cascades, method="netinf", delay="exponential:mean=1", model="sis", rho=0)
    assert result.path.stops == pytest.approx([64 * math.log(10) - 2, 0], abs=0.01)
