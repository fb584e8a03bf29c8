"""What every export of a result starts from."""

from connie_gui.model.errors import InputError
from connie_gui.model.network import Estimate
from connie_gui.model.project import Project
from connie_gui.model.result import Result


def solved(project: Project) -> tuple[Result, Estimate]:
    """The result of the chosen method, and its network at the project's ρ."""
    if project.result is None:
        raise InputError("There is no network yet for the chosen method. Run the inference first.")
    return project.result, project.result.network(project.rho)
