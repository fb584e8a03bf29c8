"""Finds a project's nodes under the other names that people and files give them."""

import re
from collections.abc import Iterable, Sequence

from connie_gui.analysis.choosing.matching import cells
from connie_gui.files import places
from connie_gui.files.reading.cells import words
from connie_gui.model.dataset import Dataset


def match_names(dataset: Dataset, names: Sequence[str]) -> list[str | None]:
    """The node that each name means, or None if that is none or could be several.

    A node's own name goes first, then its label, the node table's codes, and the names and codes
    of countries and US states. Capitals, accents, punctuation and leading zeros do not matter.
    """
    nodes, table = dataset.cascades.node_names, dataset.node_table
    exact = set(nodes)
    if exact.issuperset(names):
        return list(names)
    columns = [table.label_column] if table and table.label_column else []
    if table:
        columns += [name for name in table.columns if words.says(name, "code", "label")]
    keys = list(map(_key, names))
    spellings = (nodes, *(cells(dataset, title) for title in columns))
    ways = [(keys, _index(map(_key, each), nodes)) for each in spellings]
    if kind := places.kind_of_nodes(dataset):
        ways.append((places.identify(names, kind), _index(places.identify(nodes, kind), nodes)))
    return [
        name if name in exact else next((to[by[k]] for by, to in ways if by[k] in to), None)
        for k, name in enumerate(names)
    ]


def _key(name: str) -> str:
    if name.isdecimal():
        return name.lstrip("0") or "0"
    return places.plain(re.sub(r"(?<=\d)\W+(?=\d)", "dot", name))  # 1.12 is not 11.2


def _index(keys: Iterable[str], nodes: Sequence[str]) -> dict[str, str | None]:
    index: dict[str, str | None] = {}
    for key, node in zip(keys, nodes, strict=True):
        if key:
            index[key] = None if key in index else node
    return index
