"""The options that choose a part of the data, each named after its field of `DataChoice`."""

import argparse
from typing import Any

from connie_gui.cli.arguments import given_fields
from connie_gui.model.choice import DataChoice, Period
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import TimeAxis


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "choosing the data",
        "A NAME may have the wildcards * and ?, and its option may be repeated. A project keeps "
        "its original data, and what is not given of its choice.",
        argument_default=argparse.SUPPRESS,
    ).add_argument
    for verb, only in (("keep", "keep only"), ("drop", "leave out")):
        add(f"--{verb}-outbreaks", metavar="NAME", action="append", help=f"{only} these outbreaks")
        add(f"--{verb}-dates", metavar="FROM..TO", help=f"{only} the outbreaks that began then")
        add(
            f"--{verb}-nodes",
            metavar="NAME",
            action="append",
            help=f"{only} these nodes, by name, label or COLUMN=VALUE",
        )
    add("--roll-up", metavar="COLUMN", help="merge the nodes by this column of the node table")
    add(
        "--rename",
        metavar=("OLD", "NEW"),
        nargs=2,
        action="append",
        help="rename a node; nodes with the same name are merged; may be repeated",
    )
    add("--all-data", action="store_true", help="forget the choice that a project was saved with")


def given_choice(args: argparse.Namespace, dataset: Dataset) -> DataChoice:
    fields: dict[str, Any] = {} if "all_data" in args else dict(vars(dataset.choice))
    for name, value in given_fields(args, DataChoice).items():
        if name.endswith("_dates"):
            value = _period(value, dataset.cascades.axis)
        elif name == "rename":
            if len(set(map(tuple, value))) > len(value := dict(value)):
                raise InputError("--rename gives one node two new names. Keep one of them.")
        elif isinstance(value, list):
            value = tuple(value)
        fields[name] = value
    return DataChoice(**fields)


def _period(text: str, axis: TimeAxis) -> Period:
    from connie_gui.files.reading import parse_time

    since, dots, until = text.partition("..")
    if not dots:
        raise InputError(f"'{text}' is not a period. Write FROM..TO, FROM.. or ..TO.")
    return Period(*(parse_time(end, axis) if end.strip() else None for end in (since, until)))
