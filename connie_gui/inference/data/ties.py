"""Which of the cases that are recorded at about the same time can have infected each other."""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import Events
from connie_gui.inference.runtime.jit import leaf, unsigned
from connie_gui.model.arrays import Floats, Ints

_WALK_SWEEPS = 12  # longer chains of tied cases are too rare to matter
_WALK_SETTLED = 0.97  # a sweep that keeps this much of every chance is the last


class Parents(NamedTuple):
    """Event e came from `sources[k]` with chance `shares[k]`, k in `offsets[e]:offsets[e + 1]`.

    Those that may have come from it are `children[child_offsets[e]:child_offsets[e + 1]]`.
    `rest[e]` is the chance that it came from none of its sources, and `hits[e]` the number of
    attempts that were expected to land in its step.
    """

    offsets: Ints
    sources: Ints
    shares: Floats
    child_offsets: Ints
    children: Ints
    rest: Floats
    hits: Floats


_NO_LINKS = np.empty(0, np.int64), np.empty(0, np.int32)
NO_PARENTS = Parents(*_NO_LINKS, np.empty(0), *_NO_LINKS, np.empty(0), np.empty(0))


@leaf
def independence(
    parents: Parents, times: Floats, first: int, last: int, case: int, reach: float, out: Floats
) -> tuple[int, int]:
    """The chance that each event within `reach` of `case` does not descend from it.

    Ties and timing error let two cases each explain the other, which no outbreak can do. By the
    matrix-tree theorem, summing over true trees only is the same as weighting each candidate by
    the chance that a walk back through its infectors never meets the case.

    Fills `out[0, event − first]` for the events of the range that it returns. `out[1]` is scratch
    space, which marks the events with a parent whose chance has changed.
    """
    offsets, sources, shares, child_offsets, children, rest, hits = parents
    chances, stale = out[0], out[1]
    low = high = case
    while low > first and times[case] - times[low - 1] < reach:
        low -= 1
    while high < last and times[high] - times[case] < reach:
        high += 1
    for place in range(unsigned(low - first), unsigned(high - first)):
        chances[place], stale[place] = 1.0, 0.0
    chances[case - first] = 0.0
    for link in range(child_offsets[case], child_offsets[case + 1]):
        stale[children[link] - first] = 1.0
    for _ in range(_WALK_SWEEPS if child_offsets[case] < child_offsets[case + 1] else 0):
        settled = True
        for event in range(low, high):
            place = unsigned(event - first)
            if stale[place] == 0 or event == case:
                continue
            chance = rest[event]
            for link in range(unsigned(offsets[event]), unsigned(offsets[event + 1])):
                inside = low <= sources[link] < high
                chance += shares[link] * (chances[unsigned(sources[link] - first)] if inside else 1)
            if hits[event] > 0:  # one attempt that does not need the case is enough
                chance = math.expm1(-hits[event] * chance) / math.expm1(-hits[event])
            settled = settled and chance > _WALK_SETTLED * chances[place]
            chances[place], stale[place] = chance, 0.0
            for link in range(unsigned(child_offsets[event]), unsigned(child_offsets[event + 1])):
                stale[unsigned(children[link] - first)] = 1.0
        if settled:
            break
    return low, high


def freedom(events: Events, parents: Parents, offsets: Ints, sources: Ints, reach: float) -> Floats:
    """The `independence` of each of `sources`, which `offsets` group by their case."""
    free, apart = np.ones(len(sources)), np.empty((2, np.diff(events.offsets).max()))
    _fill_freedom(events.offsets, events.times, parents, offsets, sources, reach, apart, free)
    return free


@leaf
def _fill_freedom(
    outbreaks: Ints,
    times: Floats,
    parents: Parents,
    offsets: Ints,
    sources: Ints,
    reach: float,
    apart: Floats,
    free: Floats,
) -> None:
    for outbreak in range(len(outbreaks) - 1):
        first, last = outbreaks[outbreak], outbreaks[outbreak + 1]
        for case in range(first, last):
            if offsets[case] < offsets[case + 1]:
                low, high = independence(parents, times, first, last, case, reach, apart)
                for link in range(offsets[case], offsets[case + 1]):
                    if low <= sources[link] < high:
                        free[link] = apart[0, sources[link] - first]
