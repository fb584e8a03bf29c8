"""Outbreaks that differ: each may have a strength and a pace of its own, both lognormal.

At strength κ a route passes on with chance 1 − (1 − A)^κ. At pace v, delays are v times as long.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from connie_gui.inference.likelihood.events import look_up_all
from connie_gui.inference.likelihood.lag_law import LagTable
from connie_gui.inference.likelihood.terms.routes import CERTAIN, Links
from connie_gui.model.arrays import Floats, Ints

_GRID = np.linspace(-3, 3, 13)  # of the logarithms, within which each is interpolated
_FINE = np.linspace(-3, 3, 61)
_SPREADS = np.geomspace(0.05, 2, 25)
_LEAST_SPREAD = 0.2  # a smaller one moves no interval noticeably
_TURNS = 4  # after which the routes move by less than a tenth of their uncertainty
_WORTHWHILE = 10.0  # in log-likelihood: well beyond what one more number gains by chance
_RATES = np.geomspace(0.004, 8, 24)  # −log(1 − A), for A from 0.4% to certain


@dataclass(frozen=True, eq=False)
class Attempts:
    """The links of a record, escapes included, with each one's outbreak and each event's."""

    links: Links
    owners: Ints
    event_owners: Ints
    outside: Floats

    def scores(
        self, chances: Floats, densities: Floats, waited: Floats, pace: float = 1.0
    ) -> Floats:
        """Each outbreak's log-likelihood, where each link has these values."""
        count, spared = int(self.event_owners[-1]) + 1, 1 - chances * waited
        hazards = np.bincount(
            self.links.cases + 1, chances * densities / spared, len(self.outside) + 1
        )
        cases = np.log(self.outside + hazards[1:] / pace)
        return 1.0 * np.bincount(self.event_owners, cases, count) + np.bincount(
            self.owners, np.log(spared), count
        )


@dataclass(frozen=True, eq=False)
class Variation:
    """Each outbreak's factor as drawn from its posterior, and the deviation of their logarithms.

    The logarithms were moved by `−shift`, so that the median outbreak has a factor of 1.
    """

    factors: Floats
    deviation: float
    shift: float


@dataclass(frozen=True, eq=False)
class Strengths:
    """The deviation of their logarithms, and the posterior of each route's A at the median one."""

    deviation: float
    means: Floats
    variances: Floats


def chances_at(rates: Floats, strengths: Floats | float) -> Floats:
    return np.minimum(-np.expm1(-rates * strengths), CERTAIN)


def fit_strengths(attempts: Attempts, chances: Floats, rng: Generator) -> Strengths | None:
    """From routes that were fitted as if all outbreaks were alike, which overrates them.

    Strong outbreaks have most of the cases. So the strengths and the routes are refitted in turn.
    """
    rates, fitted = -np.log1p(-np.minimum(chances, CERTAIN)), None
    for _ in range(_TURNS):
        if (found := find_strengths(attempts, rates, rng)) is None:
            break
        means, variances = _median_chances(attempts, rates * np.exp(found.shift), found.factors)
        rates, fitted = -np.log1p(-means), Strengths(found.deviation, means, variances)
    return fitted


def find_strengths(attempts: Attempts, rates: Floats, rng: Generator) -> Variation | None:
    links, own = attempts.links, rates[attempts.links.edges]
    scores = [
        attempts.scores(chances_at(own, k), links.densities, links.waited) for k in np.exp(_GRID)
    ]
    return _spread(np.array(scores), _GRID, rng)


def find_paces(
    attempts: Attempts, chances: Floats, table: LagTable, paces: Floats, rng: Generator
) -> Variation | None:
    """The record's times have been divided by `paces` already. `chances` are by link."""
    links, grid, scores = attempts.links, _GRID * 2 / 3, []
    for pace in np.exp(grid):
        densities, waited = look_up_all(table, links.lags * paces[attempts.owners] / pace)
        densities = densities * (links.cases >= 0) * paces[attempts.owners]
        scores.append(attempts.scores(chances, densities, waited, pace))
    return _spread(np.array(scores), grid, rng)


def _median_chances(attempts: Attempts, rates: Floats, strengths: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each route's A in an outbreak of median strength."""
    links, own = attempts.links, strengths[attempts.owners]
    chances = chances_at(rates[links.edges], own)
    hazards = chances * links.densities / (1 - chances * links.waited)
    totals = np.append(np.inf, attempts.outside) + np.bincount(
        links.cases + 1, hazards, len(attempts.outside) + 1
    )
    rivals = np.maximum(
        totals[links.cases + 1] - hazards, np.append(1, attempts.outside)[links.cases + 1]
    )
    slopes = links.densities / rivals - links.waited
    logs = np.array(
        [
            np.bincount(links.edges, np.log1p(chances_at(own, x) * slopes), len(rates))
            for x in _RATES
        ]
    )
    fine = np.geomspace(_RATES[0], _RATES[-1], 8 * len(_RATES))
    # A is uniform beforehand, which on this grid is x e^−x.
    logs = _interpolate(1.0 * logs, np.log(_RATES), np.log(fine)) + (np.log(fine) - fine)[:, None]
    posterior = np.exp(logs - logs.max(axis=0))
    posterior /= posterior.sum(axis=0)
    means, squares = (np.einsum("g,ge", (-np.expm1(-fine)) ** power, posterior) for power in (1, 2))
    return means, np.maximum(squares - means**2, 1e-6)


def _spread(scores: Floats, grid: Floats, rng: Generator) -> Variation | None:
    """`scores[k, outbreak]` are log-likelihoods at `grid[k]`. None if all outbreaks seem alike."""
    fine = _FINE * grid[-1] / _FINE[-1]
    scores = _interpolate(scores, grid, fine)
    likelihoods = np.exp(scores - scores.max(axis=0))

    def prior(centre: float, deviation: float) -> Floats:
        weights = np.exp(-np.square((fine - centre) / deviation) / 2)
        return weights / weights.sum()

    def fit(centre: float, deviation: float) -> float:
        return float(
            np.log(np.einsum("g,gc", prior(centre, deviation), likelihoods) + 1e-300).sum()
        )

    centres, centre = np.linspace(-1, 1, 41), 0.0
    for _ in range(2):
        deviation = max(_SPREADS, key=lambda spread: fit(centre, spread))
        centre = max(centres, key=lambda middle: fit(middle, deviation))
    alike = max(fit(middle, _SPREADS[0]) for middle in centres)
    if deviation < _LEAST_SPREAD or fit(centre, deviation) - alike < _WORTHWHILE:
        return None
    below = np.cumsum(prior(centre, deviation)[:, None] * likelihoods, axis=0)
    drawn = fine[np.argmax(below >= rng.random(below.shape[1]) * below[-1], axis=0)]
    return Variation(np.exp(drawn - centre), float(deviation), float(centre))


def _interpolate(scores: Floats, grid: Floats, fine: Floats) -> Floats:
    from scipy.interpolate import CubicSpline

    return np.einsum("fg,gc->fc", CubicSpline(grid, np.eye(len(grid)))(fine), scores)
