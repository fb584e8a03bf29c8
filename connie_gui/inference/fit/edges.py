"""The posterior of the edges, and the path over ρ that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.special import betaincinv, expit

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit.nodes import SOURCE, TARGET
from connie_gui.inference.fit.propagation import (
    ALPHA,
    BETA,
    CONTESTED,
    FIELDS,
    LOG_BAYES,
    MASS,
    OUTBREAKS,
    PRIOR,
)
from connie_gui.inference.job import Fit
from connie_gui.inference.reference.pieces import continuous_path
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Routes
from connie_gui.model.path import PIECE

_TAIL = 0.05  # on each side of a 90% interval
_LEAST_DOUBT = 1e-12  # below this, 1 − confidence has lost its digits


@dataclass(frozen=True, eq=False)
class Edges:
    """`table` has a row for each pair that is worth listing, with the columns of `nodes`."""

    table: Floats = field(default_factory=lambda: np.empty((0, FIELDS + 2)))

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        return self.table[:, SOURCE].astype(np.int64), self.table[:, TARGET].astype(np.int64)

    @property
    def log_odds(self) -> Floats:
        return self.table[:, LOG_BAYES] + self.table[:, PRIOR]

    @property
    def confidence(self) -> Floats:
        return expit(self.log_odds)

    @property
    def means(self) -> Floats:
        """The mean probability of each edge, if it exists."""
        return self.table[:, ALPHA] / (self.table[:, ALPHA] + self.table[:, BETA])

    @property
    def squares(self) -> Floats:
        """The mean square of each edge's probability, if it exists."""
        alpha, beta = self.table[:, ALPHA], self.table[:, BETA]
        return self.means * (alpha + 1) / (alpha + beta + 1)

    @property
    def masses(self) -> Floats:
        """The mean probability of each edge, all in all."""
        return self.table[:, MASS]

    def above(self, least: float) -> "Edges":
        return Edges(self.table[self.masses > least])

    @property
    def routes(self) -> Routes:
        return Routes(*self.ends, self.masses.copy())

    def tempered(self, unordered: float) -> "Edges":
        """Where the share `unordered` of the transmissions is not recorded after its source.

        The likelihood rounds each interval on its own, though all those of one case share its
        error. Cases that an edge wins from other sources by such timing are then far from
        independent, so its log Bayes factor is divided by a design effect (Kish 1965).
        """
        table, evidence = self.table.copy(), self.table[:, LOG_BAYES]
        effects = 1 + unordered * table[:, CONTESTED]
        table[:, LOG_BAYES] = np.minimum(evidence / effects, evidence)
        return Edges(table)

    def loosened(self, share: Floats | float, scale: float = 0.0) -> "Edges":
        """With only this `share` of the cases behind each interval, and with a common factor on all
        the hazards whose logarithm has the standard deviation `scale`.
        """
        table, means = self.table.copy(), self.means
        size = table[:, ALPHA] + table[:, BETA]
        common = np.square(scale * np.log1p(-means)) * (1 - means) / means
        left = 1 / (1 / (np.minimum((size - 2) * share + 2, size) + 1) + common) - 1
        table[:, [ALPHA, BETA]] *= (np.maximum(left, np.minimum(size, 2)) / size)[:, None]
        return Edges(table)

    def base_odds(self, node_count: int) -> float:
        """The prior log-odds of an edge between two nodes about which nothing is known."""
        expected = self.confidence.sum() + 1 if len(self.table) else node_count
        return min(math.log(expected / max(node_count * (node_count - 1) - expected, 1)), 0.0)

    def fit(self, names: tuple[str, ...], serial: SerialInterval) -> Fit:
        """The path, with the ρ that keeps the edges which are more likely than not.

        An edge lasts up to ρ = log(1 + its odds / the prior odds of an ordinary pair).
        """
        pieces, base = np.zeros(len(self.table), PIECE), self.base_odds(len(names))
        pieces["source"], pieces["target"] = self.ends
        pieces["rho_high"] = np.logaddexp(0, self.log_odds - base)
        pieces["probability"], pieces["confidence"] = self.means, self.confidence
        quantile = partial(betaincinv, self.table[:, ALPHA], self.table[:, BETA])
        # The chance that the edge is absent takes up the lower tail first.
        pieces["lower"] = quantile(1 - (1 - _TAIL) / np.maximum(self.confidence, 1 - _TAIL))
        pieces["upper"], pieces["outbreaks"] = quantile(1 - _TAIL), self.table[:, OUTBREAKS]
        return Fit(continuous_path(names, pieces), serial, float(np.logaddexp(0, -base)))


def pooled(draws: Sequence[Edges]) -> Edges:
    """The mean of the posteriors under several histories. An edge counts as absent if unlisted."""
    if len(draws) == 1:
        return draws[0]
    rows = Edges(np.concatenate([each.table for each in draws]))
    keys = rows.ends[1] * (rows.ends[0].max(initial=0) + 1) + rows.ends[0]
    _, first, edge_of = np.unique(keys, return_index=True, return_inverse=True)
    table, weights = rows.table[first], rows.confidence + 1e-300
    present = np.bincount(edge_of, weights)

    def mean(values: Floats) -> Floats:
        return np.bincount(edge_of, weights * values) / present

    # Among edges that are sure in every draw, the mean log-odds still give an order.
    doubt, surest = 1 - present / len(draws), -math.log(_LEAST_DOUBT)
    log_odds = np.log(present / len(draws) / np.maximum(doubt, _LEAST_DOUBT))
    log_odds = np.where(doubt > _LEAST_DOUBT, log_odds, mean(np.maximum(rows.log_odds, surest)))
    chance = mean(rows.means)
    size = chance * (1 - chance) / (mean(rows.squares) - chance**2) - 1
    table[:, LOG_BAYES] = log_odds - table[:, PRIOR]
    table[:, ALPHA], table[:, BETA] = chance * size, (1 - chance) * size
    table[:, OUTBREAKS] = mean(rows.table[:, OUTBREAKS])
    table[:, MASS] = np.bincount(edge_of, rows.table[:, MASS]) / len(draws)
    return Edges(table)
