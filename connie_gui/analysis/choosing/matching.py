"""Finds the outbreaks and nodes that a choice names. A name that matches nothing is an error."""

import re
from collections.abc import Callable, Sequence
from fnmatch import translate

import numpy as np

from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate


def matching(pattern: str, names: Sequence[str]) -> Mask:
    """Only * and ? are special."""
    fits = re.compile(translate(pattern.replace("[", "[[]"))).match
    return np.array([fits(name) is not None for name in names], dtype=bool)


def beginnings(cascades: Cascades) -> Floats:
    return cascades.times[cascades.offsets[:-1]]


def named_outbreaks(cascades: Cascades, choice: DataChoice) -> Mask:
    """Those that the lists keep, whatever their dates."""
    names, lists = cascades.cascade_names, (choice.keep_outbreaks, choice.drop_outbreaks)
    return _kept("outbreak", names, *lists, lambda pattern: matching(pattern, names))


def kept_outbreaks(cascades: Cascades, choice: DataChoice) -> Mask:
    kept = named_outbreaks(cascades, choice)
    for period, wanted in ((choice.keep_dates, True), (choice.drop_dates, False)):
        if period:
            kept &= period.holds(beginnings(cascades), cascades.axis) == wanted
    return kept


def kept_nodes(dataset: Dataset, choice: DataChoice) -> Mask:
    names, table = dataset.cascades.node_names, dataset.node_table

    def search(pattern: str) -> Mask:
        column, equals, value = pattern.partition("=")
        if table and equals and column in table.columns:
            return matching(value, cells(dataset, column))
        found = matching(pattern, names)
        if table and table.label_column:
            found |= matching(pattern, cells(dataset, table.label_column))
        return found

    return _kept("node", names, choice.keep_nodes, choice.drop_nodes, search)


def new_names(dataset: Dataset, choice: DataChoice) -> list[str]:
    """What each node becomes. One with no value to be rolled up by stays as it is."""
    names = dataset.cascades.node_names
    groups = cells(dataset, choice.roll_up) if choice.roll_up else [""] * len(names)
    known = {*names, *groups} - {""}
    for old, new in choice.rename.items():
        if old not in known:
            raise InputError(f"There is no node '{old}' to rename. {_examples('node', names)}")
        if not new.strip():
            raise InputError(f"The new name of '{old}' is empty. Give it one, or drop the node.")
    return [
        choice.rename.get(name) or choice.rename.get(group, group) or name
        for name, group in zip(names, groups, strict=True)
    ]


def cells(dataset: Dataset, column: str) -> list[str]:
    """A column of the node table, by node. It is empty where the table has no row."""
    table = dataset.node_table
    if table is None:
        raise InputError(f"Rolling up by '{column}' needs a node table that has this column.")
    if column not in table.columns:
        columns = ", ".join(table.columns) or "only names and coordinates"
        raise InputError(f"The node table has no column '{column}'. It has {columns}.")
    values = (*table.columns[column], "")
    return [values[row] for row in locate(dataset.cascades.node_names, table.names)]


def _kept(
    noun: str,
    names: Sequence[str],
    keep: Sequence[str],
    drop: Sequence[str],
    search: Callable[[str], Mask],
) -> Mask:
    kept = np.full(len(names), not keep)
    for entries, wanted in ((keep, True), (drop, False)):
        for entry, place in zip(entries, locate(entries, names), strict=True):
            if place >= 0:
                kept[place] = wanted
            elif (found := search(entry)).any():
                kept[found] = wanted
            else:
                raise InputError(f"No {noun} matches '{entry}'. {_examples(noun, names)}")
    return kept


def _examples(noun: str, names: Sequence[str]) -> str:
    return f"The {noun}s have names such as '{names[0]}' and '{names[-1]}'."
