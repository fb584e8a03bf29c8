"""What one run says of a pair's probability, in a form that can be set against another run's."""

from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.comparing.tally import Tally, pair_keys
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.network import LIKELY
from connie_gui.model.path import Pieces
from connie_gui.model.project import KeptRun
from connie_gui.model.result import Z_90

# Probabilities are known by the cell that they lie in. Cells are a quarter wide in log-odds, so
# that a difference of a few per cent is never a change, however many outbreaks there are.
BORDERS = np.concatenate([[0], 1 / (1 + np.exp(-np.arange(-9, 4.1, 0.25))), [1]])
CENTRES = (BORDERS[1:] + BORDERS[:-1]) / 2
_LEAST_DOUBT = 1e-7  # confidences are kept in single precision
_SPOKEN_FOR = 0.3  # the Bayes factor below which a fit's figures for a pair are only a guess


@dataclass(frozen=True, eq=False)
class Evidence:
    """A row per pair. `log_bayes` weighs a link against none.

    Where the fit `measured` the pair, `cells` has the chance of each cell of probabilities, given
    a link. Of the others it is only known how often the target `escaped` the source.
    """

    measured: Mask
    log_bayes: Floats
    cells: Floats
    escaped: Floats

    def given(self, usual: Floats) -> tuple[Floats, Floats]:
        """The log Bayes factors and cells of all pairs, if links have the `usual` cells."""
        logs = np.log(usual) + self.escaped[:, None] * np.log1p(-CENTRES)
        top = logs.max(axis=1, keepdims=True)
        cells = np.exp(logs - top)
        totals = cells.sum(axis=1, keepdims=True)
        return (
            self.log_bayes + np.where(self.measured, 0, (top + np.log(totals))[:, 0]),
            np.where(self.measured[:, None], self.cells, cells / totals),
        )


def edges_of(run: KeptRun) -> tuple[Pieces, Mask]:
    """Every edge of the path once, in the order of `pair_keys`, and whether it is shown.

    It has its values at the run's ρ, or else those with which it enters the path.
    """
    pieces = run.result.path.pieces
    shown = (pieces["rho_low"] <= run.rho) & (run.rho < pieces["rho_high"])
    keys = pair_keys(pieces["source"], pieces["target"], run.cascades.node_count)
    order = np.lexsort((-pieces["rho_high"], ~shown, keys))
    firsts = order[np.diff(keys[order], prepend=-1) != 0]
    return pieces[firsts], shown[firsts]


def evidence(run: KeptRun, edges: Pieces, seen: Tally) -> Evidence:
    """`edges` has a row for each pair. If the path lacks the pair, its values are all 0."""
    chance, lower, upper, confidence = (
        edges[name].astype(float) for name in ("probability", "lower", "upper", "confidence")
    )
    measured = (chance > 0) & (upper > chance) & (upper - lower < 1)
    if run.result.has_expected_links:  # all pairs are linked, so confidence means something else
        log_bayes = np.full(len(edges), -np.log(_LEAST_DOUBT))
    else:
        count = run.cascades.node_count
        likely = (edges_of(run)[0]["confidence"] >= LIKELY).sum()
        confidence = confidence.clip(_LEAST_DOUBT, 1 - _LEAST_DOUBT)
        log_bayes = np.log(confidence / (1 - confidence) * count**2 / (likely + 1))
        measured |= (chance == 1) & (lower > 0)
        measured &= log_bayes > np.log(_SPOKEN_FOR)
        log_bayes[~measured] = 0
    cells = np.zeros((len(edges), len(CENTRES)))
    cells[measured] = _cells(chance[measured], lower[measured], upper[measured])
    return Evidence(measured, log_bayes, cells, seen.escaped * (not run.result.has_expected_links))


def _cells(chance: Floats, lower: Floats, upper: Floats) -> Floats:
    """Of the Beta distribution with as many trials as the 90% interval implies."""
    from scipy.special import betainc

    middle = np.where(lower > 0, (lower + upper) / 2, upper)
    reach = np.where(lower > 0, (upper - lower) / 2, upper - chance)
    trials = np.maximum(middle * (1 - middle) * (Z_90 / np.maximum(reach, 1e-9)) ** 2, 1)
    passed, failed = (share[:, None] * trials[:, None] + 0.5 for share in (chance, 1 - chance))
    return np.diff(betainc(passed, failed, BORDERS), axis=1).clip(0)
