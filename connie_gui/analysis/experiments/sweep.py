"""Runs every method on the same simulated outbreaks, over seeds and the values of a setting."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from connie_gui.analysis.accuracy import Curve
from connie_gui.analysis.tuning import Trace, trace_of
from connie_gui.inference import infer
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.network import Network
from connie_gui.model.settings import Settings
from connie_gui.simulation import GRAPHS, Recipe, Simulation, simulate
from connie_gui.simulation.wording import read_setting

_OF_THE_GRAPH = {"nodes", "degree", "flip"}


@dataclass(frozen=True)
class Sweep:
    """The `recipe` with its own seed and those that follow, `seeds` in all.

    vary: the values that fields of the recipe take in turn. Several fields move together.
    network: takes the place of the recipe's graph.
    settings: for every method. Without them, each is told the true delay and spreading model.
    tested: each run is scored on held-out outbreaks, which choose its ρ. That takes longer.
    """

    recipe: Recipe
    seeds: int
    vary: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    network: Network | None = None
    settings: Settings | None = None
    tested: bool = True
    methods: tuple[str, ...] = tuple(METHODS)

    def __post_init__(self) -> None:
        if self.seeds < 1:
            raise InputError(f"There must be 1 or more seeds, not {self.seeds}.")
        if len({len(values) for values in self.vary.values()}) > 1:
            raise InputError("Settings that vary together need the same number of values.")
        if "seed" in self.vary:
            raise InputError("The seed varies by itself. Give the number of seeds instead.")
        if (fixed := _OF_THE_GRAPH & set(self.vary)) and not is_sized(self.recipe, self.network):
            raise InputError(f"This network is given, so '{min(fixed)}' cannot vary.")
        if not self.recipes:  # which also has each value checked before any work
            raise InputError(f"Give one or more values for '{self.varied}'.")

    @property
    def varied(self) -> str:
        """The field that the results are set against, if any."""
        return next(iter(self.vary), "")

    @property
    def recipes(self) -> list[Recipe]:
        rows = dict.fromkeys(zip(*self.vary.values(), strict=True)) if self.vary else [()]
        return [replace(self.recipe, **dict(zip(self.vary, row, strict=True))) for row in rows]  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Run:
    """One method on the simulation of `recipe`. `seconds` is for the whole path, with any test."""

    recipe: Recipe
    nodes: int
    cascades: int
    transmitted: float
    seconds: float
    trace: Trace

    @property
    def curve(self) -> Curve:
        assert self.trace.curve
        return self.trace.curve

    def scores(self, tested: bool) -> dict[str, float]:
        """Of the network that the test chose, or with no test, at the break-even point."""
        curve, trace = self.curve, self.trace
        if tested:
            stop = trace.automatic
            chosen = {} if stop is None else {n: c[stop].item() for n, c in trace.columns.items()}
            return {**chosen, "held_out_gain": trace.gain, "break_even": curve.break_even}
        assert curve.break_even_mse is not None and curve.break_even_weight_error is not None
        return {
            "break_even": curve.break_even,
            "mse": curve.break_even_mse,
            "weight_error": curve.break_even_weight_error,
            "seconds": self.seconds,
        }


@dataclass(frozen=True, eq=False)
class Outcome:
    """The runs so far."""

    sweep: Sweep
    runs: tuple[Run, ...] = ()

    @property
    def total(self) -> int:
        return self.sweep.seeds * len(self.sweep.recipes) * len(self.sweep.methods)

    def by_method(self) -> dict[str, list[Run]]:
        own = {m: [run for run in self.runs if run.trace.method == m] for m in METHODS}
        return {method: runs for method, runs in own.items() if runs}


def is_sized(recipe: Recipe, network: Network | None) -> bool:
    """Whether the recipe decides how large its network is."""
    return network is None and recipe.graph in GRAPHS and GRAPHS[recipe.graph].sized


def read_values(name: str, text: str) -> tuple[float, ...]:
    """Those of a numeric field of a recipe, with commas or spaces between them."""
    values = tuple(read_setting(name, word) for word in text.replace(",", " ").split())
    if any(type(value) not in (int, float) for value in values):
        raise InputError(f"Only a setting that is a number can vary, and '{name}' is not one.")
    return values


def run_sweep(sweep: Sweep, control: Control) -> Iterator[Outcome]:
    """Yields after each run. Seeds come last, so that a whole plot shows early and then settles."""
    quiet, outcome = Control(cancel=control.cancel), Outcome(sweep)
    control.report("Simulating and inferring", 0, outcome.total)
    _warm_up(sweep.methods, quiet)
    for step, recipe in product(range(sweep.seeds), sweep.recipes):
        made = simulate(replace(recipe, seed=recipe.seed + step), sweep.network, quiet)
        for method in sweep.methods:
            outcome = replace(outcome, runs=(*outcome.runs, _run(sweep, made, method, quiet)))
            control.report("Simulating and inferring", len(outcome.runs), outcome.total)
            yield outcome


def _run(sweep: Sweep, made: Simulation, method: str, control: Control) -> Run:
    dataset, cascades = made.dataset, made.dataset.cascades
    settings = replace(sweep.settings or made.settings, method=method, solver="fast")
    settings = replace(settings, rho=None if sweep.tested else 0, edges=None)
    began = time.perf_counter()
    result = infer(cascades, settings, dataset.covariates, control=control)
    seconds = time.perf_counter() - began
    sizes = cascades.node_count, cascades.cascade_count
    return Run(made.recipe, *sizes, made.transmitted, seconds, trace_of(result, dataset.truth))


def _warm_up(methods: tuple[str, ...], control: Control) -> None:
    """Keeps the loading of each method's compiled code out of its first timed run."""
    made = simulate(Recipe(nodes=8, cascades=30))
    for method in methods:
        infer(made.dataset.cascades, replace(made.settings, method=method, rho=0), control=control)
