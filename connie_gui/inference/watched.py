"""A run of the paper's method that can be watched: cvxpy first, node by node, where it is quick.

The compiled solver then finds the same path at more values of ρ, for the slider.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from connie_gui.inference.reference.convex import by_node
from connie_gui.inference.reference.stops import AGREEMENT, differences
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings

_LONGEST = 6 * by_node.PATIENCE  # on a slow or busy machine, the compiled solver then takes over


@dataclass(frozen=True, eq=False)
class Watched:
    """What cvxpy found, and how long it took."""

    path: NetworkPath
    seconds: float

    def agreeing(self, result: Result) -> int:
        """How many nodes have the same edges in `result`, at every ρ that cvxpy solved."""
        gaps = [differences(self.path.at(rho), result.path.at(rho)) for rho in self.path.stops]
        return int((np.max(gaps, axis=0) <= AGREEMENT).sum())


def is_quick(cascades: Cascades) -> bool:
    return by_node.cores_needed(cascades) is not None


def watch_cvxpy(
    cascades: Cascades,
    settings: Settings,
    delay: Delay,
    control: Control,
    show: Callable[[Result, by_node.Turn], None],
    rho: float | None = None,
) -> Watched | None:
    """`show` gets the result so far, standing at `rho` or else where it has most likely edges.

    None if cvxpy turned out to be too slow.
    """
    began, delay = time.monotonic(), delay.on_axis(cascades.axis)
    solver = by_node.NodeByNode(cascades, settings, delay)
    for turn in solver.turns(by_node.cores_needed(cascades) or 1, control):
        path = turn.path
        here = float(path.stops[path.likeliest_stop] if rho is None else rho)
        show(Result(settings, path, here, here, delay), turn)
        if turn.waiting and time.monotonic() - began > _LONGEST:
            return None
    return Watched(path, time.monotonic() - began)
