"""Refits the hazard that comes by no route, to the part of each case that the routes leave it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.baseline_levels import BaselineFit, fit_baseline
from connie_gui.inference.fit.newton import Estimates, newton_step
from connie_gui.inference.fit.pair_frailty import PairFrailties
from connie_gui.inference.hazard.frailty import NodeFrailties, fit_node_frailties
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.periods import fit_effects, flat_effects
from connie_gui.inference.hazard.shares import proneness_of, sweep
from connie_gui.inference.job import Job
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, dot
from connie_gui.model.learned import Learned


@dataclass(frozen=True, eq=False)
class Background:
    """`model` has no routes. `shares` has two rows, with each event's share and proneness.

    Both are leave-one-out: no case counts towards the factors of its own node.
    """

    model: Learned
    nodes: NodeFrailties
    shares: Floats
    baseline: BaselineFit
    gravity: Estimates = field(default_factory=Estimates)
    pair_frailties: PairFrailties | None = None

    @property
    def rates(self) -> Floats:
        """Each event's hazard by no route."""
        return self.baseline.rates


def plain_background(record: Record, serial: SerialInterval, runner: Runner) -> Background:
    """All nodes are alike, and it accounts for every case."""
    cascades, period = record.cascades, np.inf
    if cascades.recoveries is not None:
        period = float(np.quantile(cascades.recoveries - cascades.times, 0.5, method="lower"))
    alike = np.ones(cascades.node_count)
    model = Learned(serial.delay, serial.step, serial.error, alike, infectious_period=period)
    shares = shares_of(model, record, runner)
    baseline = fit_baseline(model, record, shares, np.zeros_like(shares[0]), None, runner)
    return Background(model, NodeFrailties(alike, alike), shares, baseline)


def shares_of(model: Learned, record: Record, runner: Runner) -> Floats:
    found = sweep(model, record, runner)
    return np.stack([found.share, found.proneness])


def refit_shares(
    background: Background,
    record: Record,
    weights: Floats,
    terms: Collection[str],
    gravity: Gravity,
    job: Job,
) -> Background:
    """One step for each of `terms` on whom the background falls, in cases of `weights`."""
    model, estimates, runner = background.model, background.gravity, job.runner
    pair_frailties, left_of_pairs = background.pair_frailties, np.ones(1, np.float32)
    if pair_frailties:  # which would take up any change of gravity's coefficients
        model, left_of_pairs = pair_frailties.fitted(model, record, weights, runner)
    elif gravity.priors(terms):
        estimates = _gravity_step(background, record, weights, terms, gravity, runner)
        model = gravity.applied(model, estimates.values)

    swept, nodes = sweep(model, record, runner, weights), record.cascades.nodes
    found = np.bincount(nodes, weights, record.cascades.node_count) * 1.0
    exposure = np.maximum(swept.expected.sum(axis=0), 0) / model.frailties
    # Where many are reached in one step, each has a large chance p, and so the variance p (1 − p).
    spared = np.exp(-swept.share * (record.risk_sets.closes - record.risk_sets.opens))
    dispersion = dot(weights * spared, weights) / (found.sum() + 1e-30)
    sizes = gravity.geography.sizes if "population" in terms else None
    frailties = fit_node_frailties(found, exposure, dispersion, sizes)
    model = replace(model, frailties=frailties.factors)
    left = 1 - weights / frailties.firmness.astype("f4")[nodes]

    for name, most in caps.PERIODS.items():
        if name in terms:
            clock = record.earlier * 1.0 if name == "stages" else record.cascades.times
            most = min(most, caps.PERIOD_CELLS // len(found))
            effects = getattr(model, name) or flat_effects(clock[record.later], len(found), most)
            change: dict[str, Any] = {name: effects}
            expected = sweep(replace(model, **change), record, runner, weights, name).expected
            change[name], own = fit_effects(effects, clock, nodes, weights, expected)
            model, left = replace(model, **change), left * own
    shares = shares_of(model, record, runner) * left.astype(np.float32)
    shares[0] *= left_of_pairs
    return Background(model, frailties, shares, background.baseline, estimates, pair_frailties)


def _gravity_step(
    background: Background,
    record: Record,
    weights: Floats,
    terms: Collection[str],
    gravity: Gravity,
    runner: Runner,
) -> Estimates:
    costs = (record.earlier + caps.ROWS_PER_MOMENT) * float(len(gravity.core))
    scored = record.sample_moments(costs, caps.NEWTON_WORK)
    proneness = proneness_of(background.model)

    def scores(values: dict[str, float]) -> Floats:
        tried = gravity.applied(background.model, values)
        found = sweep(tried, record, runner, wanted=scored, proneness=proneness)
        return np.log(found.share[scored] / found.staying[scored])

    start, blocks = background.gravity.values, record.blocks[scored]
    return newton_step(scores, gravity.priors(terms), start, weights[scored], blocks)
