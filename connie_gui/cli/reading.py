"""The options that say how to read a file of cascades."""

import argparse
from dataclasses import replace
from pathlib import Path

from connie_gui.cli.console import say
from connie_gui.files.reading import Known, ReadOptions, Threshold, read_dataset, read_node_table
from connie_gui.files.reading.options import CHOICES, NO_COLUMN, OPTION_NAMES, flag
from connie_gui.model.control import current_control
from connie_gui.model.dataset import Dataset

_HELP = {
    "cascade_col": ("C", "column that names the outbreak; 'none' for one outbreak or for seasons"),
    "node_col": ("C", "column that names the person or place, or several: county,state"),
    "time_col": ("C", "column with the time of infection, or several: year,week"),
    "recovery_col": ("C", "column with the time of recovery, or 'none'"),
    "date_order": (None, "whether 1/2/2021 has the day or the month first"),
    "time_unit": ("UNIT", "what plain numbers mean: %(choices)s"),
    "week_system": (None, "how weeks are numbered: from Monday (iso) or, in the US, Sunday (mmwr)"),
    "sheet": ("NAME", "sheet, file in an archive, or R or MATLAB variable; a,b stacks two"),
    "only": ("C=VALUE", "read only the rows with this value; may be repeated"),
    "header_row": ("N", "row that names the columns; 0 for none"),
    "layout": ("LAYOUT", "%(choices)s"),
    "count_col": ("C", "column with counts, which become onsets; a,b makes an outbreak of each"),
    "add_up": ("C", "column, such as an age group, whose values are read alike and added up"),
    "latest": ("C", "column of versions, such as as_of: only the latest of each count is read"),
    "carry": ("C", "the only other columns to keep with the nodes, as a,b, or 'none'"),
    "label_col": ("C", "column whose values are shown in place of the nodes' names, or 'none'"),
    "group_col": ("C", "column by which nodes are coloured, and grouped in the model, or 'none'"),
    "count_kind": (None, "whether counts are the new cases of each period, or running totals"),
    "sums": (None, "what becomes of a place or an outbreak that is the sum of others"),
    "population_col": ("C", "column with the population, for a threshold that is a rate"),
    "threshold": (
        "LEVEL",
        "onset at the start of each place's wave (waves), or at a count (5), "
        "rate (50/100000) or share of the total (10%%)",
    ),
    "season_start": ("MONTH", "make an outbreak of each year from this month, 1 to 12; 0 for none"),
    "decimal": (None, "the decimal mark, where 1,234 could be either"),
    "encoding": ("NAME", "code page of text that is not Unicode, such as cp1251"),
    "na": (None, "whether NA, None and the like are missing values or names"),
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "more_files",
        metavar="MORE",
        nargs="*",
        type=Path,
        default=[],
        help="further files with the same columns, which are stacked",
    )
    parser.set_defaults(column_uses={})
    group = parser.add_argument_group(
        "reading the file", "Each is proposed from the file. C is a column's name or number."
    )
    for name, (metavar, text) in _HELP.items():
        group.add_argument(
            flag(name),
            metavar=metavar,
            action="append" if name == "only" else "store",
            choices=list(CHOICES.get(name, ())) or None,
            type=int if name in ("header_row", "season_start") else str,
            help=text,
        )


def given_options(args: argparse.Namespace, *, keep_repeats: bool = False) -> ReadOptions:
    given = {name: getattr(args, name) for name in OPTION_NAMES}
    if args.threshold is not None:
        given["threshold"] = Threshold.parse(args.threshold)
    return ReadOptions(**given, keep_repeats=keep_repeats)


def load_dataset(
    path: Path | str, args: argparse.Namespace, *, keep_repeats: bool, nodes: Path | None = None
) -> Dataset:
    """A rate may take its populations from the table of `nodes`, which has the labels too."""
    known = Known(
        lambda names: read_node_table(nodes, names, note=lambda _: None) if nodes else None
    )
    options = given_options(args, keep_repeats=keep_repeats)
    if nodes:
        options = replace(options, label_col=None, group_col=None, carry=args.carry and NO_COLUMN)
    args.column_uses = {}
    return read_dataset(
        [path, *args.more_files], options, current_control(), known, args.column_uses.update
    )


def say_uses(args: argparse.Namespace) -> None:
    """What `load_dataset` made of each column, if it was called."""
    from connie_gui.files.reading.meaning.uses import CARRIED, by_use

    for number, (use, columns) in enumerate(by_use(args.column_uses).items()):
        advice = " (--carry none drops them)" * (use == CARRIED)
        say(f"{'' if number else 'Columns:':<17} {use}: {columns}{advice}")
