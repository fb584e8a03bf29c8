"""A place's own count below its threshold: local growth, which is no sign of a route.

A place whose last count was the share l of its threshold has (1 + l / 0.1)^power times the
background hazard of one that had no case.
"""

from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Learned

_NOTICEABLE = 0.1  # of the threshold


class Local(NamedTuple):
    """The steps of `EarlyCounts`, with each row's factor and its activity as a source.

    `own` is each event's factor. `raised[s]` has what the factors add to the frailties at risk in
    the two halves of a step, between which its cases leave. Without counts, `steps` is empty.
    """

    starts: Ints
    steps: Ints
    offsets: Ints
    nodes: Ints
    factors: Floats
    activities: Floats
    own: Floats
    raised: Floats


def own_factor(levels: Floats | float, power: float) -> Floats:
    return np.power(1 + np.asarray(levels) / _NOTICEABLE, power)


def local_terms(model: Learned, record: Record, pull: float = 0.0) -> Local:
    """`pull` is the kernel of a source's activity after one step."""
    own, none = np.ones(record.cascades.event_count, np.float32), np.empty(0, np.int64)
    if (early := record.early_counts) is None:
        nodes, values = np.empty(0, np.int32), np.empty(0)
        return Local(none, none, none, nodes, values, values, own, np.empty((0, 2)))
    factors, activities = own_factor(early.levels, model.own_power), np.zeros(len(early.nodes))
    if pairs := model.pairs:
        activities += pull * pairs.count_weight * early.values**pairs.count_power
    followed = early.onsets >= 0
    own[early.onsets[followed]] = factors[followed]
    more = model.frailties[early.nodes] * (factors - 1)
    sums = np.cumsum(np.vstack([[0, 0], np.column_stack([more, more * ~followed])]), axis=0)
    return Local(*early[:4], factors, activities, own, np.diff(sums[early.offsets], axis=0))
