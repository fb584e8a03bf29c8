"""Reporting delays: a node that reports late shifts the intervals of all its routes, in and out.

A long one even turns a route round, so each pair's cases are tried in both directions.
"""

from functools import partial

import numpy as np

from connie_gui.inference.data.events import look_up, offsets_of
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.fit.criterion import PRICE_PER_DELAY
from connie_gui.inference.runtime.jit import compiled
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints

_PER_DELAY, _REACH = 10, 70  # shifts tried per median delay, and on each side of none
_REFINED = 2  # shifts by which a sweep may move a lag that is only being refined
_STRAY = 0.01  # of the delay's peak: what a case that fits neither direction scores
_MOST_CASES = 60  # per pair, which place its shift to well within a step
_TRIAL_PAIRS, _PARTS = 400, 8
# In log-likelihood. Fitting a shift gains a half by chance, and turning a pair round a little more.
_GAIN_PER_PAIR = 0.75
_REWEIGHTINGS, _SWEEPS = 6, 4


def find_reporting_delays(
    node_count: int,
    sources: Ints,
    targets: Ints,
    gaps: Floats,
    weights: Floats,
    law: SerialInterval,
    near: Floats | None,
    runner: Runner,
) -> Floats | None:
    """Each node's delay, around 0, or None if the nodes seem to report alike.

    With chance `weights`, a case at a target came from a source that was recorded `gaps` earlier.
    If delays are given to stay `near`, they are only refined.
    """
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    keys, pair_of = np.unique(low.astype(np.int64) * node_count + high, return_inverse=True)
    if not len(keys):
        return None
    order, starts = np.argsort(pair_of, kind="stable"), offsets_of(pair_of, len(keys))
    cases = np.stack([np.where(sources == low, gaps, -gaps), weights], axis=1)[order] * 1.0
    unit = max(law.delay.median, law.step) / _PER_DELAY
    table = law.table(2.0 ** np.ceil(np.log2(4 * _REACH * unit)))

    def scores_of(pairs: Ints) -> Floats:
        score = partial(_score_shifts, starts, cases, table, unit)
        return np.concatenate(runner.together(score, np.array_split(pairs, _PARTS)))

    some = np.arange(0, len(keys), 1 + len(keys) // _TRIAL_PAIRS)
    trial = scores_of(some)
    if np.mean(trial.max(axis=1) - trial[:, _REACH]) < _GAIN_PER_PAIR:
        return None
    scores = scores_of(np.arange(len(keys)))
    low, high = np.divmod(keys, node_count)
    if near is None:
        shifts = _least_squares(node_count, low, high, scores, np.bincount(pair_of, weights) * 1.0)
    else:
        shifts = np.rint(near / unit).astype(np.int64)
    moves = _REACH if near is None else _REFINED
    ends = np.append(low, high)
    by_node = np.argsort(ends, kind="stable")
    spread = max(float(np.abs(shifts[ends]).mean()), 1.0)
    _polish(
        shifts, offsets_of(ends, node_count), by_node, np.append(high, low), scores, spread, moves
    )
    found = np.clip(shifts[high] - shifts[low] + _REACH, 0, 2 * _REACH)
    gain = np.sum(scores[np.arange(len(keys)), found] - scores[:, _REACH])
    return unit * shifts if gain > PRICE_PER_DELAY * len(np.unique(ends)) else None


def _least_squares(count: int, low: Ints, high: Ints, scores: Floats, cases: Floats) -> Ints:
    """The shifts whose differences are nearest each pair's best, heeding outliers less."""
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import cg

    wanted, rows = np.argmax(scores, axis=1) - float(_REACH), np.tile(np.arange(len(low)), 2)
    signs = np.repeat([-1.0, 1.0], len(low))
    differences = csr_array((signs, (rows, np.append(low, high))), (len(low), count))
    shifts, weights = np.zeros(count), np.sqrt(cases)
    for _ in range(_REWEIGHTINGS):
        weighted = differences.T.multiply(weights)
        normal = weighted @ differences + 0.05 * eye_array(count)
        shifts = cg(normal, weighted @ wanted, shifts, rtol=1e-3, maxiter=200)[0]
        misfit = (differences @ shifts - wanted) / (_PER_DELAY / 3)
        weights = np.sqrt(cases) / (1 + np.square(misfit))
    return np.rint(shifts).astype(np.int64)


@compiled
def _score_shifts(
    starts: Ints, cases: Floats, table: IntervalTable, unit: float, pairs: Ints
) -> Floats:
    """The log-likelihood of each pair's gaps at each shift: one way, the other, or both."""
    scores, stray = np.empty((len(pairs), 2 * _REACH + 1), np.float32), np.log(np.float32(_STRAY))
    for row in range(len(pairs)):
        first = starts[pairs[row]]
        for column in range(2 * _REACH + 1):
            forth = back = both = 0.0
            for case in range(first, min(starts[pairs[row] + 1], first + _MOST_CASES)):
                lag = cases[case, 0] - (column - _REACH) * unit
                one, other = look_up(table, lag)[0], look_up(table, -lag)[0]
                forth += cases[case, 1] * (np.log(np.float32(one + _STRAY)) if one else stray)
                back += cases[case, 1] * (np.log(np.float32(other + _STRAY)) if other else stray)
                both += cases[case, 1] * np.log(np.float32((one + other) / 2 + _STRAY))
            scores[row, column] = max(forth, back, both)
    return scores


@compiled
def _polish(
    shifts: Ints,
    starts: Ints,
    by_node: Ints,
    others: Ints,
    scores: Floats,
    spread: float,
    moves: int,
) -> None:
    """Move each node in turn by up to `moves`, under a Laplace prior of this `spread`."""
    for _ in range(_SWEEPS):
        for node in range(len(shifts)):
            best = -np.inf
            for shift in range(shifts[node] - moves, shifts[node] + moves + 1):
                score = -abs(shift) / spread
                for end in by_node[starts[node] : starts[node + 1]]:
                    difference = shifts[others[end]] - shift
                    column = _REACH + (difference if end < len(scores) else -difference)
                    score += scores[end % len(scores), min(max(column, 0), 2 * _REACH)]
                if score > best:
                    best, shifts[node] = score, shift
