from dataclasses import replace

import numpy as np
import pytest

from connie_gui.analysis.comparing import KINDS, compare_runs
from connie_gui.analysis.comparing.tally import tally
from connie_gui.files.runs import run_of
from connie_gui.model.errors import InputError
from connie_gui.model.network import LIKELY, SURE
from connie_gui.model.result import Verdict
from connie_gui.model.settings import Settings
from tests.handmade import square_project
from tests.periods import REWIRED, RING, period

FIRST = period(RING, 1)


def compare(first, second):
    return compare_runs(run_of(first, "first"), run_of(second, "second"))


def sure(changes):
    rows = zip(changes.sources, changes.targets, changes.kinds, changes.confidence, strict=True)
    return {(source, target): KINDS[kind] for source, target, kind, c in rows if c >= SURE}


def test_each_kind_of_change_is_told_from_the_noise_in_either_direction():
    second = period(REWIRED, 2)
    forth, back = compare(FIRST, second), compare(second, FIRST)
    assert sure(forth) == {(0, 1): "lost", (0, 5): "gained", (2, 3): "stronger", (4, 5): "weaker"}
    assert sure(back) == {(0, 1): "gained", (0, 5): "lost", (2, 3): "weaker", (4, 5): "stronger"}
    assert len(forth.kinds) > 10 and not forth.caveats
    assert forth.headline.endswith("1 gained, 1 lost, 1 stronger and 1 weaker.")


def test_two_samples_of_one_network_differ_but_have_not_changed():
    changes = compare(FIRST, period(RING, 2))
    assert len(changes.kinds) > 8 and changes.confidence.max() < LIKELY


def test_a_link_is_not_lost_just_because_its_source_was_never_infected():
    second = period({edge: p for edge, p in RING.items() if 7 not in edge}, 2)
    cascades = second.dataset.cascades
    unseen = replace(second.dataset, cascades=cascades.keep(cascades.nodes != 7))
    assert sure(compare(FIRST, replace(second, dataset=unseen))) == {(6, 7): "lost"}


def test_a_link_that_only_rho_hides_is_no_change():
    changes = compare(FIRST, replace(period(RING, 2), rho=9.0))
    assert {KINDS[kind] for kind in changes.kinds} == {"lost"}
    assert changes.confidence.max() < LIKELY


def test_a_change_that_the_record_does_not_show_is_not_believed():
    misfit = replace(period(REWIRED, 2), dataset=period(RING, 2).dataset)
    assert not sure(compare(FIRST, misfit))


def test_runs_of_the_same_outbreaks_differ_with_no_confidence():
    changes = compare(FIRST, replace(period(REWIRED, 2), dataset=FIRST.dataset))
    assert changes.same_data and not changes.confidence.any()
    assert "Only the first has another 1, and only the second 1" in changes.headline


def test_overlapping_outbreaks_are_pointed_out():
    assert "in the other too" in compare(FIRST, period(RING, 1, trials=100)).caveats[0]


@pytest.mark.parametrize(
    ("fault", "ceiling", "cause"),
    [
        ({"verdict": Verdict("none", "No.", trust=0.49)}, LIKELY, "No single edge of “second”"),
        ({"held_out": None}, SURE, "held out to test “second”"),
        ({"settings": Settings(method="netinf")}, LIKELY, "different methods"),
        ({"outside_share": 0.3}, LIKELY, "go unrecorded"),
    ],
)
def test_confidences_that_cannot_be_trusted_are_held_down(fault, ceiling, cause):
    changes = compare(FIRST, period(REWIRED, 2, **fault))
    assert ceiling - 0.05 < changes.confidence.max() < ceiling
    assert cause in changes.caveats[0]


def test_nodes_are_matched_by_name():
    changes = compare(square_project(), replace(square_project(tuple("abcx")), rho=5))
    assert (changes.sources.tolist(), changes.targets.tolist()) == ([1], [2])
    assert "2 nodes that only one run has" in " ".join(changes.caveats)
    with pytest.raises(InputError, match="share no pair"):
        compare(square_project(), square_project(tuple("wxyz")))


def test_two_empty_networks_can_be_compared():
    empty = [period({}, seed, trials=2) for seed in (1, 2)]
    assert compare(*empty).headline == "Neither run has an edge."


def test_a_case_too_near_the_end_of_the_record_is_no_escape():
    run = run_of(square_project(), "square")  # a is infected at 0 in two outbreaks, and b in one
    escapes = [tally(run, np.array([0]), np.array([1]), wait).escaped[0] for wait in (2, 4)]
    assert escapes == [1, 0]
