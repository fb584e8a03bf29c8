import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import CALENDAR, find_step

ROWS = st.lists(
    st.tuples(st.sampled_from("xy"), st.sampled_from(["n2", "n10", "007"]), st.integers(0, 3)),
    min_size=1,
)


@given(ROWS, st.randoms(use_true_random=False))
def test_the_order_of_rows_leaves_no_trace(rows, random):
    first, second = Cascades.from_rows(rows), Cascades.from_rows(random.sample(rows, len(rows)))
    assert (first.node_names, first.cascade_names) == (second.node_names, second.cascade_names)
    for name in ("offsets", "nodes", "times"):
        assert getattr(first, name).tolist() == getattr(second, name).tolist()


def test_ties_and_repeats_are_counted_within_a_cascade():
    cascades = Cascades.from_rows([(1, "A", 0), (1, "B", 0), (1, "A", 5), (2, "A", 5)])
    assert cascades.tie_share == 0.5
    assert cascades.repeats.tolist() == [False, False, True, False]


@pytest.mark.parametrize("rows", [[], [(1, "A", float("nan"))]])
def test_no_rows_or_an_unknown_time_are_refused(rows):
    with pytest.raises(InputError):
        Cascades.from_rows(rows)


@pytest.mark.parametrize(
    ("gaps", "step"),
    [
        ([0, 7, 14, 0, 7, 21], 7),
        ([0, 14, 21, 35], 7),
        ([0] * 9 + [7] * 20 + [14] * 9 + [6, 1], 7),
        ([0, 31, 28, 31, 61, 30, 92, 365], 30.4),
        ([0, 0.0385, 0.0384, 0.0769, 0.1154], 1 / 26),
        (np.random.default_rng(1).exponential(size=500), 0),
        (np.random.default_rng(1).normal(14, 0.3, size=500), 0),
    ],
)
def test_the_step_of_the_record_is_found(gaps, step):
    assert find_step(np.array(gaps, dtype=float)) == pytest.approx(step, rel=0.01)


def test_calendar_times_are_written_as_dates():
    assert CALENDAR.format_time(-39509) == "1861-10-30"
    assert CALENDAR.format_time(0.5) == "1970-01-01 12:00"


def test_an_outbreak_keeps_all_its_counts_when_onsets_are_dropped():
    onsets = Cascades.from_rows([("x", "A", 1), ("x", "B", 2), ("y", "B", 0)])
    rows = [(1, 0, 2, 5), (1, 0, 1, 9), (1, 1, 3, 4), (1, 1, 1, 2), (1, 1, 6, 0), (0, 1, 4, 7)]
    counted = onsets.with_counts(["y", "x"], ["B", "A"], *np.array(rows).T)
    assert counted.counts.values.tolist() == [2, 4, 9, 5, 7]
    assert counted.ends.tolist() == [6, 4]
    events, since = counted.counts_from_onsets
    assert (events.tolist(), since.values.tolist()) == ([0, 0, 1], [2, 4, 5])
    assert counted.keep(np.array([False, True, False])).counts.values.tolist() == [2, 4, 9, 5]
    rest = counted.take(np.array([2, 0])).counts
    assert (rest.cascades.tolist(), rest.ends.tolist()) == ([0, 1, 1, 1, 1], [4, 6])
