"""Weak links: every pair has a factor of its own on the rate that gravity gives it.

The factors have a Gamma(a, a) prior. A large a keeps all pairs as gravity has them, and a small
one leaves a few strong pairs among many that are absent, so learning a learns the sparsity.
"""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.outside import with_busyness
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import Shares
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats

ALIKE = 1000.0  # an a at which no pair differs
_SHAPES = (10.0, 3.0, 1.0, 0.3, 0.1, 0.03)  # the values of a that are tried, until one does worse
_STEPS = 3  # of EM at each: it starts from the last, and the score soon stops moving
_MUTUAL = 0.7  # what a case that passed the other way counts for: most links run both ways


@dataclass(frozen=True, eq=False)
class PairFactors:
    """Each pair's factor has a gamma posterior with the mean `factors` and the shape `shapes`."""

    model: FittedModel
    prior_shape: float
    factors: Floats
    shapes: Floats


def fit_pair_factors(
    gravity: FittedModel, record: Record, runner: Runner, sizes: Floats | None, learn: bool
) -> PairFactors:
    """The factors for the a that predicts left-out cases best. Unless `learn`, all are 1."""
    links, later = gravity.weak_links, record.later
    assert links
    weights, model = later.astype(np.float32), gravity
    factors, firmness = np.ones_like(links.rates), None

    def measure() -> tuple[float, Shares]:
        shares = model.shares(record, runner, weights, pairs=True, firmness=firmness)
        return float(np.log(shares.share[later] + 1e-30).sum(dtype=float)), shares

    def found(shape: float) -> PairFactors:
        # A case that may have come by many pairs tells each of them less than its share.
        shapes = shape + _both_ways(shares.tally.squares)
        return PairFactors(model, shape, factors, shapes)

    most, shares = measure()
    best = found(ALIKE)
    for shape in _SHAPES if learn else ():
        for _ in range(_STEPS):
            firmness = shape + _both_ways(shares.tally.carried)
            factors = firmness / (shape + _both_ways(shares.tally.exposure * links.rates))
            model = with_busyness(model, record, weights, shares, sizes)[0]
            model = replace(model, weak_links=replace(links, rates=links.rates * factors))
            score, shares = measure()
        if score <= most:
            break
        most, best = score, found(shape)
    return best


def _both_ways(table: Floats) -> Floats:
    return table + np.float32(_MUTUAL) * table.T
