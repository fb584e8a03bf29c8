"""Busyness: how prone each node is to infection, whatever the source."""

import math

import numpy as np
from scipy.special import erfcx

from connie_gui.model.arrays import Floats

# Shapes of a gamma distribution: the first is as wide as real activity gets, the last all alike.
_WIDEST, _NARROWEST = 0.3, 1000.0
_REWEIGHTINGS = 3
_TREND_STEPS = 6  # of Newton's method, on a concave function of two numbers


def dot(first: Floats, second: Floats) -> float:
    """Not BLAS, whose idle threads would go on spinning on the cores that the solvers need."""
    return float(np.einsum("i,i", first, second, dtype=float))


def gamma_shape(found: Floats, expected: Floats, squares: Floats | float) -> float:
    """The shape of the gamma-distributed factor that explains how `found` strays from `expected`.

    By the method of moments. Cases count in part, so chance alone gives the variance `squares`:
    the sum of their squared shares, in all or for each count.
    """
    shape = _NARROWEST
    if np.isscalar(squares):
        squares = found * (squares / (found.sum() + 1e-300))
    excess = np.square(found - expected) - squares
    for _ in range(_REWEIGHTINGS):
        weights = np.square(1 + expected / shape) ** -1
        scale = dot(weights, np.square(expected)) + 1e-300
        error = math.sqrt(2 * dot(weights * expected, weights * expected)) / scale
        variance = _positive_mean(dot(weights, excess) / scale, error)
        shape = max(1 / max(variance, 1 / _NARROWEST), _WIDEST)
    return shape


def _positive_mean(estimate: float, error: float) -> float:
    """The mean of a normal distribution above zero. Few data do not show that all are alike."""
    if error == 0:
        return estimate
    return estimate + error * math.sqrt(2 / math.pi) / float(
        erfcx(-estimate / error / math.sqrt(2))
    )


def fit_busyness(
    found: Floats, exposure: Floats, squares: Floats, sizes: Floats | None
) -> tuple[Floats, Floats]:
    """Each node's factor, with a mean of 1, and the number of cases' worth that it rests on.

    A node would have had `exposure` cases at a factor of 1. The factors are drawn towards a
    power of the population, whose standardised logarithms are `sizes`.
    """
    usual = np.full(len(found), (found.sum() + 1e-9) / (exposure.sum() + 1e-9))
    shape = gamma_shape(found, usual * exposure, squares)
    if sizes is not None:
        columns = np.stack([np.ones(len(found)), sizes])
        slope = 0.0
        for _ in range(_TREND_STEPS):
            expected = usual * exposure
            weights = 1 / (1 + expected / shape)
            # The identity matrix is a standard normal prior on the slope, and damps the steps.
            curvature = np.einsum("ai,bi,i", columns, columns, expected * weights) + np.eye(2)
            gradient = np.einsum("ai,i", columns, (found - expected) * weights) - [0, slope]
            change = np.linalg.solve(curvature, gradient).clip(-1, 1)
            usual, slope = usual * np.exp(np.einsum("a,ai", change, columns)), slope + change[1]
            shape = gamma_shape(found, usual * exposure, squares)
    factors = usual * (shape + found) / (shape + usual * exposure)
    return factors / factors.mean(), shape + found
