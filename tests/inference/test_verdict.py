from dataclasses import replace

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.inference import infer, refine
from connie_gui.inference.methods.exact import rounds
from connie_gui.inference.validation.gains import Difference, chosen_by_others
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import Settings
from tests import records

each_method = pytest.mark.parametrize("method", METHODS)
KINDS = [records.season, records.spells, records.uneven, records.phases]


@each_method
@pytest.mark.parametrize("kind", KINDS)
def test_no_network_is_no_support_and_no_edge_is_likely(kind, method):
    cascades = records.without_network(kind, seed=KINDS.index(kind) + list(METHODS).index(method))
    result = connie.infer(cascades, method=method)
    assert result.verdict.level == "none" and "only general mixing" in result.verdict.headline
    assert (result.network(0).confidence < 0.5).all()
    assert refine(cascades, result, edges=50).verdict.level == "none"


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


def test_routes_that_fail_their_test_are_cut_to_the_sure_ones_and_shown_as_leads():
    """The order is always the same, so the stage of an outbreak says as much as any edge."""
    rng = np.random.default_rng(0)
    rows = [(c, n, t) for c in range(40) for n, t in enumerate(np.cumsum(rng.exponential(size=4)))]
    result = connie.infer(connie.Cascades.from_rows(rows), delay="exponential:mean=1")
    untested = infer(connie.Cascades.from_rows(rows), result.settings, validate=False)
    assert result.verdict.level == "none" and "leads, not findings" in result.verdict.headline
    assert result.auto_rho > untested.auto_rho and result.network().edge_count == 3
    assert (result.network().confidence < 0.5).all() and not result.network().lower.any()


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
    monkeypatch.setattr(rounds, "MOST_ROUNDS", 1)
    result = connie.infer(small.cascades, rho=1)
    assert not result.converged and "did not come to rest" in result.verdict.limits[0]


def test_no_outbreak_chooses_what_it_is_scored_on():
    scores = np.array([[9.0, 0, 0], [0, 2, 2]])
    assert chosen_by_others(scores).tolist() == [0, 0, 0]


def test_one_lucky_outbreak_is_no_clear_gain():
    steady, cases = Difference(np.linspace(0.5, 1.5, 20), np.full(20, 10.0)), np.full(20, 10.0)
    assert steady.gain.clear and steady.gain.value == pytest.approx(0.1)
    assert not Difference(20.0 * (np.arange(20) == 0), cases).gain.clear
    assert not replace(steady, values=steady.values / 100).gain.clear


def test_a_new_method_needs_only_its_row_in_the_table(small, monkeypatch):
    monkeypatch.setitem(METHODS, "trees", replace(METHODS["netinf"], title="Trees"))
    new, old = (connie.infer(small.cascades, method=name, rho=9) for name in ("trees", "netinf"))
    assert new.path.pieces.tobytes() == old.path.pieces.tobytes()
