"""The counts of the places that have had no onset yet, each at the step after its own."""

from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import grouped
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades


class EarlyCounts(NamedTuple):
    """Outbreak c has the steps `starts[c]:starts[c + 1]`, from its first onset to one past its end.

    Event e lies in `steps[e]`, and step s comes after the rows `offsets[s]:offsets[s + 1]`. A row
    has its count's `values` and `levels`, and in `onsets` the event that followed at once, or −1.
    """

    starts: Ints
    steps: Ints
    offsets: Ints
    nodes: Ints
    values: Floats
    levels: Floats
    onsets: Ints


def early_counts(cascades: Cascades, step: float) -> EarlyCounts | None:
    if (counts := cascades.counts) is None or not step:
        return None
    firsts, owners = cascades.times[cascades.offsets[:-1]], cascades.cascade_of

    def steps_to(times: Floats, outbreaks: Ints | slice) -> Ints:
        return np.rint((times - firsts[outbreaks]) / step).astype(np.int64)

    starts = np.append(0, np.cumsum(steps_to(counts.ends, slice(None)).clip(0) + 2))
    steps = starts[owners] + steps_to(cascades.times, owners)
    due = starts[counts.cascades] + steps_to(counts.times, counts.cascades) + 1
    events = cascades.events_of(counts.cascades, counts.nodes)
    found = events >= 0
    rows = np.flatnonzero((due > starts[counts.cascades]) & (~found | (due <= steps[events])))
    offsets, by_step = grouped(due[rows], starts[-1])
    rows = rows[by_step]
    # A count above the threshold that is no onset is the tail of an earlier wave.
    levels = np.zeros(len(rows)) if counts.levels is None else counts.levels[rows]
    onsets = np.where(found[rows] & (due[rows] == steps[events[rows]]), events[rows], -1)
    nodes, values = counts.nodes[rows].astype(np.int32), counts.values[rows]
    return EarlyCounts(starts, steps, offsets, nodes, values, levels * (levels < 1), onsets)
