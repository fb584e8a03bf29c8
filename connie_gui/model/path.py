"""The networks that a method finds as ρ falls from the empty network to 0."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.network import LIKELY, SURE, Estimate

PIECE = np.dtype(
    [
        ("source", "<i4"),
        ("target", "<i4"),
        ("rho_low", "<f8"),
        ("rho_high", "<f8"),
        ("probability", "<f4"),
        ("confidence", "<f4"),
        ("lower", "<f4"),
        ("upper", "<f4"),
        ("outbreaks", "<f4"),
    ]
)
Pieces = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class NetworkPath:
    """Each of `pieces` says: for `rho_low` ≤ ρ < `rho_high`, this edge exists with these values.

    An edge has one piece for each stretch over which its values stay the same. `stops` are the
    values of ρ that were solved, falling. A `continuous` path is right at every ρ; any other
    is right only at its stops.
    """

    node_names: tuple[str, ...] = field(repr=False)
    pieces: Pieces = field(repr=False)
    stops: Floats = field(repr=False)
    continuous: bool

    def at(self, rho: float) -> Estimate:
        """The network at ρ, or at the stop below it if the path is not continuous."""
        order, low, high = self._ranked
        rows = self.pieces[order[(low <= rho) & (rho < high)]]
        return Estimate(
            self.node_names,
            rows["source"].copy(),
            rows["target"].copy(),
            rows["probability"].astype(float),
            float(rho if self.continuous else self.stops[self.stop_index(rho)]),
            *(rows[name].astype(float) for name in ("confidence", "lower", "upper", "outbreaks")),
        )

    def stop_index(self, rho: float) -> int:
        """The largest stop that is not above ρ."""
        return min(int(np.searchsorted(self._rising, -rho)), len(self.stops) - 1)

    def is_solved_at(self, rho: float) -> bool:
        return self.continuous or rho >= self.stops[0] or rho == self.stops[self.stop_index(rho)]

    def totals(self, values: Floats | Ints) -> Floats:
        """For each stop, the sum of `values` (one per piece) over the pieces present there."""
        enter, leave = self._spans
        size = len(self.stops) + 1
        changes = np.bincount(enter, values, size) - np.bincount(leave, values, size)
        return np.cumsum(changes, dtype=float)[:-1]

    @property
    def likeliest_stop(self) -> int:
        """The stop whose network has the most likely edges over unlikely ones."""
        return int(np.argmax(self.totals(self.pieces["confidence"] - LIKELY)))

    @cached_property
    def edge_counts(self) -> Ints:
        """The number of edges at each stop."""
        return np.rint(self.totals(np.ones(len(self.pieces)))).astype(np.int64)

    @cached_property
    def sure_counts(self) -> Ints:
        """The number of edges at each stop that have a confidence of `SURE` or more."""
        return np.rint(self.totals(1.0 * (self.pieces["confidence"] >= SURE))).astype(np.int64)

    def rho_for_edges(self, count: int) -> float:
        """The stop with `count` edges, or with the most below that (failing that, the fewest)."""
        counts = self.edge_counts
        allowed = np.where(counts <= count, counts, -counts)
        return float(self.stops[np.argmax(allowed)])

    @cached_property
    def _rising(self) -> Floats:
        return -self.stops

    @cached_property
    def _spans(self) -> tuple[Ints, Ints]:
        return (
            np.searchsorted(self._rising, -self.pieces["rho_high"], side="right"),
            np.searchsorted(self._rising, -self.pieces["rho_low"], side="right"),
        )

    @cached_property
    def _ranked(self) -> tuple[Ints, Floats, Floats]:
        """The pieces in the order in which their edges enter the path, with their ranges."""
        pieces = self.pieces
        keys = pieces["source"].astype(np.int64) * len(self.node_names) + pieces["target"]
        edges, edge_of = np.unique(keys, return_inverse=True)
        entry = np.zeros(len(edges))
        np.maximum.at(entry, edge_of, pieces["rho_high"])
        order = np.lexsort((keys, -pieces["probability"], -entry[edge_of]))
        return order, pieces["rho_low"][order], pieces["rho_high"][order]
