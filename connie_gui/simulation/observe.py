"""Outbreaks as someone would have recorded them: with errors, in steps, on a calendar."""

import math

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import locate
from connie_gui.model.time_axis import CALENDAR, EPOCH, TimeAxis
from connie_gui.simulation.recipe import Recipe
from connie_gui.simulation.spread import Outbreaks


def time_zero(recipe: Recipe) -> float:
    """The recorded time at which the simulation's clock starts."""
    return float((recipe.first_date - EPOCH.date()).days) if recipe.first_date else 0.0


def observe(
    outbreaks: Outbreaks, node_names: tuple[str, ...], recipe: Recipe, rng: Generator
) -> tuple[Cascades, Ints]:
    """The recorded cascades, and for each of their events the one that caused it, or −1."""
    end = math.inf if recipe.end is None else recipe.end
    times = outbreaks.times
    recoveries = np.where(outbreaks.recoveries > end, np.inf, outbreaks.recoveries)
    if recipe.noise:
        # A heavy-tailed delay has no mean to measure the error against.
        typical = recipe.delay.mean if math.isfinite(recipe.delay.mean) else recipe.delay.median
        errors = rng.normal(0, recipe.noise * typical * math.sqrt(math.pi / 2), len(times))
        times, recoveries = np.minimum(times + errors, end), recoveries + errors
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
