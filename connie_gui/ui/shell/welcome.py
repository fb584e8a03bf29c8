"""The example that the window opens with. It ships solved, so that nothing waits for a compiler.

After a change to the solvers or the recipe, run `python -m connie_gui.ui.shell.welcome`, which
also solves the lessons again.
"""

from dataclasses import replace

from connie_gui import inference
from connie_gui.assets import resource_path
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.simulation import examples
from connie_gui.ui.shell.lesson import save_course, solve_course
from connie_gui.ui.state.preparing import simulated_project

_FILE = "welcome.connie"


def load_welcome() -> Project:
    return load_project(resource_path(_FILE))


def solve_welcome() -> Project:
    project = simulated_project(examples()["welcome"].simulate())
    cascades, settings = project.dataset.cascades, project.settings
    known = project.dataset.covariates
    results = {
        name: inference.infer(cascades, settings.for_method(name), known) for name in METHODS
    }
    return replace(project, results=results)


if __name__ == "__main__":
    save_project(solve_welcome(), resource_path(_FILE))
    save_course(solve_course())
