"""Finds error in the recorded times, from cases that are seen before their infector."""

import math
from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread, infer_lags

_FEWEST = 10  # cases seen before their infector: fewer could be any slip
_TRIALS = 0.3, 0.04  # of the median delay: a large error and a slight one
_GROWTH = 1.1  # a trial that EM raises by this much is borne out
_HOLDS = 0.6  # of a trial: where no infection precedes its infector, EM leaves a quarter or less
_HIDDEN = 2  # the edges of a fit without error hide about half of it
_NONE = 0.01  # of the median delay: so small an error changes nothing
_UNEXPLAINED = 0.02  # of the cases: an error always leaves more than this to the outside


def find_error(spread: Spread, law: LagLaw, outside_share: float) -> float:
    """A first estimate from a fit that allowed for no error, or 0.

    An error is only seen once it is allowed for, so this tries some. A large one hides behind
    backward edges, and shows as trials that hold alike. A slight one shows as one that grows.
    """
    if outside_share <= _UNEXPLAINED or not len(spread.sources):
        return 0.0
    trials = np.array(_TRIALS) * max(law.delay.median, law.step)
    errors = np.array([refine_error(spread, replace(law, error=float(t))) for t in trials])
    growths = errors / trials
    borne_out = (growths > _GROWTH) | (growths.min() > _HOLDS * max(growths.max(), 1))
    return _HIDDEN * float(errors.max(initial=0, where=borne_out))


def refine_error(spread: Spread, law: LagLaw) -> float:
    """The error at which as many cases precede their infector as `law` now finds (EM)."""
    lags = infer_lags(spread, law)
    early = lags.hits[lags.lags < -law.step / 2].sum()
    if early < _FEWEST:
        return 0.0
    errors = law.error * np.geomspace(1 / 4, 4, 9)
    shares = [replace(law, error=e).recorded_below(-law.step / 2) + 1e-12 for e in errors]
    share = early / (lags.hits.sum() + lags.pending.sum())
    error = math.exp(np.interp(math.log(share), np.log(shares), np.log(errors)))
    return error if error > _NONE * law.delay.median else 0.0
