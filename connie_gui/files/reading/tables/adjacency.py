"""Recognises a table that is an adjacency matrix."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import names, numbers
from connie_gui.files.reading.remarks import Account, name_rows, quote
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Matrix:
    """The `rows` and `columns` of a table that hold links, and the nodes that they stand for."""

    rows: Mask
    columns: list[str]
    down: pl.Series
    across: pl.Series

    def links(self, table: Table, account: Account, zeros: bool) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the value of each cell above 0, or also of the `zeros`."""
        cells = table.matrix_cells(self.columns).filter(np.tile(self.rows, len(self.columns)))
        values = numbers.parse_numbers(cells, account, table.separator)
        bad = (~np.isfinite(values) & ~numbers.is_blank(cells)) | (values < 0)
        if bad.any():
            at = np.unique(table.rows[self.rows][np.flatnonzero(bad) % len(self.down)])
            raise InputError(
                f"The matrix has {quote(cells.filter(bad))} in {name_rows(at.tolist())}. "
                "An edge is a number above 0, and no edge is 0 or empty."
            )
        if not self.rows.all():
            account.note(f"Not part of the matrix: {name_rows(table.rows[~self.rows].tolist())}.")
        matrix = values.reshape(len(self.columns), -1).T
        row, column = np.nonzero(matrix >= 0 if zeros else matrix > 0)
        return row, column, matrix[row, column]


def find(table: Table) -> Matrix | None:
    if not len(table.rows):
        return None
    if table.header_row:
        for label in (table.names[0], table.names[-1]):
            if matrix := _with_labels(table, label):
                return matrix
    size = table.cells.height
    if table.cells.width != size or table.overlong.any():
        return None
    cells = table.matrix_cells(table.names)
    if not (numbers.looks_numeric(cells) | numbers.is_blank(cells)).all():
        return None
    # Three links with weights make a square too, but leave no empty diagonal.
    if size <= 3 and cells.gather_every(size + 1).str.contains(r"^[^eE]*[1-9]").any():
        return None
    nodes = pl.Series(table.headers if table.header_row else range(1, size + 1)).cast(pl.String)
    return Matrix(np.ones(size, dtype=bool), table.names, nodes, nodes)


def describe(symmetric: bool) -> str:
    if symmetric:
        return "The matrix is symmetric, so its edges have no direction."
    return "Edges of the matrix run from the row to the column."


def _with_labels(table: Table, label: str) -> Matrix | None:
    """If the header repeats most of the names in the column `label`."""
    others = [n for n, name in enumerate(table.names) if name != label]
    across = names.tidy(pl.Series(table.headers, dtype=pl.String)[others])
    down = table.column(label)
    if len(down) > 20 * len(across):
        return None
    down = names.tidy(down)
    spelling = dict(zip(_key(down.drop_nulls()), down.drop_nulls(), strict=True))
    respelt = _key(across).replace_strict(spelling, default=None, return_dtype=pl.String)
    matched = across.zip_with(across.is_in(down.implode()).fill_null(False), respelt)
    if matched.count() < max(2, min(len(down), len(across)) / 2) or down.n_unique() < len(down):
        return None
    # A node that only receives links has a column but no row; a remark has no numbers.
    kept = np.array(
        [
            node is not None or numbers.looks_numeric(table.column(table.names[n])).any()
            for n, node in zip(others, matched, strict=True)
        ]
    )
    kept &= ~across.str.contains(names.TOTAL).fill_null(True).to_numpy()
    rows = ~down.str.contains(names.TOTAL).fill_null(True).to_numpy()
    columns = [table.names[n] for n, keep in zip(others, kept, strict=True) if keep]
    if not columns or not rows.any():
        return None
    return Matrix(rows, columns, down.filter(rows), matched.fill_null(across).filter(kept))


def _key(given: pl.Series) -> pl.Series:
    """R puts dots for spaces in a header, and an X or a V before a number."""
    return given.str.to_lowercase().str.replace_all(r"\W", ".").str.replace(r"^[xv](\d)", "${1}")
