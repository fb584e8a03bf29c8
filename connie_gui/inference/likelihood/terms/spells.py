"""Spells: stretches in which one node records many cases, in all outbreaks alike.

A district that sequences more for a month shows up in several outbreaks together, and a state
that always leads comes early in each. Two nodes whose spells follow each other would look linked.
So a node's risk may vary along a clock, which is the calendar or the outbreak's count of cases,
as far as its *other* cases bear out.
"""

from functools import lru_cache

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Spells

_CELLS = 4_000_000  # stretches × nodes, which bounds the memory
_CASES_PER_STRETCH = 8  # of all nodes: finer stretches would be mostly empty
_FADINGS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.96)  # per stretch: spells of 1 to about 100 of them
_FIRMNESSES = 3.0 ** np.arange(-4, 6)  # imagined cases that hold a factor at 1
_WORTHWHILE = 5.0  # in log-likelihood: picking the best of these trials gains less by chance
_TRIAL_CELLS = 60_000  # the trials use only so many nodes' stretches
_SAMPLE = 50_000  # readings of a clock: enough to place its stretches


def flat_spells(clock: Floats, node_count: int, most: int) -> Spells:
    """At most `most` stretches with equally many of the readings `clock`, and factors of 1."""
    count = max(min(most, _CELLS // node_count, len(clock) // _CASES_PER_STRETCH), 1)
    readings = np.sort(clock[:: 1 + len(clock) // _SAMPLE]).astype(float)
    borders = np.unique(readings[len(readings) * np.arange(1, count) // count])
    borders = borders[borders > readings[:1].min(initial=np.inf)]
    return Spells(borders, np.ones((len(borders) + 1, node_count), np.float32))


def fit_spells(
    spells: Spells, clock: Floats, nodes: Ints, weights: Floats, expected: Floats
) -> tuple[Spells, Floats] | None:
    """New factors, and what is left of each case's own factor without it. None if none help.

    `expected` are the cases per stretch and node under the present factors. The length of a spell
    and the firmness are those that predict left-out cases best.
    """
    stretches, shape = np.searchsorted(spells.borders, clock, "right"), spells.factors.shape
    found = np.bincount(stretches * shape[1] + nodes, weights, shape[0] * shape[1]).reshape(shape)
    usual = np.maximum(expected, 0) / spells.factors
    usual *= (found.sum(axis=0) + 1e-9) / (usual.sum(axis=0) + 1e-9)

    stride = 1 + found.size // _TRIAL_CELLS
    tried = (nodes % stride == 0) & (weights > 0)
    cells, own = (stretches[tried], nodes[tried] // stride), weights[tried]
    some = np.stack([found[:, ::stride], usual[:, ::stride]], axis=1)
    best = (_WORTHWHILE, -1.0, 0.0)
    for fading in _FADINGS:
        near_found, near_usual = np.moveaxis(_smooth(some, fading), 1, 0)
        others, due = np.maximum(near_found[cells] - own, 0), near_usual[cells]
        for firmness in _FIRMNESSES:
            factors = (firmness + near_found) / (firmness + near_usual)
            score = np.sum(own * np.log((firmness + others) / (firmness + due)))
            best = max(best, (score - np.sum(some[:, 1] * (factors - 1)), fading, firmness))
    _, fading, firmness = best
    if fading < 0:
        return None
    near_found, near_usual = (
        firmness + _smooth(found * 1.0, fading),
        firmness + _smooth(usual, fading),
    )
    factors = (near_found / near_usual).astype(np.float32)
    return Spells(spells.borders, factors), 1 - weights / near_found[stretches, nodes]


def _smooth(table: Floats, fading: float) -> Floats:
    """Each row in full, plus the others under a bell."""
    if fading == 0:
        return table
    return (_bell(table, fading).T / _own_weights(len(table), fading)).T


def _bell(table: Floats, fading: float) -> Floats:
    """Exponential fading along the rows in both directions, twice."""
    table = table.copy()
    for rows in (table, table[::-1]) * 2:
        for row in range(1, len(rows)):
            rows[row] += fading * rows[row - 1]
    return table


@lru_cache(maxsize=64)
def _own_weights(count: int, fading: float) -> Floats:
    return _bell(np.eye(count), fading).diagonal().copy()
