"""Scores a method on outbreaks that it was not fitted to, against the model with no network."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from connie_gui.inference.methods.job import Fit
from connie_gui.inference.validation.folds import FOLDS, Fold, Folds
from connie_gui.inference.validation.gains import LEAST_GAIN, Difference, chosen_by_others
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import LIKELY, Gain, HeldOut

_TRIED_SIZES = 16  # networks along a continuous path: enough to draw a curve
_FAR_BEHIND = (
    2.0  # standard errors by which the routes trail, for no more folds to be spent on them
)
_PART = 0.1  # of the least gain, which keeps rounding from passing for one

FitOf = Callable[[Fold], Fit]


def rival_wins(folds: Folds, mostly_outside: bool) -> bool:
    """Whether many weak links predict better than a few strong routes.

    If neither beats the model with no network, the routes stay unless they explain little.
    """
    routes = cache(lambda fold: fold.score(fold.routes.model))
    rival = cache(lambda fold: fold.score(fold.rival.model)[0])

    def lead(over: Callable[[Fold], Floats]) -> Difference:
        return folds.difference(chosen_by_others(folds.total(routes)) - folds.total(over))

    def settled() -> bool:
        ahead = lead(rival)
        behind = ahead.mean < -_FAR_BEHIND * ahead.error
        return behind or ahead.overwhelming or len(folds.opened) >= FOLDS

    folds.open_until(settled)
    if lead(lambda fold: fold.rungs[-1]).gain.clear:
        return lead(rival).mean < 0
    return mostly_outside or _steps(folds, folds.total(rival))[-1].gain.clear


def climb(folds: Folds, fit_of: FitOf, size: int | None = None) -> dict[str, Gain]:
    """What each term adds to those before it, and last the routes: all, or `size` of them."""

    @cache
    def scores(fold: Fold) -> Floats:
        return fold.score(fit_of(fold).model if size is None else fit_of(fold).sized(size))

    def steps() -> list[Difference]:
        return _steps(folds, chosen_by_others(folds.total(scores)))

    folds.open_until(lambda: folds.enough_for(steps()))
    return {term: step.gain for term, step in zip((*folds.terms, "routes"), steps(), strict=True)}


def score_path(
    folds: Folds,
    fit_of: FitOf,
    path: NetworkPath,
    own: float | None,
    asked: float | None,
    vouched: bool,
) -> tuple[HeldOut, float]:
    """The scores of networks of the sizes along `path`, and the ρ that the program stands by.

    That is the method's `own` if it has one. Otherwise it is the largest within a standard error
    of the best, and each outbreak is scored at the ρ that the others would have chosen. If the
    whole model is `vouched` for, a part of it need only beat chance, however small its gain.
    """
    stops = _stops_to_try(path, [rho for rho in (own, asked) if rho is not None])
    rhos, sizes = path.stops[stops], path.edge_counts[stops].tolist()
    difference = partial(folds.difference, least=_PART * LEAST_GAIN if vouched else LEAST_GAIN)
    at_size = cache(lambda fold, size: fold.score(fit_of(fold).sized(size)))

    @cache
    def scores_of(_folds: int, size: int) -> Floats:
        if size == 0:
            return baseline()
        return chosen_by_others(folds.total(lambda fold: at_size(fold, size)))

    def baseline() -> Floats:
        return folds.total(lambda fold: fold.rungs[-1])

    def claim(rho: float | None) -> tuple[int, Difference]:
        if rho is not None:
            place = int(np.searchsorted(stops, path.stop_index(rho)))
            return place, difference(scores_of(len(folds.opened), sizes[place]) - baseline())
        gains = np.array([scores_of(len(folds.opened), size) for size in sizes]) - baseline()
        best = gains[np.argmax(gains.sum(axis=1))]
        behind = [difference(best - gain) for gain in gains]
        place = next(k for k, lag in enumerate(behind) if lag.mean <= lag.error)
        slack = np.array([lag.error * lag.cases.sum() for lag in behind])
        return place, difference(chosen_by_others(gains, slack))

    def claims() -> list[Difference]:
        return [*_steps(folds), claim(own if asked is None else asked)[1]]

    folds.open_until(lambda: folds.enough_for(claims()))
    scores = np.array([scores_of(len(folds.opened), size) for size in sizes])
    gains = [difference(row - baseline()).gain for row in scores]
    place, chosen = claim(own)
    # The choice is vouched for only as far as outbreaks that had no part in it bear it out.
    gains[place] = min(gains[place], chosen.gain, key=lambda gain: (gain.clear, gain.value))
    base, values = difference(baseline()), np.array([gain.value for gain in gains])
    error = gains[int(np.argmax(values))].error or max(gain.error for gain in gains)
    held_out = HeldOut(rhos, base.mean + values, base.mean, error, len(base.cases), tuple(gains))
    return held_out, float(rhos[place] if own is None else own)


def _steps(folds: Folds, top: Floats | None = None) -> list[Difference]:
    rungs = folds.total(lambda fold: fold.rungs)
    return [
        folds.difference(step) for step in np.diff(rungs if top is None else [*rungs, top], axis=0)
    ]


def _stops_to_try(path: NetworkPath, rhos: list[float]) -> Ints:
    """The numbers of the stops at `rhos`, and of others spread evenly in the log of the size."""
    last = len(path.stops) - 1
    if not path.continuous:
        return np.arange(last + 1)
    # Half of the sizes lie evenly around the network whose edges are more likely than not.
    likely = int(np.argmax(path.totals(path.pieces["confidence"] - LIKELY)))
    middle = path.stop_index(rhos[0]) if rhos else likely
    near = np.linspace(0, min(1.25 * middle, last), _TRIED_SIZES // 2 + 3)
    far = np.geomspace(max(middle / 20, 1), last + 1, _TRIED_SIZES // 2) - 1
    return np.unique(np.rint([*near, *far, *map(path.stop_index, rhos)]).astype(int).clip(0, last))
