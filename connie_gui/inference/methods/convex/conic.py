"""The cvxpy solver of one node's convex program. `newton` states the program and its symbols.

Typed in as printed, the program defeats Clarabel on up to half of the nodes. So it is solved
over a working set, with the other candidates checked in numpy, and an event with a single
candidate gets a simpler, well-scaled term.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from connie_gui.inference.methods.convex.clarabel import StoppableClarabel
from connie_gui.inference.methods.convex.newton import X_MAX, Program
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.errors import Cancelled

# The gradient that is left says how good a solution is, whatever its status.
warnings.filterwarnings("ignore", message="Solution may be inaccurate")

_ROUNDS = 60
_GOOD = 2e-4
_FAINT = 3e-4  # below this weight, log(1 − wA) is −wA to well within the solvers' agreement
_OPTIONS = {
    "max_step_fraction": 0.8,
    "tol_gap_abs": 1e-9,
    "tol_gap_rel": 1e-9,
    "tol_feas": 1e-9,
    "direct_solve_method": "qdldl",
}
# Clarabel gives up when its steps get short. Told to go on, it is slower but arrives.
_PATIENT = {"min_switch_step_length": 1e-3, "min_terminate_step_length": 1e-8}
_ATTEMPTS = ({"max_iter": 60}, _PATIENT, {**_PATIENT, "max_step_fraction": 0.6, "max_iter": 400})
_ENTER = 1 + 1e-6


class ConicSolver:
    """Solves one node at any ρ. Each method returns x and the relative gradient that is left."""

    def __init__(self, program: Program, stop: Ints) -> None:
        problem = program.problem
        self.escapes, self.background, self.stop = program.escapes, program.background, stop
        self.rows = problem.rows.astype(np.int64)
        self.columns = np.repeat(np.arange(len(self.escapes)), np.diff(problem.starts))
        self.weights = problem.weights.astype(float)
        self.height = len(problem.cases)

    def solve(self, rho: float, working: Mask) -> tuple[Floats, float]:
        """The optimum over all candidates, starting with those marked in `working`."""
        working = working.copy()
        for _ in range(_ROUNDS):
            x, residual = self.solve_on(rho, working)
            if not np.isfinite(residual):
                break
            pulls = self._pulls(x)[1]
            urge = np.where(working, 0, pulls / (self.escapes + rho + 1e-300))
            if not (urge > _ENTER).any():
                return x, residual
            worst = np.argsort(-pulls / (self.escapes + rho + 1))
            working[worst[urge[worst] > _ENTER][: 4 + working.sum() // 2]] = True
        return x, np.inf

    def solve_on(self, rho: float, allowed: Mask) -> tuple[Floats, float]:
        """The optimum with every edge outside `allowed` held at zero."""
        # An edge that nothing holds back sits at its bound, where the objective is flat.
        x = np.where(allowed & (self.escapes + rho == 0), X_MAX, 0.0)
        free = allowed & (x == 0)
        if not free.any():
            return x, 0.0
        program, variable = self._program(rho, free, np.minimum(self.explained(x), 1 - 1e-12))
        best = x, np.inf
        for options in _ATTEMPTS:
            if self._call_clarabel(program, options):
                x = x.copy()
                x[free] = np.clip(np.asarray(variable.value), 0, X_MAX)
                best = min(best, self._rounded(rho, free, x), key=lambda found: found[1])
            if best[1] <= _GOOD:
                break
        return best

    def _rounded(self, rho: float, free: Mask, x: Floats) -> tuple[Floats, float]:
        """An interior-point method never lands on zero, so ask each edge whether it would enter."""
        x[free & (self._pulls(x)[1] <= (self.escapes + rho) * _ENTER)] = 0
        pulls, costs = self._pulls(x)[0], self.escapes + rho * np.exp(x)
        inside = free & (np.where(x > 0, x < X_MAX - 1e-3, pulls > costs))
        return x, float((np.abs(costs - pulls)[inside] / (costs + pulls)[inside]).max(initial=0))

    def explained(self, x: Floats) -> Floats:
        """γ for each row."""
        own = -self.weights * np.expm1(-x)[self.columns]
        missed = np.bincount(self.rows, np.log1p(-own), self.height)
        return -np.expm1(missed + np.log1p(-self.background))

    def _pulls(self, x: Floats) -> tuple[Floats, Floats]:
        """The pull on each edge, and what it would be with that one edge at zero."""
        gamma, spare = self.explained(x)[self.rows], np.exp(-x)[self.columns]
        own = self.weights * (1 - spare)
        without = np.maximum((gamma - own) / (1 - own), self.background)
        now = (1 - gamma) / gamma * self.weights * spare / (1 - own)
        at_zero = (1 - without) / without * self.weights
        sums: Any = (np.bincount(self.columns, terms, len(x)) for terms in (now, at_zero))
        return tuple(sums)

    def _program(self, rho: float, free: Mask, base: Floats) -> tuple[cp.Problem, cp.Variable]:
        """`base` is each row's γ with the free edges at zero."""
        used, size = free[self.columns], int(free.sum())
        rows, weights = self.rows[used], self.weights[used]
        columns = (np.cumsum(free) - 1)[self.columns[used]]
        candidates, strong = np.bincount(rows, minlength=self.height), weights >= _FAINT
        shared = (candidates > 1) & (np.bincount(rows, strong, self.height) > 0)
        simple = (candidates > 0) & ~shared
        exact = strong & shared[rows]
        faint = sparse.csr_array(
            (weights[~exact], (rows[~exact], columns[~exact])), shape=(self.height, size)
        )

        x, chance = cp.Variable(size), cp.Variable(size)
        objective = self.escapes[free] @ x
        constraints = [x >= 0, x <= X_MAX, chance <= 1 - cp.exp(-x)]
        if rho:
            objective += rho * cp.sum(cp.exp(x) - 1)
        if simple.any():
            # Here γ is a straight line in A. Scaling brings it near 1 at a rough guess of A.
            counts = np.bincount(columns, minlength=size)
            slopes = sparse.diags_array(1 - base[simple]) @ faint[simple]
            scale = base[simple] + slopes @ (counts / (counts + self.escapes[free] + rho))
            gamma = base[simple] / scale + (sparse.diags_array(1 / scale) @ slopes) @ chance
            objective -= cp.sum(cp.log(gamma))
        if shared.any():
            # The paper's posynomial, one factor at a time: spared ≥ log(1 − w + w exp(−x)).
            weight, spared = np.minimum(weights[exact], 1 - 1e-9), cp.Variable(int(exact.sum()))
            blocked = cp.multiply(weight, cp.exp(-spared - x[columns[exact]]))
            constraints.append(cp.multiply(1 - weight, cp.exp(-spared)) + blocked <= 1)
            place = (np.cumsum(shared) - 1)[rows[exact]]
            add_up = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
            missed = add_up @ spared - faint[shared] @ chance + np.log1p(-base[shared])
            objective -= cp.sum(cp.log(1 - cp.exp(missed)))
        return cp.Problem(cp.Minimize(objective / np.count_nonzero(candidates)), constraints), x

    def _call_clarabel(self, program: cp.Problem, options: Mapping[str, object]) -> bool:
        if self.stop[0]:
            raise Cancelled
        with np.errstate(all="ignore"):
            try:
                program.solve(solver=StoppableClarabel(self.stop), **{**_OPTIONS, **options})
            except cp.SolverError:
                return False
        return program.status in cp.settings.SOLUTION_PRESENT
