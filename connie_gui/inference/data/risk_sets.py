"""Sums over the nodes that are at risk at each event, under SI, SIR and SIS alike."""

import numpy as np

from connie_gui.inference.data.events import Events
from connie_gui.model.arrays import Floats, Ints, Mask


class RiskSets:
    """The events of one outbreak and time form a *moment*, `opens[e]:closes[e]`.

    The node of event e is out of the risk set for the events `closes[e]:returns[e]`. An event is
    `unexpected` if its node had not yet recovered from an earlier one.
    """

    def __init__(self, events: Events) -> None:
        self.events, times = events, events.times
        first: Mask = np.append(True, times[1:] != times[:-1])
        first[events.offsets[:-1]] = True
        borders = np.append(np.flatnonzero(first), len(times)).astype(np.int32)
        moments = np.cumsum(first, dtype=np.int32)
        self.opens: Ints = borders[moments - 1]
        self.closes: Ints = borders[moments]
        self.returns: Ints = events.offsets.astype(np.int32)[events.cascade_of + 1]
        self.unexpected: Mask = np.zeros(len(times), bool)
        if len(events.immune_until):
            # Complex numbers sort by their real part first: here by outbreak, and then by time.
            clock, ends = (events.cascade_of + 1j * each for each in (times, events.immune_until))
            self.returns = np.maximum(np.searchsorted(clock, ends), self.closes)
            if len(events.recoveries):
                cut = np.isfinite(events.recoveries) & (events.recoveries > events.immune_until)
                self.unexpected[events.by_node[1:]] = cut[events.by_node[:-1]]

    def total(self, values: Floats) -> Floats:
        """At each event, the sum of the nodes' `values` over those at risk."""
        own, size = values[self.events.nodes], len(self.opens) + 1
        gone = np.bincount(self.closes, own, size) - np.bincount(self.returns, own, size)
        return np.maximum(values.sum() - np.cumsum(gone[:-1]), own).astype(np.float32)

    def tied(self, values: Floats) -> Floats:
        """At each event, the sum of the events' `values` over its moment."""
        return np.bincount(self.opens, values)[self.opens] * 1.0

    def so_far(self, values: Floats) -> Floats:
        """At each event, the sum of the events' `values` over its outbreak's earlier moments."""
        before = np.append(0, np.cumsum(values, dtype=float))
        return before[self.opens] - before[self.events.offsets[self.events.cascade_of]]
