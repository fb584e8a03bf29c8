"""One node's convex program, as cvxpy takes it. `newton` states the program and its symbols.

Multiplied out, the paper's posynomial is a straight line in variables that the rows share:

    γ_c = ε + (1 − ε) Σ_S share_cS × chance_S,   chance_S ≤ 1 − exp(−Σ_{j in S} x_j),

over the sets S of the row's candidates, where share_cS = Π_{j in S} w_cj Π_{j not in S} (1 − w_cj).
So a row costs one cone, and has no difference of near-equal numbers. Only a row with many
candidates, and so too many sets, is written factor by factor.

Every term is an exponential cone, and all are stated in one constraint, because cvxpy spends
longer on each atom than Clarabel does on a small program.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from connie_gui.model.arrays import Floats, Ints, Mask

_FAINT = 3e-4  # below this weight, 1 − wA is exp(−wA) to well within the solvers' agreement
_FEW = 4  # candidates: with more, a row's sets outnumber the cones of its factors
_NEGLIGIBLE = 1e-9  # a smaller share changes no γ by a millionth

Term = tuple[Any, Any, Any]  # the cone, the variable and the factor of each entry


@dataclass(frozen=True, eq=False)
class Entries:
    """The weights w_cj of a sparse matrix."""

    rows: Ints
    columns: Ints
    weights: Floats

    def where(self, kept: Mask | Ints) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.weights[kept])


def conic_program(
    entries: Entries, base: Floats, escapes: Floats, rho: float, guess: Floats, most: float
) -> cp.Problem:
    """Its one variable begins with x, which lies in [0, `most`].

    `base` is each row's γ at x = 0. `guess` is a rough γ, by which the rows are scaled.
    """
    cones, size = _Cones(), len(escapes)
    x = cones.variables(size, escapes)
    if rho:
        each = np.arange(size)
        cones.add(size, [(each, x, 1)], 1, [(each, cones.variables(size, rho), 1)])

    used, rows = np.unique(entries.rows, return_inverse=True)
    entries = Entries(rows, entries.columns, entries.weights).where(np.argsort(rows, kind="stable"))
    base, guess, strong = base[used], guess[used], entries.weights >= _FAINT
    crowded = np.bincount(entries.rows, strong) > _FEW
    in_crowd = crowded[entries.rows]
    owners, sets, shares = _sets(entries.where(strong & ~in_crowd), size)
    faint = entries.where(~strong)
    chance, alone = (
        _chances(cones, np.vstack([sets, _alone(faint.columns, size)]), size),
        len(owners),
    )

    # `gained` is what the candidates add to γ, over 1 − base.
    lone = ~crowded[faint.rows]
    gained: list[Term] = [(owners, chance[:alone], shares)]
    gained += [(faint.rows[lone], chance[alone:][lone], faint.weights[lone])]
    if crowded.any():
        slight = faint.rows[~lone], chance[alone:][~lone], faint.weights[~lone]
        gained += [_factor_by_factor(cones, entries.where(strong & in_crowd), slight, guess)]
    count, scale = len(used), (1 - base) / guess
    logs = cones.variables(count, -1.0)
    gamma = [(rows, variables, factors * scale[rows]) for rows, variables, factors in gained]
    cones.add(count, [(np.arange(count), logs, 1)], base / guess, gamma)
    return cones.problem(1 / count, size, most)


def _alone(columns: Ints, size: int) -> Ints:
    return np.column_stack([columns, np.full((len(columns), _FEW - 1), size)])


def _sets(entries: Entries, size: int) -> tuple[Ints, Ints, Floats]:
    """The row, the members and the share of each set. `size` pads a set that has fewer members."""
    used, firsts, rows = np.unique(entries.rows, return_index=True, return_inverse=True)
    places = np.arange(len(rows)) - firsts[rows]
    columns, weights = np.full((len(used), _FEW), size), np.zeros((len(used), _FEW))
    columns[rows, places], weights[rows, places] = entries.columns, entries.weights
    inside = np.array(list(product((False, True), repeat=_FEW))[1:])
    shares = np.where(inside, weights[:, None], 1 - weights[:, None]).prod(axis=2)
    rows, kinds = np.nonzero(shares > _NEGLIGIBLE)
    members = np.sort(np.where(inside[kinds], columns[rows], size), axis=1)
    return used[rows], members, shares[rows, kinds]


def _chances(cones: "_Cones", sets: Ints, size: int) -> Ints:
    """The variable of each set, for the chance that any of its members transmits."""
    distinct, which = np.unique(sets, axis=0, return_inverse=True)
    count, (owners, places) = len(distinct), np.nonzero(distinct < size)
    chances = cones.variables(count)
    cones.add(count, [(owners, distinct[owners, places], -1)], 1, [(np.arange(count), chances, -1)])
    return chances[which.ravel()]


def _factor_by_factor(cones: "_Cones", entries: Entries, faint: Term, guess: Floats) -> Term:
    """With spared ≥ log(1 − w + w exp(−x)) for each entry, a row gains 1 − exp(Σ spared)."""
    count, odds = len(entries.rows), entries.weights / np.maximum(1 - entries.weights, _NEGLIGIBLE)
    each, spared, part = np.arange(count), cones.variables(count), cones.variables(count)
    # With part ≥ exp(−x − spared), that is w × part + (1 − w) exp(−spared) ≤ 1.
    cones.add(count, [(each, spared, -1), (each, entries.columns, -1)], 0, [(each, part, 1)])
    cones.add(count, [(each, spared, -1)], 1 + odds, [(each, part, -odds)])
    used, rows = np.unique(entries.rows, return_inverse=True)
    gains = cones.variables(len(used))
    missed = [(rows, spared, 1), (np.searchsorted(used, faint[0]), faint[1], -faint[2])]
    cones.add(len(used), missed, 1, [(np.arange(len(used)), gains, -1)])
    return used, gains, np.ones(len(used))


class _Cones:
    """Collects a linear objective, and constraints exp(left) ≤ right with affine sides."""

    def __init__(self) -> None:
        self._costs: list[Floats] = []
        self._terms: tuple[list[Term], list[Term]] = [], []
        self._constants: list[Floats] = []
        self._width = self._height = 0

    def variables(self, count: int, cost: Floats | float = 0.0) -> Ints:
        self._costs.append(np.broadcast_to(cost, count))
        self._width += count
        return np.arange(self._width - count, self._width)

    def add(self, count: int, left: list[Term], constant: Any, right: list[Term]) -> None:
        for side, terms in zip(self._terms, (left, right), strict=True):
            side += [(self._height + c, v, np.broadcast_to(f, len(c))) for c, v, f in terms]
        self._constants.append(np.broadcast_to(constant, count))
        self._height += count

    def problem(self, scale: float, bounded: int, most: float) -> cp.Problem:
        """The first `bounded` variables lie between 0 and `most`."""
        variable = cp.Variable(self._width)
        left, right = (self._matrix(terms) @ variable for terms in self._terms)
        first = sparse.eye_array(bounded, self._width)
        constraints = [
            cp.ExpCone(left, np.ones(self._height), right + np.concatenate(self._constants)),
            sparse.vstack([first, -first]) @ variable <= np.repeat([most, 0], bounded),
        ]
        return cp.Problem(cp.Minimize(scale * np.concatenate(self._costs) @ variable), constraints)

    def _matrix(self, terms: list[Term]) -> Any:
        cones, variables, factors = map(np.concatenate, zip(*terms, strict=True))
        return sparse.csc_array((factors * 1.0, (cones, variables)), (self._height, self._width))
