"""`connie forecast`: where outbreaks in progress go next."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from connie_gui.cli.arguments import add_outputs, is_project, number
from connie_gui.cli.console import progress, say, say_facts, write_result
from connie_gui.cli.reading import add_reading_options, given_options
from connie_gui.cli.sharing import Sharing, add_sharing_options
from connie_gui.files.project_file import ENDING, load_project, save_project
from connie_gui.files.solved import solved
from connie_gui.files.summary import forecast_facts
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project

_ENDINGS = (".csv", ".xlsx", ".html", ".pdf", ENDING)
_REPORTS = {".html": "report", ".pdf": "briefing"}


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "forecast",
        help="say where outbreaks in progress go next",
        description="Gives each node that an outbreak has not reached its risk and its likeliest "
        "source, as CSV on standard output unless -o is given.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("project", metavar="PROJECT", type=Path, help=f"a {ENDING} project with a result")
    add("current", metavar="CURRENT", type=Path, help="the cases so far, in any readable form")
    add(
        "--as-of",
        metavar="T|last",
        help="the time or date to look ahead from, or each outbreak's own last infection or count "
        "(default: the last time in CURRENT)",
    )
    add("--ahead", metavar="SPAN", type=number, help="default: one time step, or the median delay")
    add_outputs(parser, _ENDINGS)
    add_sharing_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.forecast import NEEDS_RUN
    from connie_gui.analysis.forecast_changes import forecast_with_changes
    from connie_gui.files.exports import export
    from connie_gui.files.exports.sheets import csv_blocks, write_table
    from connie_gui.files.exports.tables import forecast_table
    from connie_gui.files.reading import describe_left_out
    from connie_gui.pictures.scene_nodes import node_labels

    if wrong := [path for path in args.output if path.suffix.lower() not in _ENDINGS]:
        raise InputError(f"The name '{wrong[0]}' must end in one of {', '.join(_ENDINGS)}.")
    inputs = [args.project, args.current, *args.more_files]
    sharing = Sharing(args, args.output, inputs, args.project)
    project = load_project(args.project)
    if solved(project)[0].model is None:
        raise InputError(NEEDS_RUN)
    with progress() as control:
        project = _with_current(project, args, control)
    assert project.current
    origin = project.current.dataset.origin
    for remark in (*map(describe_left_out, origin.left_out), *origin.notes):
        sharing.remark(remark)
    project = sharing.copy(project)
    if project.outlook is None:
        raise InputError("There is no infection to forecast from at a node that the project knows.")
    with progress() as control:
        labels = node_labels(project.dataset)
        found = forecast_with_changes(solved(project)[0], project.outlook, labels, control)
    say_facts(forecast_facts(project, found))

    table = forecast_table(found, project.dataset)
    if not args.output:
        write_result(csv_blocks(table))
    for path in args.output:
        if is_project(path):
            save_project(project, path)
        elif report := _REPORTS.get(path.suffix.lower()):
            export(project, path, report)
        elif caution := write_table(table, path):
            say(caution)
        say(f"Wrote {path}")
    return 0


def _with_current(project: Project, args: argparse.Namespace, control: Control) -> Project:
    from connie_gui.files.current import CurrentImporter, with_current, with_current_project
    from connie_gui.files.reading import parse_time

    as_of: float | None = math.inf
    if args.as_of is not None:
        last = args.as_of.strip().lower() == "last"
        as_of = None if last else parse_time(args.as_of, project.dataset.cascades.axis)
    if is_project(args.current):
        project = with_current_project(project, load_project(args.current).dataset)
    else:
        importer = CurrentImporter((args.current, *args.more_files), project, as_of)
        reading = importer.preview(given_options(args), control)
        if reading.problem:
            raise reading.problem
        project = with_current(project, reading)
    assert project.outlook
    as_of = project.outlook.as_of if args.as_of is None else as_of
    return replace(project, outlook=replace(project.outlook, as_of=as_of, ahead=args.ahead))
