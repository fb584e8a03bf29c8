"""The linked pairs of a network as a file lists them: edge lists and matrices."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading import names, numbers, words
from connie_gui.files.reading.remarks import Ledger, Record, name_rows, quote
from connie_gui.files.reading.table import Table
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Pairs:
    """`values` are the raw numbers under `title`. `nodes` may add some that have no link."""

    ledger: Ledger
    sources: pl.Series
    targets: pl.Series
    values: Floats | None = None
    title: str = ""
    directed: bool = True
    nodes: pl.Series | None = None


def fitness(table: Table) -> float:
    """How much a sheet looks like a network."""
    if _named_ends(table):
        return 3
    return 2 if _matrix_nodes(table) is not None else len(table.names) > 1


def from_table(table: Table, record: Record) -> Pairs:
    ends = _named_ends(table)
    if not ends and (nodes := _matrix_nodes(table)) is not None:
        return _from_matrix(table, nodes, record)
    if not ends:
        ends = _unnamed_ends(table)
        if table.header_row:
            record.note(f"Links were read as running from '{ends[0]}' to '{ends[1]}'.")
    others = [name for name in table.names if name not in ends]
    title = words.best(others, "probability") or words.best(others, "weight")
    if title is None and len(table.names) == 3 and table.names[2] in others:
        last = table.column(table.names[2])
        unclaimed = not words.known_headers([last.name]) and not words.unit_of(last.name)
        title = last.name if unclaimed and numbers.looks_numeric(last.drop_nulls()).all() else None
    ledger = table.ledger()
    values = None if title is None else _read_values(table.column(title), ledger, table, record)
    kinds = [table.column(name) for name in others if name.lower() == "type"]
    mutual = (kinds[0].str.to_lowercase() == "undirected").fill_null(False) if kinds else None
    sources, targets = (table.column(name).rename("") for name in ends)
    if mutual is not None and mutual.any() and not mutual.all():
        both = np.concatenate([np.arange(len(mutual)), np.flatnonzero(mutual.to_numpy())])
        used, ledger.rows = ledger.used, ledger.rows[both]
        ledger.used, values = used[both], None if values is None else values[both]
        back = targets.filter(mutual), sources.filter(mutual)
        sources, targets = pl.concat([sources, back[0]]), pl.concat([targets, back[1]])
    directed = mutual is None or mutual.is_empty() or not mutual.all()
    return Pairs(ledger, sources, targets, values, title or "", directed)


def _named_ends(table: Table) -> tuple[str, str] | None:
    # `source` goes before `source_label`.
    headers = sorted(table.names[:200], key=lambda name: len(words.split(name)))
    source = words.best([name for name in headers if not words.rank(name, "target")], "source")
    target = words.best([name for name in headers if not words.rank(name, "source")], "target")
    if source and not target and words.split(source) == ["infector"]:
        target = words.best([name for name in table.names if name != source], "node")
    return (source, target) if source and target else None


def _unnamed_ends(table: Table) -> tuple[str, str]:
    if words.best(table.names, "cascade") and words.best(table.names, "time"):
        raise InputError(
            f"The columns {quote(table.names)} look like cases, not like a network. Open the file "
            "as data, or choose one with the columns source and target."
        )
    columns = table.names
    numbered = table.header_row and (not table.headers[0] or words.split(columns[0]) == ["id"])
    if numbered and len(columns) > 2 and words.split(columns[0]) != words.split(columns[1]):
        columns = columns[1:]
    if len(columns) < 2:
        raise InputError(
            f"Found only one column, {quote(columns)}. A network needs the columns source and "
            "target, or a square matrix."
        )
    if any(words.rank(name, "probability") or words.rank(name, "weight") for name in columns[:2]):
        raise InputError(
            f"The columns {quote(table.names)} lack a source or a target. A network needs both."
        )
    if len(columns) > 5:
        raise InputError(
            f"The table has {len(table.rows):,} rows and {len(table.names):,} columns. A network "
            "needs columns named source and target, or a square matrix with the same names on "
            "both sides."
        )
    return columns[0], columns[1]


def _read_values(cells: pl.Series, ledger: Ledger, table: Table, record: Record) -> Floats:
    percent = cells.str.ends_with("%").fill_null(False).to_numpy()
    values = numbers.parse_numbers(cells.str.strip_suffix("%"), record, table.separator)
    unreadable = ~np.isfinite(values) & ~numbers.is_blank(cells) & ledger.used
    if unreadable.any():
        rows = name_rows(ledger.rows[unreadable].tolist())
        shown = quote(cells.filter(unreadable))
        record.note(f"The weight is not a number in {rows} ({shown}), and counts as not known.")
    return np.where(unreadable, np.nan, np.where(percent, values / 100, values))


def _matrix_nodes(table: Table) -> tuple[pl.Series, pl.Series] | None:
    """The names down and across a square matrix."""
    size, width = table.cells.shape
    if not size or width not in (size, size + 1):
        return None
    across = names.tidy(pl.Series(table.headers[-size:], dtype=pl.String))
    if width > size:
        down = names.tidy(table.cells.to_series())
        # R makes names of numbers by putting an X or a V in front.
        for titles in (across, across.str.replace(r"^[XV]", ""), None):
            if titles is None and table.header_row and set(across) == set(_as_r_names(down)):
                return down, across.replace_strict(dict(zip(_as_r_names(down), down, strict=True)))
            if titles is not None and table.header_row and set(titles) == set(down):
                return down, titles
        return None
    cells = _cells(table, size)
    values = cells.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    if (np.isnan(values) & ~numbers.is_blank(cells)).any():
        return None
    # Three links with weights make a square too, but leave no empty diagonal.
    if size <= 3 and np.nan_to_num(values[:: size + 1]).any():
        return None
    numbered = pl.int_range(1, size + 1, eager=True).cast(pl.String)
    return (across, across) if table.header_row else (numbered, numbered)


def _as_r_names(given: pl.Series) -> pl.Series:
    return given.str.replace_all(r"[^\w.]", ".").str.replace(r"^(\d)", "X${1}")


def _cells(table: Table, size: int) -> pl.Series:
    return pl.concat([table.column(name).rename("") for name in table.names[-size:]], rechunk=True)


def _from_matrix(table: Table, nodes: tuple[pl.Series, pl.Series], record: Record) -> Pairs:
    down, across = nodes
    cells = _cells(table, len(down))
    values = numbers.parse_numbers(cells, record, table.separator)
    bad = (~np.isfinite(values) & ~numbers.is_blank(cells)) | (values < 0)
    if bad.any():
        rows = name_rows(np.sort(table.rows[np.flatnonzero(bad) % len(down)]).tolist())
        raise InputError(
            f"The matrix has {quote(cells.filter(bad))} in {rows}. A link is a number above 0, "
            "and no link is 0 or empty."
        )
    matrix = np.nan_to_num(values).reshape(len(down), -1).T
    row, column = np.nonzero(matrix)
    symmetric = down.equals(across) and np.array_equal(matrix, matrix.T)
    record.note(describe_matrix(symmetric))
    ends = down.gather(row), across.gather(column)
    return Pairs(Ledger(table.rows[row]), *ends, matrix[row, column], "", not symmetric, down)


def describe_matrix(symmetric: bool) -> str:
    if symmetric:
        return "The matrix is symmetric, so its links have no direction."
    return "Links of the matrix run from the row to the column."
