"""`connie infer`: from cascades to a network."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from connie_gui import inference
from connie_gui.analysis.choosing import choose_in, original
from connie_gui.cli.arguments import (
    DELAY_HELP,
    add_outputs,
    delay,
    given_fields,
    is_project,
    number,
    or_auto,
    whole,
)
from connie_gui.cli.choosing import add_choice_options, given_choice
from connie_gui.cli.console import progress, say, say_facts, write_result
from connie_gui.cli.reading import add_reading_options, load_dataset, say_uses
from connie_gui.cli.sharing import Sharing, add_sharing_options
from connie_gui.files import decimal_years, places
from connie_gui.files.exports import EXPORTS, check_size, export, kind_of
from connie_gui.files.project_file import ENDING, load_project, save_project
from connie_gui.files.reading.options import NODE_OPTIONS
from connie_gui.files.summary import (
    coefficient_facts,
    data_facts,
    finding_facts,
    model_facts,
    record_facts,
    result_facts,
    verdict_facts,
)
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.methods import DEFAULT_METHOD, METHODS, SOLVERS
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.model.settings import SPREAD_MODELS, TERMS, Settings

_PLACED = ("gexf", "report", "briefing", "png", "svg", "pdf")  # the exports that show a layout


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "infer",
        help="infer the network behind a file of infection times",
        description="Infers the network behind a file of infection times. The edges go to "
        "standard output as CSV unless -o is given, and a summary goes to standard error.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("cascades", metavar="CASCADES", type=Path, help=f"a data file, or a {ENDING} project")
    add_outputs(parser, [ENDING, *(entry.ending for entry in EXPORTS.values())])
    add("--truth", metavar="NETWORK", type=Path, help="a true network to score the result against")
    add("--nodes", metavar="TABLE", type=Path, help="coordinates, populations, groups and labels")
    add(
        "--places",
        choices=places.CHOICES,
        help="what the nodes are, to place them with no table (default: auto, if their names show)",
    )
    add("--pairs", metavar="TABLE", type=Path, help="flows between nodes, such as commuters")
    add("--outline", metavar="GEOJSON", type=Path, help="a map, whose named regions are filled")
    add("--title", help="of the report")
    add("--jobs", metavar="N", type=whole, help="threads to use (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="send the work to this Dask scheduler")
    _add_settings(parser)
    add_choice_options(parser)
    add_sharing_options(parser)
    add_reading_options(parser)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "model",
        "For a project, what is not given stays as it was saved.",
        argument_default=argparse.SUPPRESS,
    ).add_argument
    learned = or_auto(number)
    add("--method", choices=METHODS, help=f"default: {DEFAULT_METHOD}")
    add("--solver", choices=SOLVERS, help="of --method connie (default: fast)")
    add("--delay", metavar="SPEC", type=or_auto(delay), help=f"auto (default), {DELAY_HELP}")
    add(
        "--rho", metavar="R|auto", type=learned, help="a larger ρ gives fewer edges (default: auto)"
    )
    add("--edges", metavar="K", type=whole, help="the network of K edges, or the nearest below")
    add("--background", metavar="E", type=learned, help="the chance of infection from outside")
    add("--time-step", metavar="S", type=learned, help="the step of the times; 0 if continuous")
    add("--timing-error", metavar="SD", type=learned, help="the standard deviation of a time")
    add("--start", metavar="T", help="the time or date at which observation began")
    add("--horizon", metavar="T", help="the time or date at which observation ended")
    add("--model", choices=SPREAD_MODELS, help="the spreading model (default: si)")
    add(
        "--infectious-period",
        metavar="D",
        type=learned,
        help="under sir and sis, how long a node with no recovery time is infectious",
    )
    add("--recording-rate", metavar="SHARE", type=learned, help="of all infections, such as 0.6")
    add(
        "--without",
        metavar="TERMS",
        type=_terms,
        help=f"terms to switch off, with commas between, or none: {', '.join(TERMS)}",
    )


def _terms(text: str) -> tuple[str, ...]:
    return tuple({term.strip() for term in text.lower().split(",")} - {"", "none"})


def run(args: argparse.Namespace) -> int:
    kinds = {path: kind_of(path) for path in args.output if not is_project(path)}
    inputs = [args.cascades, *args.more_files, args.truth, args.nodes, args.pairs, args.outline]
    sharing = Sharing(args, args.output, inputs, args.cascades)
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {args.jobs}.")
    project = _open(args, sharing.remark)
    for kind in kinds.values():
        check_size(kind, project.dataset.cascades.node_count)
    say_facts(data_facts(sharing.copy(project).dataset))

    if not sharing.wanted:  # a column's title can tell as much as its cells
        say_uses(args)
    saving = len(kinds) < len(args.output)
    with progress() as control:
        project = sharing.copy(_solve(project, args, control))
        if project.layout is None and (saving or set(kinds.values()) & set(_PLACED)):
            from connie_gui.pictures.layout import layout_for

            project = replace(project, layout=layout_for(project, control))
    say_facts(
        [
            *model_facts(project),
            *result_facts(project),
            *coefficient_facts(project),
            *record_facts(project),
            *verdict_facts(project),
            *finding_facts(project),
        ]
    )

    if not args.output:
        from connie_gui.files.exports.sheets import csv_blocks
        from connie_gui.files.exports.tables import edge_table

        write_result(csv_blocks(edge_table(project)))
    # The project first, so that an export that fails does not cost the whole run.
    for path in sorted(args.output, key=lambda path: path in kinds):
        if path not in kinds:
            save_project(project, path)
        elif caution := export(project, path, kinds[path]):
            say(caution)
        say(f"Wrote {path}")
    return 0


def _open(args: argparse.Namespace, note: Callable[[str], None]) -> Project:
    """The data with the settings asked for, and any results that were saved with it."""
    changes = given_fields(args, Settings)
    if changes.keys() >= {"rho", "edges"} and changes["rho"] is not None:
        raise InputError("Give either --rho or --edges, not both.")
    if changes.keys() & {"rho", "edges"}:
        changes = {"rho": None, "edges": None, **changes}
    times = {name: changes.pop(name) for name in ("start", "horizon") if name in changes}
    Settings(**changes)  # refuses a bad value before a large file is read
    with progress() as control:
        control.report("Reading the data")
        if is_project(args.cascades):
            _refuse_reading_options(args)
            project = load_project(args.cascades)
        else:
            repeats = changes.get("model") == "sis"
            project = Project(
                load_dataset(args.cascades, args, keep_repeats=repeats, nodes=args.nodes)
            )

    dataset = project.dataset if is_project(args.cascades) else places.placed(project.dataset)
    project = replace(project, dataset=dataset)
    changes |= {name: _time(text, dataset) for name, text in times.items()}
    if args.time_unit is None and decimal_years.was_in_years(dataset):
        changes |= decimal_years.spans_in_days(changes, dataset.cascades, say)
    settings = replace(project.settings, **changes)
    dataset.check_model(settings.model)
    if "solver" in changes and settings.solver not in settings.abilities.solvers:
        raise InputError("--solver cvxpy solves the paper's program only. Add --method connie.")
    choice = given_choice(args, dataset)
    if choice == dataset.choice:
        project = replace(project, dataset=_with_tables(dataset, args, note))
    else:
        # Tables describe the nodes before they are merged, since a roll-up needs them.
        if args.truth or args.nodes or args.pairs or args.places or args.outline:
            whole = _with_tables(original(dataset), args, note)
            project = replace(project, dataset=whole, layout=None)
        project = choose_in(project, choice)
    moved = changes.keys() & {"rho", "edges"}
    same_model = settings.for_method(project.settings.method) == project.settings
    project = project.with_settings(settings)
    return replace(
        project,
        rho=project.rho if same_model and not moved else None,
        layout=None if args.nodes or args.places or args.outline else project.layout,
        title=project.title if args.title is None else args.title,
    )


def _time(text: str, dataset: Dataset) -> float | None:
    from connie_gui.files.reading import parse_time

    if decimal_years.was_in_years(dataset) and (day := decimal_years.day_of_year(text)) is not None:
        return day
    return or_auto(lambda time: parse_time(time, dataset.cascades.axis))(text)


def _with_tables(
    dataset: Dataset, args: argparse.Namespace, note: Callable[[str], None]
) -> Dataset:
    from connie_gui.files.pairs import read_pairs
    from connie_gui.files.reading import read_network, read_node_table

    names = dataset.cascades.node_names
    for part, path, read in (
        ("truth", args.truth, read_network),
        ("pairs", args.pairs, read_pairs),
    ):
        if path:
            dataset = dataset.with_file(part, read(path, among=names, note=note), path.name)
    if args.nodes:
        chosen = {name: getattr(args, name) for name in NODE_OPTIONS}
        table = read_node_table(args.nodes, among=names, note=note, **chosen)
        dataset = places.with_node_table(dataset, table, args.nodes.name)
    if args.places:
        dataset = places.placed(dataset, args.places)
    if args.outline:
        from connie_gui.files.outline import with_outline

        return with_outline(dataset, args.outline, note)
    return dataset


def _refuse_reading_options(args: argparse.Namespace) -> None:
    reading = argparse.ArgumentParser()
    add_reading_options(reading)
    for name, default in vars(reading.parse_args([])).items():
        if getattr(args, name) != default and not (args.nodes and name in NODE_OPTIONS):
            raise InputError(
                "A project holds data that were already read, so options for reading do not "
                f"apply ({name.replace('_', ' ')}). Give the original file instead."
            )


def _solve(project: Project, args: argparse.Namespace, control: Control) -> Project:
    cascades, covariates = project.dataset.cascades, project.dataset.covariates
    # New tables are given to be used, even beside a result from before they could be.
    tables = args.nodes or args.pairs or args.places or args.outline
    results = {
        method: result
        for method, result in project.results.items()
        if _model_of(result.settings) == _model_of(project.settings)
        and (result.covariates == covariates.fingerprint or not (tables and covariates.terms))
        and result.answers(covariates)
    }
    settings, saved = project.settings, results.get(project.settings.method)
    if saved and saved.settings == settings:
        result, rho = saved, saved.rho if project.rho is None else project.rho
    elif saved and _serves(saved, settings):
        moved = replace(saved, settings=settings)
        result = inference.refine(
            cascades, moved, rho=settings.rho, edges=settings.edges, control=control
        )
        rho = result.rho
    else:
        options = {"jobs": args.jobs, "scheduler": args.scheduler}
        result = inference.infer(
            cascades, settings, covariates, control=control, validate=True, **options
        )
        rho = result.rho
    rhos = {method: at for method, at in project.other_rhos.items() if method in results}
    return replace(project, results={**results, settings.method: result}, rho=rho, other_rhos=rhos)


def _serves(result: Result, settings: Settings) -> bool:
    """Whether a saved path holds the answer. The automatic ρ needs outbreaks to be held out."""
    solvers = (each.for_method(each.method).solver for each in (result.settings, settings))
    return len(set(solvers)) == 1 and (settings.names_a_network or result.held_out is not None)


def _model_of(settings: Settings) -> Settings:
    """The settings that describe the spread, without those that say how to solve and where."""
    return replace(settings.for_method(DEFAULT_METHOD), rho=None, edges=None)
