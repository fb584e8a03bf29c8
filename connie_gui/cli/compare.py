"""`connie compare`: the edges that differ between two results."""

import argparse
from pathlib import Path
from typing import Any

from connie_gui.cli.console import say, say_facts, write_result
from connie_gui.cli.sharing import Sharing, add_sharing_options
from connie_gui.files.project_file import ENDING, load_project
from connie_gui.files.summary import Fact
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.project import KeptRun, Project

_ENDINGS = (".csv", ".xlsx")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="list the edges that differ between two results",
        description="Lists the edges that were gained or lost, or became stronger or weaker, from "
        "the first result to the second, each with the confidence that the change is real.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("projects", metavar="PROJECT", type=Path, nargs=2, help=f"two {ENDING} projects")
    for place in ("first", "second"):
        add(f"--{place}", metavar="RUN", help=f"a run that the {place} project keeps by this name")
    add("-o", "--output", metavar="OUT", type=Path, help=f"a {' or '.join(_ENDINGS)} file to write")
    add_sharing_options(parser)


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.comparing import compare_runs
    from connie_gui.files.exports.sheets import csv_blocks, write_table
    from connie_gui.files.exports.tables import change_table
    from connie_gui.files.runs import describe_run

    if args.output and args.output.suffix.lower() not in _ENDINGS:
        raise InputError(f"The name '{args.output}' must end in {' or '.join(_ENDINGS)}.")
    sharing = Sharing(args, [args.output], args.projects)
    runs = [
        _load(path, name, place, sharing)
        for path, name, place in zip(
            args.projects, (args.first, args.second), ("first", "second"), strict=True
        )
    ]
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


def _load(path: Path, name: str | None, place: str, sharing: Sharing) -> KeptRun:
    from connie_gui.files.runs import run_in, run_of

    project = load_project(path)
    found = run_in(project, path, name)
    if not sharing.wanted:
        return found
    settings, dataset = found.result.settings, Dataset(found.cascades, project.dataset.origin)
    alone = Project(dataset, settings, {settings.method: found.result}, found.rho)
    return run_of(sharing.copy(alone), f"The {place} run")
