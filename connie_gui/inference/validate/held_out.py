"""What each term, the whole model and each network along the path gain on held-out outbreaks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from connie_gui.inference.fit.criterion import LEAST_GAIN
from connie_gui.inference.validate.folds import Fold
from connie_gui.inference.validate.gains import Difference, chosen_by_others
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import HeldOut

_TRIED_SIZES = 16  # networks along a continuous path: enough to draw a curve
_PART = 0.1  # of the least gain: enough that rounding cannot pass for a gain


def held_out_test(
    coming: Iterator[Fold], path: NetworkPath, own: float | None, asked: float | None
) -> tuple[HeldOut, float, list[Fold]]:
    """The scores, the ρ that the program stands by, and the folds that it took.

    That ρ is the method's `own` if it has one. Otherwise it is the largest within a standard error
    of the best, or that of the empty network if even this gains nothing clear.

    Folds differ in how easy they are to predict. So the test ends early only once the default
    method's gain is overwhelming, and every method is scored on the same cases.
    """
    stops = _stops_to_try(path, [rho for rho in (own, asked) if rho is not None])
    rhos, sizes = path.stops[stops], path.edge_counts[stops].tolist()
    folds: list[Fold] = []
    along, nulls, wholes = np.empty((len(sizes), 0)), np.empty(0), np.empty(0)
    for fold in coming:
        folds.append(fold)
        cases, null = np.concatenate([each.cases for each in folds]), fold.score_network(0)
        along = np.hstack([along, fold.job.runner.together(fold.score_network, sizes) - null])
        nulls = np.append(nulls, null)
        usual = fold.lender or fold
        wholes = np.append(wholes, usual.score(usual.delivery.scored_model()) - null)
        if (whole := Difference(wholes, cases)).overwhelming:
            break
    if own is None:
        place, whole = _choose(along, cases)

    # Once the whole model has a clear gain, a part of it need only beat chance.
    least = LEAST_GAIN * (_PART if whole.gain.clear else 1)
    gains = [Difference(row, cases, least).gain for row in along]
    values = np.array([gain.value for gain in gains])  # the curve, in which nothing is chosen
    if own is None:
        if sizes[place]:  # the empty network is the baseline itself, whatever choosing it cost
            gains[place] = min(gains[place], whole.gain, key=lambda g: (g.clear, g.value))
        own = float(rhos[place] if gains[place].clear else path.stops[0])
    if not whole.gain.clear:  # no other size may now pass on a second try
        named = [path.stop_index(rho) for rho in (own, asked) if rho is not None]
        gains = [
            g if s in named else replace(g, clear=False) for s, g in zip(stops, gains, strict=True)
        ]

    ladder = {}
    for term in dict.fromkeys(term for fold in folds for term in fold.delivery.ladder.rungs):
        ladder[term] = Difference(
            np.concatenate([fold.gain_of(term) for fold in folds]), cases
        ).gain
    baseline = Difference(nulls, cases).mean
    error = gains[int(np.argmax(values))].error or max(gain.error for gain in gains)
    count, ladder["routes"] = sum(fold.test.cascades.cascade_count for fold in folds), whole.gain
    found = HeldOut(rhos, baseline + values, baseline, error, count, tuple(gains), ladder)
    if (origin := folds[0].origin) is not None:
        found = replace(found, cascades=folds[-1].test.cascades.cascade_count, origin=origin)
    return found, own, folds


def _choose(along: Floats, cases: Floats) -> tuple[int, Difference]:
    """The sparsest within a standard error of the best, and what the best really gains.

    For that gain, each block is scored at the size that is best on the other blocks.
    """
    behind = [Difference(along[np.argmax(along.sum(axis=1))] - row, cases) for row in along]
    place = next(k for k, lag in enumerate(behind) if lag.mean <= lag.error)
    return place, Difference(chosen_by_others(along), cases)


def _stops_to_try(path: NetworkPath, rhos: list[float]) -> Ints:
    """The numbers of the stops at `rhos`, and of others spread evenly in the log of the size."""
    last = len(path.stops) - 1
    if not path.continuous:
        return np.arange(last + 1)
    # Half of the sizes lie evenly around the network whose edges are more likely than not.
    middle = path.stop_index(rhos[0]) if rhos else path.likeliest_stop
    near = np.linspace(0, min(1.25 * middle, last), _TRIED_SIZES // 2 + 3)
    far = np.geomspace(max(middle / 20, 1), last + 1, _TRIED_SIZES // 2) - 1
    return np.unique(np.rint([*near, *far, *map(path.stop_index, rhos)]).astype(int).clip(0, last))
