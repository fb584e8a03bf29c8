"""The kernels against the equations of docs/method.md, written out the slow way."""

import itertools
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import beta

from connie_gui.inference.data.problem import share_events
from connie_gui.inference.data.record import observe
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit.criterion import price
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.nodes import Known, Round, solve_nodes
from connie_gui.inference.fit.route_prior import _degree_effects
from connie_gui.inference.hazard.baseline import MIXING, measure_kernels
from connie_gui.inference.hazard.frailty import fit_node_frailties
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.hazard.shares import sweep
from connie_gui.inference.hazard.trees import Trees
from connie_gui.inference.predict.forecast import cut_short, forecast
from connie_gui.inference.predict.windows import Windows
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.covariates import Covariates
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Baseline, Learned, PairRates, PeriodEffects, Routes
from connie_gui.model.settings import Settings

EXP = Delay.parse("exponential:mean=1")


@pytest.fixture
def runner():
    with closing(Runner(Control())) as running:
        yield running


@pytest.mark.parametrize("seed", range(4))
def test_the_posterior_of_competing_edges_is_that_of_brute_force(seed):
    """Sources a, b and c mostly fall ill together. The target z has edges of 0.5, 0.15 and 0."""
    rng, outside, prior, shapes = np.random.default_rng(seed), 0.02, 0.3, (1.5, 3.0)
    starts = np.where(rng.random((60, 3)) < 0.7, rng.uniform(0, 1.5, (60, 3)), np.inf)
    starts = starts[np.isfinite(starts).any(axis=1)]
    arrivals = starts + rng.exponential(size=starts.shape)
    ends = np.where(rng.random(starts.shape) < [0.5, 0.15, 0], arrivals, np.inf).min(axis=1)
    times = np.column_stack([starts, ends])
    rows = [(c, "abcz"[node], times[c, node]) for c, node in np.argwhere(np.isfinite(times))]
    record = observe(Cascades.from_rows(rows), Settings(method="connie", time_step=0))
    odds = np.full(4, np.log(prior / (1 - prior)))
    known = Known(np.zeros(5, np.int64), Edges().table, odds, np.zeros(4), *shapes, False)
    shared = share_events(record.events, SerialInterval(EXP).table(record.longest), True)
    task = Round(shared, np.full(len(rows), outside, np.float32), known)
    edges = Edges(solve_nodes(task, np.array([3]), np.zeros(1, np.uint8))[0])

    values = np.append(0, (np.arange(40) + 0.5) / 40)
    weights = np.append(1 - prior, prior * beta.pdf(values[1:], *shapes) / 40)
    chances = np.stack(np.meshgrid(values, values, values, indexing="ij"), axis=-1)
    posterior = np.einsum("a,b,c->abc", weights, weights, weights)
    for start, end in zip(starts, ends, strict=True):
        before = start < end
        lags = end - start[before]
        spared = 1 - chances[..., before] * EXP.cdf(lags)
        posterior *= spared.prod(axis=-1)
        if np.isfinite(end):
            posterior *= outside + (chances[..., before] * np.exp(-lags) / spared).sum(axis=-1)
    posterior /= posterior.sum()
    found = dict(zip(edges.ends[0], np.c_[edges.confidence, edges.means], strict=True))
    for source in range(3):
        exists = posterior[chances[..., source] > 0].sum()
        confidence, mean = found.get(source, (0, 0))
        assert confidence == pytest.approx(exists, abs=0.08)
        assert confidence * mean == pytest.approx(
            (posterior * chances[..., source]).sum(), abs=0.02
        )


COUNT, SCALES = 6, np.array([0.3, 1.0, 3.0, 9.0])


def some_model(core, shared=True):
    rng = np.random.default_rng(1)
    calendar = PeriodEffects(np.array([1.2, 2.7]), rng.uniform(0.5, 2, (3, COUNT)))
    stages = PeriodEffects(np.array([2.0]), rng.uniform(0.5, 2, (2, COUNT)))
    rates = rng.uniform(0, 3, (len(core),) * 2) * (1 - np.eye(len(core)))
    pairs = PairRates(np.array(core), rates, kernel=EXP) if core else None
    routes = Routes(np.array([0, 1, 1]), np.array([2, 2, 4]), np.array([0.6, 0.3, 0.9]))
    baseline, frailties = (
        Baseline(SCALES, np.full(9, 0.02), 2.0, shared),
        rng.uniform(0.5, 2, COUNT),
    )
    return Learned(
        EXP, 0.0, 0.0, frailties / frailties.mean(), baseline, calendar, stages, pairs, routes
    )


def some_record():
    rng = np.random.default_rng(1)
    rows = [(c, n, rng.uniform(0, 4)) for c in range(12) for n in rng.permutation(COUNT)[:4]]
    return observe(Cascades.from_rows(rows), Settings(time_step=0, horizon=6))


def rates_of(model, outside_core):
    rates = np.full((COUNT, COUNT), outside_core)
    if model.pairs:
        rates[np.ix_(model.pairs.core, model.pairs.core)] = model.pairs.rates
    return rates


@pytest.mark.parametrize("core", [[], [0, 2, 3], [0, 1, 2, 3, 4, 5]])
def test_the_log_likelihood_is_the_hazard_of_the_next_node_over_that_of_all(core, runner):
    model, record = some_model(core), some_record()
    mean = model.pairs.rates.mean() if core else 0.0
    rates, chances = rates_of(model, mean), np.zeros((COUNT, COUNT))
    mixing = rates / mean if core else np.ones((COUNT, COUNT))
    chances[model.routes.sources, model.routes.targets] = model.routes.chances

    cascades, expected, due = record.cascades, [], np.zeros(COUNT)
    for case in np.flatnonzero(record.later):
        now, own = cascades.times[case], cascades.cascade_of == cascades.cascade_of[case]
        earlier = own & (cascades.times < now)
        sources, lags = cascades.nodes[earlier], now - cascades.times[earlier]
        at_risk = model.frailties * ~np.isin(np.arange(COUNT), sources)
        prone = at_risk * model.calendar.factors[int(now > 1.2) + int(now > 2.7)]
        prone *= model.stages.factors[int(len(sources) >= 2)] * (1 + np.exp(-lags) @ rates[sources])
        fading = np.exp(-lags[:, None] / SCALES) / SCALES
        total = (fading[0].sum() + fading.sum()) * at_risk.sum() + np.exp(-lags) @ mixing[
            sources
        ] @ at_risk
        along = chances[sources] * np.exp(-lags)[:, None]
        along /= 1 - chances[sources] * EXP.cdf(lags)[:, None]
        hazards = 0.02 * total * prone / prone.sum() + along.sum(axis=0) * (at_risk > 0)
        expected.append(np.log(hazards[cascades.nodes[case]] / hazards.sum()))
        due += prone / prone.sum()
    found = Prediction(model, record, runner).log_likelihood(model.routes, record.later)
    assert found == pytest.approx(expected, abs=1e-3)
    for clock in ("calendar", "stages"):
        by_period = sweep(model, record, runner, record.later * 1.0, clock).expected
        assert by_period.sum(axis=0) == pytest.approx(due, rel=1e-3)


@pytest.mark.parametrize("core", [[], [0, 2, 3]])
def test_the_exposure_of_a_kernel_is_its_integral_over_the_nodes_at_risk(core, runner):
    model, record = some_model(core), some_record()
    mean = model.pairs.rates.mean() if core else 1.0
    rates, events = rates_of(model, mean) / mean, record.cascades.events(0)
    nodes, times, ends = (
        record.cascades.nodes[events],
        record.cascades.times[events],
        np.full(COUNT, 6.0),
    )
    ends[nodes] = times
    waits = np.maximum(ends - times[:, None], 0)
    by_cases = [(-np.expm1(-waits / scale) @ model.frailties) for scale in SCALES]
    mixed = np.sum(-np.expm1(-waits) * rates[nodes] @ model.frailties)
    found = measure_kernels(model, record, SCALES, np.ones(9), runner).exposures[0, : MIXING + 1]
    assert found == pytest.approx([*(c[0] for c in by_cases), *map(sum, by_cases), mixed], rel=1e-3)


@pytest.mark.parametrize("core", [[], [0, 2, 3]])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"model": "sir", "infectious_period": 1.5},
        {"model": "sis"},
        {"model": "sis", "infectious_period": 1.5},
    ],
)
def test_the_chances_of_who_is_next_sum_to_one(settings, core, runner):
    """Each outbreak has the same past, and then another node. Only those at risk are scored."""
    past = [(4, 0.0), (0, 0.4), (2, 0.9), (1, 1.6)]
    rows = [(c, node, time) for c in range(COUNT) for node, time in [*past, (c, 2.0)]]
    record = observe(Cascades.from_rows(rows), Settings(time_step=0, **settings))
    model, last = some_model(core, shared=False), record.later & (record.cascades.times == 2)
    chances = np.exp(Prediction(model, record, runner).log_likelihood(model.routes, last))
    at_risk = {"sis": 4 if "infectious_period" in settings else 6}.get(settings.get("model"), 2)
    assert len(chances) == at_risk and chances.sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("shared", [True, False])
def test_a_forecast_for_the_next_moment_gives_the_chances_that_are_scored(shared, runner):
    model = replace(some_model([0, 2, 3], shared), calendar=None, delay=EXP)
    model = replace(model, routes=replace(model.routes, shifts=np.array([0.0, 0.25, -0.25])))
    past, coming = [(5, 0.0), (0, 0.4), (1, 1.0)], [2, 3, 4]
    rows = [(c, node, time) for c in coming for node, time in [*past, (c, 1.5)]]
    record = observe(Cascades.from_rows(rows), Settings(time_step=0))
    last = record.cascades.times == 1.5
    scored = Prediction(model, record, runner).log_likelihood(model.routes, last)
    windows = Windows(
        model, cut_short(record.cascades, np.array([0]), np.array([1.4999])), 1e-3, runner
    )
    windows.ends = [1e-3]
    risks = windows.run([]).risks[0, record.cascades.nodes[last]]
    assert risks / risks.sum() == pytest.approx(np.exp(scored), rel=0.01)


def test_the_likelihood_of_tied_cases_sums_over_the_trees_that_have_no_cycle():
    record = observe(Cascades.from_rows([(1, node, 0) for node in "abc"]), Settings(time_step=1))
    serial, chances = (
        SerialInterval(EXP, 1.0),
        np.array([[0, 0.7, 0.2], [0.5, 0, 0.9], [0.4, 0.3, 0]]),
    )
    routes, outside = Routes(*np.nonzero(chances), chances[chances > 0]), np.array([0.1, 0.2, 0.3])
    density, waited = serial.curves(0.0)
    hazards, total = np.vstack([chances * density / (1 - chances * waited), outside]), 0.0
    for parents in itertools.product(range(4), repeat=3):
        up = np.array([*parents, 3])  # the outside is node 3
        if (up[up[up]] == 3).all():
            total += hazards[parents, range(3)].prod()
    found = Trees(record.events, serial.table(1.0), routes, outside).log_likelihood()
    assert found == pytest.approx(np.log(total * (1 - chances * waited).prod()), abs=0.01)


def test_a_town_among_many_gets_less_from_each_of_them():
    """Towns 0 and 1 are as close as 2 and 3, but 3 has further neighbours."""
    points = np.array([[0, 0], [1, 0], [90, 0], [91, 0], [91, 1], [91, -1.0]])
    gravity = Gravity(
        some_record(), Geography(Covariates(np.c_[points, np.zeros(6)])), np.arange(6), EXP
    )
    values = {
        "level": 0,
        "floor": -30,
        "cases": 0,
        "reach": 0,
        "decay": np.log(2),
        "crowding out": 0,
    }
    even, crowded = (gravity.rates(values | {"crowding in": power}).rates for power in (0, 1))
    assert even[2, 3] == pytest.approx(even[0, 1], rel=1e-3)
    assert crowded[2, 3] == pytest.approx(crowded[0, 1] / 3, rel=0.02)


def test_a_forecast_knows_no_later_recovery_and_no_effect_of_the_calendar(runner):
    cascades = Cascades.from_rows([("x", "a", 0), ("x", "b", 1)])
    cascades = replace(cascades, recoveries=np.array([1.5, 5.0]))
    assert cut_short(cascades, np.array([0]), np.array([2.0])).recoveries.tolist() == [-0.5, np.inf]

    model = some_model([0, 2, 3], shared=False)
    now = cut_short(some_record().cascades, np.arange(4), np.full(4, 3.9))
    dated, undated = (forecast(m, now, 1.0, runner) for m in (model, replace(model, calendar=None)))
    assert dated.risks == pytest.approx(undated.risks, rel=1e-6) and dated.risks.any()


def test_one_case_at_a_node_that_was_hardly_at_risk_does_not_make_it_prone():
    found = np.append(np.random.default_rng(0).poisson(20, 50), 1.0)
    factors = fit_node_frailties(found, np.append(np.full(50, 20.0), 0.01), 1.0, None).factors
    assert 1 < factors[-1] < 1.3


def test_no_edge_raises_its_own_prior():
    """Node 0 has six edges, node 1 has one, and the others none."""
    by_node, by_edge = _degree_effects(np.array([*[0] * 6, 1]), np.ones(7), 10)
    assert by_edge[-1] == pytest.approx(by_node[2]) and by_node[2] < by_node[1] < by_edge[0]


@pytest.mark.parametrize("term", ["error", "distance"])
def test_a_slight_gain_per_case_never_pays_for_a_term_however_many_cases_there_are(term):
    assert all(0.001 * cases < price(cases, term) < 0.05 * cases for cases in (1e3, 1e5, 1e7))
