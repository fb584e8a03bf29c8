"""The `connie infer` command that gives a project's network again."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import PurePath
from typing import Any

from connie_gui.analysis.choosing import original
from connie_gui.files import places
from connie_gui.files.reading.options import NO_COLUMN, NODE_OPTIONS, flag
from connie_gui.files.report import shell
from connie_gui.files.solved import solved
from connie_gui.model.choice import DataChoice, Period
from connie_gui.model.delays import Delay
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.model.time_axis import TimeAxis

_SAVED = "project.connie"
_MOST_WORDS = 200  # of a choice of data: a shell takes only so long a line


def has_source_file(project: Project) -> bool:
    """Only the project has simulated or pasted data, shared groups, or tables of merged nodes.

    Nor does the command give away the old name of a node, which may have been changed to hide it.
    """
    dataset = project.dataset
    origin, table = dataset.origin, dataset.node_table
    shared = table is not None and table.shared_groups
    of_merged = dataset.chosen and dataset.chosen.later and dataset.choice.renames
    choice = _choice(dataset.choice, dataset.cascades.axis)
    unwieldy = len(choice) > _MOST_WORDS or any(n.startswith("-") for n in _renamed(dataset.choice))
    hidden = dataset.choice.rename.keys() & set(original(dataset).cascades.node_names)
    unfiled = origin.simulated or shared or of_merged or unwieldy or hidden
    return bool(PurePath(origin.name).suffix) and not unfiled


def command_line(project: Project, file: str = "report.html") -> str:
    """Quoted for the shell of this system."""
    return shell.join(["connie", "infer", *_arguments(project), "-o", file])


def _arguments(project: Project) -> list[str]:
    """Each option of the command is named after the field of `Settings` that it sets."""
    origin, settings = project.dataset.origin, _settings_shown(project)
    words, implied = [_SAVED], project.settings
    if has_source_file(project):
        name = f"./{origin.name}" if origin.name.startswith("-") else origin.name
        words, implied = [name, *origin.arguments], Settings()
        if project.dataset.files.get("node_table") and (table := project.dataset.node_table):
            words = [name, *_for_node_table(origin.arguments, table)]
        for part, option in (
            ("node_table", "--nodes"),
            ("pairs", "--pairs"),
            ("outline", "--outline"),
        ):
            if getattr(project.dataset, part) and (file := project.dataset.files.get(part)):
                words += [option, f"./{file}" if file.startswith("-") else file]
        if (choice := places.choice_of(project.dataset)) != places.AUTO:
            words += ["--places", choice]
        words += _choice(project.dataset.choice, project.dataset.cascades.axis)
    if project.title:
        words += _option("title", project.title)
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
        words += _option(name, _text(name, getattr(settings, name), project.dataset.cascades.axis))
    return words


def _for_node_table(arguments: Sequence[str], table: NodeTable) -> list[str]:
    """Beside --nodes, the label and the group are those of that table, and no others are meant."""
    flags, words, rest = set(map(flag, NODE_OPTIONS)), [], iter(arguments)
    for word in rest:
        if word in flags:
            next(rest, None)
        elif word.partition("=")[0] not in flags:
            words.append(word)
    for name, column in (("label_col", table.label_column), ("group_col", table.group_column)):
        words += _option(name, column or NO_COLUMN)
    return words


def _option(name: str, text: str) -> list[str]:
    option = f"--{name.replace('_', '-')}"
    return [f"{option}={text}"] if text.startswith("-") else [option, text]


def _choice(choice: DataChoice, axis: TimeAxis) -> list[str]:
    words = []
    for name, value in vars(choice).items():
        if isinstance(value, Period):
            ends = (value.since, value.until)
            value = "..".join("" if end is None else _text("start", end, axis) for end in ends)
        if name == "rename":
            words += [word for pair in value.items() for word in ("--rename", *pair)]
        elif value:
            for text in [value] if isinstance(value, str) else value:
                words += _option(name, text)
    return words


def _renamed(choice: DataChoice) -> tuple[str, ...]:
    return (*choice.rename, *choice.rename.values())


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
