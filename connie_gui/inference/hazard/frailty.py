"""The gamma frailty (Vaupel, Manton and Stallard 1979): a random factor on a unit's hazard.

A unit is a node, an outbreak or a pair. It had `found` cases where `expected` were due at a factor
of 1, so a Gamma(shape, rate) prior gives it the posterior Gamma(shape + found, rate + expected).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from connie_gui.inference.hazard import priors
from connie_gui.model.arrays import Floats

_UNITS = 20_000  # a sample of so many settles a shape
_TREND_STEPS = 6  # of Newton's method, on a concave function of two numbers


def log_marginal(
    found: Floats, expected: Floats, shape: Floats | float, rate: Floats | float
) -> Floats:
    """Each unit's log-likelihood with its factor integrated out: the negative binomial."""
    prior = shape * np.log(rate) - gammaln(shape)
    return prior + gammaln(shape + found) - (shape + found) * np.log(rate + expected)


def frailty_shape(found: Floats, expected: Floats, dispersion: float = 1.0) -> float:
    """The shape at the posterior mean of the variance. Few data do not show that all are alike.

    Cases that count only in part vary less than whole ones, by the factor `dispersion`.
    """
    stride, shapes = 1 + len(found) // _UNITS, priors.FRAILTY_SHAPES[:, None]
    found, expected = (counts[::stride] / max(dispersion, 1e-3) for counts in (found, expected))
    logs = log_marginal(found, expected, shapes, shapes).sum(axis=1) + priors.FRAILTY_LOG_PRIOR
    weights = np.exp(logs - logs.max())
    return float(weights.sum() / np.sum(weights / priors.FRAILTY_SHAPES))


@dataclass(frozen=True, eq=False)
class NodeFrailties:
    """`factors` have a mean of 1, and `firmness` is the number of cases' worth behind each.

    Their prior mean rises with the nodes' sizes by `slope`, which has the standard `error`.
    """

    factors: Floats
    firmness: Floats
    slope: float = 0.0
    error: float = 0.0


def fit_node_frailties(
    found: Floats, exposure: Floats, dispersion: float, sizes: Floats | None
) -> NodeFrailties:
    """A negative binomial regression on `sizes`, the standardised logarithms of the populations."""
    usual = np.full(len(found), (found.sum() + 1e-9) / (exposure.sum() + 1e-9))
    shape, slope, error = frailty_shape(found, usual * exposure, dispersion), 0.0, 0.0
    if sizes is not None:
        columns = np.stack([np.ones(len(found)), sizes])
        for _ in range(_TREND_STEPS):
            expected = usual * exposure
            weights = 1 / (1 + expected / shape)
            # The identity matrix is a standard normal prior on the slope, and damps the steps.
            curvature = np.einsum("ai,bi,i", columns, columns, expected * weights) + np.eye(2)
            gradient = np.einsum("ai,i", columns, (found - expected) * weights) - [0, slope]
            change = np.linalg.solve(curvature, gradient).clip(-1, 1)
            usual, slope = usual * np.exp(np.einsum("a,ai", change, columns)), slope + change[1]
            shape = frailty_shape(found, usual * exposure, dispersion)
        error = math.sqrt(np.linalg.inv(curvature)[1, 1])
    factors = usual * (shape + found) / (shape + usual * exposure)
    return NodeFrailties(factors / factors.mean(), shape + found, float(slope), error)
