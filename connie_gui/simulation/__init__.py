"""Simulated networks and outbreaks."""

from connie_gui.simulation.examples import Example, examples
from connie_gui.simulation.graphs import GRAPHS
from connie_gui.simulation.recipe import WEIGHTS, Recipe
from connie_gui.simulation.run import Simulation, recipe_of, simulate, simulate_again

__all__ = [
    "GRAPHS",
    "WEIGHTS",
    "Example",
    "Recipe",
    "Simulation",
    "examples",
    "recipe_of",
    "simulate",
    "simulate_again",
]
