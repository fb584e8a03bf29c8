"""Says whether one model predicts held-out outbreaks better than another."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from connie_gui.inference.fit.criterion import LEAST_GAIN
from connie_gui.model.arrays import Floats
from connie_gui.model.result import Gain

_FALSE_ALARMS = 0.005  # one-sided, for each of the handful of claims that a verdict can make
_OVERWHELMING, _MANY_BLOCKS = 10.0, 20  # standard errors, on so many blocks, are no luck


@dataclass(frozen=True, eq=False)
class Difference:
    """In log-likelihood, by `Record.blocks`, over so many `cases`. Below `least`, it is nil."""

    values: Floats
    cases: Floats
    least: float = LEAST_GAIN

    @property
    def mean(self) -> float:
        return float(self.values.sum() / self.cases.sum())

    @property
    def error(self) -> float:
        """The standard error, with each block as one observation."""
        count, residuals = len(self.cases), self.values - self.mean * self.cases
        variance = np.square(residuals).sum() * count / max(count - 1, 1)
        return float(np.sqrt(variance) / self.cases.sum())

    @property
    def gain(self) -> Gain:
        return Gain(self.mean, self.error, len(self.cases) > 1 and self.mean > self._threshold)

    @property
    def overwhelming(self) -> bool:
        far = self.mean > max(_OVERWHELMING * self.error, _OVERWHELMING * LEAST_GAIN)
        return far and len(self.cases) >= _MANY_BLOCKS

    @property
    def _threshold(self) -> float:
        """By Student's t. A few large blocks among small ones count as few."""
        effective = self.cases.sum() ** 2 / np.square(self.cases).sum()
        return max(
            float(stdtrit(max(effective - 1, 1), 1 - _FALSE_ALARMS)) * self.error, self.least
        )


def chosen_by_others(scores: Floats) -> Floats:
    """Of `scores[choice, block]`, each block's under the choice that is best on all the others."""
    others = scores.sum(axis=1, keepdims=True) - scores
    return np.take_along_axis(scores, np.argmax(others, axis=0)[None], axis=0)[0]
