"""Each event's rate of infection from outside, learned alongside the network."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw, LagTable
from connie_gui.inference.likelihood.outside import TINY, fit_outside, measure_pressure, time_scales
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.methods.exact.spells import Spells
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats

_AT_FIRST = 0.3  # the share of infections that the first round expects from outside
_CROWD = 20
_MUCH = 0.1  # above this share, the outside is worth modelling in full


class Background:
    """`share` of the later cases come from outside, and `mixing` of those by general mixing.

    A given `chance`, per node and cascade, fixes the overall level.
    """

    def __init__(self, seen: Record, law: LagLaw, chance: float | None, runner: Runner) -> None:
        cascades = seen.cascades
        self.seen, self.chance, self.error = seen, chance, law.error
        self.later = max(cascades.event_count - cascades.cascade_count, 1)
        self.scales = time_scales(seen.events, seen.step, seen.longest)
        self.step = seen.step if law.blurred else 0.0
        self.pressure = measure_pressure(seen.events, self.scales, self.step, runner, self.error)
        self.model = fit_outside(self.pressure, np.zeros(cascades.event_count, np.float32), None, 3)
        # Among a few nodes, mixing and edges explain the same cases, and the start decides.
        level = _AT_FIRST * min(cascades.node_count / _CROWD, 1) ** 2
        if chance is not None:
            expected = max(chance, 1e-12) * cascades.node_count * cascades.cascade_count
            level = expected / max(self.model.infections, 1)
        self.rates = np.maximum(level * self.model.rates, TINY) + self.pressure.seeding
        self.model = replace(self.model, levels=level * self.model.levels)
        self.share = self.mixing = 0.0
        self.spells: Spells | None = None
        self.factors: Floats | float = 1.0
        self.followed: LagLaw | None = None

    def update(self, hazards: Floats, law: LagLaw, table: LagTable) -> None:
        """Refit, given each event's rate of infection by the edges."""
        if self.chance is not None:
            own = self.rates - self.pressure.seeding
            self.share = min(float((own / (self.rates + hazards)).sum()) / self.later, 1.0)
            return
        if law.error != self.error:
            self.error, self.followed = law.error, None
            self.pressure = measure_pressure(
                self.seen.events, self.scales, self.step, self.pressure.runner, self.error
            )
        if self.share > _MUCH and self.followed != law:
            self.pressure.follow_delay(table, ties=True)
            self.followed = law
        steps = 8 if self.share > _MUCH else 2
        self.model = model = fit_outside(self.pressure, hazards / self.factors, self.model, steps)
        self.share = min(model.infections / self.later, 1.0)
        seeding = self.pressure.seeding
        if self.share > _MUCH:
            self.spells = self.spells or Spells(self.seen.events, self.seen.step)
            rates = model.rates * self.factors
            self.factors = self.spells.factors(rates / (rates + hazards + seeding)).astype(
                np.float32
            )
            self.mixing = model.mixing / model.infections
        else:
            self.factors, self.mixing = 1.0, 0.0
        self.rates = model.rates * self.factors + seeding
