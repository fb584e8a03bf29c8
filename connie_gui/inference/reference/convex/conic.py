"""The cvxpy solver of one node's convex program. It is told nothing of any other solution.

Over all candidates the program defeats Clarabel on up to half of the nodes. So it is solved over a
working set, and the other candidates are checked in numpy.
"""

import warnings
from collections.abc import Iterator, Mapping

import cvxpy as cp
import numpy as np

from connie_gui.inference.reference.convex.cones import Entries, conic_program
from connie_gui.model.arrays import Floats, Ints, Mask

# The gradient that is left says how good a solution is, whatever its status.
warnings.filterwarnings("ignore", message="Solution may be inaccurate")

_ROUNDS = 60
_GOOD = 2e-4
# The program is scaled already, and Clarabel is quickest if it leaves it so. If that fails, it gets
# its usual safeguards, and is told to go on where short steps would make it give up.
_QUICK = {
    "max_step_fraction": 0.9,
    "max_iter": 100,
    "equilibrate_enable": False,
    "iterative_refinement_enable": False,
}
_CAREFUL = {"max_step_fraction": 0.8, "tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}
_PATIENT = {**_CAREFUL, "min_switch_step_length": 1e-3, "min_terminate_step_length": 1e-8}
_ATTEMPTS = _QUICK, _CAREFUL, _PATIENT, {**_PATIENT, "max_step_fraction": 0.6, "max_iter": 400}
_ENTER = 1 + 1e-6
_SCREEN_STEPS, _SCREEN_START = 25, 0.01  # enough to tell the candidates that fade
_HOLDING = 0.9  # of its cost: a candidate with less pull after the screening starts outside


def solve_node(
    entries: tuple[Ints, Ints, Floats],
    escapes: Floats,
    height: int,
    background: float,
    most: float,
    rhos: Floats,
) -> list[tuple[Floats, Floats, float, Floats]]:
    """For each ρ: x, refitted at ρ = 0 on its edges, its γ, the relative gradient that is left,
    and x before the refit.

    The `entries` fill `height` rows, and no x exceeds `most`.
    """
    return list(ConicSolver(Entries(*entries), escapes, height, background, most).path(rhos))


class ConicSolver:
    def __init__(
        self, entries: Entries, escapes: Floats, height: int, background: float, most: float
    ) -> None:
        self.entries, self.escapes, self.height = entries, escapes, height
        self.background, self.most = background, most

    def path(self, rhos: Floats) -> Iterator[tuple[Floats, Floats, float, Floats]]:
        edges = None
        for rho in rhos:
            x, residual = self.solve(rho)
            if edges is None or rho == 0 or ((x > 0) != edges).any():
                edges = x > 0
                refitted, left = self.solve_on(0.0, edges) if rho else (x, residual)
            yield refitted, self.explained(refitted), max(residual, left), x

    def solve(self, rho: float) -> tuple[Floats, float]:
        """The optimum over all candidates, and the relative gradient that is left."""
        working = self._screen(rho)
        for _ in range(_ROUNDS):
            x, residual = self.solve_on(rho, working)
            if not np.isfinite(residual):
                break
            pulls = self._pulls_at_zero(x)
            urge = np.where(working, 0, pulls / (self.escapes + rho + 1e-300))
            if not (urge > _ENTER).any():
                return x, residual
            worst = np.argsort(-pulls / (self.escapes + rho + 1))
            working[worst[urge[worst] > _ENTER][: 4 + working.sum() // 2]] = True
        return x, np.inf

    def _screen(self, rho: float) -> Mask:
        """The first working set. Each edge's odds are multiplied by its pull over its cost."""
        x = np.full(len(self.escapes), _SCREEN_START)
        for _ in range(_SCREEN_STEPS):
            growth = self._pulls(x) / (self.escapes + rho * np.exp(x) + 1e-9)
            x = np.minimum(np.log1p(np.expm1(x) * growth), self.most)
        return growth > _HOLDING

    def solve_on(self, rho: float, allowed: Mask) -> tuple[Floats, float]:
        """The optimum with every edge outside `allowed` held at zero."""
        # An edge that nothing holds back sits at its bound, where the objective is flat.
        x = np.where(allowed & (self.escapes + rho == 0), self.most, 0.0)
        free = allowed & (x == 0)
        if not free.any():
            return x, 0.0
        entries = self.entries.where(free[self.entries.columns])
        entries = Entries(entries.rows, (np.cumsum(free) - 1)[entries.columns], entries.weights)
        counts = np.bincount(self.entries.columns, minlength=len(x))
        usual = np.log1p(counts / (self.escapes + rho + 1e-9))
        base, guess = (self.explained(each) for each in (x, np.where(free, usual, x)))
        program = conic_program(entries, base, self.escapes[free], rho, guess, self.most)
        best = x, np.inf
        for options in _ATTEMPTS:
            if _call_clarabel(program, options):
                x = x.copy()
                x[free] = np.clip(
                    np.asarray(program.variables()[0].value)[: free.sum()], 0, self.most
                )
                best = min(best, self._rounded(rho, free, x), key=lambda found: found[1])
            if best[1] <= _GOOD:
                break
        return best

    def _rounded(self, rho: float, free: Mask, x: Floats) -> tuple[Floats, float]:
        """An interior-point method never lands on zero, so ask each edge whether it would enter."""
        x[free & (self._pulls_at_zero(x) <= (self.escapes + rho) * _ENTER)] = 0
        pulls, costs = self._pulls(x), self.escapes + rho * np.exp(x)
        inside = free & (np.where(x > 0, x < self.most - 1e-3, pulls > costs))
        return x, float((np.abs(costs - pulls)[inside] / (costs + pulls)[inside]).max(initial=0))

    def explained(self, x: Floats) -> Floats:
        """γ for each row."""
        missed = np.bincount(self.entries.rows, np.log1p(-self._own(x)), self.height)
        return -np.expm1(missed + np.log1p(-self.background))

    def _own(self, x: Floats) -> Floats:
        """wA for each entry."""
        return -self.entries.weights * np.expm1(-x)[self.entries.columns]

    def _pulls(self, x: Floats) -> Floats:
        entries, surprise = self.entries, 1 / self.explained(x) - 1
        terms = surprise[entries.rows] * entries.weights / (1 - self._own(x))
        return np.bincount(entries.columns, terms, len(x)) * 1.0 * np.exp(-x)

    def _pulls_at_zero(self, x: Floats) -> Floats:
        """What the pull on each edge would be with that one edge at zero."""
        entries, own = self.entries, self._own(x)
        without = np.maximum((self.explained(x)[entries.rows] - own) / (1 - own), self.background)
        return np.bincount(entries.columns, (1 / without - 1) * entries.weights, len(x)) * 1.0


def _call_clarabel(program: cp.Problem, options: Mapping[str, object]) -> bool:
    with np.errstate(all="ignore"):
        try:
            program.solve(cp.CLARABEL, warm_start=False, direct_solve_method="qdldl", **options)
        except cp.SolverError:
            return False
    return program.status in cp.settings.SOLUTION_PRESENT
