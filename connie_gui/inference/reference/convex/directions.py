"""The Newton direction: by Cholesky for a small working set, by conjugate gradients for a hub."""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.runtime.jit import compiled, leaf, unsigned
from connie_gui.model.arrays import Floats, Ints, Mask

_DENSE_ADVANTAGE = 250  # multiply-adds of a dense product that cost as much as one sparse entry
_DENSE_CELLS = 4_000_000


class Curvature(NamedTuple):
    """The Hessian Σ_c r(1 + r) q qᵀ + diag(`diagonal`) over the `free` columns.

    The q of column `free[k]` are `slopes[places[k]:]`, one for each of its `rows`.
    """

    starts: Ints
    rows: Ints
    free: Ints
    places: Ints
    slopes: Floats
    surprise: Floats
    diagonal: Floats


@compiled
def newton_direction(
    curvature: Curvature, gradient: Floats, x: Floats, damping: float, residual: float
) -> Floats:
    """Solve H d = −g. An edge that would pass zero stops there, and the others adjust to that."""
    starts, rows, free, places, slopes, surprise, diagonal = curvature
    count, entries = len(free), 0
    roots, scales = np.empty(len(surprise)), np.empty(count)
    for row in range(len(surprise)):
        roots[row] = math.sqrt(surprise[row] * (1 + surprise[row]))
    # Scale H to a unit diagonal: its entries span dozens of orders of magnitude.
    for k in range(count):
        members = rows[starts[free[k]] : starts[free[k] + 1]]
        values = slopes[places[k] : places[k] + len(members)]
        total = 0.0
        for entry in range(len(members)):
            values[entry] *= roots[members[entry]]
            total += values[entry] * values[entry]
        scales[k] = 1 / math.sqrt(total + diagonal[k] + 1e-200)
        diagonal[k] = diagonal[k] * scales[k] ** 2 + damping
        entries += len(members)

    cells = count * len(surprise)
    dense = cells < _DENSE_CELLS and count * (cells + count**2) < _DENSE_ADVANTAGE * entries
    hessian = _dense_hessian(curvature, scales) if dense else np.empty((0, 0))
    step, wanted = np.zeros(count), np.empty(count)
    moving = np.ones(count, np.bool_)
    for k in range(count):
        wanted[k] = -gradient[k] * scales[k]
    for _ in range(4):
        if dense:
            _cholesky_solve(hessian, wanted, moving, step)
        else:
            _conjugate_gradients(curvature, scales, wanted, moving, step, min(residual, 0.03))
        blocked = False
        for k in range(count):
            if moving[k] and x[k] + step[k] * scales[k] < 0 and (gradient[k] > 0 or x[k] == 0):
                moving[k], step[k], blocked = False, -x[k] / scales[k], True
        if not blocked:
            break
    for k in range(count):
        step[k] = step[k] * scales[k] if moving[k] else -x[k]
    return step


@compiled
def _dense_hessian(curvature: Curvature, scales: Floats) -> Floats:
    starts, rows, free, places, slopes, surprise, diagonal = curvature
    count, height = len(free), len(surprise)
    # Single precision is enough for a direction, and four columns at a time keep the loads few.
    block = np.zeros((count + 3, height), np.float32)
    for k in range(count):
        members = rows[starts[free[k]] : starts[free[k] + 1]]
        values = slopes[places[k] : places[k] + len(members)]
        for entry in range(len(members)):
            block[k, members[entry]] = values[entry] * scales[k] + 1e-15
    hessian = np.empty((count, count + 3))
    for k in range(count):
        for other in range(0, k + 1, 4):
            a = b = c = d = np.float32(0)
            for row in range(height):
                a += block[k, row] * block[other, row]
                b += block[k, row] * block[other + 1, row]
                c += block[k, row] * block[other + 2, row]
                d += block[k, row] * block[other + 3, row]
            hessian[k, other], hessian[k, other + 1] = a, b
            hessian[k, other + 2], hessian[k, other + 3] = c, d
        hessian[k, k] += diagonal[k]
    return hessian


@compiled
def _cholesky_solve(hessian: Floats, wanted: Floats, moving: Mask, step: Floats) -> None:
    """Solve for the `moving` entries of `step`, given the others. Reads the lower triangle."""
    count = len(step)
    lower, partial = np.zeros((count, count)), np.zeros(count)
    for k in range(count):
        if not moving[k]:
            continue
        right = wanted[k]
        for other in range(count):
            if not moving[other]:
                right -= hessian[max(k, other), min(k, other)] * step[other]
        for other in range(k + 1):
            if moving[other]:
                value = hessian[k, other]
                for inner in range(other):
                    value -= lower[k, inner] * lower[other, inner]
                if other < k:
                    lower[k, other] = value * lower[other, other]
                    right -= lower[k, other] * partial[other]
                else:
                    lower[k, k] = 1 / math.sqrt(max(value, 1e-7))  # the diagonal is kept inverted
        partial[k] = right * lower[k, k]
    for k in range(count - 1, -1, -1):
        if moving[k]:
            step[k] = partial[k] * lower[k, k]
            for other in range(k):
                partial[other] -= lower[k, other] * step[k]


@leaf
def _times_hessian(
    curvature: Curvature, scales: Floats, vector: Floats, by_row: Floats, out: Floats
) -> None:
    starts, rows, free, places, slopes, _, diagonal = curvature
    for row in range(len(by_row)):
        by_row[row] = 0.0
    for k in range(len(free)):
        first, factor = unsigned(starts[free[k]]), vector[k] * scales[k]
        for entry in range(unsigned(starts[free[k] + 1]) - first):
            by_row[rows[first + entry]] += slopes[unsigned(places[k]) + entry] * factor
    for k in range(len(free)):
        first, total = unsigned(starts[free[k]]), 0.0
        for entry in range(unsigned(starts[free[k] + 1]) - first):
            total += by_row[rows[first + entry]] * slopes[unsigned(places[k]) + entry]
        out[k] = total * scales[k] + diagonal[k] * vector[k]


@compiled
def _conjugate_gradients(
    curvature: Curvature, scales: Floats, wanted: Floats, moving: Mask, step: Floats, aim: float
) -> None:
    count = len(step)
    by_row, product = np.empty(len(curvature.surprise)), np.zeros(count)
    if step.any():
        _times_hessian(curvature, scales, step, by_row, product)
    left, norm, goal = np.zeros(count), 0.0, 0.0
    for k in range(count):
        if moving[k]:
            left[k] = wanted[k] - product[k]
            norm, goal = norm + left[k] ** 2, goal + (max(aim, 1e-3) * wanted[k]) ** 2
    direction = left.copy()
    for _ in range(200):
        if norm <= goal:
            break
        _times_hessian(curvature, scales, direction, by_row, product)
        bend = 0.0
        for k in range(count):
            bend += direction[k] * product[k]
        length, previous, norm = norm / bend, norm, 0.0
        for k in range(count):
            if moving[k]:
                step[k] += length * direction[k]
                left[k] -= length * product[k]
                norm += left[k] ** 2
        for k in range(count):
            direction[k] = left[k] + norm / previous * direction[k]
