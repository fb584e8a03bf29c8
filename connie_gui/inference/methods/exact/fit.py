"""The exact method: rounds over the nodes, between which everything that they share is learned."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread
from connie_gui.inference.likelihood.links import find_links, find_parents
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.methods.exact.background import Background
from connie_gui.inference.methods.exact.beliefs import (
    ALPHA,
    BETA,
    EVIDENCE,
    MASS,
    MIXING,
    OUTBREAKS,
    PRIOR,
)
from connie_gui.inference.methods.exact.nodes import Round, solve_nodes
from connie_gui.inference.methods.exact.prior import (
    NO_EDGES,
    base_odds,
    confidence_of,
    ends_of,
    learn_prior,
    mean_of,
)
from connie_gui.inference.methods.exact.timing import Timing
from connie_gui.inference.methods.pieces import continuous_path
from connie_gui.inference.methods.problem import share_events
from connie_gui.inference.runtime.runner import Runner, split_nodes
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.settings import Settings

_ROUNDS = 30
_WORTH_TRACING = 0.05  # the confidence from which an edge informs the delay and the trees

Solved = tuple[Floats, Ints, Floats]


@dataclass(frozen=True, eq=False)
class ExactFit:
    """`edges` has the columns of `nodes`. `outside` is each event's rate from outside."""

    names: tuple[str, ...]
    edges: Floats
    law: LagLaw
    outside: Floats
    outside_share: float = 0.0
    delay_guessed: bool = False

    @property
    def expected_edges(self) -> float:
        return float(confidence_of(self.edges).sum())

    def rho_for(self, confidence: float) -> float:
        """The ρ that keeps the edges above a confidence of a half or more."""
        log_odds = math.log(confidence / (1 - confidence))
        return float(np.logaddexp(0, log_odds - base_odds(self.edges, len(self.names))))

    def path(self, runner: Runner) -> NetworkPath:
        """An edge lasts up to ρ = log(1 + its odds / the prior odds of an ordinary pair)."""
        from scipy.special import betaincinv

        edges = self.edges
        pieces = np.zeros(len(edges), PIECE)
        pieces["source"], pieces["target"] = ends_of(edges)
        log_odds = edges[:, EVIDENCE] + edges[:, PRIOR]
        # Among the unlikely edges, pairs that pass infections by general mixing come forward.
        hint = np.exp(np.minimum(log_odds, 0)) + edges[:, MIXING]
        log_odds = np.where(log_odds > 0, log_odds, -np.log1p(1 / (hint + 1e-200)))
        pieces["rho_high"] = np.logaddexp(0, log_odds - base_odds(edges, len(self.names)))
        pieces["probability"], pieces["confidence"] = mean_of(edges), confidence_of(edges)
        quantile = partial(betaincinv, edges[:, ALPHA], edges[:, BETA])
        # The chance that the edge is absent takes up the lower tail first.
        lower_tail = 1 - 0.95 / np.maximum(confidence_of(edges), 0.95)
        pieces["lower"], pieces["upper"] = runner.together(quantile, (lower_tail, 0.95))
        pieces["outbreaks"] = edges[:, OUTBREAKS]
        return continuous_path(self.names, pieces)


def fit_exact(
    seen: Record,
    settings: Settings,
    runner: Runner,
    stage: str = "Solving",
    on_fit: Callable[[Callable[[], ExactFit]], None] | None = None,
) -> ExactFit:
    """Of `settings`, the delay, the timing error and the background count."""
    cascades, blocks = seen.cascades, split_nodes(seen.cascades)
    timing = Timing(seen, settings)
    shared = share_events(seen.events, timing.law.table(seen.longest), True)
    outside = Background(seen, timing.law, settings.background, runner)
    fit = ExactFit(cascades.node_names, NO_EDGES, timing.law, outside.rates)
    hazards, push = np.zeros(cascades.event_count, np.float32), 0.0

    def show_some(some: Sequence[Solved]) -> None:
        if on_fit and fit.edges is NO_EDGES:
            on_fit(lambda: replace(fit, edges=_edges_of(some)))

    def latest() -> ExactFit:
        return fit

    for number in range(1, _ROUNDS + 1):
        known = learn_prior(fit.edges, cascades.node_count, push)
        task = Round(shared, fit.outside, known, outside.mixing)
        solved = runner.map(f"{stage}, round {number}, node", solve_nodes, task, blocks, show_some)
        runner.together(lambda block: hazards.put(block[1], block[2]), solved)
        edges = _edges_of(solved)
        del solved, task
        outside.update(hazards, timing.law, shared.table)
        before = fit
        fit = ExactFit(fit.names, edges, timing.law, outside.rates, outside.share)
        if on_fit:
            on_fit(latest)

        likely = fit.edges[confidence_of(fit.edges) > _WORTH_TRACING]
        spread = Spread(seen.events, seen.longest, *ends_of(likely), likely[:, MASS], fit.outside)
        law = timing.update(spread, int((confidence_of(likely) > 0.5).sum()), outside.share)
        if number > 1 and _at_rest(before, fit, law):
            break
        push = _momentum(before, fit, push)
        if law != fit.law:
            shared = share_events(seen.events, law.table(seen.longest), True)
        if law.two_sided:
            links = find_links(seen.events, shared.table, spread.sources, spread.targets, False)
            parents = find_parents(links, links.hazards(spread.probabilities), fit.outside)
            shared = shared._replace(parents=parents)
    return replace(fit, delay_guessed=timing.guessed)


def _momentum(before: ExactFit, fit: ExactFit, push: float) -> float:
    """Edges that only stand in for the outside fade very slowly, so hurry a fall along."""
    if before.edges is NO_EDGES or fit.outside_share < 0.3:
        return 0.0
    change = math.log((fit.expected_edges + 1) / (before.expected_edges + 1))
    return max(min(change + push / 2, 0.0), -1.0) if change < 0 else 0.0


def _edges_of(solved: Sequence[Solved]) -> Floats:
    return np.concatenate([block[0] for block in solved])


def _at_rest(before: ExactFit, fit: ExactFit, law: LagLaw) -> bool:
    """Whether the last round changed little, and `kernel` would change the next one little."""
    was, now = before.expected_edges, fit.expected_edges
    shares = np.array([0.25, 0.5, 0.75])
    return (
        abs(now - was) <= 0.01 * now + 0.3
        and abs(fit.outside_share - before.outside_share) < 0.01
        and np.allclose(law.delay.quantile(shares), fit.law.delay.quantile(shares), 0.02, 0)
        and math.isclose(law.error, fit.law.error, rel_tol=0.05)
    )
