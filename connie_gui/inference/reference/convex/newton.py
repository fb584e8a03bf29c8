"""The compiled solver of one node's convex program: projected Newton steps on a working set.

With x_j = −log(1 − A_j) in [0, 14], the program is the minimum of

    f(x) = Σ_c −log γ_c + Σ_j m_j x_j + ρ Σ_j exp(x_j),   γ_c = 1 − (1 − ε) Π_j (1 − w_cj A_j).

Here m is `escapes`, ε is `background`, γ is `explained`, and r = (1 − γ)/γ is `surprise`. With
q_cj = w_cj (1 − A_j) / (1 − w_cj A_j), the *pull* on an edge is Σ_c r_c q_cj and its *cost* is
m_j + ρ exp(x_j). The gradient is cost − pull.
"""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.problem import Problem
from connie_gui.inference.reference.convex.directions import Curvature, newton_direction
from connie_gui.inference.runtime.jit import compiled, leaf, unsigned
from connie_gui.model.arrays import Floats, Ints

X_MAX = 14.0
TOLERANCE = 5e-6
_STEPS = 200
_ROUNDS = 200


class Program(NamedTuple):
    problem: Problem
    escapes: Floats
    background: float


@leaf
def explain(program: Program, active: Ints, x: Floats, explained: Floats) -> float:
    """Fill in γ for each row, and return −Σ log γ."""
    starts, rows, weights = program.problem.starts, program.problem.rows, program.problem.weights
    for row in range(len(explained)):
        explained[row] = program.background
    for column in active:
        if x[column] > 0:
            chance = -math.expm1(-x[column])
            for entry in range(unsigned(starts[column]), unsigned(starts[column + 1])):
                # Adding to γ, not multiplying 1 − γ, keeps the digits of a small γ.
                explained[rows[entry]] += (1 - explained[rows[entry]]) * (weights[entry] * chance)
    loss = 0.0
    for start in range(0, len(explained), 16):
        product = 1.0
        for value in explained[start : start + 16]:
            product *= value
        loss -= math.log(product)
    return loss


@leaf
def _objective(program: Program, rho: float, active: Ints, x: Floats, explained: Floats) -> float:
    value = explain(program, active, x, explained)
    for column in active:
        value += program.escapes[column] * x[column] + rho * math.expm1(x[column])
    return value


@compiled
def minimise(program: Program, rho: float, active: Ints, x: Floats, explained: Floats) -> float:
    """Minimise f over the columns in `active`, from `x`. Returns the relative gradient left."""
    starts, rows, weights = program.problem.starts, program.problem.rows, program.problem.weights
    size = 0
    for column in active:
        size += starts[column + 1] - starts[column]
    slopes, surprise = np.empty(size), np.empty(len(explained))
    free, places = np.empty(len(active), np.int64), np.empty(len(active), np.int64)
    gradient, diagonal = np.empty(len(active)), np.empty(len(active))
    before = np.empty(len(active))
    value, residual, damping = _objective(program, rho, active, x, explained), 0.0, 1e-7

    for _ in range(_STEPS):
        for row in range(len(explained)):
            surprise[row] = (1 - explained[row]) / explained[row]
        count, place, residual = 0, 0, 0.0
        for column in active:
            spare = math.exp(-x[column])
            members = rows[starts[column] : starts[column + 1]]
            column_weights = weights[starts[column] : starts[column + 1]]
            column_slopes = slopes[place : place + len(members)]
            pull = bend = 0.0
            for k in range(len(members)):
                weight = np.float64(column_weights[k])
                column_slopes[k] = weight * spare / (1 - weight + weight * spare)
            for k in range(len(members)):
                term = surprise[members[k]] * column_slopes[k]
                pull += term
                bend += term * (1 - column_slopes[k])
            cost = program.escapes[column] + rho / spare
            if (x[column] > 0 or pull > cost) and (x[column] < X_MAX or pull < cost):
                residual = max(residual, abs(cost - pull) / (cost + pull + 1e-300))
                free[count], places[count] = column, place
                gradient[count], diagonal[count] = cost - pull, bend + rho / spare
                before[count] = x[column]
                count += 1
                place += len(members)
        if residual < TOLERANCE:
            break

        curvature = Curvature(
            starts, rows, free[:count], places[:count], slopes, surprise, diagonal[:count]
        )
        step = newton_direction(curvature, gradient[:count], before[:count], damping, residual)
        length, trial = 1.0, value
        for _ in range(40):
            expected = 0.0
            for k in range(count):
                if program.escapes[free[k]] + rho == 0 and gradient[k] < 0 and length == 1:
                    # Nothing holds this edge back, and Newton would creep up one unit at a time.
                    x[free[k]] = X_MAX
                else:
                    x[free[k]] = min(max(before[k] + length * step[k], 0.0), X_MAX)
                    expected += gradient[k] * (x[free[k]] - before[k])
            trial = _objective(program, rho, active, x, explained)
            if trial <= value + 1e-4 * min(expected, 0.0) + 1e-13 * abs(value):
                break
            length /= 2
        damping = min(damping * 30, 1.0) if length < 0.2 else max(damping / 10, 1e-7)
        value = trial
    return residual


@leaf
def _enter(program: Program, rho: float, column: int, x: Floats, explained: Floats) -> bool:
    """Move one edge from zero to near its own optimum, if it still wants to move."""
    problem = program.problem
    members = problem.rows[problem.starts[column] : problem.starts[column + 1]]
    weights = problem.weights[problem.starts[column] : problem.starts[column + 1]]
    cost, chance = program.escapes[column] + rho, 0.0
    for attempt in range(4):
        pull = bend = 0.0
        for k in range(len(members)):
            gain = (1 - explained[members[k]]) * weights[k]
            term = gain / (explained[members[k]] + gain * chance)
            pull, bend = pull + term, bend + term * term
        if attempt == 0 and pull <= cost * (1 + TOLERANCE):
            return False
        # Newton's method on 1/pull, which is nearly straight where the pull itself is steep.
        price = (program.escapes[column] + rho / (1 - chance)) / (1 - chance)
        rise = (price + rho / (1 - chance) ** 2) / (1 - chance)
        change = (pull - price) / (price * bend / pull + rise + 1e-300)
        chance = min(max(chance + change, chance / 2), (1 + chance) / 2)
        if abs(change) < 0.1 * chance:
            break
    x[column] = -math.log1p(-chance)
    for k in range(len(members)):
        explained[members[k]] += (1 - explained[members[k]]) * (weights[k] * chance)
    return True


@leaf
def pulls_at_zero(problem: Problem, surprise: Floats, floors: Floats, pulls: Floats) -> None:
    """Recompute those `pulls` that exceed their `floors`, as if those edges were absent."""
    starts, rows, weights = problem.starts, problem.rows, problem.weights
    for column in range(len(pulls)):
        if pulls[column] > floors[column]:
            pull = 0.0
            for entry in range(unsigned(starts[column]), unsigned(starts[column + 1])):
                pull += surprise[rows[entry]] * weights[entry]
            pulls[column] = pull


@compiled
def support(x: Floats) -> Ints:
    columns = np.empty(len(x), np.int64)
    count = 0
    for column in range(len(x)):
        if x[column] > 0:
            columns[count] = column
            count += 1
    return columns[:count]


@compiled
def solve(program: Program, rho: float, x: Floats, pulls: Floats, surprise: Floats) -> float:
    """Minimise f over all columns, from `x`. Returns the largest relative gradient left.

    `pulls` bounds the pull on each absent edge, given `surprise`; both carry over from one ρ to
    the next, so most candidates are ruled out without being looked at.
    """
    explained, floors = np.empty(len(surprise)), np.empty(len(x))
    violators = np.empty(len(x), np.int64)
    for _ in range(_ROUNDS):
        residual = minimise(program, rho, support(x), x, explained)
        growth = 0.0
        for row in range(len(surprise)):
            now = (1 - explained[row]) / explained[row] + 1e-9
            growth, surprise[row] = max(growth, now / surprise[row]), now
        for column in range(len(x)):
            pulls[column] = np.inf if x[column] > 0 else pulls[column] * growth
            floors[column] = np.inf if x[column] > 0 else program.escapes[column] + rho
        pulls_at_zero(program.problem, surprise, floors, pulls)

        count, worst = 0, 0.0
        for column in range(len(x)):
            if pulls[column] > floors[column]:
                floors[column] = pulls[column] / (floors[column] + 1e-3)
                violators[count], worst = column, max(worst, floors[column])
                count += 1
        # The worst go first, and usually leave nothing for their look-alikes to explain.
        entered = False
        for share in (0.999, 0.9, 0.6, 0.3, 0.1, 0.02, 0.0):
            bar = worst * share
            for column in violators[:count]:
                if floors[column] > bar:
                    floors[column] = 0.0
                    entered |= _enter(program, rho, column, x, explained)
        if not entered:
            return residual
    return 1.0
