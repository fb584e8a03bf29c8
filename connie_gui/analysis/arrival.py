"""When outbreaks reach each node, and how they rise and fall. All is counted, with no model."""

import math
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades

_EARLY = 10  # a node is early if it is among the first tenth that an outbreak reaches
_LEVEL = 0.05  # the chance that any node at all is called regular by luck
FEWEST_NODES = 5  # of an outbreak whose pace is timed
_FEWEST_OUTBREAKS = 3  # that reached a node, for it to have a typical time
_MOST_BARS = 80


@dataclass(frozen=True, eq=False)
class Arrival:
    """`times` has an entry for each node, or NaN.

    With one outbreak it is the time of arrival. With several it is `typical`: the median, over
    the outbreaks, of the time since half of their nodes were reached.

    The rest leaves out the outbreaks that were under way when the records begin. In `judged`
    others, each node was `early` so many times, and the `regular` ones more often than chance
    explains. `halves` has the time that each larger outbreak took to reach half of its nodes.
    """

    times: Floats
    typical: bool
    judged: int
    early: Ints
    regular: Mask
    halves: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """An outbreak's counts summed over the nodes, or else its new infections, in each step."""

    name: str
    times: Floats
    values: Floats
    step: float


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
    halves = (middle - first)[seen & (sizes >= FEWEST_NODES)]
    if cascades.cascade_count == 1:
        return Arrival(_medians(cascades.nodes, times, count, 1), False, 1, early, regular, halves)
    spread = (sizes > 1)[owners]
    lags, fewest = (times - middle[owners])[spread], min(_FEWEST_OUTBREAKS, len(sizes))
    typical = _medians(cascades.nodes[spread], lags, count, fewest)
    return Arrival(typical, True, judged, early, regular, halves)


def under_way_at_first(cascades: Cascades) -> Mask:
    """Marks the outbreaks that several nodes had on the first date of the records."""
    counts = cascades.counts
    begin = min(cascades.times.min(), counts.times.min(initial=np.inf) if counts else np.inf)
    if counts and counts.dates is not None:
        begin = counts.dates[0]
    at_once = np.bincount(cascades.cascade_of, cascades.times == begin, cascades.cascade_count)
    return (at_once > 1) & cascades.axis.calendar


def curve_of(cascades: Cascades, outbreak: int) -> Curve:
    name, counts = cascades.cascade_names[outbreak], cascades.counts
    if counts and (rows := counts.cascades == outbreak).any():
        times = np.unique(np.append(counts.times[rows], counts.ends[outbreak]))
        if counts.dates is not None:  # a date with no row counted 0
            times = np.union1d(times, counts.dates.clip(times[0], times[-1]))
        places = np.searchsorted(times, counts.times[rows])
        values = np.bincount(places, counts.values[rows], len(times))
        return Curve(name, times, values * 1.0, cascades.step)
    times = cascades.times[cascades.events(outbreak)]
    step = _bar_width(cascades, float(np.ptp(times)))
    values = np.bincount(((times - times[0] + cascades.step / 2) // step).astype(int))
    return Curve(name, times[0] + step * np.arange(len(values)), values * 1.0, step)


def _bar_width(cascades: Cascades, span: float) -> float:
    """Whole steps of the record, and on a calendar whole weeks, so that no bar is short of days."""
    step = cascades.step or span / min(4 + 2 * math.isqrt(cascades.sizes.max()), _MOST_BARS) or 1
    width = step * max(math.ceil(span / step / (1.5 * _MOST_BARS)), 1)
    return 7 * math.ceil(width / 7) if cascades.axis.calendar and step <= 1 < width else width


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
