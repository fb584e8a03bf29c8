"""The sweeps of the simulation that a project holds."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.choosing import original
from connie_gui.analysis.experiments.sweep import Sweep, is_sized
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.simulation import Simulation, recipe_of
from connie_gui.simulation.run import LOADED


@dataclass(frozen=True)
class Varied:
    """A field of a recipe in the user's words. `values` of a count are multiples of the present."""

    title: str
    axis: str
    values: tuple[float, ...]
    count: bool = False


VARIED = {
    "cascades": Varied("the number of outbreaks", "Outbreaks", (1 / 8, 1 / 4, 1 / 2, 1, 2), True),
    "nodes": Varied("the number of nodes", "Nodes", (1, 2, 4), True),
    "noise": Varied("the timing noise", "Mean timing error / mean delay", (0, 0.2, 0.4, 0.6)),
    "recorded": Varied("the share recorded", "Share of infections recorded", (0.5, 0.7, 0.9, 1)),
    "lateness": Varied("the reporting lag", "Mean lag / median delay", (0, 0.5, 1, 2)),
    "imports": Varied("the imports", "Imported infections per outbreak", (0, 1, 2, 4)),
}


def can_repeat(project: Project) -> bool:
    return recipe_of(original(project.dataset)) is not None


def present_sweep(project: Project, seeds: int) -> Sweep:
    """Its first seed gives the project's data, as they were before any part was chosen."""
    dataset = original(project.dataset)
    recipe, network = recipe_of(dataset), None
    if recipe is None:
        raise InputError("These data do not come with a recipe. Simulate some, and repeat those.")
    if dataset.origin.graph == LOADED:
        # Of the file, the project keeps the true network. Only random weights are drawn anew.
        network = dataset.truth
        recipe = replace(recipe, weights="uniform" if recipe.weights == "uniform" else "given")
    told = Simulation(recipe, dataset, np.empty(0, int), 0.0).settings
    own = _model_of(project.settings) != _model_of(told)
    return Sweep(recipe, seeds, {}, network, _model_of(project.settings) if own else None)


def usual_values(project: Project) -> dict[str, tuple[float, ...]]:
    """For each of `VARIED` that the project's simulation can vary, values worth trying."""
    sweep, cascades = present_sweep(project, 1), original(project.dataset).cascades
    counts = {"cascades": cascades.cascade_count, "nodes": sweep.recipe.nodes}
    return {
        name: tuple(dict.fromkeys(max(round(counts[name] * v), 1) for v in varied.values))
        if varied.count
        else varied.values
        for name, varied in VARIED.items()
        if name != "nodes" or is_sized(sweep.recipe, sweep.network)
    }


def _model_of(settings: Settings) -> Settings:
    return replace(settings, method=Settings.method, solver="fast", rho=None, edges=None)
