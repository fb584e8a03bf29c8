"""What a project already knows when a file is read for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from connie_gui.files.reading.options import ReadOptions
from connie_gui.model.dataset import Dataset
from connie_gui.model.node_table import NodeTable


@dataclass(frozen=True, eq=False)
class Known:
    """For a first import nothing is known, or only a node table.

    node_table: given the names of the nodes, the table that has their populations, for a rate.
    match: gives the project's name for each of a file's, or None where it has no such node.
    earlier: the project's data, whose onset rule applies, and then what was last added to them.
    as_of: the seasons that had ended by then are not in progress. With None, all are.
    attended: someone is there to answer a question, whichever options are given.
    """

    node_table: Callable[[Sequence[str]], NodeTable | None] = lambda _: None
    match: Callable[[Sequence[str]], list[str | None]] | None = None
    earlier: tuple[Dataset, ...] = ()
    as_of: float | None = None
    attended: bool = False


def options_of(dataset: Dataset) -> ReadOptions:
    """The options with which a dataset was read."""
    return ReadOptions.from_arguments(dataset.origin.arguments)
