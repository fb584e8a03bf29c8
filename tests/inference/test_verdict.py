from dataclasses import replace

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.analysis.verdicts import verdict_on
from connie_gui.inference import infer, refine
from connie_gui.inference.fit import caps
from connie_gui.inference.validate.gains import Difference, chosen_by_others
from connie_gui.model.methods import METHODS
from connie_gui.model.result import Gain, HeldOut
from connie_gui.model.settings import Settings
from tests import records

each_method = pytest.mark.parametrize("method", METHODS)
KINDS = [records.season, records.spells, records.uneven, records.phases]


# The other methods borrow the default one's background, so the quicker kinds serve for them.
@pytest.mark.parametrize(
    ("kind", "method"),
    [*((kind, "exact") for kind in KINDS), (records.season, "connie"), (records.uneven, "netinf")],
)
def test_no_network_is_no_support_and_no_edge_is_shown(kind, method):
    cascades = records.without_network(kind, seed=KINDS.index(kind) + list(METHODS).index(method))
    result = connie.infer(cascades, method=method)
    assert result.verdict.level == "none" and result.network().edge_count == 0
    assert refine(cascades, result, edges=50).verdict.level == "none"
    assert result.held_out.scores[0] == result.held_out.baseline


@each_method
def test_an_untested_network_is_never_supported_and_a_tested_one_is_the_one_asked_for(
    method, small
):
    untested = connie.infer(small.cascades, method=method, edges=50)
    assert untested.held_out is None and untested.verdict.level == "weak"
    assert "untested" in untested.verdict.headline
    tested = infer(small.cascades, Settings(method=method, edges=50), validate=True)
    assert tested.verdict.level == "supported" and "of its 50 edges" in tested.verdict.headline


def test_a_network_that_is_mostly_guesses_has_weak_support(small):
    result = refine(small.cascades, connie.infer(small.cascades), edges=250)
    assert result.network().edge_count > 160
    assert result.verdict.level == "weak" and "weak support" in result.verdict.headline


def test_reinfections_among_few_nodes_are_no_network():
    made = connie.simulate(
        graph="random", nodes=7, degree=0, model="sis", imports=15, cascades=60, seed=1
    )
    result = connie.infer(made.cascades, model="sis")
    assert result.verdict.level == "none" and result.network().edge_count == 0


def test_too_few_outbreaks_to_tell_is_not_only_mixing():
    many = records.without_network(records.phases, seed=0)
    few, all_of_them = (connie.infer(many.keep(many.cascade_of < n)).verdict for n in (6, 60))
    assert "too few outbreaks to tell" in few.headline and "mixing" not in few.headline
    assert "only general mixing" in all_of_them.headline


def test_the_verdict_follows_rho(small):
    result = connie.infer(small.cascades)
    empty, some, all_listed = (verdict_on(result, result.network(rho)) for rho in (1e9, 30, 0))
    assert empty.level == "none" and "another size does predict" in empty.limits[0]
    assert (
        some.level == "supported" and f"its {result.network(30).edge_count} edges" in some.headline
    )
    assert f"its {result.network(0).edge_count} edges" in all_listed.headline


def test_the_posterior_of_a_network_that_fails_its_test_is_flagged_and_not_edited():
    cascades = records.without_network(records.season, seed=0)
    tested, untested = (infer(cascades, Settings(edges=20), validate=v) for v in (True, False))
    assert tested.verdict.passed is False and untested.verdict.passed is None
    assert tested.network().confidence.tolist() == untested.network().confidence.tolist()


def test_a_fit_that_does_not_reproduce_the_data_is_not_green(small):
    wrong = connie.infer(small.cascades, delay="exponential:mean=3", timing_error=0).verdict
    assert wrong.level == "weak" and wrong.passed
    assert "does not reproduce" in wrong.limits[0] and "slower" in wrong.limits[0]


def test_between_two_tested_values_of_rho_the_lesser_gain_counts():
    gains = Gain(0.0, 0.0, False), Gain(0.5, 0.1, True), Gain(0.3, 0.1, True)
    held_out = HeldOut(np.array([9.0, 5, 1]), np.zeros(3), 0.0, 0.1, 10, gains)
    assert [held_out.gain_at(rho).value for rho in (7, 5, 3)] == [0, 0.5, 0.3]


def test_the_names_of_the_outbreaks_change_nothing(towns_project):
    dataset, result = towns_project.dataset, towns_project.result
    old = dataset.cascades
    names = [f"x{k}" for k in np.random.default_rng(0).permutation(old.cascade_count)]
    renamed = connie.Cascades.from_codes(
        names, old.node_names, old.cascade_of, old.nodes, old.times
    )
    again = infer(renamed, None, dataset.covariates)
    assert again.verdict == result.verdict and again.held_out.ladder == result.held_out.ladder


def test_a_fit_that_does_not_come_to_rest_says_so(small, monkeypatch):
    assert connie.infer(small.cascades, rho=1).converged
    monkeypatch.setattr(caps, "MOST_ROUNDS", 1)
    result = connie.infer(small.cascades, rho=1)
    assert not result.converged and "did not come to rest" in result.verdict.limits[0]


def test_no_outbreak_chooses_what_it_is_scored_on():
    scores = np.array([[9.0, 0, 0], [0, 2, 2]])
    assert chosen_by_others(scores).tolist() == [0, 0, 0]


def test_a_network_that_gains_at_most_sizes_is_not_lost_in_choosing_its_size():
    made = connie.simulate(graph="community", nodes=32, rounds=True, cascades=60, noise=0.1)
    settings = {"method": "netinf", "delay": "gamma:mean=1,sd=0.02"}
    result = connie.infer(made.cascades, **settings)
    assert connie.score(result.network(), made.truth).recall > 0.5 and result.verdict.passed


def test_one_lucky_outbreak_is_no_clear_gain():
    steady, cases = Difference(np.linspace(0.5, 1.5, 20), np.full(20, 10.0)), np.full(20, 10.0)
    assert steady.gain.clear and steady.gain.value == pytest.approx(0.1)
    assert not Difference(20.0 * (np.arange(20) == 0), cases).gain.clear
    assert not replace(steady, values=steady.values / 100).gain.clear


def test_a_new_method_needs_only_its_row_in_the_table(small, monkeypatch):
    monkeypatch.setitem(METHODS, "trees", replace(METHODS["netinf"], title="Trees"))
    new, old = (connie.infer(small.cascades, method=name, rho=9) for name in ("trees", "netinf"))
    assert new.path.pieces.tobytes() == old.path.pieces.tobytes()


def test_on_a_faulty_record_all_methods_are_scored_on_the_same_cases_from_one_baseline():
    """The exact method's gain is overwhelming after fewer folds than the others' would be."""
    made = connie.simulate(nodes=50, cascades=500, noise=0.4)
    exact, *others = (
        connie.infer(made.cascades, method=method, delay="exponential:mean=1").held_out
        for method in METHODS
    )
    for other in others:
        assert (other.cascades, other.baseline) == (exact.cascades, pytest.approx(exact.baseline))
        assert other.scores[0] == pytest.approx(exact.baseline)
        assert other.scores.max() < exact.scores.max()


def test_two_large_outbreaks_among_tiny_ones_count_as_about_two():
    cases, gains = np.array([1000.0, 1000, *[1] * 30]), np.array([0.09, 0.11, *[0.1] * 30])
    few = Difference(gains * cases, cases).gain
    assert few.value > 10 * few.error and not few.clear
