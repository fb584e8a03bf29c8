"""One candidate of the search: its terms, and all that has been learned under them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import polygamma

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.affinity import Affinity
from connie_gui.inference.fit.background import Background
from connie_gui.inference.fit.edges import Edges, pooled
from connie_gui.inference.hazard.gravity import Gravity
from connie_gui.inference.hazard.observation import History, Observation
from connie_gui.inference.hazard.shares import pull_interval
from connie_gui.inference.hazard.timing import route_table, serial_interval
from connie_gui.inference.hazard.trees import Trees
from connie_gui.model.arrays import Floats
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Routes

FAINT = 0.01  # a weaker route says nothing of the delay, and changes no history


@dataclass(frozen=True, eq=False)
class State:
    """`hazards` is each event's by the `edges`, leaving that event out of their posterior.

    `families` has the best delay of each family, if there was enough to learn from. `score` is the
    criterion. `draws` are the last rounds, over whose histories the result is a mean.
    """

    terms: frozenset[str]
    history: History
    background: Background
    gravity: Gravity
    affinity: Affinity
    hazards: Floats
    edges: Edges = field(default_factory=Edges)
    observation: Observation = field(default_factory=Observation)
    families: tuple[Delay, ...] = ()
    rounds: int = 0
    score: float = -np.inf
    converged: bool = False
    draws: tuple["State", ...] = ()

    @property
    def record(self) -> Record:
        return self.history.record

    @property
    def all_terms(self) -> frozenset[str]:
        return self.terms | self.observation.terms

    @cached_property
    def serial(self) -> SerialInterval:
        return serial_interval(self.background.model)

    @cached_property
    def table(self) -> IntervalTable:
        return route_table(self.background.model, self.record)

    @property
    def share(self) -> float:
        """Of the later cases, that of the background."""
        return self.background.baseline.share

    @property
    def unordered(self) -> float:
        """The share of the transmissions that are recorded with their source, or before it."""
        serial = self.serial
        return float(serial.recorded_below(serial.step / 2)) * (serial.two_sided and not self.dose)

    @property
    def routes(self) -> Routes:
        """At their mean probabilities, over the last histories."""
        return pooled([draw.edges for draw in self.draws]).above(0).routes

    @property
    def dose(self) -> float:
        return self.background.model.route_dose

    @property
    def frailties(self) -> Floats | None:
        """Each outbreak's, if the routes share it."""
        return self.background.baseline.frailties if "uneven" in self.terms else None

    @property
    def strength_spread(self) -> float:
        """The standard deviation of the logarithm of those."""
        shape = self.background.baseline.baseline.frailty_shape
        return float(np.sqrt(polygamma(1, shape))) if "uneven" in self.terms else 0.0

    @property
    def judged(self) -> int:
        """The number of outbreaks, from the first on, that the criterion is taken over."""
        return self.history.given.first_outbreaks(caps.JUDGED_EVENTS)

    @property
    def judged_cases(self) -> int:
        given = self.history.given
        return int(np.count_nonzero(given.later[: given.cascades.offsets[self.judged]]))

    def trees(
        self,
        serial: SerialInterval | None = None,
        least: float = FAINT,
        outbreaks: int | None = None,
    ) -> Trees:
        """Along the routes above `least`, and in the judged outbreaks unless a number is given."""
        events, routes = self.record.head(outbreaks or self.judged), self.edges.above(least).routes
        table = self.table if serial is None else serial.table(self.record.longest)
        return Trees(events, table, routes, self.background.rates, self.frailties)

    def with_serial(self, serial: SerialInterval) -> "State":
        return self._with(delay=serial.delay, error=serial.error)

    def with_dose(self, dose: float) -> "State":
        """The routes follow the counts, after the same delay as the background does."""
        return self._with(route_dose=dose, delay=pull_interval(self.background.model).delay)

    def _with(self, **changes: Any) -> "State":
        model = replace(self.background.model, **changes)
        return replace(self, background=replace(self.background, model=model))
