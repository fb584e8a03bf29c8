"""Chooses among the sheets of a workbook or the files of an archive, or stacks them."""

from collections.abc import Callable

import numpy as np
import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells import words
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.files.reading.formats.source import Book, as_input_error
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded, split_names
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import Table, make_table
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

Fit = Callable[[Table], float]
_MOST_ANSWERS = 12


class Sheets:
    """The tables of a book. Keeps what it has loaded, since a preview reads again and again."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._grids: dict[str, Grid] = {}

    def table(
        self, account: Account, control: Control, fit: Fit, plausible: float | None = None
    ) -> Table:
        """The sheets that the options name, or else the first of those that `fit` best.

        If several have a fit of `plausible` or more, they are stacked or the user is asked.
        """
        sheets, wanted = self.book.sheets, account.options.sheet
        if not sheets:
            raise InputError("The workbook has no sheet with cells. Choose another file.")
        if wanted is None or sheets == ("",):
            chosen = list(sheets)
            if len(sheets) > 1:
                chosen = self._propose(account, control, fit, plausible)
        else:
            chosen = list(dict.fromkeys(split_names(wanted, sheets)))
            if absent := [name for name in chosen if name not in sheets]:
                raise ChoiceNeeded(
                    f"There is no {self.noun} {quote(absent)}. "
                    f"The {self.noun}s are {quote(sheets, 20)}.",
                    "sheet",
                )
        account.settle(sheet=AND.join(chosen) or None)
        tables = {name: self._read(name, account, control) for name in chosen}
        # Sheets with titles of different lengths each find their own header again.
        if len(header_rows := {table.header_row for table in tables.values()}) == 1:
            account.settle(header_row=header_rows.pop())
        return stack(tables, self.noun, account)

    @property
    def noun(self) -> str:
        return getattr(self.book, "noun", "sheet")

    def _read(self, sheet: str, account: Account, control: Control) -> Table:
        grid = self._grid(sheet, control)
        table = make_table(grid, account.options.header_row)
        for note in grid.notes:
            account.note(note)
        if account.options.header_row is None and table.header_row > 1:
            account.note(f"The header is row {table.header_row}; the rows above it were skipped.")
        if not table.header_row and len(table.rows) and table.rows[0] > 1:
            account.note(f"The table has no header, and was read from row {table.rows[0]} on.")
        return table

    def _propose(
        self, account: Account, control: Control, fit: Fit, plausible: float | None
    ) -> list[str]:
        tables: dict[str, Table] = {}
        refusals: dict[str, InputError] = {}
        for name in self.book.sheets:
            try:
                grid = self._grid(name, control)
                if not grid.cells.is_empty():
                    tables[name] = make_table(grid, None)
            except InputError as error:
                refusals[name] = error
        fits = {name: fit(table) for name, table in tables.items()}
        best = max(fits, key=lambda name: fits[name], default=self.book.sheets[0])
        if refusals and fits.get(best, 0) < (plausible or 1):
            raise next(iter(refusals.values()))
        for name, refusal in refusals.items():
            account.note(f"The {self.noun} '{name}' could not be read. {refusal}")
        rivals = [name for name in fits if plausible and fits[name] >= plausible]
        alike = [name for name in rivals if same_shape(tables[name], tables[best])]
        if self.noun == "sheet":
            # Other sheets of a workbook are mostly notes and summaries of the best one.
            rivals = alike = [
                name for name in alike if name not in getattr(self.book, "hidden", ())
            ]
        if len(rivals) < 2:
            account.note(f"Read the {self.noun} '{best}', of {quote(self.book.sheets, 6)}.")
            return [best]
        if rivals == alike and _continue_each_other([tables[name] for name in alike]):
            return alike
        answers = [Answer(name, sheet=name) for name in rivals[:_MOST_ANSWERS]]
        if len(alike) > 1:
            title = f"All {len(alike)} with the same columns, stacked"
            answers.insert(0, Answer(title, sheet=AND.join(alike)))
        question = f"{len(rivals)} {self.noun}s could hold the cases. Which should be read?"
        raise ChoiceNeeded(question, "sheet", *answers)

    def _grid(self, sheet: str, control: Control) -> Grid:
        if sheet not in self._grids:
            with as_input_error():
                self._grids[sheet] = self.book.load(sheet, control)
        return self._grids[sheet]


def same_shape(one: Table, other: Table) -> bool:
    """The same columns in any order, or nearly so, or else a run of other dates."""
    first, second = ({name.casefold() for name in table.undated_names} for table in (one, other))
    return bool(one.header_row) == bool(other.header_row) and (
        len(first & second) >= 0.8 * max(len(first), len(second), 1)
    )


def _continue_each_other(tables: list[Table]) -> bool:
    """Whether each has dates or outbreaks of its own, as a copy or another measure has not."""
    if any(table.undated_names != table.names for table in tables):
        dated = [name for table in tables for name in set(table.names) - set(table.undated_names)]
        return len(set(dated)) == len(dated)
    profile = Profile(tables[0])
    for name in set(profile.names).intersection(*(table.names for table in tables)):
        is_time = profile.kind(name) == "date" or words.period_of(name) == "years"
        if is_time or words.rank(name, "cascade"):
            values = pl.concat([table.column(name).drop_nulls().unique() for table in tables])
            if values.n_unique() > 0.95 * len(values):
                return True
    return False


def stack(tables: dict[str, Table], noun: str, account: Account) -> Table:
    """One below the other, with a last column, headed `noun`, that says where each row is from."""
    (first_name, first), *_ = tables.items()
    if len(tables) == 1:
        return first
    spelling = {name.casefold(): name for t in reversed(tables.values()) for name in t.names}
    part = noun
    while part in spelling:
        part += "_"
    limits.check_table(sum(len(table.rows) for table in tables.values()), len(spelling) + 1)
    frames, rows, ranges, done = [], [], [], 0
    for name, table in tables.items():
        if not same_shape(table, first):
            raise InputError(
                f"'{name}' has the columns {quote(table.names, 6)}, and '{first_name}' has "
                f"{quote(first.names, 6)}. Only tables with the same columns can be stacked."
            )
        cells = table.cells
        if len({column.casefold() for column in table.names}) == cells.width:
            cells = cells.rename(lambda column: spelling[column.casefold()])
        frames.append(cells.with_columns(pl.lit(name).alias(part)))
        rows.append(table.rows + done)
        ranges.append(f"'{name}' from row {done + 1}")
        done += int(table.rows.max(initial=table.header_row))
    account.note(
        f"{len(tables)} {noun}s were stacked, and their rows numbered through: "
        f"{', '.join(ranges[:8])}{', …' * (len(ranges) > 8)}."
    )
    cells = pl.concat(frames, how="diagonal")
    cells = cells.select(pl.exclude(part), part)
    unnamed = {name for name, header in zip(first.names, first.headers, strict=True) if not header}
    return Table(
        cells,
        np.concatenate(rows),
        tuple(None if name in unnamed else name for name in cells.columns),
        first.header_row,
        np.concatenate([table.overlong for table in tables.values()]),
        first.separator,
        first.serial_epoch,
        part=part,
    )
