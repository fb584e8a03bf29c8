"""Reads cascades, networks, node tables and maps as people save them.

A file that can be read in two ways raises `ChoiceNeeded`; other bad input raises `InputError`.
The parsers are imported on first use, so importing this package is quick.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from connie_gui.files.reading.known import Known
from connie_gui.files.reading.options import NODE_OPTIONS, ChoiceNeeded, ReadOptions, Threshold
from connie_gui.files.reading.remarks import Account, describe_left_out
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.time_axis import TimeAxis

if TYPE_CHECKING:
    from connie_gui.files.reading.formats.outline import Shape

__all__ = [
    "CASCADE_ENDINGS",
    "NETWORK_ENDINGS",
    "TABLE_ENDINGS",
    "ChoiceNeeded",
    "Known",
    "ReadOptions",
    "Threshold",
    "describe_left_out",
    "parse_time",
    "read_dataset",
    "read_network",
    "read_node_table",
    "read_outline",
    "read_weighted_pairs",
]

# For file dialogs. The readers go by a file's content, not by its ending.
TABLE_ENDINGS = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata", ".RData"),
    *(".zip", ".gz", ".bz2", ".xz"),
)
CASCADE_ENDINGS = (*TABLE_ENDINGS, ".mat")
NETWORK_ENDINGS = (*CASCADE_ENDINGS, ".graphml", ".gml", ".gexf")

Note = Callable[[str], None]


def read_dataset(
    path: Path | str | Sequence[Path | str],
    options: ReadOptions | None = None,
    control: Control | None = None,
    known: Known | None = None,
    show_uses: Callable[[Mapping[str, str]], None] | None = None,
) -> Dataset:
    """Cascades from a file, or from several with the same columns.

    `.origin` says what was assumed and which rows were left out. `show_uses` is told what was
    made of each column, which the dataset does not keep.
    """
    from connie_gui.files.reading.importer import Importer

    paths = [path] if isinstance(path, Path | str) else path
    importer = Importer(tuple(map(Path, paths)), known)
    return importer.dataset(options or ReadOptions(), control or Control(), show_uses)


def read_network(
    path: Path | str,
    among: Sequence[str] | None = None,
    *,
    directed: bool | None = None,
    note: Note = warnings.warn,
) -> Network:
    """A known network, whose weights are probabilities or NaN.

    It is refused if none of its nodes is `among` those given. `note` gets each remark.
    """
    from connie_gui.files.reading.meaning import network

    with _remarks(note) as account:
        return network.read(Path(path), among, directed, False, account)


def read_weighted_pairs(
    path: Path | str,
    *,
    directed: bool | None = None,
    flows: bool = False,
    note: Note = warnings.warn,
) -> Network:
    """A network with its weights as they stand, or NaN. Weights of 0 are kept only as `flows`."""
    from connie_gui.files.reading.meaning import network

    with _remarks(note) as account:
        return network.read(Path(path), None, directed, True, account, flows)


def read_node_table(
    path: Path | str,
    among: Sequence[str],
    *,
    note: Note = warnings.warn,
    label_col: str | None = None,
    group_col: str | None = None,
    carry: str | None = None,
) -> NodeTable:
    """Labels, groups and coordinates. The column that best matches `among` names the nodes.

    The last three are as in `ReadOptions`. A label and a group are proposed only for places.
    """
    from connie_gui.files.reading.meaning import node_table

    with _remarks(note) as account:
        account.settle(label_col=label_col, group_col=group_col, carry=carry)
        return node_table.read(Path(path), among, account)


def read_outline(path: Path | str, *, note: Note = warnings.warn) -> tuple["Shape", ...]:
    """The polygons and lines of a GeoJSON file, each with a row (x, y) per point."""
    from connie_gui.files.reading.formats import outline

    with _remarks(note) as account:
        return outline.read(Path(path), account)


def parse_time(text: str, axis: TimeAxis) -> float:
    """A typed time: a date on a calendar axis, and otherwise a number."""
    from connie_gui.files.reading.cells import times

    return times.parse_time(text, axis)


@contextmanager
def _remarks(note: Note) -> Iterator[Account]:
    """Passes the notes on. These readers have few options, so most questions become errors."""
    account = Account()
    try:
        yield account
    except ChoiceNeeded as doubt:
        if doubt.option in NODE_OPTIONS:
            raise
        advice = "Save the file as a workbook, or as CSV in UTF-8 with plain numbers."
        raise InputError(f"{doubt.question} {advice}") from None
    for remark in account.notes:
        note(remark)
