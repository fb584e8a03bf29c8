"""Fits a few coefficients with normal priors, by the steps of Berndt, Hall, Hall and Hausman."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from connie_gui.inference.hazard.priors import Priors
from connie_gui.model.arrays import Floats, Ints, dot

_NUDGE = 0.02  # for the differences, and large because the rates have single precision
_LONGEST_STEP = 1.0  # in standard deviations of the prior
_TRIES = 3


@dataclass(frozen=True, eq=False)
class Estimates:
    """`covariance` is the sandwich estimator's. `value` is the log-likelihood plus the log-prior.

    `freedom` is the effective number of coefficients: one that its prior holds counts as none.
    """

    values: dict[str, float] = field(default_factory=dict)
    covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))
    value: float = 0.0
    freedom: float = 0.0

    def error(self, name: str) -> float:
        place = list(self.values).index(name)
        return float(np.sqrt(self.covariance[place, place]))


def newton_step(
    scores: Callable[[dict[str, float]], Floats],
    priors: Priors,
    start: Mapping[str, float],
    weights: Floats,
    blocks: Ints,
) -> Estimates:
    """`scores` gives each case's log-likelihood. Cases of one block may depend on each other.

    A coefficient that `start` lacks begins at the mean of its prior.
    """
    means, precisions = np.array([(mean, sd**-2) for mean, sd in priors.values()]).T
    point = np.array([start.get(name, mean) for name, (mean, _) in priors.items()])

    def named(point: Floats) -> dict[str, float]:
        return dict(zip(priors, point.tolist(), strict=True))

    def value(point: Floats, each: Floats) -> float:
        return dot(weights, each) - dot(precisions, np.square(point - means)) / 2

    here = scores(named(point))
    slopes = np.array([scores(named(point + d)) - here for d in _NUDGE * np.eye(len(point))])
    slopes = slopes.astype(float) / _NUDGE
    inverse = np.linalg.inv(np.einsum("ae,be", slopes * weights, slopes) + np.diag(precisions))
    sums = np.array([np.bincount(blocks, slope * weights) for slope in slopes])
    covariance = inverse @ (np.einsum("ac,bc", sums, sums) + np.diag(precisions)) @ inverse
    step = inverse @ (sums.sum(axis=1) - precisions * (point - means))
    step /= max(np.abs(step * np.sqrt(precisions)).max() / _LONGEST_STEP, 1)

    # Far from the optimum the step may be much too long or too short, so it is halved or doubled.
    values = {0.0: value(point, here), 1.0: value(point + step, scores(named(point + step)))}
    length, factor = 1.0, 2.0 if values[1.0] > values[0.0] else 1 / 2
    for _ in range(_TRIES):
        length *= factor
        values[length] = value(point + length * step, scores(named(point + length * step)))
        if (values[length] > max(values[0.0], values[length / factor])) == (factor < 1):
            break
    best = max(values, key=lambda length: values[length])
    freedom = len(point) - dot(inverse.diagonal(), precisions)
    return Estimates(named(point + best * step), covariance, values[best], freedom)
