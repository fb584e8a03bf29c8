"""Gets a project ready to be shown, on a worker thread."""

from dataclasses import replace

from connie_gui.analysis.accuracy import compare
from connie_gui.model.control import Control
from connie_gui.model.project import Project
from connie_gui.pictures.layout import layout_for, without_edges
from connie_gui.pictures.scene import build_scene
from connie_gui.simulation import Simulation
from connie_gui.ui.state.running import warm


def prepared(project: Project, control: Control | None = None) -> Project:
    """Does on a worker what the first drawing of large data would do on the GUI thread."""
    dataset = project.dataset
    for name in ("tie_share", "step", "case_counts"):
        getattr(dataset.cascades, name)
    if dataset.truth:
        compare(without_edges(dataset.cascades.node_names), dataset.truth, dataset.cascades)
    for result in project.results.values():
        warm(result, dataset)
    project = replace(project, layout=project.layout or layout_for(project, control))
    build_scene(project)
    return project


def simulated_project(simulation: Simulation, control: Control | None = None) -> Project:
    return prepared(Project(simulation.dataset, simulation.settings), control)
