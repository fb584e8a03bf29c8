"""`connie simulate`: outbreaks on a network whose edges are known."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from connie_gui.cli.arguments import (
    DELAY_HELP,
    delay,
    given_fields,
    is_project,
    number,
    typed,
    whole,
)
from connie_gui.cli.console import progress, say, say_facts, write_result
from connie_gui.cli.sharing import Sharing, add_sharing_options
from connie_gui.files.project_file import ENDING, save_project
from connie_gui.files.summary import Fact, data_facts
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.project import Project
from connie_gui.model.settings import SPREAD_MODELS
from connie_gui.simulation import GRAPHS, WEIGHTS, Recipe, examples, simulate

_ENDINGS = (".csv", ".txt")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="simulate outbreaks on a known network",
        description="Simulates outbreaks on a generated or loaded network. The same options always "
        "give the same data. The infections go to standard output as CSV unless -o is given.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        help=f"write the infections here: .csv, .txt (SNAP), or {ENDING} with the true network",
    )
    add(
        "--truth", metavar="OUT", type=Path, help="write the true network here: .csv or .txt (SNAP)"
    )
    add("--example", choices=examples(), help="start from this example; other options change it")
    add("--network", metavar="FILE", type=Path, help="spread on this network instead of a new one")

    def group(title: str) -> Any:
        return parser.add_argument_group(title, argument_default=argparse.SUPPRESS).add_argument

    add = group("network")
    add("--graph", choices=GRAPHS, metavar="KIND", help=f"{', '.join(GRAPHS)}")
    add("--nodes", metavar="N", type=whole, help=f"default: {Recipe.nodes}")
    add("--degree", metavar="K", type=whole, help=f"edges per node (default: {Recipe.degree})")
    add(
        "--flip", metavar="SHARE", type=number, help="of scale-free edges, turned towards newcomers"
    )
    add("--mutual", action="store_true", help="every edge also runs the other way")
    add("--weights", choices=WEIGHTS, help="drawn, as in --network, or from its message counts")
    add("--min-weight", metavar="P", type=number, help=f"default: {Recipe.min_weight}")
    add("--max-weight", metavar="P", type=number, help=f"default: {Recipe.max_weight}")
    add = group("spread")
    add("--delay", metavar="SPEC", type=delay, help=f"{DELAY_HELP} (default: exponential:mean=1)")
    add("--rounds", action="store_true", help="in place of a delay: each step takes one round")
    add("--model", choices=SPREAD_MODELS, help=f"default: {Recipe.model}")
    add("--recovery", metavar="SPEC", type=delay, help="the infectious period under sir and sis")
    add("--cascades", metavar="N", type=whole, help="default: until 99%% of the edges transmitted")
    add("--max-cascades", metavar="N", type=whole, help=f"its cap (default: {Recipe.max_cascades})")
    add(
        "--imports",
        metavar="MEAN",
        type=number,
        help="further infections from outside, per outbreak",
    )
    add("--strength-spread", metavar="SD", type=number, help="of the log of an outbreak's strength")
    add("--speed-spread", metavar="SD", type=number, help="of the log of an outbreak's speed")
    add("--common-sources", metavar="N", type=whole, help="groups of ten nodes with one supplier")
    add("--seed", metavar="N", type=whole, help=f"default: {Recipe.seed}")
    add = group("observation")
    add("--noise", metavar="RATIO", type=number, help="mean error of a time, over the mean delay")
    add("--time-step", metavar="S", dest="step", type=number, help="round the times down to this")
    add("--horizon", metavar="T", type=number, help="end the observation at this time")
    add("--recorded", metavar="SHARE", type=number, help="of the infections; varies by node")
    add("--lateness", metavar="DELAYS", type=number, help="the mean of the nodes' reporting lags")
    add("--slips", metavar="SHARE", type=number, help="of the times that are far off")
    iso_date = typed(date.fromisoformat, "a date such as 2021-01-04")
    add("--first-date", metavar="DATE", type=iso_date, help="the date of time 0; units become days")
    add_sharing_options(parser)


def run(args: argparse.Namespace) -> int:
    from connie_gui.files.exports.simulated import line_list_blocks, write_cascades, write_truth

    for path, endings in ((args.output, (*_ENDINGS, ENDING)), (args.truth, _ENDINGS)):
        if path and path.suffix.lower() not in endings:
            raise InputError(f"'{path.name}' must end in {' or '.join(endings)}.")
    sharing = Sharing(args, [args.output, args.truth], [args.network])
    if "rounds" in args and "delay" in args:
        raise InputError("In rounds every delay is 1. Give --rounds or --delay, not both.")
    start = examples()[args.example].recipe if args.example else Recipe()
    recipe = replace(start, **given_fields(args, Recipe))
    network = _load_network(args, recipe, sharing.remark)
    with progress() as control:
        made = simulate(recipe, network, control)
    project = sharing.copy(Project(made.dataset, made.settings))
    dataset = project.dataset
    say_facts([*data_facts(dataset), Fact("True delay", made.delay.spec)])

    if args.truth and dataset.truth:
        write_truth(dataset.truth, args.truth)
    if not args.output:
        write_result(line_list_blocks(dataset.cascades))
    elif is_project(args.output):
        save_project(project, args.output)
    else:
        write_cascades(dataset.cascades, args.output)
    for path in filter(None, (args.output, args.truth)):
        say(f"Wrote {path}")
    return 0


def _load_network(
    args: argparse.Namespace, recipe: Recipe, note: Callable[[str], None]
) -> Network | None:
    if not args.network:
        return None
    if clash := next((name for name in ("graph", "nodes", "degree", "flip") if name in args), None):
        raise InputError(
            f"--{clash} describes a generated network. Give it or --network, not both."
        )
    from connie_gui.files.reading import read_network, read_weighted_pairs

    if recipe.weights == "messages":
        return read_weighted_pairs(args.network, note=note)
    return read_network(args.network, note=note)
