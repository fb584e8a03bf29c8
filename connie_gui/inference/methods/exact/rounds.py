"""Few strong routes: rounds over the nodes, between which all that they share is learned."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread
from connie_gui.inference.likelihood.outside import OutsideFit
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.routes import find_links, find_parents
from connie_gui.inference.methods.exact.affinity import Affinity
from connie_gui.inference.methods.exact.beliefs import (
    MASS,
)
from connie_gui.inference.methods.exact.edges import fit_of_edges, routes_of
from connie_gui.inference.methods.exact.nodes import Round, solve_nodes
from connie_gui.inference.methods.exact.prior import (
    NO_EDGES,
    confidence_of,
    ends_of,
    learn_prior,
)
from connie_gui.inference.methods.exact.timing import Timing
from connie_gui.inference.methods.job import Fit, Job
from connie_gui.inference.methods.problem import share_events
from connie_gui.inference.runtime.runner import split_nodes
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Routes
from connie_gui.model.result import LIKELY

MOST_ROUNDS = 40  # several times what any benchmark case needs
_WORTH_TRACING = 0.05  # the confidence from which an edge informs the delay and the trees
# A fit rests when a round moves these by less, all of which is far within their uncertainty.
_EDGES_REST, _OUTSIDE_REST, _DELAY_REST, _ERROR_REST = 0.01, 0.01, 0.02, 0.05

Solved = tuple[Floats, Ints, Floats]


class Rounds:
    """`edges` has the columns of `nodes`, and `hazards` is each event's rate by them."""

    def __init__(self, job: Job, stage: str = "Solving") -> None:
        self.job, self.stage, self.record = job, stage, job.record
        settings, record = job.settings, job.record
        self.timing = Timing(record, settings)
        self.law = self.timing.law
        self.affinity = Affinity(job.geography, record.cascades.node_count)
        spells = "spells" not in settings.without
        self.outside = OutsideFit(
            record, self.law, job.runner, job.geography.sizes, spells, settings.background
        )
        self.shared = share_events(record.events, self.law.table(record.longest), True)
        self.blocks = split_nodes(record.cascades)
        self.edges: Floats = NO_EDGES
        self.hazards = np.zeros(record.cascades.event_count, np.float32)
        self.number, self.converged = 0, False

    def run(self, most: int) -> None:
        """Up to the round numbered `most`, unless it comes to rest before."""
        while not self.converged and self.number < min(most, MOST_ROUNDS):
            self.advance()

    def move_to(self, record: Record, routes: Routes) -> None:
        """Carry on with a mended record of the same outbreaks, which `routes` explain for now."""
        law = self.timing.law
        self.record, self.blocks = record, split_nodes(record.cascades)
        self.shared = share_events(record.events, law.table(record.longest), True)
        links = find_links(record.events, self.shared.table, routes.sources, routes.targets, False)
        along = links.hazards(routes.chances)
        self.hazards = np.bincount(links.cases, along, len(record.origin)).astype(np.float32)
        self.outside.follow(record, self.hazards, law)
        if law.two_sided:
            self.shared = self.shared._replace(
                parents=find_parents(links, along, self.outside.rates)
            )

    def advance(self, last_on_record: bool = False) -> None:
        job, record, outside = self.job, self.record, self.outside
        self.number += 1
        before = confidence_of(self.edges).sum(), outside.share
        self.law = self.timing.law

        def show_some(some: Sequence[Solved]) -> None:
            if self.number == 1:
                job.show(lambda: self.fit(_edges_of(some), outside.model))

        task = Round(self.shared, outside.rates, learn_prior(self.edges, self.affinity))
        stage = f"{self.stage}, round {self.number}, node"
        solved = job.runner.map(stage, solve_nodes, task, self.blocks, show_some)
        job.runner.together(lambda block: self.hazards.put(block[1], block[2]), solved)
        self.edges = _edges_of(solved)
        del solved, task
        outside.update(self.hazards, self.law)
        job.show(lambda: self.fit(self.edges, outside.model))

        traced = self.edges[confidence_of(self.edges) > _WORTH_TRACING]
        spread = Spread(
            record.events, record.longest, *ends_of(traced), traced[:, MASS], outside.rates
        )
        law = self.timing.update(spread, int((confidence_of(traced) > LIKELY).sum()), outside.share)
        self.converged = self.number > 1 and self._at_rest(*before, law)
        if self.converged or last_on_record:
            return
        if law != self.law:
            self.shared = share_events(record.events, law.table(record.longest), True)
        if law.two_sided:
            links = find_links(
                record.events, self.shared.table, spread.sources, spread.targets, False
            )
            parents = find_parents(links, links.hazards(spread.probabilities), outside.rates)
            self.shared = self.shared._replace(parents=parents)

    def _at_rest(self, edges_were: float, share_was: float, law: LagLaw) -> bool:
        """Whether the last round changed little, and `law` would change the next one little."""
        edges, quartiles = confidence_of(self.edges).sum(), np.array([0.25, 0.5, 0.75])
        new, old = (each.delay.quantile(quartiles) for each in (law, self.law))
        return bool(
            abs(edges - edges_were) <= _EDGES_REST * edges + LIKELY
            and abs(self.outside.share - share_was) < _OUTSIDE_REST
            and np.allclose(new, old, rtol=_DELAY_REST, atol=0)
            and math.isclose(law.error, self.law.error, rel_tol=_ERROR_REST)
        )

    def fit(self, edges: Floats | None = None, model: FittedModel | None = None) -> Fit:
        """Of the last round, unless other `edges` or another `model` to forecast with is given."""
        edges = self.edges if edges is None else edges
        model = model or replace(self.outside.predictive(self.hazards), routes=routes_of(edges))
        return replace(
            fit_of_edges(edges, model, self.law, self.job),
            outside_rates=self.outside.rates,
            outside_share=self.outside.share,
            delay_guessed=self.timing.guessed,
            converged=self.converged,
        )


def _edges_of(solved: Sequence[Solved]) -> Floats:
    return np.concatenate([block[0] for block in solved])
