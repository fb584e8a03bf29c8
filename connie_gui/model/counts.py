"""The surveillance counts in which onsets were found."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.ragged import expand


@dataclass(frozen=True, eq=False)
class CaseCounts:
    """Node `nodes[k]` counted `values[k]` cases of the outbreak `cascades[k]` at `times[k]`.

    Rows are sorted by cascade, node and time. They hold every count above zero: before the onset
    too, and of nodes that never have one.

    levels: each count as a share of what its node needed for an onset at that time, so 1 is the
        threshold. The tail of the season before may exceed 1 and be no onset. None if the
        threshold was not known at the time.
    ends: for each cascade, its last time with any count, zero or not.
    dates, step: all the times of the table, and the step between those of one node, if known.
    """

    cascades: Ints
    nodes: Ints
    times: Floats
    values: Floats
    levels: Floats | None
    ends: Floats
    dates: Floats | None = None
    step: float = 0.0

    def rows(self, wanted: Ints | Mask) -> "CaseCounts":
        return replace(
            self,
            cascades=self.cascades[wanted],
            nodes=self.nodes[wanted],
            times=self.times[wanted],
            values=self.values[wanted],
            levels=None if self.levels is None else self.levels[wanted],
        )

    def until(self, times: Floats) -> "CaseCounts":
        """As they stood at a time for each cascade, which then ended on the date before."""
        dates = np.unique(np.append(self.times, self.ends)) if self.dates is None else self.dates
        latest = np.append(-np.inf, dates)[np.searchsorted(dates, times, "right")]
        ends = np.minimum(self.ends, np.where(latest > -np.inf, latest, times))
        return replace(self.rows(self.times <= times[self.cascades]), ends=ends)

    def of(self, cascades: Ints) -> "CaseCounts":
        """Those of these cascades, which may repeat, numbered in this order."""
        first, last = (np.searchsorted(self.cascades, cascades, s) for s in ("left", "right"))
        rows, numbers = expand(first, last - first)
        return replace(self.rows(rows), cascades=numbers.astype(np.int32), ends=self.ends[cascades])

    def renumbered(self, codes: Ints) -> "CaseCounts":
        """Node i becomes `codes[i]`, or is dropped for −1. The rows may be in any order.

        Nodes that merge add up their counts. They keep the highest level, because their onset is
        that of the first to have one.
        """
        new = replace(self, nodes=codes[self.nodes].astype(np.int32))
        new = new.rows((new.nodes >= 0) & (new.cascades >= 0) & (new.values > 0))
        new = new.rows(np.lexsort((new.times, new.nodes, new.cascades)))
        differs = [
            np.diff(key, prepend=np.nan) != 0 for key in (new.cascades, new.nodes, new.times)
        ]
        starts = np.flatnonzero(np.any(differs, axis=0))
        levels = None if new.levels is None else np.maximum.reduceat(new.levels, starts)
        return replace(new.rows(starts), values=np.add.reduceat(new.values, starts), levels=levels)
