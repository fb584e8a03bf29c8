"""`connie compare`: the links that differ between two results."""

import argparse
from pathlib import Path
from typing import Any

from connie_gui.cli.arguments import check_outputs
from connie_gui.cli.console import say, say_facts, write_result
from connie_gui.files.project_file import ENDING
from connie_gui.files.summary import Fact
from connie_gui.model.errors import InputError

_ENDINGS = (".csv", ".xlsx")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="list the links that differ between two results",
        description="Lists the links that were gained or lost, or became stronger or weaker, from "
        "the first result to the second, each with the confidence that the change is real.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("projects", metavar="PROJECT", type=Path, nargs=2, help=f"two {ENDING} projects")
    for place in ("first", "second"):
        add(f"--{place}", metavar="RUN", help=f"a run that the {place} project keeps by this name")
    add("-o", "--output", metavar="OUT", type=Path, help=f"a {' or '.join(_ENDINGS)} file to write")


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.comparing import compare_runs
    from connie_gui.files.exports.sheets import csv_blocks, write_table
    from connie_gui.files.exports.tables import change_table
    from connie_gui.files.runs import describe_run, load_run

    if args.output and args.output.suffix.lower() not in _ENDINGS:
        raise InputError(f"The name '{args.output}' must end in {' or '.join(_ENDINGS)}.")
    check_outputs([args.output], args.projects)
    runs = list(map(load_run, args.projects, (args.first, args.second)))
    changes = compare_runs(*runs)
    say_facts(
        Fact(place, " ".join([f"{each.name}:", each.about, *describe_run(each).splitlines()]))
        for place, each in zip(("First", "Second"), runs, strict=True)
    )
    say_facts([Fact("Changes", changes.headline), *(Fact("Limit", c) for c in changes.caveats)])
    table = change_table(changes)
    if args.output is None:
        write_result(csv_blocks(table.select("source", "target", "change", "confidence")))
        return 0
    if caution := write_table(table, args.output, "Changes"):
        say(caution)
    say(f"Wrote {args.output}")
    return 0
