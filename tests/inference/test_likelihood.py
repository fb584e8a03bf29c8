"""The kernels against the equations of docs/method.md, written out the slow way."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import beta

from connie_gui.inference.likelihood.fitted import FittedModel, Outside
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import observe
from connie_gui.inference.methods.exact.nodes import Known, Round, solve_nodes
from connie_gui.inference.methods.exact.prior import NO_EDGES, confidence_of, ends_of, mean_of
from connie_gui.inference.methods.problem import share_events
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Routes, Spells, WeakLinks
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
    known = Known(np.zeros(5, np.int64), NO_EDGES, odds, np.zeros(4), *shapes, False)
    shared = share_events(record.events, LagLaw(EXP).table(record.longest), True)
    task = Round(shared, np.full(len(rows), outside, np.float32), known)
    edges = solve_nodes(task, np.array([3]), np.zeros(1, np.uint8))[0]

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
    found = dict(
        zip(ends_of(edges)[0], zip(confidence_of(edges), mean_of(edges), strict=True), strict=True)
    )
    for source in range(3):
        exists = posterior[chances[..., source] > 0].sum()
        confidence, mean = found.get(source, (0, 0))
        assert confidence == pytest.approx(exists, abs=0.08)
        assert confidence * mean == pytest.approx(
            (posterior * chances[..., source]).sum(), abs=0.02
        )


@pytest.mark.parametrize("core", [[], [0, 2, 3], [0, 1, 2, 3, 4, 5]])
def test_the_log_likelihood_is_the_hazard_of_the_next_node_over_that_of_all(core, runner):
    rng, count = np.random.default_rng(1), 6
    rows = [(c, n, rng.integers(8) / 2) for c in range(12) for n in rng.permutation(count)[:4]]
    record = observe(Cascades.from_rows(rows), Settings(time_step=0))
    spells = Spells(np.array([1.2, 2.7]), rng.uniform(0.5, 2, (3, count)))
    stages = Spells(np.array([2.0]), rng.uniform(0.5, 2, (2, count)))
    links = WeakLinks(np.array(core), rng.uniform(0, 3, (len(core),) * 2)) if core else None
    routes = Routes(np.array([0, 1, 1]), np.array([2, 2, 4]), np.array([0.6, 0.3, 0.9]))
    busyness = rng.uniform(0.5, 2, count)
    model = FittedModel(EXP, 0.0, 0.0, busyness, None, spells, stages, links, routes)
    rates, chances = np.zeros((2, count, count))
    if links:
        rates[:] = links.rates.mean()
        rates[np.ix_(core, core)] = links.rates
    chances[routes.sources, routes.targets] = routes.chances

    cascades, expected, due = record.cascades, [], np.zeros(count)
    for case in np.flatnonzero(record.later):
        now, own = cascades.times[case], cascades.cascade_of == cascades.cascade_of[case]
        earlier = own & (cascades.times < now)
        sources, lags = cascades.nodes[earlier], now - cascades.times[earlier]
        free = ~np.isin(np.arange(count), sources)
        prone = busyness * spells.factors[int(now > 1.2) + int(now > 2.7)]
        prone = (
            prone * stages.factors[int(len(sources) >= 2)] * (1 + np.exp(-lags) @ rates[sources])
        )
        shares = prone * free / (prone * free).sum()
        along = chances[sources] * np.exp(-lags)[:, None]
        along /= 1 - chances[sources] * EXP.cdf(lags)[:, None]
        hazards = (0.25 * shares + along.sum(axis=0)) * free
        expected.append(np.log(hazards[cascades.nodes[case]] / hazards.sum()))
        due += shares
    outside = model.outside(record, record.later, runner)
    outside = Outside(outside.share, 0.25 * outside.total)
    found = model.log_likelihood(record, record.later, runner, outside)
    assert found == pytest.approx(expected, abs=1e-3)
    tally = replace(model, routes=None).shares(record, runner, record.later * 1.0).tally
    assert tally.by_spell.sum(axis=0) == pytest.approx(due, rel=1e-3)
    assert tally.by_stage.sum(axis=0) == pytest.approx(due, rel=1e-3)
