"""Finds error in the recorded times, from cases that are seen before their infector."""

import math
from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread, infer_lags
from connie_gui.model.ragged import find

_FEWEST = 10
_TRIALS = 0.3, 0.04  # of the median delay
_NONE = 0.01  # of the median delay
_UNEXPLAINED = 0.02


def find_error(spread: Spread, law: LagLaw, outside_share: float) -> float:
    """A first estimate from a fit that allowed for no error, or 0.

    Such a fit explains an early case in one of two ways: as coming from outside, or by an edge
    that runs backwards.
    """
    if len(spread.sources) == 0:
        return 0.0
    if error := _error_from_echoes(spread, law):
        return error
    # An error is only seen once it is allowed for, so try some and keep one that grows.
    for share in _TRIALS if outside_share > _UNEXPLAINED else ():
        trial = share * max(law.delay.median, law.step)
        if (error := refine_error(spread, replace(law, error=trial))) > 1.1 * trial:
            return 2 * error  # the edges of a fit without error hide much of it
    return 0.0


def refine_error(spread: Spread, law: LagLaw) -> float:
    """The error at which as many cases precede their infector as `kernel` now finds (EM)."""
    lags = infer_lags(spread, law)
    early = lags.hits[lags.lags < -law.step / 2].sum()
    if early < _FEWEST:
        return 0.0
    errors = law.error * np.geomspace(1 / 4, 4, 9)
    shares = [replace(law, error=e).recorded_below(-law.step / 2) + 1e-12 for e in errors]
    share = early / (lags.hits.sum() + lags.pending.sum())
    error = math.exp(np.interp(math.log(share), np.log(shares), np.log(errors)))
    return error if error > _NONE * law.delay.median else 0.0


def _error_from_echoes(spread: Spread, law: LagLaw) -> float:
    """About the error, if the weaker edges of mutual pairs look like echoes of the stronger.

    A true edge has the same delays whichever way it runs. An echo has much shorter ones.
    """
    count = len(spread.events.node_offsets)
    keys, wanted = spread.sources * count + spread.targets, spread.targets * count + spread.sources
    order = np.argsort(keys)
    places, mutual = find(wanted, keys[order])
    reverse = order.take(places, mode="clip")
    if mutual.mean() < 0.04:
        return 0.0
    lags = infer_lags(spread, law)
    carried = np.bincount(lags.edges, lags.hits, len(keys))
    weaker = mutual & (carried < carried[reverse])
    hits = lags.hits * (lags.lags > law.step / 2)
    echoes, others = (
        hits * weaker[lags.edges],
        hits * weaker[reverse][lags.edges] * mutual[lags.edges],
    )
    if min(echoes.sum(), others.sum()) < _FEWEST:
        return 0.0
    # The chance that a lag of the weaker edges is shorter than one of the stronger, ties halved.
    below = np.append(0, np.cumsum(others)) / others.sum()
    slack = law.step / 4
    ranks = below[np.searchsorted(lags.lags, lags.lags - slack)]
    ranks += below[np.searchsorted(lags.lags, lags.lags + slack, side="right")]
    shorter = 1 - float(np.average(ranks, weights=echoes)) / 2
    if shorter < 0.58 + 0.6 / math.sqrt(echoes.sum()):
        return 0.0
    return 1.3 * float(np.average(lags.lags - law.step / 2, weights=echoes))
