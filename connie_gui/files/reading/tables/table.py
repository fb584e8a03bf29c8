"""From a grid to a table with named columns: chooses the sheet and cuts off the header."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.formats.grid import Grid, Row
from connie_gui.files.reading.formats.source import Book, as_input_error
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, Ledger, name_rows, quote
from connie_gui.files.reading.tables.header import find_header, first_full_row
from connie_gui.model.arrays import Ints, Mask
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_OVERLONG = "more cells than the header has (a separator inside a value?)"
_TOP = 100  # rows that are searched for the header


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below the header that are not empty; `rows` has their numbers in the sheet.

    `headers` are the cells of the header row, and `cells.columns` the unique names made of them.
    `overlong` marks the rows of a text file that have more fields than its header.
    """

    cells: pl.DataFrame
    rows: Ints
    headers: tuple[str | None, ...]
    header_row: int
    overlong: Mask
    separator: str = ""
    serial_epoch: int | None = None

    @property
    def names(self) -> list[str]:
        return self.cells.columns

    def column(self, name: str) -> pl.Series:
        return self.cells.get_column(name)

    def find(self, wanted: str, option: str) -> str:
        """The column that the user means: by name, by its words, or by number."""
        alike = [name for name in self.names if name.casefold() == wanted.strip().casefold()]
        if wanted in self.names or len(alike) == 1:
            return wanted if wanted in self.names else alike[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return self.names[int(wanted) - 1]
        raise ChoiceNeeded(
            f"There is no column {quote([wanted])}. The columns are {quote(self.names, 20)}.",
            option,
        )

    def matrix_cells(self, columns: list[str]) -> pl.Series:
        """One column after the other. A row that has slipped cannot be left out of a matrix."""
        if self.overlong.any():
            rows = name_rows(self.rows[self.overlong].tolist())
            raise InputError(f"The matrix has {_OVERLONG} in {rows}. Correct them, or the header.")
        return pl.concat([self.column(name).rename("") for name in columns], rechunk=True)

    def ledger(self) -> Ledger:
        ledger = Ledger(self.rows)
        ledger.leave_out(self.overlong, _OVERLONG)
        return ledger


class Sheets:
    """The tables of a book. Keeps what it has loaded, since a preview reads again and again."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._grids: dict[str, Grid] = {}

    def table(self, account: Account, control: Control, fit: Callable[[Table], float]) -> Table:
        """The sheet that the options name, or else the first of those that `fit` best."""
        sheets, sheet = self.book.sheets, account.options.sheet
        if not sheets:
            raise InputError("The workbook has no sheet with cells. Choose another file.")
        if sheets == ("",):
            sheet = ""
        elif sheet is None:
            sheet = max(sheets, key=lambda name: self._fit(name, control, fit))
            if len(sheets) > 1:
                account.note(f"Read the sheet '{sheet}', of {quote(sheets, 6)}.")
        elif sheet not in sheets:
            raise ChoiceNeeded(
                f"There is no sheet {quote([sheet])}. The sheets are {quote(sheets, 20)}.", "sheet"
            )
        account.settle(sheet=sheet or None)
        table = make_table(self._grid(sheet, control), account.options.header_row)
        if account.options.header_row is None and table.header_row > 1:
            account.note(f"The header is row {table.header_row}; the rows above it were skipped.")
        if not table.header_row and len(table.rows) and table.rows[0] > 1:
            account.note(f"The table has no header, and was read from row {table.rows[0]} on.")
        account.settle(header_row=table.header_row)
        return table

    def _fit(self, sheet: str, control: Control, fit: Callable[[Table], float]) -> float:
        if len(self.book.sheets) == 1:
            return 0
        try:
            return fit(make_table(self._grid(sheet, control), None))
        except InputError:
            return -1

    def _grid(self, sheet: str, control: Control) -> Grid:
        if sheet not in self._grids:
            with as_input_error():
                self._grids[sheet] = self.book.load(sheet, control)
        return self._grids[sheet]


def make_table(grid: Grid, header_row: int | None) -> Table:
    cells = grid.cells
    cells = cells.select(c.name for c in cells if c.null_count() < cells.height)
    if cells.is_empty():
        raise InputError("The table is empty. Choose a file or a sheet with a row for each case.")
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    numbers = np.flatnonzero(filled).astype(np.int32) + 1
    header_row = grid.header_row if header_row is None else header_row
    first_row = (header_row or 0) + 1
    if not header_row and grid.header_row is None:
        top = [list(row) for row in cells[numbers[:_TOP] - 1, :200].iter_rows()]
        at, is_header = find_header(top) if header_row is None else (first_full_row(top), False)
        header_row, first_row = int(numbers[at]) * is_header, int(numbers[at]) + is_header
    header_row = header_row or 0
    if header_row > cells.height:
        raise ChoiceNeeded(f"The table ends before row {header_row}.", "header_row", "NUMBER")
    numbers = numbers[numbers >= first_row]
    body = cells.slice(first_row - 1)
    if body.height > len(numbers):
        body = body.filter(filled[first_row - 1 :])
    headers: Row = list(cells.row(header_row - 1)) if header_row else [None] * cells.width
    overlong = np.zeros(body.height, dtype=bool)
    if header_row and header_row <= len(grid.field_counts):
        named = grid.field_counts[header_row - 1]
        extra = [name for name in body.columns if int(name) >= named]
        if _has_row_names(body, extra, grid):
            headers = [None, *headers[:-1]]
        elif extra:
            spill = body.select(pl.any_horizontal(pl.col(extra).is_not_null()))
            overlong, body = spill.to_series().to_numpy(), body.drop(extra)
    # A title can reach into columns that the table does not use.
    kept = [(h, c) for h, c in zip(headers, body, strict=False) if h or c.null_count() < len(c)]
    names = _unique_names([header for header, _ in kept])
    return Table(
        pl.DataFrame({name: column for name, (_, column) in zip(names, kept, strict=True)}),
        numbers,
        tuple(header for header, _ in kept),
        header_row,
        overlong,
        grid.separator,
        grid.serial_epoch,
    )


def _has_row_names(body: pl.DataFrame, extra: list[str], grid: Grid) -> bool:
    """R's `write.table` names every row, and leaves that column out of the header."""
    if len(extra) != 1 or body.height < 2 or body[extra[0]].has_nulls():
        return False
    like_r = grid.quoted or (grid.separator in " \t" and body.width > 3)
    return like_r and bool(body.to_series().is_unique().all())


def _unique_names(headers: Row) -> list[str]:
    names: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = " ".join(header.split()) if header else f"column {number}"
        while name in names or (name.startswith("^") and name.endswith("$")) or name == "*":
            name = f"{name} ({number})"  # polars takes the last two kinds for patterns
        names[name] = None
    return list(names)
