"""`connie tune`: the methods' scores along ρ, over seeds, or against a setting of a simulation."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from connie_gui.cli.arguments import add_outputs, check_outputs, is_project, whole
from connie_gui.cli.console import progress, say, write_result
from connie_gui.files.project_file import ENDING, load_project
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS

if TYPE_CHECKING:
    from connie_gui.analysis.experiments.sweep import Sweep
    from connie_gui.model.project import Project

_ENDINGS = (".csv", ".xlsx", ".png", ".svg", ".pdf")
_SEEDS = 3


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "tune",
        help="score the methods along ρ, or over seeds and settings",
        description="Scores every method on a project's data, or on a simulation that is repeated "
        "over seeds and the values of a setting. The table goes to standard output as CSV unless "
        "-o is given.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "project",
        metavar="PROJECT",
        type=Path,
        nargs="?",
        help=f"a {ENDING} project; with --seeds or --vary, its simulation is repeated",
    )
    add(
        "--simulate",
        metavar="NAME=VALUE",
        nargs="*",
        help="in place of a project: the settings of a simulation, such as nodes=50 noise=0.2",
    )
    add("--network", metavar="FILE", type=Path, help="with --simulate: spread on this network")
    add("--seeds", metavar="N", type=whole, help=f"simulations per point (default: {_SEEDS})")
    add(
        "--vary",
        metavar="NAME=A,B,C",
        action="append",
        default=[],
        help="the values of a setting; if repeated, the settings move together",
    )
    add("--untested", action="store_true", help="hold no outbreaks out: quicker, and has no gain")
    add("--method", choices=METHODS, action="append", help="may be repeated (default: all)")
    add("--against", choices=("edges", "rho"), default="edges", help="the figure's x axis")
    add_outputs(parser, _ENDINGS)


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.experiments.sweep import run_sweep
    from connie_gui.analysis.tuning import with_methods
    from connie_gui.files.exports.sheets import csv_blocks
    from connie_gui.files.scores import Scores

    _check(args)
    project = args.project and load_project(args.project)
    methods = tuple(method for method in METHODS if method in (args.method or METHODS))
    with progress() as control:
        if project and args.seeds is None and not (args.vary or args.untested):
            *_, project = project, *with_methods(project, methods, control)
            scores = Scores(replace(project, results={m: project.results[m] for m in methods}))
        else:
            for outcome in run_sweep(replace(_sweep(args, project), methods=methods), control):
                scores = Scores(outcome)
    names = {name: getattr(args, name) for name in ("project", "network")}
    files: dict[str, Any] = {f"{name}_file": str(path) for name, path in names.items() if path}
    scores = replace(scores, against=args.against, **files)
    say(scores.caption())
    if not args.output:
        write_result(csv_blocks(scores.table()))
    for path in args.output:
        scores.write(path)
        say(f"Wrote {path}")
    return 0


def _check(args: argparse.Namespace) -> None:
    if (args.project is None) == (args.simulate is None):
        raise InputError("Give either a project or --simulate. See 'connie tune --help'.")
    if args.project and not is_project(args.project):
        raise InputError(
            f"'{args.project.name}' is not a project. Make one with connie infer -o NAME{ENDING}."
        )
    if args.project and args.network:
        raise InputError("--network goes with --simulate. A project has its own network.")
    for path in args.output:
        if path.suffix.lower() not in _ENDINGS:
            raise InputError(f"'{path.name}' must end in one of {', '.join(_ENDINGS)}.")
    check_outputs(args.output, [args.project, args.network])


def _sweep(args: argparse.Namespace, project: "Project | None") -> "Sweep":
    from connie_gui.analysis.experiments.present import present_sweep
    from connie_gui.analysis.experiments.sweep import Sweep, read_values
    from connie_gui.files.reading import read_network, read_weighted_pairs
    from connie_gui.simulation.wording import read_recipe

    seeds = _SEEDS if args.seeds is None else args.seeds
    if project:
        sweep = present_sweep(project, seeds)
    else:
        recipe = read_recipe(args.simulate)
        read = read_weighted_pairs if recipe.weights in ("messages", "uniform") else read_network
        sweep = Sweep(recipe, seeds, network=args.network and read(args.network, note=say))
    pairs = (text.partition("=")[::2] for text in args.vary)
    vary = {name: read_values(name, text) for name, text in pairs}
    if len(vary) < len(args.vary):
        raise InputError("--vary names a setting twice. Give all its values at once, with commas.")
    return replace(sweep, vary=vary, tested=not args.untested)
