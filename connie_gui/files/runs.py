"""Takes a run out of a project, to be kept or compared."""

import re
from pathlib import Path

from connie_gui.analysis.choosing.wording import describe_choice
from connie_gui.analysis.verdicts import verdict_on
from connie_gui.files.project_file import load_project
from connie_gui.files.solved import solved
from connie_gui.model.errors import InputError
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.project import KeptRun, Project
from connie_gui.model.words import count_of, listed
from connie_gui.pictures.scene_nodes import node_labels


def run_of(project: Project, name: str) -> KeptRun:
    """The result of the chosen method, at the project's ρ."""
    (result, network), dataset = solved(project), project.dataset
    source = f"{dataset.origin.name or 'Untitled data'}."
    about = " ".join([source, *describe_choice(dataset, most=3)])
    return KeptRun(name, dataset.cascades, result, network.rho, node_labels(dataset), about)


def with_run(kept: tuple[KeptRun, ...], run: KeptRun) -> tuple[KeptRun, ...]:
    """Refuses a name that is taken, since a run may have taken hours."""
    if not run.name.strip():
        raise InputError("A kept run needs a name.")
    if any(other.name == run.name for other in kept):
        raise InputError(f"A run is already kept as “{run.name}”. Choose another name.")
    return (*kept, run)


def free_name(kept: tuple[KeptRun, ...], wanted: str) -> str:
    taken = {run.name for run in kept}
    numbered = (f"{wanted} ({number})" for number in range(2, len(kept) + 2))
    return next(name for name in (wanted, *numbered) if name not in taken)


def name_for(project: Project) -> str:
    """Suggests a name for the present run, from what sets it apart."""
    choice, axis = project.dataset.choice, project.dataset.cascades.axis
    parts = [entry.strip("* ") for entry in choice.keep_outbreaks if len(choice.keep_outbreaks) < 3]
    periods = ("Begun", choice.keep_dates), ("Not begun", choice.drop_dates)
    parts += [f"{word} {period.describe(axis)}" for word, period in periods if period]
    parts += [f"By {choice.roll_up}"] if choice.roll_up else []
    parts = parts or ["Chosen data" if choice else "All data"]
    if project.settings.method != DEFAULT_METHOD:
        parts.append(project.settings.abilities.title)
    return free_name(project.kept, ", ".join(filter(None, parts)) or "Chosen data")


def load_run(path: Path) -> KeptRun:
    return run_in(load_project(path), path, None)


def run_in(project: Project, path: Path, name: str | None) -> KeptRun:
    """The run that a project from `path` keeps under `name`, or else its present one."""
    if name is None and project.result:
        return run_of(project, path.stem)
    if name is None:
        raise InputError(f"'{path.name}' has no network yet. Run the inference, and save it.")
    for run in project.kept:
        if run.name == name:
            return run
    names = listed([f"“{run.name}”" for run in project.kept]) or "none"
    raise InputError(f"'{path.name}' keeps no run called “{name}”. It keeps {names}.")


def describe_run(run: KeptRun) -> str:
    """Its size, and on a second line the first clause of its verdict."""
    cascades, result, network = run.cascades, run.result, run.result.network(run.rho)
    size = (
        f"{count_of(network.edge_count, 'edge')} by the method {result.settings.abilities.title} "
        f"at ρ = {run.rho:.3g}, from {count_of(cascades.cascade_count, 'outbreak')} among "
        f"{count_of(cascades.node_count, 'node')}."
    )
    if (verdict := verdict_on(result, network)) is None:
        return size
    clause = re.split(r"[.:] ", verdict.headline)[0].rstrip(".")
    stale = verdict is not result.verdict and not result.grounds
    return f"{size}\n{clause}{', at another ρ' if stale else ''}."
