"""The data of the guided tour. They ship solved, so that no step waits for a compiler."""

import json
from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np

from connie_gui import inference
from connie_gui.assets import resource_path
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.arrays import Ints
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.pictures.layout import layout_for
from connie_gui.simulation import examples

OUTBREAKS = (5, 10, 20, 40, 80, 160)
USUAL = 20  # few enough to leave mistakes for ρ to trade off


@dataclass(frozen=True, eq=False)
class Lesson:
    """A project for each number of `OUTBREAKS`, each with those of the one before.

    `parents` has the true cause of each event of the largest, or −1.
    """

    projects: dict[int, Project]
    parents: Ints


def load_lesson() -> Lesson:
    folder = resource_path("tour")
    projects = {count: load_project(folder / f"{count}.connie") for count in OUTBREAKS}
    return Lesson(projects, np.array(json.loads((folder / "parents.json").read_text("ascii"))))


def solve_lesson() -> Lesson:
    made = examples()["tour"].simulate()
    cascades, settings = made.dataset.cascades, made.settings.for_method(DEFAULT_METHOD)
    letters = {"person": tuple(ascii_uppercase[: cascades.node_count])}
    whole = replace(
        made.dataset,
        node_table=NodeTable(cascades.node_names, letters, "person"),
        origin=replace(made.dataset.origin, description=""),
    )
    layout, projects = layout_for(Project(whole)), {}
    for count in OUTBREAKS:
        first = cascades.keep(cascades.cascade_of < count)
        result = inference.infer(first, settings, whole.covariates)
        dataset = replace(whole, cascades=first)
        projects[count] = Project(dataset, settings, {settings.method: result}, layout=layout)
    return Lesson(projects, made.parents)


def save_lesson(lesson: Lesson) -> None:
    folder = resource_path("tour")
    folder.mkdir(exist_ok=True)
    for count, project in lesson.projects.items():
        save_project(project, folder / f"{count}.connie")
    (folder / "parents.json").write_text(json.dumps(lesson.parents.tolist()) + "\n", "ascii")
