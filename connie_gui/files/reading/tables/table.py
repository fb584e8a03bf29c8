"""From a grid to a table with named columns."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import dates, names, times, words
from connie_gui.files.reading.formats.grid import Grid, Row
from connie_gui.files.reading.options import NO_COLUMN, ChoiceNeeded, split_names
from connie_gui.files.reading.remarks import Ledger, examples, name_rows, quote
from connie_gui.files.reading.tables.header import find_header, first_full_row, with_upper_row
from connie_gui.model.arrays import Ints, Mask
from connie_gui.model.errors import InputError

_OVERLONG = "more cells than the header has (a separator inside a value?)"
NOT_WANTED = "not among the rows asked for"
_TOP = 100  # rows that are searched for the header


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below the header that are not empty; `rows` has their numbers in the sheet.

    `headers` are the cells of the header row, and `cells.columns` the unique names made of them.
    `overlong` marks the rows of a text file that have more fields than its header.
    `part` is the column that names the sheet or file of each row, in a stack of them.
    `wanted` marks the rows that the user asked for, if not all.
    """

    cells: pl.DataFrame
    rows: Ints
    headers: tuple[str | None, ...]
    header_row: int
    overlong: Mask
    separator: str = ""
    serial_epoch: int | None = None
    part: str | None = None
    wanted: Mask | None = None

    @property
    def names(self) -> list[str]:
        return self.cells.columns

    @cached_property
    def undated_names(self) -> list[str]:
        """Those of the columns that are not headed by a date, a week or a month."""
        headers = pl.Series(self.headers, dtype=pl.String)
        dated = dates.looks_like_date(headers)
        dated |= headers.str.contains(times.NUMBERED_PERIOD).fill_null(False).to_numpy()
        if not dated.any() and any(
            words.period_of(n) == "years" or words.rank(n, "season") for n in self.names[:20]
        ):
            dated = _run_of_periods(headers)
        if dated.sum() > 1 and np.isfinite(dates.season_years(headers.filter(dated))).all():
            return self.names
        return pl.Series(self.names).filter(~dated).to_list()

    @property
    def fingerprint(self) -> str:
        """The same for a later download of the same table, which may have more dates."""
        return hashlib.sha256(ascii(self.undated_names).encode()).hexdigest()[:16]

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

    def find_all(self, wanted: str | None, option: str) -> tuple[str, ...]:
        """The columns that an option names, which may be several or none."""
        if wanted is None or (wanted == NO_COLUMN and wanted not in self.names):
            return ()
        found = (self.find(name, option) for name in split_names(wanted, self.names))
        return tuple(dict.fromkeys(found))

    def joined(self, columns: tuple[str, ...], between: str = ", ") -> pl.Series:
        """One name from several columns, of which some may be empty."""
        if len(columns) == 1:
            return self.column(columns[0])
        parts = pl.DataFrame({name: names.tidy(self.column(name)) for name in columns})
        whole = pl.concat_str(pl.all(), separator=between, ignore_nulls=True)
        return parts.select(whole.replace("", None)).to_series()

    def column_of(self, condition: str) -> str:
        fitting = [name for name in self.names if condition.startswith(f"{name}=")]
        return self.find(max(fitting, key=len, default=condition.partition("=")[0]), "only")

    def only(self, conditions: tuple[str, ...]) -> "Table":
        """Each condition is COLUMN=VALUE. Of several on one column, a row meets any."""
        meets: dict[str, Mask] = {}
        for condition in conditions:
            name = self.column_of(condition)
            start = len(name) if condition.startswith(f"{name}=") else condition.find("=")
            value = condition[start + 1 :].strip() if start >= 0 else ""
            found = (self.column(name).fill_null("") == value).to_numpy()
            if not found.any():
                values = examples(self.column(name), 8)
                question = f"No row has {quote([value])} under '{name}', which holds {values}."
                raise ChoiceNeeded(question, "only", "COLUMN=VALUE")
            meets[name] = found | meets.get(name, False)
        wanted = np.logical_and.reduce(list(meets.values()))
        if not wanted.any():
            raise ChoiceNeeded(f"No row meets all of {quote(conditions)}.", "only", "COLUMN=VALUE")
        return replace(self, wanted=wanted)

    def matrix_cells(self, columns: list[str]) -> pl.Series:
        """One column after the other. A row that has slipped cannot be left out of a matrix."""
        if self.overlong.any():
            rows = name_rows(self.rows[self.overlong].tolist())
            raise InputError(f"The matrix has {_OVERLONG} in {rows}. Correct them, or the header.")
        return pl.concat([self.column(name).rename("") for name in columns], rechunk=True)

    def ledger(self) -> Ledger:
        ledger = Ledger(self.rows)
        ledger.leave_out(self.overlong, _OVERLONG)
        if self.wanted is not None:
            ledger.leave_out(~self.wanted, NOT_WANTED)
        return ledger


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
    if header_row > 1:
        headers = with_upper_row(headers, list(cells.row(header_row - 2)))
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
    titles = _unique_names([header for header, _ in kept])
    return Table(
        pl.DataFrame({name: column for name, (_, column) in zip(titles, kept, strict=True)}),
        numbers,
        tuple(header for header, _ in kept),
        header_row,
        overlong,
        grid.separator,
        grid.serial_epoch,
    )


def _run_of_periods(headers: pl.Series) -> Mask:
    """Marks January, February and so on, or W1, W2, or 1, 2, if there are half a year of them."""
    numbered = headers.str.extract(r"(?i)^(?:[wsm]|se|sem|ew)?[ _]?(\d\d?)$").cast(
        pl.Float64, strict=False
    )
    for numbers in (dates.month_numbers(headers), numbered.to_numpy()):
        found = numbers[np.isfinite(numbers)]
        if 6 <= len(found) < len(headers) - 1 and ((np.diff(found) == 1) | (found[1:] == 1)).all():
            return np.isfinite(numbers)
    return np.zeros(len(headers), dtype=bool)


def _has_row_names(body: pl.DataFrame, extra: list[str], grid: Grid) -> bool:
    """R's `write.table` names every row, and leaves that column out of the header."""
    if len(extra) != 1 or body.height < 2 or body[extra[0]].has_nulls():
        return False
    like_r = grid.quoted or (grid.separator in " \t" and body.width > 3)
    return like_r and bool(body.to_series().is_unique().all())


def _unique_names(headers: Row) -> list[str]:
    found: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = " ".join(header.split()) if header else f"column {number}"
        while name in found or (name.startswith("^") and name.endswith("$")) or name == "*":
            name = f"{name} ({number})"  # polars takes the last two kinds for patterns
        found[name] = None
    return list(found)
