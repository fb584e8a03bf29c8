"""The `connie infer` command that gives a project's network again."""

import os
import shlex
import subprocess
from dataclasses import fields, replace
from pathlib import PurePath
from typing import Any

from connie_gui.files import places
from connie_gui.files.solved import solved
from connie_gui.model.delays import Delay
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.model.time_axis import TimeAxis

_SAVED = "project.connie"


def has_source_file(project: Project) -> bool:
    """Simulated and pasted data, and a choice of shared groups, exist only in the project."""
    origin, table = project.dataset.origin, project.dataset.node_table
    shared = table is not None and table.shared_groups
    return bool(PurePath(origin.name).suffix) and not (origin.simulated or shared)


def command_line(project: Project) -> str:
    """Quoted for the shell of this system."""
    words = ["connie", "infer", *_arguments(project), "-o", "report.html"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _arguments(project: Project) -> list[str]:
    """Each option of the command is named after the field of `Settings` that it sets."""
    origin, settings = project.dataset.origin, _settings_shown(project)
    words, implied = [_SAVED], project.settings
    if has_source_file(project):
        name = f"./{origin.name}" if origin.name.startswith("-") else origin.name
        words, implied = [name, *origin.arguments], Settings()
        for part, option in (("node_table", "--nodes"), ("pairs", "--pairs")):
            if getattr(project.dataset, part) and (file := project.dataset.files.get(part)):
                words += [option, f"./{file}" if file.startswith("-") else file]
        if (choice := places.choice_of(project.dataset)) != places.AUTO:
            words += ["--places", choice]
    # The method is always named, so that the command outlives a change of the default.
    named = {"method"} | {
        field.name
        for field in fields(Settings)
        if {getattr(settings, field.name), getattr(implied, field.name)} != {field.default}
    }
    if not settings.abilities.has_second_solver:
        named.discard("solver")
    if named & {"rho", "edges"}:
        named = named - {"rho", "edges"} | {"rho" if settings.edges is None else "edges"}
    for name in (field.name for field in fields(Settings) if field.name in named):
        option = f"--{name.replace('_', '-')}"
        text = _text(name, getattr(settings, name), project.dataset.cascades.axis)
        words += [f"{option}={text}"] if text.startswith("-") else [option, text]
    return words


def _settings_shown(project: Project) -> Settings:
    """Those of the result, which may be out of date, at the ρ to which the slider was moved."""
    if project.dataset.cascades.cascade_count == 1:
        return project.settings
    result, network = solved(project)
    if network.rho == result.network().rho:
        return result.settings
    return replace(result.settings, rho=network.rho, edges=None)


def _text(name: str, value: Any, axis: TimeAxis) -> str:
    if value is None:
        return "auto"
    if name in ("start", "horizon") and axis.calendar:
        return axis.format_time(value).replace(" ", "T")
    if isinstance(value, tuple):
        return ",".join(value) or "none"
    return value.spec if isinstance(value, Delay) else str(value).removesuffix(".0")
