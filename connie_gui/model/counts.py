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
    """

    cascades: Ints
    nodes: Ints
    times: Floats
    values: Floats
    levels: Floats | None
    ends: Floats

    def rows(self, wanted: Ints | Mask) -> "CaseCounts":
        return CaseCounts(
            self.cascades[wanted],
            self.nodes[wanted],
            self.times[wanted],
            self.values[wanted],
            None if self.levels is None else self.levels[wanted],
            self.ends,
        )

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
