"""True networks, and the raw weights of networks to simulate on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import names, words
from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.formats import graph_files, source
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.meaning import pairs
from connie_gui.files.reading.meaning.pairs import Pairs
from connie_gui.files.reading.remarks import Account, Ledger, describe_left_out, quote
from connie_gui.files.reading.tables import adjacency
from connie_gui.files.reading.tables.sheets import Sheets
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.words import count_of


def read(
    path: Path,
    among: Sequence[str] | None,
    directed: bool | None,
    raw: bool,
    account: Account,
    flows: bool = False,
) -> Network:
    """With `raw`, the weights stay as they are; otherwise only probabilities are kept.

    Among `flows`, a pair with 0 is kept too: it is known to have none.
    """
    data = source.unpacked(source.read_bytes(path, graph_files.size_limit), Control())
    found = _read_pairs(data, among, account, flows)
    if directed is not None:
        found = replace(found, directed=directed)
    ledger, size = found.ledger, len(found.sources)
    listed = [found.sources, found.targets, *([] if found.nodes is None else [found.nodes])]
    nodes = names.read_names(pl.concat([part.rename("") for part in listed]))
    sources, targets = nodes.codes[:size], nodes.codes[size : 2 * size]
    nameless = _nameless(nodes, among, account)
    ledger.leave_out(nameless[sources] | nameless[targets], "a node is missing")
    values = np.full(size, np.nan) if found.values is None else found.values
    meant = flows or (words.rank(found.title, "probability") and (values == 0).sum() <= size / 2)
    if not meant:
        ledger.leave_out(values == 0, "a weight of 0")
    if size:
        ledger.require_some()
    keep = np.zeros(len(nameless), dtype=bool)
    keep[nodes.codes[2 * size :]] = True
    keep[sources[ledger.used]] = True
    ledger.leave_out(sources == targets, "an edge from a node to itself")
    weights = _raw_weights(values, found) if raw else _probabilities(values, found, account)
    weights = _merge_repeats(found, sources, targets, weights, add=raw and found.values is not None)
    used = ledger.used
    node_names, ends = nodes.only(np.append(sources[used], targets[used]), keep & ~nameless)
    account.notes += [describe_left_out(group, "edge") for group in ledger.left_out]
    names.point_out_twins(nodes.distinct.drop_nulls(), "node", account)
    if not used.any():
        account.note("The network has no edges.")
    if among is not None and node_names:
        _check_match(node_names, among, account)
    sources, targets = np.split(ends, 2)
    return Network(tuple(node_names), sources, targets, weights[used], directed=found.directed)


def _read_pairs(data: bytes, among: Sequence[str] | None, account: Account, flows: bool) -> Pairs:
    if kind := graph_files.find_format(data):
        return graph_files.read_graph(data, kind, among, account)
    control = Control()
    book = source.open_book(data, account, control)
    if isinstance(book, SnapFile):
        links = book.pairs()
        nodes = pl.Series(book.names.values(), dtype=pl.String)
        return Pairs(Ledger(links["row"].to_numpy()), links["source"], links["target"], nodes=nodes)
    if hasattr(book, "adjacency"):
        with source.as_input_error():
            square = book.adjacency()
        if square:
            return _from_matlab(square[0], square[1], account)
    sheets = Sheets(book)
    table = sheets.table(account, control, pairs.fitness)
    if not table.header_row and (first := _lone_first_row(table.cells)):
        # A header of unknown words can only be told from a link by naming no node.
        known = set(among or ())
        if known.isdisjoint(first) and known.issuperset(table.cells.row(1)[:2]):
            account.settle(header_row=int(table.rows[0]))
            table = sheets.table(account, control, pairs.fitness)
        elif among is None:
            account.note(f"The first row, {quote(first)}, was read as an edge and not as a header.")
    return pairs.from_table(table, account, flows)


def _lone_first_row(cells: pl.DataFrame) -> tuple[str, ...]:
    """The first two cells, if they are words that no other row has."""
    if cells.height < 2 or cells.width < 2 or not all(map(_is_word, first := cells.row(0)[:2])):
        return ()
    return () if any(cells.slice(1).select(pl.nth(0, 1).is_in(first).any()).row(0)) else first


def _is_word(cell: str | None) -> bool:
    return bool(cell and words.split(cell))


def _from_matlab(name: str, matrix: Any, account: Account) -> Pairs:
    symmetric = (matrix != matrix.T).nnz == 0
    account.note(f"Read the matrix '{name}'. {adjacency.describe(symmetric)}")
    nodes = pl.int_range(1, matrix.shape[0] + 1, eager=True).cast(pl.String)
    ends = nodes.gather(matrix.row), nodes.gather(matrix.col)
    return Pairs(Ledger(matrix.row + 1), *ends, matrix.data.astype(float), "", not symmetric, nodes)


def _nameless(nodes: Names, among: Sequence[str] | None, account: Account) -> Mask:
    """`NA` is a node if the cascades have one of that name. Either way it is pointed out."""
    distinct = nodes.distinct
    doubtful = names.is_placeholder(distinct)
    if among is not None:
        doubtful &= ~distinct.is_in(list(among))
    if (doubtful & (distinct == "NA")).any():
        if among is None:
            doubtful &= distinct != "NA"
            account.note(
                "Is 'NA' a name, such as Namibia's code? It was read as one. "
                "If it stands for a missing value, empty those cells."
            )
        else:
            account.note("'NA' was read as a missing value, as the cascades have no such node.")
    return (doubtful | distinct.is_null()).fill_null(True).to_numpy()


def _raw_weights(values: Floats, found: Pairs) -> Floats:
    negative = (values < 0) & found.ledger.used
    if negative.any():
        raise InputError(
            f"Row {found.ledger.rows[negative][0]} has a negative weight. Give 0 or more."
        )
    return values


def _probabilities(values: Floats, found: Pairs, account: Account) -> Floats:
    used = found.ledger.used & ~np.isnan(values)
    outside = used & ((values < 0) | (values > 1))
    if words.rank(found.title, "probability"):
        if outside.any():
            raise InputError(
                f"Row {found.ledger.rows[outside][0]} has the probability {values[outside][0]:g}. "
                "Give numbers from 0 to 1, or name the column 'weight'."
            )
        return values
    what = f"The numbers under '{found.title}'" if found.title else "The weights"
    if outside.any():
        account.note(f"{what} are not all from 0 to 1, so they were not taken as probabilities.")
    elif (values[used] != 1).any():
        account.note(f"{what} were taken as transmission probabilities.")
        return values
    return np.full(len(values), np.nan)


def _merge_repeats(
    found: Pairs, sources: Ints, targets: Ints, weights: Floats, add: bool
) -> Floats:
    """Leaves out all but the first of each pair. With `add`, that one gets their sum."""
    ledger = found.ledger
    at = np.flatnonzero(ledger.used)
    ends = np.column_stack([sources[at], targets[at]]).astype(np.int64)
    one_way = ends[:, 0] << 32 | ends[:, 1]
    keys = one_way if found.directed else ends.min(axis=1) << 32 | ends.max(axis=1)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    # An undirected link may be listed from both of its ends, which is no repeat.
    same_way = one_way == one_way[first][group]
    if add:
        weights = weights.copy()
        weights[at[first]] = np.bincount(group[same_way], weights[at][same_way], len(first))
    repeated = np.zeros(len(weights), dtype=bool)
    repeated[at] = True
    repeated[at[first]] = False
    ledger.used[at[~same_way]] = False
    ledger.leave_out(
        repeated, "a repeat, added to the first" if add else "a repeat of an earlier one"
    )
    return weights


def _check_match(found: list[str], among: Sequence[str], account: Account) -> None:
    known = set(among)
    strangers = [name for name in found if name not in known]
    if len(strangers) == len(found):
        raise InputError(
            f"No name in this network matches a node of the cascades. It has {quote(found)}, and "
            f"they have {quote(among)}. Use the same names in both files."
        )
    if strangers:
        account.note(
            f"The cascades lack {count_of(len(strangers), 'node')} of the network's "
            f"{len(found):,}: {quote(strangers)}."
        )
