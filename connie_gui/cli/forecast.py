"""`connie forecast`: where outbreaks in progress go next."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from connie_gui.cli.arguments import add_outputs, check_outputs, is_project, number
from connie_gui.cli.console import progress, say, say_facts, write_result
from connie_gui.cli.reading import add_reading_options, load_dataset
from connie_gui.files.project_file import ENDING, load_project, save_project
from connie_gui.files.solved import solved
from connie_gui.files.summary import forecast_facts
from connie_gui.model.errors import InputError
from connie_gui.model.project import Outlook

_ENDINGS = (".csv", ".xlsx", ".html", ENDING)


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
        help="the time or date to look ahead from, or each outbreak's own last infection "
        "(default: the last time in CURRENT)",
    )
    add("--ahead", metavar="SPAN", type=number, help="default: one time step, or the median delay")
    add_outputs(parser, _ENDINGS)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.forecast import NEEDS_RUN, check_axis, forecast
    from connie_gui.files.exports import export
    from connie_gui.files.exports.sheets import csv_blocks, write_table
    from connie_gui.files.exports.tables import forecast_table
    from connie_gui.files.reading import describe_left_out, parse_time

    if wrong := [path for path in args.output if path.suffix.lower() not in _ENDINGS]:
        raise InputError(f"The name '{wrong[0]}' must end in one of {', '.join(_ENDINGS)}.")
    check_outputs(args.output, [args.project, args.current, *args.more_files])
    project = load_project(args.project)
    result, _ = solved(project)
    if result.model is None:
        raise InputError(NEEDS_RUN)
    if is_project(args.current):
        current = load_project(args.current).dataset
    else:
        current = load_dataset(args.current, args, keep_repeats=False)
    cascades, axis = current.cascades, project.dataset.cascades.axis
    check_axis(cascades.axis, axis)
    as_of: float | None = float(cascades.ends.max())
    if args.as_of is not None:
        as_of = None if args.as_of.strip().lower() == "last" else parse_time(args.as_of, axis)
    outlook = Outlook(cascades, as_of, args.ahead)
    project = replace(project, outlook=outlook)
    with progress() as control:
        found = forecast(result, outlook, control)
    for remark in (*map(describe_left_out, current.origin.left_out), *current.origin.notes):
        say(remark)
    say_facts(forecast_facts(project, found))

    table = forecast_table(found, project.dataset)
    if not args.output:
        write_result(csv_blocks(table))
    for path in args.output:
        if is_project(path):
            save_project(project, path)
        elif caution := (
            export(project, path) if path.suffix.lower() == ".html" else write_table(table, path)
        ):
            say(caution)
        say(f"Wrote {path}")
    return 0
