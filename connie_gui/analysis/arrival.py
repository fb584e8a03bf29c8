"""When outbreaks reach each node. All is counted, with no model."""

import math
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades

_EARLY = 10  # a node is early if it is among the first tenth that an outbreak reaches
_LEVEL = 0.05  # the chance that any node at all is called regular by luck
FEWEST_NODES = 5  # of an outbreak whose pace is timed
_FEWEST_OUTBREAKS = 3  # that reached a node, for it to have a typical time
_AT_ONCE = 0.25  # of its nodes, in a season's first week, show a wave that the season has cut


@dataclass(frozen=True, eq=False)
class Arrival:
    """`times` has an entry for each node, or NaN.

    With one outbreak it is the time of arrival. With several it is `typical`: the median, over
    the outbreaks, of the time since half of their nodes were reached.

    The rest leaves out the outbreaks that were under way when the records begin. In `judged`
    others, each node was `early` so many times, and the `regular` ones more often than chance
    explains. `usual` is how often it would be if, once reached, it came in any place of the order.
    `halves` has the time that each larger outbreak took to reach half of its nodes.
    """

    times: Floats
    typical: bool
    judged: int
    early: Ints
    regular: Mask
    usual: Floats
    halves: Floats


def arrival_of(cascades: Cascades) -> Arrival:
    if cascades.repeats.any():
        cascades = cascades.keep(~cascades.repeats)
    times, starts, sizes = cascades.times, cascades.offsets[:-1], cascades.sizes
    owners, count = cascades.cascade_of, cascades.node_count
    first, middle, tenth = (times[starts + (sizes - 1) // part] for part in (count + 1, 2, _EARLY))
    seen = ~under_way_at_first(cascades)
    is_early = (times <= tenth[owners]) & seen[owners]
    early, judged = np.bincount(cascades.nodes[is_early], minlength=count), int(seen.sum())
    regular = early >= _beyond_luck(judged, early.sum() / max(judged * count, 1), _LEVEL / count)
    shares = np.bincount(owners, is_early) / sizes
    usual = np.bincount(cascades.nodes, shares[owners], count) * 1.0
    halves = (middle - first)[seen & (sizes >= FEWEST_NODES)]
    if cascades.cascade_count == 1:
        dates = _medians(cascades.nodes, times, count, 1)
        return Arrival(dates, False, 1, early, regular, usual, halves)
    spread = (sizes > 1)[owners]
    lags, fewest = (times - middle[owners])[spread], min(_FEWEST_OUTBREAKS, len(sizes))
    typical = _medians(cascades.nodes[spread], lags, count, fewest)
    return Arrival(typical, True, judged, early, regular, usual, halves)


def under_way_at_first(cascades: Cascades) -> Mask:
    """Marks the outbreaks that many nodes already had as the records, or their season, begin."""
    counts, count = cascades.counts, cascades.cascade_count
    if not cascades.axis.calendar:
        return np.zeros(count, dtype=bool)
    dates = counts.dates if counts and counts.dates is not None else np.unique(cascades.times)
    under_way = np.bincount(cascades.cascade_of, cascades.times == dates[0], count) > 1
    if counts:
        ends, firsts = np.sort(counts.ends), cascades.times[cascades.offsets[:-1]]
        ended = np.append(-np.inf, ends)[np.searchsorted(ends, firsts)]  # the season before
        within = cascades.times - ended[cascades.cascade_of] <= max(cascades.step, 7)
        early = np.bincount(cascades.cascade_of, within, count)
        under_way |= early > np.maximum(_AT_ONCE * cascades.sizes, 1)
    return under_way


def _medians(nodes: Ints, values: Floats, count: int, fewest: int) -> Floats:
    ordered, sizes = values[np.lexsort((values, nodes))], np.bincount(nodes, minlength=count)
    known, medians = np.flatnonzero(sizes >= fewest), np.full(count, np.nan)
    starts, sizes = (np.cumsum(sizes) - sizes)[known], sizes[known]
    medians[known] = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return medians


def _beyond_luck(trials: int, chance: float, level: float) -> int:
    """The fewest successes that a binomial reaches with a probability under `level`.

    Trials of unequal chances have a lighter tail than this (Hoeffding 1956), so it is cautious.
    """
    if not 0 < chance < 1:
        return trials + 1
    steps = np.arange(1, trials + 1)
    ratios = np.log((trials - steps + 1) / steps * chance / (1 - chance))
    masses = np.exp(trials * math.log1p(-chance) + np.append(0, np.cumsum(ratios)))
    return int((np.cumsum(masses[::-1]) >= level).sum())
