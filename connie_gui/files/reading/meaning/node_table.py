"""Labels, groups and coordinates of nodes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, names, numbers, words
from connie_gui.files.reading.formats import source
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.options import ReadOptions
from connie_gui.files.reading.remarks import Account, describe_left_out, quote
from connie_gui.files.reading.tables.profile import MOST_COLUMNS
from connie_gui.files.reading.tables.sheets import Sheets
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable
from connie_gui.model.words import count_of

_MOST_GROUPS = 20
_OWN_ROWS = 0.7  # with fewer distinct nodes per row than this, the table is a list of cases
_NOT_PLACES = (
    "The table may be about people, so no column was picked to label or colour them. To show one, "
    "give --label-col or --group-col, or load a table with only ids, 'label' and 'group'."
)
_AXES = (("longitude", "latitude"), ("x", "y"))
# Degrees, perhaps with minutes and seconds, and a point of the compass before or after them.
_BEARING = (
    r"^(?P<before>[NSEW])? ?(?P<degrees>\d+(?:\.\d+)?) ?[°º]? ?"
    r"(?:(?P<minutes>\d+(?:\.\d+)?) ?['′] ?)?"
    r"(?:(?P<seconds>\d+(?:\.\d+)?) ?(?:\"|″|'') ?)?(?P<after>[NSEW])?$"
)


def read(path: Path, among: Sequence[str], account: Account) -> NodeTable:
    control = Control()
    book = source.open_book(source.read_bytes(path), account, control)
    if isinstance(book, SnapFile):
        raise InputError("This is a SNAP file, not a table with a row per node.")
    known = pl.Series(among, dtype=pl.String)
    sheets = Sheets(book)
    table = sheets.table(account, control, lambda table: _find_key(table, known)[1])
    key, fit = _find_key(table, known)
    if not table.header_row and table.cells[0, key] not in known:
        # A header such as "code,name" above other text can only be told by not being a node.
        account.settle(header_row=int(table.rows[0]))
        table = sheets.table(account, control, lambda _: 0)
        key, fit = _find_key(table, known)
    if not len(table.rows) or len(table.names) < 2:
        raise InputError(
            "A node table needs a header, a row per node, a column of names and at least one more."
        )
    if not fit:
        raise InputError(
            f"No column of this table holds the names of the nodes, such as {quote(known)}. "
            "Add one, or check that the table belongs to these data."
        )
    ledger = table.ledger()
    keys = names.tidy(table.column(key))
    ledger.leave_out(keys.is_null().to_numpy(), "no name")
    ledger.leave_out(keys.str.contains(names.TOTAL).fill_null(False).to_numpy(), "a total")
    ledger.leave_out(~keys.is_first_distinct().to_numpy(), "the node has an earlier row")
    ledger.require_some()
    account.notes += map(describe_left_out, ledger.left_out)
    if len(missing := known.filter(~known.is_in(keys.implode()))):
        account.note(
            f"The table has no row for {count_of(len(missing), 'node')}: {quote(missing)}."
        )
    options, others = account.options, table.cells.drop(key).filter(ledger.used)
    shown = chosen_columns(table, options)
    shown = {part: None if name == key else name for part, name in shown.items()}
    wanted = (*table.find_all(options.carry, "carry"), *filter(None, shown.values()))
    found = build(keys.filter(ledger.used), others, account, any_label=True, kept=wanted)
    # The first of a ward's many rows is about one of its patients.
    if keys.n_unique() < _OWN_ROWS * keys.count() or not is_of_places(found, (key,)):
        personal = _is_of_people(found, (key,))
        titled = {name.lower(): name for name in found.columns if not personal}
        plain = replace(found, label_column=titled.get("label"), group_column=titled.get("group"))
        if not shown and _shown(plain) != _shown(found):
            account.note(_NOT_PLACES)
        found = plain
    found = replace(found, **shown)
    if options.carry is not None:
        label, group = (name if name in wanted else None for name in _shown(found))
        columns = {name: cells for name, cells in found.columns.items() if name in wanted}
        found = replace(found, columns=columns, label_column=label, group_column=group)
    if found.group_column:
        groups = sorted(set(found.columns[found.group_column]) - {""})
        names.point_out_twins(pl.Series(groups, dtype=pl.String), "group", account)
    account.notes.insert(0, _describe(found, key, int(fit), len(known)))
    return found


def chosen_columns(table: Table, options: ReadOptions) -> dict[str, Any]:
    """The `label_column` and the `group_column`, where the user has named one or said "none"."""
    return {
        f"{part}_column": next(iter(table.find_all(name, f"{part}_col")), None)
        for part, name in (("label", options.label_col), ("group", options.group_col))
        if name is not None
    }


def is_of_places(table: NodeTable, key: Sequence[str]) -> bool:
    """Only places get a label or a group unasked. `key` has the headers of the nodes' names."""
    said = any(words.rank(name, "node") == words.PLACE for name in key)
    measured = table.positions is not None or table.populations is not None
    return (said or measured) and not _is_of_people(table, key)


def _is_of_people(table: NodeTable, key: Sequence[str]) -> bool:
    """By a header such as "patient" or "sex". Numbers do not count: a town has a mean age."""
    personal = (c for name, c in table.columns.items() if words.says(name, "person"))
    texts = (pl.Series(cells, dtype=pl.String) for cells in personal)
    return any(words.says(name, "person") for name in key) or any(
        not numbers.looks_numeric(cells).any() for cells in texts
    )


def _shown(table: NodeTable) -> tuple[str | None, str | None]:
    return table.label_column, table.group_column


def _describe(table: NodeTable, key: str, matched: int, nodes: int) -> str:
    uses = {
        f"labels from '{table.label_column}'": table.label_column,
        f"colours from '{table.group_column}'": table.group_column,
        "coordinates": table.positions is not None,
        "populations": table.populations is not None,
    }
    gives = ", ".join(use for use, present in uses.items() if present)
    return (
        f"The column '{key}' matches {matched:,} of the {count_of(nodes, 'node')}. "
        f"The table gives {gives or 'no labels, groups, coordinates or populations'}."
    )


def describes(table: Table, among: Sequence[str]) -> bool:
    """Whether a table has one row for each of most of these nodes."""
    key, fit = _find_key(table, pl.Series(among, dtype=pl.String))
    return fit > len(among) / 2 and table.column(key).n_unique() > 0.95 * len(table.rows)


def _find_key(table: Table, known: pl.Series) -> tuple[str, float]:
    """The column of names, and how many of the `known` it holds."""
    candidates = table.names[:MOST_COLUMNS]
    fits = {
        name: known.is_in(names.tidy(table.column(name)).implode()).sum() for name in candidates
    }
    key = max(candidates, key=lambda name: (fits[name], words.rank(name, "node")))
    return key, float(fits[key])


def build(
    keys: pl.Series,
    others: pl.DataFrame,
    account: Account,
    any_label: bool,
    kept: Sequence[str] = (),
) -> NodeTable:
    """From a row per node. Columns of coordinates become its positions, unless they are `kept`."""
    positions, geographic, axes = _positions(others, account)
    others = others.drop(name for name in axes if name not in kept)
    others = pl.DataFrame(
        {c.name: names.tidy(c).set(c.is_in(["NA", "NaN", "N/A", "n/a"]), None) for c in others}
    )
    distinct = {column.name: column.drop_nulls().n_unique() for column in others}
    texts = [c.name for c in others if c.count() and not numbers.looks_numeric(c).any()]
    one_each = [name for name in texts if distinct[name] > 0.9 * others[name].count()]
    label = words.best(one_each, "label") or (one_each[0] if one_each and any_label else None)
    few = [
        name
        for name in others.columns
        if name != label and 1 < distinct[name] <= _MOST_GROUPS and distinct[name] < len(keys)
    ]
    group = words.best(few, "group") or next((name for name in few if name in texts), None)
    columns = {column.name: tuple(names.to_list(column.fill_null(""))) for column in others}
    nodes, people = tuple(names.to_list(keys)), _populations(others, account)
    return NodeTable(nodes, columns, label, group, positions, geographic, populations=people)


def _populations(table: pl.DataFrame, account: Account) -> Floats | None:
    numeric = [column.name for column in table if numbers.looks_numeric(column).any()]
    if not (name := words.population_among(numeric)):
        return None
    people = amounts.read_populations(table.get_column(name))
    if not (known := np.isfinite(people) & (people >= 0)).all():
        account.note(f"No usable population for {count_of(int((~known).sum()), 'node')}.")
    return np.where(known, people, np.nan)


def _coordinates(cells: pl.Series) -> Floats:
    """They have no thousands marks, so either mark sets off decimals."""
    text = cells.str.replace(",", ".")
    plain = numbers.parse_numbers(text, Account(ReadOptions(decimal="point")))
    parts = text.str.extract_groups(_BEARING).struct.unnest()
    degrees, minutes, seconds = (pl.col(n).cast(float) for n in ("degrees", "minutes", "seconds"))
    size = degrees + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600
    negative = pl.coalesce("before", "after").is_in(["S", "W"])
    bearings = parts.select(pl.when(negative).then(-size).otherwise(size)).to_series().to_numpy()
    return np.where(np.isnan(plain), bearings, plain)


def _positions(table: pl.DataFrame, account: Account) -> tuple[Floats | None, bool, list[str]]:
    named = [c for c in table if any(words.says(c.name, *pair) for pair in _AXES)]
    numeric = [column.name for column in named if np.isfinite(_coordinates(column)).any()]
    for roles in _AXES:
        axes = [name for role in roles if (name := words.best(numeric, role))]
        if len(set(axes)) < 2:
            continue
        positions = np.column_stack([_coordinates(table.get_column(name)) for name in axes])
        placed = np.isfinite(positions.sum(axis=1))
        geographic = roles[0] == "longitude"
        if geographic:
            on_earth = (np.abs(positions[:, 0]) <= 360) & (np.abs(positions[:, 1]) <= 90)
            geographic = on_earth.sum() > placed.sum() / 2
            if geographic:
                placed = on_earth & positions.any(axis=1)  # 0°, 0° is written for "not known"
            else:
                account.note(f"{quote(axes)} are not in degrees, and were read as plain x and y.")
        if not placed.all():
            account.note(f"No usable coordinates for {count_of(int((~placed).sum()), 'node')}.")
        if placed.any():
            return np.where(placed[:, None], positions, np.nan), bool(geographic), axes
    return None, False, []
