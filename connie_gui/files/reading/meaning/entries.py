"""Every layout, brought to one form: an entry per case or per count, still as text."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import numbers, words
from connie_gui.files.reading.cells.times import Context
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.meaning import layouts
from connie_gui.files.reading.options import NO_COLUMN, ROW_LABELS, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, Ledger, quote
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Mask
from connie_gui.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Entries:
    """Parallel columns. Without `cascade` there is one outbreak, or one per season.

    `all_nodes` lists the nodes of a format that also knows those never infected.
    """

    ledger: Ledger
    context: Context
    node: pl.Series
    time: pl.Series
    cascade: pl.Series | None = None
    recovery: pl.Series | None = None
    count: pl.Series | None = None
    population: pl.Series | None = None
    all_nodes: pl.Series | None = None


def from_snap(file: SnapFile) -> Entries:
    cases = file.cases()
    return Entries(
        Ledger(cases["row"].to_numpy()),
        Context(),
        cases["node"],
        cases["time"],
        cases["cascade"],
        all_nodes=pl.Series(file.names.values(), dtype=pl.String),
    )


def from_list(table: Table, account: Account) -> Entries:
    options = account.options

    def optional(name: str | None) -> pl.Series | None:
        return table.column(name) if name and name in table.names else None

    time_col, counted = options.time_col or "", options.layout == "counts"
    return Entries(
        table.ledger(),
        Context(time_col, table.separator, table.serial_epoch),
        table.column(options.node_col or ""),
        _with_clock(table, _with_year(table, time_col, account), time_col, account),
        optional(options.cascade_col),
        None if counted else optional(options.recovery_col),
        optional(options.count_col) if counted else None,
        optional(options.population_col) if counted else None,
    )


def _with_year(table: Table, name: str, account: Account) -> pl.Series:
    """Week 1 comes after week 52 where the year has a column of its own."""
    cells, unit = table.column(name), words.unit_of(name)
    if unit not in ("weeks", "months") or account.options.time_unit not in (None, "dates"):
        return cells
    small = cells.str.contains(r"^([0-4]?\d|5[0-3])$")
    for other in table.names:
        if words.unit_of(other) == "years" and not words.rank(other, "other_time"):
            years = table.column(other)
            if (small & years.str.contains(r"^(1[89]|20)\d\d$")).sum() > 0.9 * len(cells):
                account.note(f"'{other}' and '{name}' together give the date.")
                return years + ("-W" if unit == "weeks" else "-") + cells
    return cells


def _with_clock(table: Table, cells: pl.Series, name: str, account: Account) -> pl.Series:
    """Joins `onset date` with `onset time`."""
    wanted = ["time" if word == "date" else word for word in words.split(name)]
    for other in table.names:
        if other != name and words.split(other) == wanted:
            clock = table.column(other)
            if clock.str.contains(r"^\d\d?:\d\d").sum() > 0.9 * len(cells):
                account.note(f"'{name}' and '{other}' together give the time.")
                return (cells + " " + clock).fill_null(cells)
    return cells


def from_matrix(profile: Profile, account: Account) -> Entries:
    table, layout = profile.table, account.options.layout or ""
    role = ROW_LABELS[layout]
    label = _label(profile, role, account)
    columns = _value_columns(profile, label, account)
    height = table.cells.height
    down = table.column(label) if label else _numbered(height)
    headers = dict(zip(table.names, table.headers, strict=True))
    across = (
        pl.Series([headers[name] for name in columns], dtype=pl.String)
        if table.header_row
        else _numbered(len(columns))
    )
    cells = table.matrix_cells(columns)
    filled = ~numbers.is_blank(cells)
    if not layout.startswith("counts"):
        filled &= ~_never(cells, account)
    column, row = np.divmod(np.flatnonzero(filled), height)
    by_row = np.argsort(row, kind="stable")
    column, row, cells = column[by_row], row[by_row], cells.filter(filled).gather(by_row)
    if not len(cells):
        raise InputError("Every cell of the matrix is empty or says 'never'. Check the layout.")
    ledger = Ledger(table.rows[row])
    context = Context(label or "" if role == "time" else "", table.separator, table.serial_epoch)
    of_row, of_column = down.gather(row), across.gather(column)
    match layout:
        case "row-per-cascade":
            return Entries(ledger, context, of_column, cells, of_row, all_nodes=across)
        case "row-per-node":
            return Entries(ledger, context, of_row, cells, of_column, all_nodes=down)
        case "counts-row-per-date":
            return Entries(ledger, context, of_column, of_row, count=cells)
    return Entries(ledger, context, of_row, of_column, count=cells)


def _numbered(count: int) -> pl.Series:
    return pl.int_range(1, count + 1, eager=True).cast(pl.String)


def _label(profile: Profile, role: str, account: Account) -> str | None:
    option = f"{role}_col"
    wanted = getattr(account.options, option)
    if wanted is None:
        label = layouts.label_column(profile)
    else:
        label = None if wanted == NO_COLUMN else profile.table.find(wanted, option)
    if label is None and role == "time":
        raise ChoiceNeeded("Which column holds the dates?", option)
    account.settle(**{option: label or NO_COLUMN})
    return label


def _value_columns(profile: Profile, label: str | None, account: Account) -> list[str]:
    table = profile.table
    kept = layouts.value_columns(profile, label)
    if account.options.layout == "counts-row-per-node" and (dated := layouts.dated_headers(table)):
        kept = dated
    if skipped := sorted(set(table.names) - {label, *kept}):
        account.note(f"Columns not used: {quote(skipped, 8)}.")
    if not kept:
        raise ChoiceNeeded("The table has no columns of values to make a matrix.", "layout", "list")
    return kept


def _never(cells: pl.Series, account: Account) -> Mask:
    values = cells.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    never = np.isposinf(values) | (cells.str.to_lowercase() == "never").fill_null(False).to_numpy()
    minus_one = values == -1
    if minus_one.any() and (values < 0).sum() > minus_one.sum():
        if minus_one.sum() > (values < 0).sum() / 2:
            account.note("Other times are negative too, but −1 was read as 'never infected'.")
            return never | minus_one
        account.note("Other times are negative too, so −1 was read as a time.")
        return never
    if (values == 0).mean() > 0.5:
        account.note("Most cells are 0, which was read as a time. Write −1 or NA for 'never'.")
    return never | minus_one
