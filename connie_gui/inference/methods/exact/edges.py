"""From the table of edges that the rounds keep to a path over ρ."""

import math
from functools import partial
from typing import Any

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.methods.exact.beliefs import (
    ALPHA,
    BETA,
    LOG_BAYES,
    MASS,
    OUTBREAKS,
    PRIOR,
)
from connie_gui.inference.methods.exact.prior import base_odds, confidence_of, ends_of, mean_of
from connie_gui.inference.methods.job import Fit, Job, with_routes
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.learned import Routes
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.result import LIKELY, SURE

_TAIL = 0.05  # on each side of a 90% interval


def routes_of(edges: Floats, least: float = 0.0) -> Routes:
    """The edges whose mean probability, all in all, is above `least`."""
    active = edges[edges[:, MASS] > least]
    return Routes(*ends_of(active), active[:, MASS])


def fit_of_edges(edges: Floats, model: FittedModel, law: LagLaw, job: Job) -> Fit:
    """`law` is that of the lags along these edges."""
    names = job.record.cascades.node_names
    base = base_odds(edges, len(names))
    path = _path(names, edges, base, job.runner)
    sized = partial(with_routes, model, path, weigh=True)
    return Fit(path, model, sized, _rho(_logit(LIKELY), base), _rho(_logit(SURE), base), law=law)


def _logit(chance: float) -> float:
    return math.log(chance / (1 - chance))


def _rho(log_odds: Any, base: float) -> Any:
    """An edge lasts up to ρ = log(1 + its odds / the prior odds of an ordinary pair)."""
    return np.logaddexp(0, log_odds - base)


def _path(names: tuple[str, ...], edges: Floats, base: float, runner: Runner) -> NetworkPath:
    from scipy.special import betaincinv

    pieces, confidence = np.zeros(len(edges), PIECE), confidence_of(edges)
    pieces["source"], pieces["target"] = ends_of(edges)
    pieces["rho_high"] = _rho(edges[:, LOG_BAYES] + edges[:, PRIOR], base)
    pieces["probability"], pieces["confidence"] = mean_of(edges), confidence
    quantile = partial(betaincinv, edges[:, ALPHA], edges[:, BETA])
    # The chance that the edge is absent takes up the lower tail first.
    lower_tail = 1 - (1 - _TAIL) / np.maximum(confidence, 1 - _TAIL)
    pieces["lower"], pieces["upper"] = runner.together(quantile, (lower_tail, 1 - _TAIL))
    pieces["outbreaks"] = edges[:, OUTBREAKS]
    return continuous_path(names, pieces)
