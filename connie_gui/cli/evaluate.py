"""`connie evaluate`: how near a found network is to the true one."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from connie_gui.analysis.accuracy import curve, score
from connie_gui.cli.arguments import is_project
from connie_gui.cli.console import say, write_result
from connie_gui.files.project_file import ENDING, load_project
from connie_gui.files.solved import solved
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="score a found network against the true one",
        description="Prints precision, recall, F1 and two errors of the probabilities as one line "
        "of JSON: the paper's mse, and weight_error, which spurious edges cannot lower. "
        "Nodes are matched by name. Break-even needs a project.",
    )
    parser.set_defaults(run=run)
    parser.add_argument("found", metavar="FOUND", type=Path, help=f"a network or {ENDING} project")
    parser.add_argument(
        "truth", metavar="TRUTH", type=Path, help="a network, or a project that holds a true one"
    )


def run(args: argparse.Namespace) -> int:
    from connie_gui.files.reading import read_network

    truth = _truth_of(args.truth) if is_project(args.truth) else read_network(args.truth, note=say)
    found: Network
    break_even = None
    if is_project(args.found):
        result, found = solved(load_project(args.found))
        break_even = curve(result.path, truth).break_even
    else:
        found = read_network(args.found, note=say)
    if found.node_names and truth.node_names and set(found.node_names).isdisjoint(truth.node_names):
        raise InputError(
            f"The two networks share no node: '{args.found.name}' has names such as "
            f"'{found.node_names[0]}', and '{args.truth.name}' such as '{truth.node_names[0]}'."
        )
    scores = {**asdict(score(found, truth)), "break_even": break_even}
    scores["weight_error"] = scores.pop("weight_error")  # the released keys keep their places
    rounded = {name: value and round(value, 6) for name, value in scores.items()}
    write_result([json.dumps(rounded), "\n"])
    return 0


def _truth_of(path: Path) -> Network:
    if (truth := load_project(path).dataset.truth) is None:
        raise InputError(f"The project '{path.name}' holds no true network. Give a network file.")
    return truth
