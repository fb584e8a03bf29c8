"""Forecasts for an outbreak that has counts, but no onset yet.

The model knows only outbreaks that have begun. So each node gets its risk if the outbreak were
beginning now, at whichever other node is nearest to its threshold.
"""

from dataclasses import replace

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades

NEAR = 0.25  # of its threshold: if no node has come so far, nothing suggests a beginning


def latest_levels(cascades: Cascades, outbreak: int, as_of: float, step: float) -> Floats:
    """Each node's share of its threshold in the step up to `as_of`, or 0 if that is not known."""
    levels, counts = np.zeros(cascades.node_count), cascades.counts
    if counts and counts.levels is not None:
        rows = (
            (counts.cascades == outbreak) & (counts.times <= as_of) & (counts.times >= as_of - step)
        )
        rows &= counts.times == counts.times[rows].max(initial=-np.inf)
        levels[counts.nodes[rows]] = counts.levels[rows]
    return np.where(levels < 1, levels, 0)  # more, with no onset, is the tail of the last season


def begun(now: Cascades, nodes: Ints) -> Cascades:
    """With an onset at time 0 for each outbreak that has none, at one of `nodes` each."""
    waiting = now.sizes == 0
    at = now.offsets[:-1][waiting]
    return replace(
        now,
        offsets=now.offsets + np.append(0, np.cumsum(waiting)),
        nodes=np.insert(now.nodes, at, nodes),
        times=np.insert(now.times, at, 0),
    )
