"""The fitted model: all that was learned, with its hazards and its one log-likelihood."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import Shares, sweep
from connie_gui.inference.likelihood.terms.routes import Links, find_links, route_rates
from connie_gui.inference.likelihood.terms.waves import TINY, measure_shapes
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.learned import Learned


@dataclass(frozen=True, eq=False)
class Outside:
    """At each event, the rate by no route: `total` on all nodes, and its own node's `share`."""

    share: Floats
    total: Floats


@dataclass(frozen=True, eq=False)
class FittedModel(Learned):
    """A node's hazard is that of its routes, plus its share of the waves.

    With no routes and no weak links, this is the model with no network.
    """

    @staticmethod
    def of(learned: Learned) -> "FittedModel":
        return FittedModel(
            **{field.name: getattr(learned, field.name) for field in fields(Learned)}
        )

    @cached_property
    def law(self) -> LagLaw:
        return LagLaw(self.delay, self.step, self.error)

    def links(self, record: Record, escapes: bool = False) -> tuple[Links, Floats]:
        """The attempts along the routes, and the hazard of each when its target was infected."""
        assert self.routes
        table, routes = self.law.table(record.longest), self.routes
        links = find_links(record.events, table, routes.sources, routes.targets, escapes)
        return links, links.hazards(routes.chances)

    def shares(
        self,
        record: Record,
        runner: Runner,
        weights: Floats | None = None,
        wanted: Mask | None = None,
        *,
        pairs: bool = False,
    ) -> Shares:
        table = self.law.table(record.longest)
        return sweep(self, table, record, runner, weights, wanted, pairs=pairs)

    def outside(self, record: Record, scored: Mask, runner: Runner) -> Outside:
        """The part of the hazard that is the same whatever the routes, at the `scored` events."""
        share = self.shares(record, runner, wanted=scored).share
        if self.waves is None:
            return Outside(share, np.ones(len(share)))
        shapes = measure_shapes(record, self.law, self.waves.scales, self.busyness, runner)
        rates = np.einsum("ek,k", shapes.values, self.waves.levels)
        return Outside(share, np.maximum(rates * shapes.at_risk, TINY))

    def log_likelihood(
        self,
        record: Record,
        scored: Mask,
        runner: Runner,
        outside: Outside | None = None,
        outside_levels: Floats | None = None,
    ) -> Floats:
        """For each `scored` case, the log of the chance that it was its node that came next.

        This is Cox's partial likelihood: the node's hazard over that of all nodes at risk, from
        earlier cases alone. A season or an outbreak's strength cancels out of it. With
        `outside_levels`, there is a row for each, by which the outside is multiplied.
        """
        outside = outside or self.outside(record, scored, runner)
        own = everyone = np.zeros(np.count_nonzero(scored))
        if self.routes:
            table = self.law.table(record.longest)
            own, everyone = route_rates(record.events, table, self.routes, scored)[:, scored]
        total = np.multiply.outer(
            1.0 if outside_levels is None else outside_levels, outside.total[scored]
        )
        return np.log((own + total * outside.share[scored]) / (everyone + total))
