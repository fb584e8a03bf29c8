"""The exact method: rounds over the nodes, between which everything that they share is learned."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.exact.beliefs import ALPHA, BETA, EVIDENCE, MASS, OUTBREAKS, PRIOR
from connie_gui.inference.exact.nodes import TARGET, Round, solve_nodes
from connie_gui.inference.exact.prior import (
    NO_EDGES,
    base_odds,
    confidence_of,
    ends_of,
    learn_prior,
    mean_of,
)
from connie_gui.inference.exact.timing import DelayLearner, first_guess, learn_error
from connie_gui.inference.kernel import Kernel
from connie_gui.inference.lags import Spread
from connie_gui.inference.links import find_links, find_parents
from connie_gui.inference.observation import Observation
from connie_gui.inference.outside import fit_outside, measure_pressure, time_scales
from connie_gui.inference.pieces import continuous_path
from connie_gui.inference.problem import gather_evidence
from connie_gui.inference.runner import Runner, split_nodes
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.settings import Settings

_ROUNDS = 30
_FIRST_OUTSIDE = 0.3  # the share of infections that the first round expects from outside

Solved = tuple[Floats, Ints, Floats]


@dataclass(frozen=True, eq=False)
class ExactFit:
    """`edges` has the columns of `nodes`. `outside` is each event's rate from outside."""

    names: tuple[str, ...]
    edges: Floats
    kernel: Kernel
    outside: Floats
    outside_share: float = 0.0

    @property
    def auto_rho(self) -> float:
        """The ρ that keeps the edges more likely to exist than not."""
        return float(np.logaddexp(0, -base_odds(self.edges, len(self.names))))

    def path(self) -> NetworkPath:
        """An edge lasts up to ρ = log(1 + its odds / the prior odds of an ordinary pair)."""
        from scipy.special import betaincinv

        edges = self.edges
        pieces = np.zeros(len(edges), PIECE)
        pieces["source"], pieces["target"] = ends_of(edges)
        log_odds = edges[:, EVIDENCE] + edges[:, PRIOR]
        pieces["rho_high"] = np.logaddexp(0, log_odds - base_odds(edges, len(self.names)))
        pieces["probability"], pieces["confidence"] = mean_of(edges), confidence_of(edges)
        pieces["lower"] = betaincinv(edges[:, ALPHA], edges[:, BETA], 0.05)
        pieces["upper"] = betaincinv(edges[:, ALPHA], edges[:, BETA], 0.95)
        pieces["outbreaks"] = edges[:, OUTBREAKS]
        return continuous_path(self.names, pieces)


def fit_exact(
    seen: Observation,
    settings: Settings,
    runner: Runner,
    stage: str = "Solving",
    on_fit: Callable[[Callable[[], ExactFit]], None] | None = None,
) -> ExactFit:
    """Of `settings`, the delay, the timing error and the background count."""
    cascades, events, blocks = seen.cascades, seen.events, split_nodes(seen.cascades)
    kernel = Kernel(settings.delay or first_guess(seen), seen.step, settings.timing_error or 0.0)
    scales, learner = time_scales(events, seen.step, seen.longest), DelayLearner()
    step = seen.step if kernel.blurred else 0.0
    pressure = measure_pressure(events, scales, step, kernel.error)
    hazards = np.zeros(cascades.event_count)
    outside = no_network = fit_outside(pressure, hazards, None, 4)
    rates = _FIRST_OUTSIDE * outside.rates
    if settings.background is not None:
        expected = max(settings.background, 1e-12) * cascades.node_count * cascades.cascade_count
        rates = no_network.rates * expected / max(no_network.infections, 1)
    fit = ExactFit(cascades.node_names, NO_EDGES, kernel, rates + pressure.seeding)
    evidence = gather_evidence(events, kernel.table(seen.longest), True)
    later = max(cascades.event_count - cascades.cascade_count, 1)

    def show(some: Sequence[Solved]) -> None:
        if on_fit and fit.edges is NO_EDGES:
            on_fit(lambda: replace(fit, edges=_edges_of(some)))

    for number in range(1, _ROUNDS + 1):
        known = learn_prior(fit.edges, cascades.case_counts)
        task = Round(evidence, fit.outside, known)
        solved = runner.map(f"{stage}, round {number}, node", solve_nodes, task, blocks, show)
        for _, cases, values in solved:
            hazards[cases] = values
        outside = fit_outside(pressure, hazards, outside, 3)
        rates = outside.rates if settings.background is None else rates
        before, share = fit, min(outside.infections / later, 1.0)
        fit = ExactFit(fit.names, _edges_of(solved), kernel, rates + pressure.seeding, share)
        if on_fit:
            on_fit(lambda fit=fit: fit)  # type: ignore[misc]

        active = fit.edges[fit.edges[:, MASS] > 0]
        spread = Spread(events, seen.longest, *ends_of(active), active[:, MASS], fit.outside)
        if settings.delay is None:
            kernel = replace(kernel, delay=learner.update(spread, kernel))
        if settings.timing_error is None and (kernel.error or number == _error_round(settings)):
            kernel = replace(kernel, error=learn_error(spread, kernel))
        if number > 1 and _at_rest(before, fit, kernel):
            break
        if kernel != fit.kernel:
            evidence = gather_evidence(events, kernel.table(seen.longest), True)
        if kernel.error != fit.kernel.error:
            pressure = measure_pressure(events, scales, step, kernel.error)
        if kernel.two_sided:
            links = find_links(events, evidence.table, spread.sources, spread.targets, False)
            parents = find_parents(links, links.hazards(spread.probabilities), fit.outside)
            evidence = evidence._replace(parents=parents)
    return fit


def _error_round(settings: Settings) -> int:
    """Timing error is looked for as soon as there is a delay to measure it against."""
    return 2 if settings.delay is None else 1


def _edges_of(solved: Sequence[Solved]) -> Floats:
    edges = np.concatenate([block[0] for block in solved])
    return edges[np.argsort(edges[:, TARGET], kind="stable")]


def _at_rest(before: ExactFit, fit: ExactFit, kernel: Kernel) -> bool:
    """Whether the last round changed little, and `kernel` would change the next one little."""
    was, now = confidence_of(before.edges).sum(), confidence_of(fit.edges).sum()
    shares = np.array([0.25, 0.5, 0.75])
    return (
        abs(now - was) <= 0.01 * now + 0.2
        and abs(fit.outside_share - before.outside_share) < 0.01
        and np.allclose(kernel.delay.quantile(shares), fit.kernel.delay.quantile(shares), 0.02, 0)
        and math.isclose(kernel.error, fit.kernel.error, rel_tol=0.05)
    )
