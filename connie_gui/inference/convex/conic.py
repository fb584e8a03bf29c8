"""The cvxpy solver of one node's convex program. `newton` states the program and its symbols.

Typed in as printed, the program defeats Clarabel on up to half of the nodes. So it is solved
over a working set, with the other candidates checked in numpy, and an event with a single
candidate gets a simpler, well-scaled term.
"""

import threading
import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from connie_gui.inference.convex.newton import X_MAX, Program
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.errors import Cancelled

_ONE_AT_A_TIME = threading.Lock()  # cvxpy is not thread-safe
_ROUNDS = 60
_PRECISION = 1e-11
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
        working, x = working.copy(), np.zeros(len(working))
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
        found = self._call_cvxpy(rho, free, self.explained(x))
        if found is None:
            return x, np.inf
        x[free] = np.clip(found, 0, X_MAX)
        # An interior-point method never lands on zero, so ask each edge whether it would enter.
        x[free & (self._pulls(x)[1] <= (self.escapes + rho) * _ENTER)] = 0
        pulls, costs = self._pulls(x)[0], self.escapes + rho * np.exp(x)
        inside = (x > 0) & (x < X_MAX - 1e-3)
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
        return np.bincount(self.columns, now, len(x)), np.bincount(self.columns, at_zero, len(x))

    def _call_cvxpy(self, rho: float, free: Mask, base: Floats) -> Floats | None:
        """`base` is each row's γ with the free edges at zero."""
        used = free[self.columns]
        rows, weights = self.rows[used], self.weights[used]
        columns = (np.cumsum(free) - 1)[self.columns[used]]
        candidates = np.bincount(rows, minlength=self.height)
        single = candidates[rows] == 1

        x = cp.Variable(int(free.sum()))
        objective = self.escapes[free] @ x
        constraints = [x >= 0, x <= X_MAX]
        if rho:
            objective += rho * cp.sum(cp.exp(x) - 1)
        if single.any():
            chance = cp.Variable(x.size)
            constraints.append(chance <= 1 - cp.exp(-x))
            floor = base[rows[single]]
            slope = (1 - floor) * weights[single]
            counts = np.bincount(columns, minlength=x.size)
            guess = (counts / (counts + self.escapes[free] + rho))[columns[single]]
            scale = floor + slope * guess
            gamma = floor / scale + cp.multiply(slope / scale, chance[columns[single]])
            objective -= cp.sum(cp.log(gamma))
        if not single.all():
            shared, place = np.unique(rows[~single], return_inverse=True)
            weight = np.minimum(weights[~single], 1 - 1e-9)
            add_up = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
            logit = np.log(weight) - np.log1p(-weight)
            missed = add_up @ (np.log1p(-weight) + cp.logistic(logit - x[columns[~single]]))
            objective -= cp.sum(cp.log(1 - cp.exp(missed + np.log1p(-base[shared]))))

        program = cp.Problem(cp.Minimize(objective / np.count_nonzero(candidates)), constraints)
        for caution in (0.8, 0.5):
            with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
                if self.stop[0]:
                    raise Cancelled
                # The gradient that is left says how good a solution is, whatever its status.
                warnings.filterwarnings("ignore", message="Solution may be inaccurate")
                try:
                    program.solve(
                        solver=cp.CLARABEL,
                        max_step_fraction=caution,
                        tol_gap_abs=_PRECISION,
                        tol_gap_rel=_PRECISION,
                        tol_feas=_PRECISION,
                    )
                except cp.SolverError:
                    continue
            if x.value is not None:
                return np.asarray(x.value)
        return None
