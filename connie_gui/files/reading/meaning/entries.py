"""Every layout, brought to one form: an entry per case or per count, still as text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import dates, names, numbers, words
from connie_gui.files.reading.cells.times import Context
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.meaning import headers, kinds, matrices, repeats, timing
from connie_gui.files.reading.meaning.columns import Plan
from connie_gui.files.reading.options import ROW_LABELS
from connie_gui.files.reading.remarks import Account, Ledger
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Mask
from connie_gui.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Entries:
    """Parallel columns. Without `cascade` there is one outbreak, or one per season.

    `all_nodes` lists the nodes of a format that also knows those never infected.
    `groups` are the columns, such as age, over whose values counts are added up.
    """

    ledger: Ledger
    context: Context
    node: pl.Series
    time: pl.Series
    cascade: pl.Series | None = None
    recovery: pl.Series | None = None
    count: pl.Series | None = None
    count_header: str = ""
    population: pl.Series | None = None
    groups: Mapping[str, pl.Series] = field(default_factory=dict)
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


def from_list(profile: Profile, plan: Plan, account: Account) -> Entries:
    table, roles = profile.table, plan.roles

    def optional(role: str) -> pl.Series | None:
        return table.joined(roles[role], " ") if roles.get(role) else None

    time, context = timing.compose(profile, table.cells, roles["time"], account)
    ledger, cascade = table.ledger(), optional("cascade")
    if account.options.layout != "counts":
        node = _node_names(table, roles["node"], needs_first=True)
        return Entries(ledger, context, node, time, cascade, optional("recovery"))
    if plan.is_grid:
        _leave_out_copies(table, ledger)
    kinds.leave_out_long_periods(table, roles, ledger, account)
    repeats.leave_out_versions(table, roles, plan.groups, ledger, account)
    counts = roles["count"]
    rows = np.repeat(np.arange(len(table.rows)), len(counts))
    column = np.tile(np.arange(len(counts)), len(table.rows))

    def each(cells: pl.Series | None) -> Any:
        return cells.gather(rows) if cells is not None and len(counts) > 1 else cells

    cascade = each(cascade)
    if len(counts) > 1:
        strain = pl.Series(counts).gather(column)
        cascade = strain if cascade is None else cascade + " " + strain
    cells = pl.concat([table.column(name).rename("") for name in counts], rechunk=True)
    # The indicator that was chosen may say "cumulative", as a header would.
    said = [only for only in account.options.only or () if words.rank(only, "running")]
    return Entries(
        ledger.spread(rows),
        context,
        each(_node_names(table, roles["node"])),
        each(time),
        cascade,
        count=cells.gather(column * len(table.rows) + rows),
        count_header=" ".join([*counts, *said]),
        population=each(optional("population")),
        groups={name: each(table.column(name)) for name in plan.groups},
    )


def _node_names(table: Table, columns: Columns, needs_first: bool = False) -> pl.Series:
    """The unknown county of a known state is still unknown."""
    whole, first = table.joined(columns), table.column(columns[0])
    if len(columns) == 1:
        return whole
    nameless = names.is_placeholder(first) | first.str.contains(names.TOTAL).fill_null(needs_first)
    return first.zip_with(nameless, whole)


def _leave_out_copies(table: Table, ledger: Ledger) -> None:
    """Where each series has one row per date, the same row again is no further count."""
    first = table.cells.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    ledger.leave_out(~first.to_numpy(), "a copy of an earlier row")


def from_matrix(profile: Profile, account: Account) -> tuple[Entries, Plan]:
    table, layout = profile.table, account.options.layout or ""
    plan = matrices.plan(profile, account)
    columns = [name for names in plan.matrix.values() for name in names]
    roles, counted = plan.roles, layout.startswith("counts")
    label = roles[ROW_LABELS[layout]]
    height, context = table.cells.height, Context("", table.separator, table.serial_epoch)
    if layout == "counts-row-per-date":
        down, context = timing.compose(profile, table.cells, label, account)
    else:
        down = _node_names(table, label) if label else _numbered(height)
    titles = dict(zip(table.names, table.headers, strict=True))
    across = (
        pl.Series([titles[name] for name in columns], dtype=pl.String)
        if table.header_row
        else _numbered(len(columns))
    )
    cells, by_rows = table.matrix_cells(columns), table.ledger()
    if counted:
        _leave_out_copies(table, by_rows)
        repeats.leave_out_versions(table, roles, plan.groups, by_rows, account)
        # An empty cell is kept, to be told from 0, except where stacking made it.
        filled = cells.is_not_null().to_numpy() | (table.part is None)
    else:
        filled = ~numbers.is_blank(cells) & ~_never(cells, account)
    column, row = np.divmod(np.flatnonzero(filled), height)
    by_row = np.argsort(row, kind="stable")
    column, row, cells = column[by_row], row[by_row], cells.filter(filled).gather(by_row)
    if not cells.count():
        raise InputError("Every cell of the matrix is empty or says 'never'. Check the layout.")
    ledger, of_row, of_column = by_rows.spread(row), down.gather(row), across.gather(column)
    if layout == "row-per-cascade":
        return Entries(ledger, context, of_column, cells, of_row, all_nodes=across), plan
    if layout == "row-per-node":
        return Entries(ledger, context, of_row, cells, of_column, all_nodes=down), plan
    cascade, people = (
        table.joined(roles[role], " ").gather(row) if roles.get(role) else None
        for role in ("cascade", "population")
    )
    node, time, header = of_row, of_column, ""
    if layout == "counts-row-per-date":
        header, places = headers.without_measure(across)
        if headers.is_pattern(pattern := account.options.count_col or "", table.names):
            header, places = pattern, pl.Series([headers.place_in(n, pattern) for n in columns])
        node, time = places.gather(column), of_row
    elif years := roles.get("time"):
        monthly = np.isfinite(dates.month_numbers(across)).all() or across[0][0] in "Mm"
        unit = "months" if monthly else "" if across[0].isdecimal() else "weeks"
        of_year = table.column(years[0]).gather(row)
        time = timing.join_periods(of_year, of_column, unit, profile.is_season(years[0]), account)
        context = replace(context, header=years[0])
    groups = {name: table.column(name).gather(row) for name in plan.groups}
    entries = Entries(ledger, context, node, time, cascade, None, cells, header, people, groups)
    return entries, plan


def _numbered(count: int) -> pl.Series:
    return pl.int_range(1, count + 1, eager=True).cast(pl.String)


def _never(cells: pl.Series, account: Account) -> Mask:
    values = numbers.simple(cells).to_numpy()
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
