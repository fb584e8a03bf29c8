"""Refits the levels of the baseline's kernels, and the outbreaks' frailties."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.fit import caps
from connie_gui.inference.hazard import priors
from connie_gui.inference.hazard.baseline import (
    KERNELS,
    MIXING,
    TIES,
    TINY,
    measure_kernels,
    time_scales,
)
from connie_gui.inference.hazard.frailty import frailty_shape, log_marginal
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, dot
from connie_gui.model.learned import Baseline, Learned
from connie_gui.model.memo import remembered

_GIVEN = 1e30  # the rate of a case that needs no cause: the largest within single precision
_STEPS = 2  # in each round of the fit
_DAMPING = 0.03  # keeps a Newton step within 33 times the length of an EM step
_LEAST_LEFT = 0.2  # of each level after a step, which keeps it positive
_BLOCK = 4_000  # events at a time, which stay in the processor's cache
_EARLY_ERRORS = 3  # within this many timing errors of the first case, another may be the first
_RESOLUTION = 1e-6  # of the shortest time scale: exact times are taken to have this step


@dataclass(frozen=True, eq=False)
class BaselineFit:
    """`ties` is the level of one more kernel, by which the cases of one step set each other off.

    Each event has the hazard `own`, and `seeding` as a possible first case. `share` of the later
    cases come by the former. An outbreak's log-likelihood is that of its cases at these hazards,
    plus its `offset`.
    """

    baseline: Baseline
    ties: float
    frailties: Floats
    own: Floats
    seeding: Floats
    share: float
    offsets: Floats

    @property
    def rates(self) -> Floats:
        return np.maximum(self.own, np.float32(TINY)) + self.seeding

    def scaled(self, factor: float) -> "BaselineFit":
        baseline = replace(self.baseline, levels=factor * self.baseline.levels)
        own, ties, share = factor * self.own, factor * self.ties, factor * self.share
        return replace(self, baseline=baseline, ties=ties, own=own, share=share)


def fit_baseline(
    model: Learned,
    record: Record,
    shares: Floats,
    hazards: Floats,
    start: BaselineFit | None,
    runner: Runner,
    *,
    along_routes: Floats | None = None,
    total: float | None = None,
    ties: bool = True,
    steps: int = _STEPS,
) -> BaselineFit:
    """Beside each event's `hazards` by routes, where `shares` are as `Background` has them.

    If each outbreak's cumulative hazard `along_routes` is given, its frailty is shared with them.
    `total` fixes the number of cases that are expected. Without `ties`, only the past explains a
    case, as it must in a forecast.
    """
    firsts = record.cascades.offsets[:-1]
    scales = start.baseline.scales if start else time_scales(record)
    wanted = np.full(TIES, float(start is not None and start.share > caps.NOTABLE_BACKGROUND))
    kernels = measure_kernels(model, record, scales, wanted, runner)
    past, exposures, pull = kernels.values[:TIES], kernels.exposures, kernels.at_risk * shares[0]
    exposures[:, TIES] *= ties
    if record.step:
        # A case leaves the risk set in the middle of its step. The exposures took off its node's
        # frailty for that half, where its whole share of the hazard should go.
        spared = record.later * (pull - kernels.own) * record.step / 2
        spared = np.add.reduceat(past[:MIXING] * spared.astype("f4"), firsts, axis=1).T
        exposures[:, :MIXING] = np.maximum(exposures[:, :MIXING] - spared, 0)
    peers = ~record.given * shares[1] * kernels.values[TIES]
    seeding, roots = _seeding(record, model.error, scales[0])

    def within_total(levels: Floats, due: Floats) -> Floats:
        return levels if total is None else levels * total / (dot(levels, due) + TINY)

    def rates_at(levels: Floats, frailties: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        own = np.repeat(frailties.astype(np.float32), record.cascades.sizes)
        factors = own * pull
        by_past = factors * np.einsum("ke,k", past, levels[:TIES].astype(np.float32))
        if not exposures[:, TIES].any():
            return factors, by_past, *np.zeros((2, len(by_past)), np.float32)
        by_peers = own * peers * levels[TIES] / record.step
        return factors, by_past, *_in_trees(record, by_peers, by_past + seeding + hazards)

    # A kernel with no level yet starts with an even part of the cases.
    frailties = start.frailties if start else np.ones(len(firsts))
    cases = np.count_nonzero(record.later) * (start.share if start else 1.0)
    due = np.einsum("c,ck", frailties, exposures)
    levels = (due > 0) * (cases / KERNELS + priors.BASELINE_CASES) / (due + 1e-9)
    if start:
        known = np.append(start.baseline.levels, start.ties)
        levels = np.where((known > 0) & (levels > 0), known, levels)
    for _ in range(steps):
        factors, by_past, by_ties, _ = rates_at(levels, frailties)
        inverse = 1 / (by_past + by_ties + seeding + hazards + np.float32(TINY))
        due, parts = np.einsum("c,ck", frailties, exposures), (factors * inverse, by_ties * inverse)
        levels = within_total(_newton_step(levels, due, past, *parts), due)
        weights = (by_past + by_ties) * inverse
        share = float(weights[record.later].mean()) if record.later.any() else 0.0
        expected = own = np.einsum("ck,k", exposures, levels)
        if along_routes is not None:
            weights, expected = 1 - seeding * inverse, own + along_routes
        found = np.add.reduceat(weights, firsts, dtype=float)
        shape = frailty_shape(found, expected, dot(weights, weights) / (found.sum() + TINY))
        baseline = Baseline(scales, levels[:-1], shape, along_routes is not None)
        frailties = (shape + found) / (baseline.frailty_rate + expected)
        # Moving all frailties one way and all rates the other would otherwise take many rounds.
        frailties *= shape / baseline.frailty_rate / frailties.mean()

    _, by_past, by_ties, corrections = rates_at(levels, frailties)
    fitted = found * np.log(frailties) - frailties * expected
    offsets = log_marginal(found, expected, shape, baseline.frailty_rate) - fitted - frailties * own
    offsets += np.add.reduceat(corrections, firsts) - roots
    rates = (by_past + by_ties).astype(np.float32)
    return BaselineFit(baseline, float(levels[-1]), frailties, rates, seeding, share, offsets)


def _newton_step(
    levels: Floats, due: Floats, values: Floats, factors: Floats, ties: Floats
) -> Floats:
    """The kernels are so alike that EM would creep. Each event's parts are `factors × values`."""
    from scipy.optimize import nnls

    found, curvature = np.zeros(KERNELS), np.zeros((KERNELS, KERNELS))
    for events in (slice(first, first + _BLOCK) for first in range(0, len(ties), _BLOCK)):
        parts = np.vstack([values[:, events], ties[events]], dtype=float)
        parts[:TIES] *= factors[events].astype(float)
        found, curvature = found + parts.sum(axis=1), curvature + parts @ parts.T
    units = np.append(levels[:TIES], 1)
    found, curvature = found * units + priors.BASELINE_CASES, curvature * np.outer(units, units)
    curvature += np.diag(_DAMPING * found + priors.BASELINE_CASES)
    root, fall = np.linalg.cholesky(curvature), np.full(len(levels), 1 - _LEAST_LEFT)
    gradient = (found - levels * due) * (due > 0)
    rise = nnls(root.T, np.linalg.solve(root, gradient + curvature @ fall))[0]
    return levels * (_LEAST_LEFT + rise)


def _in_trees(record: Record, by_peers: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Each case's hazard from the peers that do not descend from it, and what the log of its
    hazard then lacks of its part of the likelihood.

    Each of the k cases of a step adds α to another's hazard o. With q = α / (o + α k), the
    matrix-tree theorem gives the step the likelihood Π (o + α k) × (1 − Σ q).
    """
    sizes = record.risk_sets.closes - record.risk_sets.opens
    alpha = by_peers.astype(float) / np.maximum(sizes - 1, 1)
    others = np.maximum(others, 1e-9 * alpha + TINY)
    q = alpha / (others + alpha * sizes)
    rest = np.maximum(1 - record.risk_sets.tied(q), 1e-12)
    rates = alpha * np.maximum(sizes - 1 / (rest + q), 0)
    return rates, np.log((others + alpha * sizes) / (others + rates)) + np.log(rest) / sizes


@remembered
def _seeding(record: Record, error: float, scale: float) -> tuple[Floats, Floats]:
    """The rate at which each event may be its outbreak's first, and the log of it for each root."""
    cascades, firsts = record.cascades, record.cascades.offsets[:-1]
    blur = record.step + (_EARLY_ERRORS + 1) * error or _RESOLUTION * scale
    near: Floats = (record.earlier == 0).astype(np.float32)
    if error:
        elapsed = cascades.times - cascades.times[firsts][cascades.cascade_of]
        near = np.exp(-np.square(elapsed / (_EARLY_ERRORS * error)))
    rate = 1 / (blur * cascades.node_count)
    rates = np.where(record.given, _GIVEN, near * rate).astype(np.float32)
    return rates, np.log(rate) * ~record.given[firsts]
