"""One node's edges under the exact likelihood, by belief propagation (Pearl 1988).

For an infection c with rate from outside b, the likelihood is

    (b + Σ_j A_j w_cj / (1 − A_j F_cj)) × Π_j (1 − A_j F_cj).

It is a straight line in each single A_j, proportional to 1 + A_j z_cj with z = w/S − F, where S
is the rate of infection from everything else. So averaging it over the other edges only takes
their means, and each edge's posterior is one-dimensional: absent, or Beta(α, β). The means that
enter S for an infection leave that infection out, so that no edge is its own witness.
"""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.problem import LEVELS, TOP, Problem
from connie_gui.inference.hazard.routes import route_hazard
from connie_gui.inference.runtime.jit import compiled, inline, leaf, unsigned
from connie_gui.model.arrays import Floats, Ints

# The columns of a node's table of beliefs, which has a row for each candidate. The edge's
# probability is Beta(ALPHA, BETA) if it exists, LOG_BAYES + PRIOR are the log-odds that it does,
# and MASS is its mean probability all in all. If it exists, it had the share r of each case:
# OUTBREAKS sums r, and CONTESTED sums r (1 − r).
ALPHA, BETA, LOG_BAYES, PRIOR, OUTBREAKS, MASS, CONTESTED = range(7)
FIELDS = 7
ACTIVE = -6.0  # log-odds below which an edge is left to the rate from outside
HOPEFUL = -3.0  # prior log-odds from which a pair is weighed even if no case speaks for it
_SETTLED = 0.03  # in standard deviations; ten times this for an edge that is only entering
_PASSES, _SWEEPS = 4, 12  # at most: what is left unsettled carries on in the next round
_NEWTON_STEPS, _NEWTON_SETTLED = 30, 0.01  # the latter in variances: a tenth of a deviation
_FACTORS_PER_LOG = 16  # so many likelihood ratios can be multiplied without overflow
_LEEWAY = 5  # leaving one case out moves a probability at most to a fifth of its way to 0 or 1
_SCREEN_STEPS = 6  # of EM: enough to rank the candidates, which is all that it is for
_HALF_A_CASE, _STRONGEST_START = 0.5, 0.9  # the first guess drops edges below, and is capped above


class NodeState(NamedTuple):
    """Rates are in units of the peak of w. `totals` is `outside` plus every entry's `parts`."""

    problem: Problem
    beliefs: Floats
    outside: Floats
    totals: Floats
    parts: Floats
    scratch: Floats
    prior_alpha: float
    prior_beta: float


@inline
def _log_beta(alpha: float, beta: float) -> float:
    return math.lgamma(alpha) + math.lgamma(beta) - math.lgamma(alpha + beta)


@leaf
def _posterior(
    z: Floats, escapes: Floats, a: float, b: float, guess: float
) -> tuple[float, float, float]:
    """Match a Beta to A^a (1 − A)^b L(A) at its peak in logit A: its α, β, and log ∫ L prior."""
    low, high, chance, size = 0.0, 1.0, guess, a + b
    for _ in range(_NEWTON_STEPS):
        slope = bend = np.float32(0)
        point = np.float32(chance)
        for k in range(len(z)):
            term = z[k] / (np.float32(1) + point * z[k])
            slope, bend = slope + term, bend + term * term
        first: float = np.float64(slope)
        second: float = np.float64(bend)
        for level in range(1, TOP + 1):
            if escapes[level] > 0:
                miss = LEVELS[level] / (1 - chance * LEVELS[level])
                first, second = first - escapes[level] * miss, second + escapes[level] * miss**2
        # The successes and failures of a coin whose likelihood has the same two derivatives.
        alpha = a + chance**2 * ((1 - chance) * second + first)
        beta = b + (1 - chance) ** 2 * (chance * second - first)
        if alpha * (1 - chance) > beta * chance:
            low = chance
        else:
            high = chance
        size, before = max(alpha + beta, 0.5 * (a + b)), chance
        chance = alpha / (alpha + beta) if alpha > 0 and beta > 0 else -1.0
        if not low <= chance <= high:
            chance = (low + high) / 2
        elif (chance - before) ** 2 * size < _NEWTON_SETTLED * chance * (1 - chance):
            break
    chance = min(chance, 1 - 1e-6)

    fit = 0.0
    for start in range(0, len(z), _FACTORS_PER_LOG):
        product = 1.0
        for value in z[start : start + _FACTORS_PER_LOG]:
            product *= 1 + chance * value
        fit += math.log(product)
    for level in range(1, TOP):
        if escapes[level] > 0:
            fit += escapes[level] * math.log1p(-chance * LEVELS[level])
    alpha, beta = size * chance, size * (1 - chance)
    fit += (a - alpha) * math.log(chance) + (b + escapes[TOP] - beta) * math.log1p(-chance)
    return alpha, beta, fit + _log_beta(alpha, beta)


@leaf
def revise(state: NodeState, columns: Ints) -> float:
    """Update each of `columns` in turn, and return the largest change."""
    problem, beliefs, outside, totals, parts, scratch, a, b = state
    starts, escapes, normaliser = problem.starts, problem.escapes, _log_beta(a, b)
    largest = 0.0
    for column in columns:
        first, last = starts[column], starts[column + 1]
        rows, weights = problem.rows[first:last], problem.weights[first:last]
        waited, own, z = problem.waited[first:last], parts[first:last], scratch[: last - first]
        was, slope = beliefs[column, MASS], np.float32(0)
        for k in range(len(rows)):
            z[k] = max(totals[rows[k]] - own[k], outside[rows[k]])
        for k in range(len(rows)):
            z[k] = weights[k] / z[k] - waited[k]
            slope += z[k]
        against = 0.0
        for level in range(1, TOP + 1):
            against += escapes[column, level] * LEVELS[level]
        if was == 0 and slope <= against and beliefs[column, PRIOR] < HOPEFUL:
            # The log-likelihood is concave and already falls at zero.
            beliefs[column, LOG_BAYES] = -np.inf
            continue

        guess = a / (a + b + against / 2)
        if beliefs[column, ALPHA] > 0:
            guess = beliefs[column, ALPHA] / (beliefs[column, ALPHA] + beliefs[column, BETA])
        alpha, beta, log_bayes = _posterior(z, escapes[column], a, b, guess)
        beliefs[column, ALPHA], beliefs[column, BETA] = alpha, beta
        beliefs[column, LOG_BAYES] = log_bayes - normaliser
        log_odds = log_bayes - normaliser + beliefs[column, PRIOR]
        doubt = math.exp(min(-log_odds, 50.0))
        mean = alpha / (alpha + beta)
        mass = mean / (1 + doubt) if log_odds > ACTIVE else 0.0
        beliefs[column, MASS] = mass
        largest = max(largest, abs(mass - was) / math.sqrt(mean * (1 - mean) / (alpha + beta)))
        if mass == 0 and was == 0:
            continue

        one, centre, doubt32 = np.float32(1), np.float32(mean), np.float32(doubt)
        sway = np.float32(mean * (1 - mean) / max(alpha + beta - 1, 1.0))
        least, most = np.float32(mean / _LEEWAY), np.float32(1 - (1 - mean) / _LEEWAY)
        present = np.float32(mass > 0)
        for k in range(len(rows)):
            without = min(max(centre - sway * z[k] / (one + centre * z[k]), least), most)
            z[k] = (
                present
                * without
                * weights[k]
                / (one + doubt32 * (one + without * z[k]) - without * waited[k])
            )
        for k in range(len(rows)):
            totals[rows[k]] += np.float64(z[k]) - own[k]
            own[k] = z[k]
    return largest


@leaf
def place(state: NodeState, column: int, chance: float) -> None:
    """Start a column off at a probability."""
    problem = state.problem
    state.beliefs[column, MASS] = chance
    for entry in range(unsigned(problem.starts[column]), unsigned(problem.starts[column + 1])):
        state.parts[entry] = route_hazard(chance, problem.weights[entry], problem.waited[entry])
        state.totals[problem.rows[entry]] += state.parts[entry]


@compiled
def screen(state: NodeState) -> None:
    """A first guess, from EM on the convex model in which an edge's hazard is x w(t)."""
    problem, totals = state.problem, state.totals
    starts, rows, weights = problem.starts, problem.rows, problem.weights
    count = len(problem.sources)
    rates, exposures = np.empty(count), np.full(count, state.prior_beta)
    for column in range(count):
        for level in range(1, TOP + 1):
            exposures[column] += problem.escapes[column, level] * LEVELS[level]
        for waited in problem.waited[starts[column] : starts[column + 1]]:
            exposures[column] += waited
        rates[column] = 1 / count
    inverse = np.empty(len(totals))
    for iteration in range(_SCREEN_STEPS):
        for row in range(len(totals)):
            inverse[row] = state.outside[row]
        for column in range(count):
            if rates[column] > 0:
                for entry in range(unsigned(starts[column]), unsigned(starts[column + 1])):
                    inverse[rows[entry]] += rates[column] * weights[entry]
        for row in range(len(totals)):
            inverse[row] = 1 / inverse[row]
        for column in range(count):
            if rates[column] > 0:
                pull = 0.0
                for entry in range(unsigned(starts[column]), unsigned(starts[column + 1])):
                    pull += inverse[rows[entry]] * weights[entry]
                slight = rates[column] * pull < _HALF_A_CASE
                fading = iteration > 0 and slight and pull < exposures[column]
                rates[column] = 0.0 if fading else rates[column] * pull / exposures[column]
    for column in range(count):
        if rates[column] > 0:
            place(state, column, min(-math.expm1(-rates[column]), _STRONGEST_START))


@compiled
def select(beliefs: Floats, active: bool) -> Ints:
    """The columns that take part in the rates, or those that do not."""
    columns = np.empty(len(beliefs), np.int64)
    count = 0
    for column in range(len(beliefs)):
        if (beliefs[column, MASS] > 0) == active:
            columns[count] = column
            count += 1
    return columns[:count]


@compiled
def propagate(state: NodeState, stop: Ints) -> None:
    """Revise the active edges until they rest, then the others, until none of those enters."""
    for _ in range(_PASSES):
        for _ in range(_SWEEPS):
            if stop[0] or revise(state, select(state.beliefs, True)) < _SETTLED:
                break
        if stop[0] or revise(state, select(state.beliefs, False)) < 10 * _SETTLED:
            break


@leaf
def count_cases(state: NodeState, column: int) -> None:
    """Fills in `OUTBREAKS` and `CONTESTED`."""
    problem, belief = state.problem, state.beliefs[column]
    chance = belief[ALPHA] / (belief[ALPHA] + belief[BETA])
    for entry in range(unsigned(problem.starts[column]), unsigned(problem.starts[column + 1])):
        row = problem.rows[entry]
        own = route_hazard(chance, problem.weights[entry], problem.waited[entry])
        share = own / (own + max(state.totals[row] - state.parts[entry], state.outside[row]))
        belief[OUTBREAKS] += share
        belief[CONTESTED] += share * (1 - share)
