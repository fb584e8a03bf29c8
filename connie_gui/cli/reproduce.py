"""`connie reproduce`: the paper's experiments, as figures and tables."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from connie_gui.cli.console import progress, say
from connie_gui.model.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "reproduce",
        help="repeat the paper's experiments",
        description="Repeat the experiments of Myers and Leskovec (2010) with every method, and "
        "write each figure as PNG and CSV.",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="where to write"
    )
    parser.add_argument(
        "--quick", action="store_true", help="smaller networks and fewer seeds: about a minute"
    )
    parser.add_argument(
        "--seeds", type=int, metavar="N", help="simulations per point (default: 5, or 3 if quick)"
    )
    parser.add_argument(
        "--collaboration",
        type=Path,
        metavar="NETWORK",
        help="also run the collaboration recipe on this edge list",
    )
    parser.add_argument(
        "--email",
        type=Path,
        metavar="NETWORK",
        help="also run the email recipe on this edge list, whose third column counts messages",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from connie_gui.analysis.experiments import catalogue
    from connie_gui.analysis.experiments.sweep import run_sweep
    from connie_gui.files.experiment_folder import prepare_folder, write_figures, write_runs
    from connie_gui.files.reading import read_weighted_pairs

    size = catalogue.QUICK if args.quick else catalogue.FULL
    seeds = size.seeds if args.seeds is None else args.seeds
    if seeds < 1:
        raise InputError(f"--seeds must be 1 or more, not {seeds}.")
    experiments = catalogue.synthetic_experiments(size)
    for name, build in catalogue.ON_OWN_NETWORK.items():
        if path := getattr(args, name):
            experiments.append(build(size, read_weighted_pairs(path, note=say)))
        else:
            say(f"The {name} recipe is left out. Give it a network with --{name}.")
    prepare_folder(args.output)
    outcomes = {}
    for number, experiment in enumerate(experiments, start=1):
        with progress() as control:
            *_, outcome = run_sweep(replace(experiment.sweep, seeds=seeds), control)
        outcomes[experiment.name] = outcome
        # Written as they come, so that an interrupted run leaves what it finished.
        write_figures(experiment, outcome, args.output)
        write_runs(outcomes, args.output)
        say(f"{number} of {len(experiments)}: {experiment.title}")
    say(f"The figures and tables are in {args.output}.")
    return 0
