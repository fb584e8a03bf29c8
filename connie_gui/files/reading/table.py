"""From a grid to a table with named columns: finds the sheet and the header."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median_low

import numpy as np
import polars as pl

from connie_gui.files.reading import words
from connie_gui.files.reading.grid import Grid, Row
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Ledger, Record, quote
from connie_gui.files.reading.source import Book, as_input_error
from connie_gui.model.arrays import Ints, Mask
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_TOP = 100  # rows that are searched for the header
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?|NA|NaN|-?Inf")
_DATE = re.compile(r"\d+[-/. ]+(W|\d|[^\W\d]{3}).*|[^\W\d]{3,9}\.? \d+,? \d{4}.*")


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

    def ledger(self) -> Ledger:
        ledger = Ledger(self.rows)
        ledger.leave_out(self.overlong, OVERLONG)
        return ledger


OVERLONG = "more cells than the header has (a separator inside a value?)"


class Sheets:
    """The tables of a book. Keeps what it has loaded, since a preview reads again and again."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._grids: dict[str, Grid] = {}

    def table(self, record: Record, control: Control, fit: Callable[[Table], float]) -> Table:
        """The sheet that the options name, or else the first of those that `fit` best."""
        sheets, sheet = self.book.sheets, record.options.sheet
        if not sheets:
            raise InputError("The workbook has no sheet with cells. Choose another file.")
        if sheets == ("",):
            sheet = ""
        elif sheet is None:
            sheet = max(sheets, key=lambda name: self._fit(name, control, fit))
            if len(sheets) > 1:
                record.note(f"Read the sheet '{sheet}', of {quote(sheets, 6)}.")
        elif sheet not in sheets:
            raise ChoiceNeeded(
                f"There is no sheet {quote([sheet])}. The sheets are {quote(sheets, 20)}.", "sheet"
            )
        record.settle(sheet=sheet or None)
        table = make_table(self._grid(sheet, control), record.options.header_row)
        if record.options.header_row is None and table.header_row > 1:
            record.note(f"The header is row {table.header_row}; the rows above it were skipped.")
        record.settle(header_row=table.header_row)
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
    if header_row is None:
        header_row = grid.header_row
    first_row = (header_row or 0) + 1
    if header_row is None:
        top = [list(row) for row in cells[numbers[:_TOP] - 1, :200].iter_rows()]
        at, is_header = _find_header(top)
        header_row, first_row = int(numbers[at]) * is_header, int(numbers[at]) + is_header
    elif header_row == 0 and grid.header_row is None:
        top = [list(row) for row in cells[numbers[:_TOP] - 1, :200].iter_rows()]
        first_row = int(numbers[_first_full_row(top)])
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
        if _has_row_names(body, extra):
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


def _has_row_names(body: pl.DataFrame, extra: list[str]) -> bool:
    """R's `write.table` names every row, and leaves that column out of the header."""
    if len(extra) != 1 or body.height < 2 or body[extra[0]].has_nulls():
        return False
    return bool(body.to_series().is_unique().all())


def _find_header(top: list[Row]) -> tuple[int, bool]:
    """The row at which the table begins, and whether that row is a header."""
    start = _first_full_row(top)
    # Details of an export or names of column groups can fill a row above the real header.
    known: list[int] = []
    for row in top[start : start + 12]:
        is_text = all(_kind(cell) == "text" for cell in row if cell)
        if not is_text and any(known):
            break
        known.append(words.known_headers(row) * is_text)
    fullest = max(range(len(known)), key=lambda n: (known[n], -n))
    if known[fullest] >= 2 and not _looks_like_data(
        top[start + fullest], top[start + fullest + 1 :]
    ):
        return start + fullest, True
    return start, _is_header(top[start], top[start + 1 :])


def _first_full_row(top: list[Row]) -> int:
    sizes = [sum(cell is not None for cell in row) for row in top]
    usual = median_low([size for size in sizes if size > 1] or [1])
    for n, row in enumerate(top):
        comment = next((cell for cell in row if cell), "").startswith(("#", "%"))
        if comment and n + 1 < len(top) and (sizes[n] != usual or words.known_headers(row) < 2):
            continue
        gap_for_corner = row[0] is None and usual > 2
        if sizes[n] >= min(usual - gap_for_corner, max(3, 0.6 * usual)):
            return n
    return 0


def _is_header(row: Row, below: list[Row]) -> bool:
    if not below:
        return all(_kind(cell) == "text" for cell in row if cell)
    if _looks_like_data(row, below):
        return False
    kinds = [(_kind(cell), _usual_kind(below, n)) for n, cell in enumerate(row) if cell]
    if any(own != usual and "number" not in (own,) and usual for own, usual in kinds):
        return True
    # Numbers can name the columns of a matrix, whose corner is then empty or a word.
    corner = row[0] is None or words.known_headers(row[:1]) > 0
    return corner and len(set(row)) == len(row)


def _looks_like_data(row: Row, below: list[Row]) -> bool:
    """Its first cell comes again in its column, or is one of a series such as node1, node2."""
    if row[0] is None or (any(other == row for other in below) and _kind(row[-1]) == "text"):
        return False
    stem = re.sub(r"\d+", "0", row[0])
    return any(other[0] and re.sub(r"\d+", "0", other[0]) == stem for other in below)


def _kind(cell: str | None) -> str | None:
    if cell is None:
        return None
    return "number" if _NUMBER.fullmatch(cell) else "date" if _DATE.fullmatch(cell) else "text"


def _usual_kind(rows: list[Row], column: int) -> str | None:
    kinds = [kind for row in rows[:30] if (kind := _kind(row[column]))]
    return max(sorted(set(kinds)), key=kinds.count, default=None)


def _unique_names(headers: Row) -> list[str]:
    names: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = " ".join(header.split()) if header else f"column {number}"
        while name in names or (name.startswith("^") and name.endswith("$")) or name == "*":
            name = f"{name} ({number})"  # polars takes the last two kinds for patterns
        names[name] = None
    return list(names)
