"""The score of a model on outbreaks that it has not seen: Cox's (1975) partial likelihood.

For each case it is the chance that it was this node that came next: the node's hazard over that of
all the nodes at risk, from strictly earlier cases. A season cancels out of it.
"""

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard.baseline import TIES, TINY, measure_kernels
from connie_gui.inference.hazard.routes import find_attempts, total_hazards
from connie_gui.inference.hazard.shares import sweep
from connie_gui.inference.hazard.timing import route_table
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.learned import Learned, Routes


class Prediction:
    """What the background of `model` expects at each event of `record`, at a frailty of 1."""

    def __init__(self, model: Learned, record: Record, runner: Runner) -> None:
        assert model.baseline
        self.record, self.baseline = record, model.baseline
        self.table = route_table(model, record)
        scales, levels = model.baseline.scales, model.baseline.levels
        self.kernels = measure_kernels(model, record, scales, levels, runner)
        rates = np.einsum("ke,k", self.kernels.values[:TIES], levels)
        self.total = np.maximum(rates * self.kernels.at_risk, TINY)
        self.own = self.total * sweep(model, record, runner).share

    def by_routes(self, routes: Routes | None) -> Floats:
        """Each event's hazard along these routes."""
        times = self.record.cascades.times
        if routes is None:
            return np.zeros(len(times))
        attempts = find_attempts(self.record.events, self.table, routes, False)
        earlier = times[attempts.sources] < times[attempts.cases]
        return attempts.by_case(attempts.hazards * earlier, len(times))

    def log_likelihood(self, routes: Routes | None, scored: Mask, level: float = 1.0) -> Floats:
        """For each `scored` case, with these routes on top of `level` times the background."""
        if routes is None:
            return np.log(self.own / self.total)[scored]
        along, factor = self.by_routes(routes), np.full(len(scored), level)
        if not self.baseline.shared:  # otherwise the outbreak's frailty cancels out
            found = self.record.later * level * self.own / (level * self.own + along)
            shape = self.baseline.frailty_shape
            so_far = self.record.risk_sets.so_far(found)
            factor *= (shape + so_far) / (shape + level * self.kernels.spent)
        everyone = total_hazards(self.record.events, self.table, routes, scored)
        own, total = factor * self.own + along, factor * self.total + everyone
        return np.log(own[scored] / total[scored])
