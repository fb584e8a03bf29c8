"""Turns the solvers' rows into a path, with uncertainty for methods that have no posterior."""

from collections.abc import Sequence

import numpy as np

from connie_gui.model.arrays import Floats
from connie_gui.model.memory import check_memory
from connie_gui.model.path import PIECE, NetworkPath, Pieces
from connie_gui.model.result import Z_90

# The columns of a solver's output.
SOURCE, TARGET, RHO_LOW, RHO_HIGH, PROBABILITY, GAIN, OUTBREAKS = range(7)
WIDTH = 7


def to_pieces(blocks: Sequence[Floats], node_count: int) -> Pieces:
    """Add Wilson's interval, and a confidence from the BIC with prior odds of 1 in N."""
    check_memory(3 * sum(block.nbytes for block in blocks), "Keeping so many edges")
    rows = np.concatenate(blocks)
    pieces = np.empty(len(rows), PIECE)
    for name, column in zip(PIECE.names or (), range(PROBABILITY + 1), strict=False):
        pieces[name] = rows[:, column]
    chance, outbreaks = rows[:, PROBABILITY], rows[:, OUTBREAKS]
    trials = np.maximum(outbreaks / chance, 1e-6)
    middle = (chance * trials + Z_90**2 / 2) / (trials + Z_90**2)
    half = Z_90 * np.sqrt(trials * chance * (1 - chance) + Z_90**2 / 4) / (trials + Z_90**2)
    log_odds = rows[:, GAIN] - np.log1p(trials) / 2 - np.log(node_count)
    pieces["confidence"] = (1 + np.tanh(log_odds / 2)) / 2
    pieces["lower"], pieces["upper"] = np.maximum(middle - half, 0), np.minimum(middle + half, 1)
    pieces["outbreaks"] = outbreaks
    return pieces


def continuous_path(names: tuple[str, ...], pieces: Pieces) -> NetworkPath:
    """A path that is right at every ρ, with a stop wherever the network changes."""
    stops = np.unique(np.concatenate([pieces["rho_high"], [0.0]]))[::-1].copy()
    return NetworkPath(names, pieces, stops, continuous=True)
