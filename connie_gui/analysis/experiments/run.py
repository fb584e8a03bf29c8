"""Runs an experiment: every method, on the same simulated outbreaks, over several seeds."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from connie_gui.analysis.accuracy import Curve, curve
from connie_gui.analysis.experiments.catalogue import Experiment
from connie_gui.inference import infer
from connie_gui.model.control import Control
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate


@dataclass(frozen=True, eq=False)
class Run:
    """One method on one simulation. `seconds` is for the whole path, with the delay given."""

    method: str
    seed: int
    nodes: int
    cascades: int
    noise: float
    transmitted: float
    seconds: float
    curve: Curve


@dataclass(frozen=True, eq=False)
class Outcome:
    """The runs so far, of `total`."""

    experiment: Experiment
    runs: tuple[Run, ...]
    total: int


def run_experiment(experiment: Experiment, seeds: int, control: Control) -> Iterator[Outcome]:
    """Yields after each run. Seeds come last, so that a whole plot shows early and then settles."""
    quiet = Control(cancel=control.cancel)
    outcome = Outcome(experiment, (), seeds * len(experiment.recipes) * len(METHODS))
    control.report(experiment.title, 0, outcome.total)
    _warm_up(quiet)
    for seed, recipe in product(range(1, seeds + 1), experiment.recipes):
        made = simulate(replace(recipe, seed=seed), experiment.network, quiet)
        cascades, truth = made.dataset.cascades, made.dataset.truth
        assert truth
        for method in METHODS:
            began = time.perf_counter()
            result = infer(
                cascades, Settings(method=method, delay=made.delay, rho=0), control=quiet
            )
            run = Run(
                method,
                seed,
                cascades.node_count,
                cascades.cascade_count,
                recipe.noise,
                made.transmitted,
                time.perf_counter() - began,
                curve(result.path, truth),
            )
            outcome = replace(outcome, runs=(*outcome.runs, run))
            control.report(experiment.title, len(outcome.runs), outcome.total)
            yield outcome


def _warm_up(control: Control) -> None:
    """Keeps the loading of each method's compiled code out of its first timed run."""
    made = simulate(Recipe(nodes=8, cascades=30))
    for method in METHODS:
        infer(made.dataset.cascades, replace(made.settings, method=method, rho=0), control=control)
