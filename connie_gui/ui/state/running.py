"""What a run does on the worker thread, and what it has to show and to say. It needs no Qt."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from connie_gui import inference
from connie_gui.analysis.accuracy import curve
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.model.words import listed
from connie_gui.pictures.scene import comparison, network_of
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.scene_view import Overlay
from connie_gui.simulation import Recipe, simulate_again

if TYPE_CHECKING:
    from connie_gui.inference.reference.convex.by_node import Turn
    from connie_gui.inference.watched import Watched


@dataclass(frozen=True, eq=False)
class Glimpse:
    """A result that is being filled in. `light` marks the nodes that are being solved."""

    result: Result
    light: Overlay | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """`account` says which solver found the result. If `checked`, both did."""

    result: Result
    account: str
    checked: bool = False


Publish = Callable[[Glimpse], None]


def warm(result: Result, dataset: Dataset) -> Result:
    """Fills the caches that the views read, which on large data would stall the window."""
    network = network_of(Project(dataset, result.settings, {result.settings.method: result}))
    assert network
    result.path.rho_for_edges(0)
    if dataset.truth:
        curve(result.path, dataset.truth)
        comparison(network, dataset.truth, dataset.cascades)
    return result


def run(project: Project, control: Control, publish: Publish | None, *, watch: bool) -> Outcome:
    """To `watch` is to let cvxpy go first, if the method is the paper's and it would be quick."""
    dataset, settings = project.dataset, project.settings
    dataset.check_model(settings.model)

    def infer(*, shown: bool) -> Result:
        def show(partial: Result) -> None:
            assert publish
            publish(Glimpse(warm(partial, dataset)))

        return inference.infer(
            dataset.cascades,
            settings,
            dataset.covariates,
            control=control,
            validate=True,
            on_partial=show if shown and publish else None,
        )

    began, two_solvers = time.perf_counter(), settings.abilities.has_second_solver
    if publish and watch and two_solvers and settings.solver == "fast":
        from connie_gui.inference.watched import is_quick

        if is_quick(dataset.cascades):
            learned = None if settings.delay else infer(shown=False)
            delay = learned.delay if learned else settings.delay
            assert delay
            watched = _watch(project, delay, control, publish)
            return _compared(watched, warm(learned or infer(shown=False), dataset))
    result = warm(infer(shown=True), dataset)
    solver = " by cvxpy" if settings.solver == "cvxpy" else " by the compiled solver"
    return Outcome(result, f"Solved{solver * two_solvers} in {_span(time.perf_counter() - began)}")


def solve_again(project: Project, control: Control, publish: Publish) -> Outcome:
    """cvxpy alone, on a project that the paper's method has solved. Its result stands."""
    assert project.result
    return _compared(_watch(project, project.result.delay, control, publish), project.result)


def first_sight(project: Project, recipe: Recipe, control: Control) -> Project:
    """The project with other outbreaks on its network, solved but not yet tested or judged."""
    dataset, settings = simulate_again(project.dataset, recipe, control), project.settings
    dataset.cascades.step  # noqa: B018 (the views read it, and it is worked out on first use)
    found = inference.infer(
        dataset.cascades, settings, dataset.covariates, control=control, validate=False
    )
    results = {settings.method: warm(replace(found, verdict=None, grounds=None), dataset)}
    return replace(project, dataset=dataset, results=results, outlook=None, current=None)


def _watch(project: Project, delay: Delay, control: Control, publish: Publish) -> "Watched | None":
    from connie_gui.inference.watched import watch_cvxpy

    dataset, labels = project.dataset, node_labels(project.dataset)

    def show(result: Result, turn: "Turn") -> None:
        solving, waiting = np.array(turn.solving, int), np.array(turn.waiting, int)
        caption = (
            f"cvxpy is solving for the edges into {listed([labels[node] for node in solving])}: "
            f"node {len(labels) - len(waiting)} of {len(labels)}."
        )
        light = Overlay(solving=solving, waiting=waiting, named=solving, caption=caption)
        publish(Glimpse(warm(result, dataset), light if turn.solving else None))

    before = project.network()
    rho = before.rho if before else project.settings.rho
    return watch_cvxpy(dataset.cascades, project.settings, delay, control, show, rho)


def _compared(watched: "Watched | None", result: Result) -> Outcome:
    if watched is None:
        return Outcome(result, "cvxpy was slow, so the compiled solver took over")
    account = (
        f"Solved by cvxpy in {_span(watched.seconds)}. The slider’s compiled solver agrees on "
        f"{watched.agreeing(result)} of {len(result.path.node_names)} nodes"
    )
    return Outcome(result, account, checked=True)


def _span(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
