"""Node-by-period effects: times in which one node records many cases, in all outbreaks alike.

A district that sequences more for a month shows up in several outbreaks together, and a state
that always leads comes early in each. Two nodes whose busy times follow each other would look
linked. So a node has a gamma frailty for each period of a clock, smoothed over the periods. The
clock is the calendar, or the outbreak's count of cases.
"""

from functools import lru_cache

import numpy as np

from connie_gui.inference.runtime.jit import leaf
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import PeriodEffects

_CASES_PER_PERIOD = 8  # of all nodes: finer periods would be mostly empty
_FADINGS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.96)  # per period: effects that last 1 to about 100
_SHAPES = tuple(3.0**power for power in range(-4, 6))
_TRIAL_CELLS, _TRIAL_EVENTS = 60_000, 20_000  # the trials use only so many nodes as have these
_SAMPLE = 50_000  # readings of a clock: enough to place its periods


def flat_effects(clock: Floats, node_count: int, most: int) -> PeriodEffects:
    """At most `most` periods with equally many of the readings `clock`, and factors of 1."""
    count = max(min(most, len(clock) // _CASES_PER_PERIOD), 1)
    readings = np.sort(clock[:: 1 + len(clock) // _SAMPLE]).astype(float)
    borders = np.unique(readings[len(readings) * np.arange(1, count) // count])
    borders = borders[borders > readings[:1].min(initial=np.inf)]
    return PeriodEffects(borders, np.ones((len(borders) + 1, node_count), np.float32))


def fit_effects(
    effects: PeriodEffects, clock: Floats, nodes: Ints, weights: Floats, expected: Floats
) -> tuple[PeriodEffects, Floats]:
    """New factors, and each event's leave-one-out factor over its full one.

    `expected` are the cases per period and node under the present factors. The smoothing and the
    frailty's shape are those with the best leave-one-out likelihood.
    """
    periods, size = np.searchsorted(effects.borders, clock, "right"), effects.factors.shape
    found = np.bincount(periods * size[1] + nodes, weights, size[0] * size[1]).reshape(size) * 1.0
    usual = np.maximum(expected, 0) / effects.factors
    usual *= (found.sum(axis=0) + 1e-9) / (usual.sum(axis=0) + 1e-9)

    stride = 1 + max(found.size // _TRIAL_CELLS, len(nodes) // _TRIAL_EVENTS)
    tried = (nodes % stride == 0) & (weights > 0)
    cells, own = (periods[tried], nodes[tried] // stride), weights[tried]
    some = np.stack([found[:, ::stride], usual[:, ::stride]], axis=1)
    trials, own, exposure = [], own.astype(np.float32), some[:, 1].astype(np.float32).ravel()
    for fading in _FADINGS:
        near = np.moveaxis(_smooth(some, fading), 1, 0).astype(np.float32, order="C")
        others, due = np.maximum(near[0][cells] - own, 0), near[1][cells]
        excess, near_usual = exposure * (near[0] - near[1]).ravel(), near[1].ravel()
        for shape in _SHAPES:
            score = np.sum(own * np.log((shape + others) / (shape + due)))
            trials.append((score - np.sum(excess / (shape + near_usual)), fading, shape))
    _, fading, shape = max(trials)
    firmness = shape + _smooth(found, fading)
    factors = (firmness / (shape + _smooth(usual, fading))).astype(np.float32)
    return PeriodEffects(effects.borders, factors), 1 - weights / firmness[periods, nodes]


def _smooth(table: Floats, fading: float) -> Floats:
    """Each row in full, plus the others under a bell."""
    if fading == 0:
        return table
    return (_bell(table, fading).T / _own_weights(len(table), fading)).T


def _bell(table: Floats, fading: float) -> Floats:
    """Exponential fading along the rows in both directions, twice."""
    table = np.array(table, float, order="C")
    _fade(table.reshape(len(table), -1), fading)
    return table


@leaf
def _fade(table: Floats, fading: float) -> None:
    count = len(table)
    for turn in range(4):
        for k in range(1, count):
            row, before = (table[k], table[k - 1]) if turn % 2 == 0 else (table[-1 - k], table[-k])
            for column in range(len(row)):
                row[column] += fading * before[column]


@lru_cache(maxsize=64)
def _own_weights(count: int, fading: float) -> Floats:
    return _bell(np.eye(count), fading).diagonal().copy()
