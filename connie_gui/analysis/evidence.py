"""Why an edge is there: the outbreaks that speak for it and against it."""

from dataclasses import dataclass

import numpy as np

from connie_gui.inference import attribute
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.network import LIKELY
from connie_gui.model.result import Result

FOR, OTHERWISE, AGAINST, SILENT = range(4)
OUTCOMES = ("For: passed on", "Followed", "Against: escaped", "Infected earlier")


@dataclass(frozen=True, eq=False)
class Evidence:
    """An entry for each infection of the edge's source, those for the edge first.

    `outcomes` says what became of the target: it followed and the source is its likely infector
    (`FOR`), it followed but more likely from elsewhere (`OTHERWISE`), it escaped (`AGAINST`), or
    it was infected already (`SILENT`). Where it followed, `delays` holds the wait and `shares` the
    probability that the source was its infector; elsewhere both are NaN.
    """

    cascades: Ints
    outcomes: Ints
    delays: Floats
    shares: Floats

    def count(self, outcome: int) -> int:
        return int((self.outcomes == outcome).sum())


def edge_evidence(
    cascades: Cascades,
    result: Result,
    rho: float,
    source: int,
    target: int,
    control: Control | None = None,
) -> Evidence:
    """For any pair of nodes, whether or not the network at ρ links them."""
    counted = ~cascades.repeats | (result.settings.model == "sis")
    if result.settings.horizon is not None:
        counted &= cascades.times <= result.settings.horizon
    causes, effects = (np.flatnonzero((cascades.nodes == n) & counted) for n in (source, target))
    outbreak = cascades.cascade_of
    by_outbreak: dict[int, list[int]] = {}
    for event in effects.tolist():
        by_outbreak.setdefault(outbreak[event], []).append(event)
    shares = _shares(
        cascades, result, rho, np.intersect1d(outbreak[causes], outbreak[effects]), target
    )

    control, rows = control or Control(), []
    for cause in causes.tolist():
        control.check()
        candidates = by_outbreak.get(outbreak[cause], [])
        lags = {event: cascades.times[event] - cascades.times[cause] for event in candidates}
        # With timing errors, a case seen before the source may still have come from it.
        later = [e for e, lag in lags.items() if lag >= 0 or shares.get((cause, e), 0) >= LIKELY]
        if later:
            effect = max(later, key=lambda event: shares.get((cause, event), 0))
            share = shares.get((cause, effect), 0.0)
            rows.append((FOR if share >= LIKELY else OTHERWISE, lags[effect], share))
        else:
            immune = candidates and not _recovered(cascades, result, candidates[-1], cause)
            rows.append((SILENT if immune else AGAINST, np.nan, np.nan))
    outcomes, delays, chances = np.array(rows, dtype=float).reshape(-1, 3).T
    order = np.lexsort((-chances, outcomes))
    return Evidence(
        outbreak[causes][order], outcomes[order].astype(int), delays[order], chances[order]
    )


def _recovered(cascades: Cascades, result: Result, earlier: int, cause: int) -> bool:
    """Whether an earlier case of the target had become susceptible again."""
    end = np.inf if cascades.recoveries is None else cascades.recoveries[earlier]
    if np.isinf(end):
        end = cascades.times[earlier] + (result.settings.infectious_period or 0)
    return result.settings.model == "sis" and bool(end <= cascades.times[cause])


def _shares(
    cascades: Cascades, result: Result, rho: float, outbreaks: Ints, target: int
) -> dict[tuple[int, int], float]:
    """The probability of each (infector, case) of the target, from these outbreaks alone."""
    if not len(outbreaks):
        return {}
    found = attribute(cascades, result, rho, outbreaks.tolist())
    wanted = (cascades.nodes[found.cases] == target) & (found.infectors >= 0)
    pairs = zip(found.infectors[wanted].tolist(), found.cases[wanted].tolist(), strict=True)
    return dict(zip(pairs, found.probabilities[wanted].tolist(), strict=True))
