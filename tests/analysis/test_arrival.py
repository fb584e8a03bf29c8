from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from connie_gui.analysis.arrival import _beyond_luck, arrival_of, under_way_at_first
from connie_gui.analysis.curves import curve_of
from connie_gui.analysis.wording import Wording
from connie_gui.model.cascades import Cascades
from connie_gui.model.time_axis import CALENDAR, TimeAxis


def shuffled(seed, outbreaks=12, nodes=30, first=None):
    """Each outbreak reaches every node, a day apart, in an order of its own."""
    rng, rows = np.random.default_rng(seed), []
    for outbreak in range(outbreaks):
        order = sorted(rng.permutation(nodes).tolist(), key=lambda node: node != first)
        rows += [(outbreak, node, 100 * outbreak + day) for day, node in enumerate(order)]
    return Cascades.from_rows(rows)


def test_a_node_that_is_always_first_is_regular_and_earliest():
    arrival = arrival_of(shuffled(0, first=7))
    assert np.flatnonzero(arrival.regular).tolist() == [7] and arrival.early[7] == 12
    assert arrival.early.sum() == 12 * 3  # a tenth of thirty nodes
    assert arrival.times[7] == -14 and (arrival.halves == 14).all()


def test_in_a_random_order_hardly_any_node_is_called_regular():
    alarms = sum(arrival_of(shuffled(seed)).regular.any() for seed in range(200))
    assert alarms <= 0.05 * 200


@pytest.mark.parametrize(("trials", "chance"), [(5, 0.1), (40, 0.3), (6000, 0.002)])
def test_the_bar_for_luck_is_that_of_the_binomial(trials, chance):
    bar = _beyond_luck(trials, chance, 0.001)
    assert binom.sf(bar - 1, trials, chance) < 0.001 <= binom.sf(bar - 2, trials, chance)


def test_an_outbreak_that_was_under_way_when_the_records_begin_has_no_first_node():
    rows = [("old", "a", 0), ("old", "b", 0), ("new", "c", 5), ("new", "a", 9)]
    arrival = arrival_of(replace(Cascades.from_rows(rows), axis=CALENDAR))
    assert arrival.judged == 1 and arrival.early.tolist() == [0, 0, 1]


def test_the_curve_of_counts_sums_the_nodes_and_keeps_a_week_of_none():
    cascades = Cascades.from_rows([("x", "a", 0), ("x", "b", 14)])
    nodes, times = np.array([0, 0, 0, 1]), np.array([0, 7, 14, 14])
    cascades = cascades.with_counts("x", "ab", 0 * nodes, nodes, times, np.array([3, 0, 4, 5]))
    assert curve_of(cascades, 0).values.tolist() == [0, 9]  # the first report may be a backlog


def daily(values, outbreaks=1):
    """The counts of two nodes that are both reached on the first day of each outbreak."""
    days = np.arange(len(values) * outbreaks)
    owners, names = days // len(values), [str(k) for k in range(outbreaks)]
    rows = [(k, node, k * len(values)) for k in range(outbreaks) for node in "ab"]
    cascades = replace(Cascades.from_rows(rows), axis=CALENDAR)
    return cascades.with_counts(names, "ab", owners, 0 * days, days, np.tile(values, outbreaks))


@pytest.mark.parametrize(
    ("weeks", "fallen", "rising"),
    [
        ([1, 2, 4, 8, 16, 32, 20], False, True),  # the last week is only incomplete
        ([1, 9, 30, 9, 4, 2, 1], True, False),
        ([1, 30, 9, 2, 3, 6, 12], True, True),
        ([9, 20, 28, 30, 29, 28, 27], False, False),
    ],
)
def test_a_peak_needs_a_lasting_fall_whatever_the_day_of_the_week(weeks, fallen, rising):
    curve = curve_of(daily([500, *np.outer(weeks, [3, 2, 2, 1, 1, 1, 0]).ravel()]), 0)
    assert curve.values.tolist() == [10 * week for week in weeks]
    assert (curve.has_fallen, curve.is_rising) == (fallen, rising)


def test_a_season_that_begins_in_the_middle_of_a_wave_has_no_known_start():
    assert under_way_at_first(daily([5] * 30, outbreaks=2)).tolist() == [True, True]


def test_being_early_is_set_against_how_often_a_node_is_reached():
    arrival = arrival_of(shuffled(0, first=7))
    assert arrival.usual == pytest.approx(12 / 10)


@pytest.mark.parametrize(
    ("axis", "step", "spans", "text"),
    [
        (CALENDAR, 1, (10,), "10 days"),
        (CALENDAR, 1, (35, 21, 56), "5 weeks (3 to 8)"),
        (CALENDAR, 7, (7,), "1 week"),
        (CALENDAR, 31, (31,), "1 month"),
        (CALENDAR, 7, (1461,), "4 years"),
        (TimeAxis(unit="years"), 1, (1,), "1 year"),
        (TimeAxis(), 0, (0.123,), "0.12 time units"),
    ],
)
def test_a_span_is_said_in_a_unit_that_suits_it_and_the_record(axis, step, spans, text):
    assert Wording("place", (), axis, step).span(*spans) == text
