"""Outbreaks as someone would have recorded them: with errors, in steps, on a calendar."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import locate
from connie_gui.model.time_axis import CALENDAR, EPOCH, TimeAxis
from connie_gui.simulation.recipe import Recipe
from connie_gui.simulation.spread import Outbreaks

_SLIPS = 10, 100  # median delays


def time_zero(recipe: Recipe) -> float:
    """The recorded time at which the simulation's clock starts."""
    return float((recipe.first_date - EPOCH.date()).days) if recipe.first_date else 0.0


def observe(
    outbreaks: Outbreaks, node_names: tuple[str, ...], recipe: Recipe, rng: Generator
) -> tuple[Cascades, Ints]:
    """The recorded cascades, and for each of their events the one that caused it, or −1."""
    if recipe.recorded < 1:
        outbreaks = _with_gaps(outbreaks, len(node_names), recipe.recorded, rng)
    end = math.inf if recipe.end is None else recipe.end
    times = outbreaks.times
    recoveries = np.where(outbreaks.recoveries > end, np.inf, outbreaks.recoveries)
    if recipe.noise:
        # A heavy-tailed delay has no mean to measure the error against.
        typical = recipe.delay.mean if math.isfinite(recipe.delay.mean) else recipe.delay.median
        errors = rng.normal(0, recipe.noise * typical * math.sqrt(math.pi / 2), len(times))
        times, recoveries = np.minimum(times + errors, end), recoveries + errors
    if recipe.lateness or recipe.slips:
        lags = rng.exponential(recipe.lateness, len(node_names))[outbreaks.nodes]
        slips = rng.choice((-1, 1), len(times)) * rng.uniform(*_SLIPS, len(times))
        errors = recipe.delay.median * (lags + slips * (rng.random(len(times)) < recipe.slips))
        times, recoveries = np.minimum(times + errors, end), recoveries + errors
    if recipe.rounds:
        times, recoveries = np.minimum(np.rint(times), np.floor(end)), np.ceil(recoveries)
    if recipe.step:
        times, recoveries = (np.floor(t / recipe.step) * recipe.step for t in (times, recoveries))
    times, recoveries = times + time_zero(recipe), recoveries + time_zero(recipe)

    outbreak = np.repeat(np.arange(len(outbreaks.sizes), dtype=np.int32), outbreaks.sizes)
    cascades = Cascades.from_codes(
        [f"outbreak {number + 1}" for number in range(len(outbreaks.sizes))],
        node_names,
        outbreak,
        outbreaks.nodes,
        times,
        None if recipe.model == "si" else recoveries,
        CALENDAR if recipe.first_date else TimeAxis(unit="days" if recipe.delay.preset else ""),
    )
    nodes = locate(node_names, cascades.node_names).astype(np.int32)[outbreaks.nodes]
    if np.array_equal(nodes, cascades.nodes) and np.array_equal(times, cascades.times):
        return cascades, outbreaks.parents
    # Errors or ties have changed the order, and the parents must follow that of `Cascades`.
    ties = () if recipe.model == "si" else (recoveries,)
    order = np.lexsort((*ties, nodes, times, outbreak))
    position = np.full(len(order) + 1, -1, dtype=np.int32)
    position[order] = np.arange(len(order))
    return cascades, position[outbreaks.parents[order]]


def _with_gaps(outbreaks: Outbreaks, node_count: int, mean: float, rng: Generator) -> Outbreaks:
    """Only the cases that were recorded. One whose infector was not has no parent."""
    reach = min(mean / 2, 1 - mean)
    kept = (
        rng.random(len(outbreaks.nodes))
        < rng.uniform(mean - reach, mean + reach, node_count)[outbreaks.nodes]
    )
    numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    sizes = np.add.reduceat(kept, np.cumsum(outbreaks.sizes) - outbreaks.sizes, dtype=np.int64)
    return replace(
        outbreaks,
        sizes=sizes[sizes > 0],
        nodes=outbreaks.nodes[kept],
        times=outbreaks.times[kept],
        recoveries=outbreaks.recoveries[kept],
        parents=numbers[outbreaks.parents[kept]],
    )
