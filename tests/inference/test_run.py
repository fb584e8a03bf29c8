import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import connie_gui as connie
from connie_gui.inference import attribute, infer, run
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import Cancelled
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import SPREAD_MODELS, Settings

EXP = "exponential:mean=1"
each_method = pytest.mark.parametrize("method", METHODS)


@each_method
def test_each_method_chooses_a_good_network_by_itself(method, small):
    result = connie.infer(small.cascades, method=method)
    assert connie.score(result.network(), small.truth).f1 > 0.8
    assert result.held_out.scores.max() > result.held_out.baseline + 1


@each_method
def test_no_method_finds_a_network_where_there_is_none(method):
    cascades = connie.simulate(graph="random", nodes=60, degree=0, cascades=300, imports=8).cascades
    result = connie.infer(cascades, method=method, delay=EXP)
    assert result.network().edge_count == 0 and result.verdict.level == "none"


@each_method
@pytest.mark.parametrize("delay", ["auto", "weibull:shape=1.2,scale={}"])
def test_the_unit_of_time_changes_nothing(method, delay, small, edges_of):
    first = connie.infer(small.cascades, method=method, delay=delay.format(1), edges=60)
    for factor in (1 / 365, 86_400):
        scaled = replace(small.cascades, times=small.cascades.times * factor)
        second = connie.infer(scaled, method=method, delay=delay.format(factor), edges=60)
        assert edges_of(second.network()) == pytest.approx(edges_of(first.network()), abs=1e-3)


@each_method
def test_the_number_of_threads_changes_nothing(method):
    cascades = connie.simulate(graph="random", nodes=100, cascades=2000).cascades
    one, four = (connie.infer(cascades, method=method, jobs=jobs, rho=0) for jobs in (1, 4))
    assert one.path.pieces.tobytes() == four.path.pieces.tobytes()


@each_method
def test_asking_for_too_many_edges_gives_the_possible_ones_and_a_note(method, edges_of):
    cascades = connie.Cascades.from_rows([(1, "A", 0), (1, "B", 1), (2, "C", 0)])
    result = connie.infer(cascades, method=method, edges=100)
    assert list(edges_of(result.network())) == [("A", "B")]
    assert "1 is all that these data allow, not 100" in result.notes[-1]


@each_method
def test_one_outbreak_gives_no_network_and_says_why(method):
    result = connie.infer(connie.Cascades.from_rows([(1, "A", 0), (1, "B", 1)]), method=method)
    assert result.network().edge_count == 0
    assert "One outbreak cannot show" in result.verdict.headline


@each_method
def test_a_repeat_is_a_reinfection_only_under_sis(method, edges_of):
    rows = [(c, node, time) for c in range(9) for node, time in (("A", 1), ("B", 2.1), ("A", 3.4))]
    cascades = connie.Cascades.from_rows(rows)
    si, sis = (
        connie.infer(cascades, method=method, delay=EXP, rho=0, model=model, time_step=0)
        for model in ("si", "sis")
    )
    assert set(edges_of(si.network())) == {("A", "B")} and "were ignored (9)" in si.notes[0]
    assert set(edges_of(sis.network())) == {("A", "B"), ("B", "A")}


@each_method
def test_a_recovered_case_infects_nobody(method):
    rows = [(c, node, time) for c in range(9) for node, time in (("A", 0), ("B", 2))]
    options = {"method": method, "delay": EXP, "rho": 0, "model": "sir", "time_step": 0}
    cascades = connie.Cascades.from_rows(rows)
    counts = [
        connie.infer(cascades, infectious_period=period, **options).network().edge_count
        for period in (1, 3)
    ]
    assert counts == [0, 1]


@given(
    rows=st.lists(
        st.tuples(
            st.integers(0, 7),
            st.integers(0, 5),
            st.integers(0, 4) | st.sampled_from([0.5, 1e-7, -3.25, 1e9]),
        ),
        min_size=1,
        max_size=40,
    ),
    method=st.sampled_from(list(METHODS)),
    model=st.sampled_from(SPREAD_MODELS),
    delay=st.sampled_from(["auto", EXP, "powerlaw:alpha=2,min=1", "gamma:mean=1,sd=3"]),
)
def test_any_cascades_give_proper_probabilities(rows, method, model, delay):
    cascades = connie.Cascades.from_rows(rows)
    result = connie.infer(cascades, method=method, model=model, delay=delay)
    network = result.network(0)
    assert (network.sources != network.targets).all()
    for values in (network.weights, network.confidence, network.lower, network.upper):
        assert ((values >= 0) & (values <= 1)).all()
    blame = attribute(cascades, result, 0)
    assert np.bincount(blame.cases, blame.probabilities) == pytest.approx(1)


@each_method
def test_cancel_stops_the_run_and_its_threads(method, small):
    threads = threading.active_count()
    control = Control(lambda progress: progress.total and control.cancel.set())
    with pytest.raises(Cancelled):
        infer(small.cascades, Settings(method=method), control=control)
    assert threading.active_count() == threads


def test_partial_results_grow_towards_the_whole(monkeypatch):
    monkeypatch.setattr(run, "_PARTIAL_SECONDS", 0)
    data, partial = connie.simulate(graph="random", nodes=100, cascades=2000), []
    settings = Settings(method="connie", delay=Delay.parse(EXP), rho=0)
    whole = infer(data.cascades, settings, on_partial=partial.append, jobs=1)
    assert 0 < partial[0].network(0).edge_count < whole.network(0).edge_count
    assert partial[0].verdict is None


def test_a_small_file_that_would_need_too_much_memory_is_refused():
    times = np.arange(400_000)
    cascades = connie.Cascades.from_codes(["c"], ["A", "B"], 0 * times, times % 2, times)
    with pytest.raises(connie.InputError, match="GB of memory"):
        connie.infer(cascades, model="sis")


def test_observation_that_ends_before_the_data_is_refused(small):
    with pytest.raises(connie.InputError, match="ends before the first infection"):
        connie.infer(small.cascades, horizon=-1)
