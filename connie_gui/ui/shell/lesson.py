"""The lessons and their data. These ship solved, so that no step waits for a compiler."""

import json
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Literal

import numpy as np

from connie_gui import inference
from connie_gui.analysis.accuracy import curve
from connie_gui.assets import resource_path
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.arrays import Ints
from connie_gui.model.network import Estimate
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.words import count_of, rounded
from connie_gui.pictures.layout import layout_for
from connie_gui.pictures.scene import comparison
from connie_gui.simulation import Recipe, examples, simulate_again

PLAYED = "300 0.25 1"  # the data whose outbreaks are played: enough for anyone to be a first case
_PEOPLE = ("Ada", "Ben", "Cleo", "Dev", "Eva", "Finn", "Gus", "Hana", "Ivo", "Jo", "Kai", "Lena")


@dataclass(frozen=True, kw_only=True)
class Step:
    """One screen of text, which may name the `facts` of the network on show.

    data: each is "outbreaks noise recorded", for outbreaks among the same twelve people.
    sizes: numbers of edges. Without any, ρ is the automatic one.
    again, button: lead on to the next of its `data` or `sizes`, and to the next step.
    methods: the first is on show, and the others have a curve beside it.
    playing: outbreaks are played. solving: cvxpy solves the nodes. opened: one node's problem is.
    """

    title: str
    text: str
    data: tuple[str, ...]
    methods: tuple[str, ...]
    sizes: tuple[int, ...] = ()
    again: str = ""
    button: str = "Next"
    edges: Literal["compared", "found", "true", "none"] = "compared"
    plot: Literal["", "precision", "mistakes"] = ""
    knobs: bool = False
    playing: bool = False
    solving: bool = False
    opened: bool = False


@dataclass(frozen=True)
class Slide:
    """What one press of a clicker brings. `step` is number `place` of its lesson's `length`."""

    lesson: str
    place: int
    length: int
    step: Step
    data: str
    size: int | None


@dataclass(frozen=True, eq=False)
class Course:
    """A solved project for each of the slides' data. They share one true network and one layout.

    `parents` has the true cause of each event of the data that are `PLAYED`, or −1.
    """

    projects: dict[str, Project]
    parents: Ints

    def project_for(self, slide: Slide) -> Project:
        project, methods = self.projects[slide.data], slide.step.methods
        results = {method: project.results[method] for method in methods}
        rho = None if slide.size is None else results[methods[0]].path.rho_for_edges(slide.size)
        settings = project.settings.for_method(methods[0])
        return replace(project, settings=settings, results=results, rho=rho)


@cache
def lessons() -> dict[str, tuple[str, tuple[Step, ...]]]:
    """The title and the steps of each. A lesson's other keys are defaults for its steps."""
    found = {}
    for name, lesson in tomllib.loads(resource_path("lessons.toml").read_text("utf-8")).items():
        title, rows = lesson.pop("title"), lesson.pop("steps")
        rows = [
            {key: tuple(v) if isinstance(v, list) else v for key, v in (lesson | row).items()}
            for row in rows
        ]
        found[name] = title, tuple(Step(**row) for row in rows)
    return found


@cache
def slides() -> tuple[Slide, ...]:
    return tuple(
        Slide(name, place, len(steps), step, data, size)
        for name, (_, steps) in lessons().items()
        for place, step in enumerate(steps, 1)
        for data, size in product(step.data, step.sizes or [None])
    )


def facts(project: Project, network: Estimate) -> dict[str, object]:
    """What the text of a step may name."""
    cascades, truth = project.dataset.cascades, project.dataset.truth
    assert truth and project.result
    seen, drawn = comparison(network, truth, cascades), network.edge_count
    found = int(seen.correct.sum())
    return {
        "method": project.settings.abilities.title,
        "nodes": cascades.node_count,
        "pairs": cascades.node_count * (cascades.node_count - 1),
        "outbreaks": cascades.cascade_count,
        "rho": rounded(network.rho),
        "drawn": drawn,
        "shown": count_of(drawn, "edge"),
        "true": truth.edge_count,
        "found": found,
        "precision": f"{found / drawn:.2f}" if drawn else "undefined",
        "recall": f"{found / truth.edge_count:.2f}",
        "break_even": f"{curve(project.result.path, truth).break_even:.2f}",
        "score": f"{found} found, {drawn - found} spurious and {seen.missed.edge_count} missed",
    }


def load_course() -> Course:
    projects = {data: load_project(_file_of(data)) for data in _methods_by_data()}
    first = projects[PLAYED]
    for data, project in projects.items():
        dataset = replace(project.dataset, truth=first.dataset.truth)
        projects[data] = replace(project, dataset=dataset, layout=first.layout)
    return Course(projects, np.array(json.loads(_parents_file().read_text("ascii"))))


def solve_course() -> Course:
    example = examples()["tour"]

    def recipe_for(data: str) -> Recipe:
        count, noise, recorded = map(float, data.split())
        return replace(example.recipe, cascades=int(count), noise=noise, recorded=recorded)

    made = replace(example, recipe=recipe_for(PLAYED)).simulate()
    people = NodeTable(made.dataset.cascades.node_names, {"person": _PEOPLE}, "person")
    whole = replace(made.dataset, node_table=people)
    layout, projects = layout_for(Project(whole)), {}
    for data, methods in _methods_by_data().items():
        dataset = simulate_again(whole, recipe_for(data))
        results = {
            name: inference.infer(
                dataset.cascades, made.settings.for_method(name), whole.covariates
            )
            for name in sorted(methods)
        }
        projects[data] = Project(dataset, made.settings, results, layout=layout)
    return Course(projects, made.parents)


def save_course(course: Course) -> None:
    for old in _parents_file().parent.glob("*.connie"):
        old.unlink()
    for data, project in course.projects.items():
        save_project(project, _file_of(data))
    _parents_file().write_text(json.dumps(course.parents.tolist()) + "\n", "ascii")


def _methods_by_data() -> dict[str, set[str]]:
    methods: dict[str, set[str]] = {PLAYED: set()}
    for slide in slides():
        methods.setdefault(slide.data, set()).update(slide.step.methods)
    return methods


def _file_of(data: str) -> Path:
    return resource_path("lessons") / f"{data.replace(' ', '-')}.connie"


def _parents_file() -> Path:
    return resource_path("lessons") / "parents.json"
