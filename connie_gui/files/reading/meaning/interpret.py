"""Reads a table in its layout, and checks that the reading is plausible."""

from dataclasses import replace

import numpy as np

from connie_gui.files.reading.meaning import assemble, columns, entries, layouts, node_table
from connie_gui.files.reading.meaning.columns import Plan
from connie_gui.files.reading.meaning.entries import Entries
from connie_gui.files.reading.options import (
    AND,
    LAYOUTS,
    LIST_LAYOUTS,
    Answer,
    ChoiceNeeded,
    ReadOptions,
)
from connie_gui.files.reading.remarks import Account
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import NOT_WANTED, Table
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable

_LOSSES = {"node": ("no node",), "time": ("the time is not", "a plain number", "only a week")}
_ROWS_WITH_DETAILS = 1_000_000  # beyond this, the other columns are not searched for node details


def parse(
    table: Table, account: Account, control: Control
) -> tuple[assemble.Parsed, NodeTable | None]:
    asked = account.options
    if asked.only:
        table = table.only(asked.only)
    found, plan = _entries(table, account)
    parsed = assemble.parse(found, account, control)
    if account.options.layout in LIST_LAYOUTS:
        parsed = replace(parsed, row_each=len(plan.roles.get("count", ())) < 2)
        _question_losses(parsed, plan, asked)
    return parsed, _details(table, plan, parsed, account.options.layout or "")


def _entries(table: Table, account: Account) -> tuple[Entries, Plan]:
    if not len(table.rows):
        raise InputError(
            "The table has a header but no rows below it. Check the header row, or choose a "
            "file with a row for each case."
        )
    profile = Profile(table, account.options)
    proposed = account.options.layout is None
    if proposed:
        account.settle(layout=layouts.propose_layout(profile, account))
    options = account.options
    if options.layout in LIST_LAYOUTS:
        plan = columns.propose_columns(profile, account, layout_is_open=proposed)
        found = entries.from_list(profile, plan, account)
    else:
        if proposed:
            account.note(f"The layout was taken to be: {LAYOUTS[options.layout or ''].lower()}.")
        found, plan = entries.from_matrix(profile, account)
    if found.count is None and (options.threshold or options.season_start):
        raise ChoiceNeeded("Thresholds and seasons apply only to counts.", "layout", "counts")
    return found, plan


def _question_losses(parsed: assemble.Parsed, plan: Plan, asked: ReadOptions) -> None:
    """A proposed column that would lose most of the rows is probably the wrong one."""
    lost = {group.reason: len(group.rows) for group in parsed.ledger.left_out}
    rows = len(parsed.ledger.rows) - lost.get(NOT_WANTED, 0)
    for role, causes in _LOSSES.items():
        names, option = AND.join(plan.roles[role]), f"{role}_col"
        count = sum(size for reason, size in lost.items() if reason.startswith(causes))
        if count > max(rows / 2, 4) and not getattr(asked, option) and names.lower() != role:
            raise ChoiceNeeded(
                f"With '{names}' as the {role}, {count:,} of {rows:,} rows would be left out. "
                "Is that the right column?",
                option,
                Answer("Yes, leave those rows out", **{option: names}),
                "ANOTHER",
            )


def _details(table: Table, plan: Plan, parsed: assemble.Parsed, layout: str) -> NodeTable | None:
    """What the other columns say about each node."""
    if "node" not in plan.roles or layout == "row-per-node" or len(table.rows) > _ROWS_WITH_DETAILS:
        return None
    # The parts of a name stay, since the state of a county is a group to colour by.
    parts = plan.roles["node"][1:]
    taken = {name for role, names in plan.roles.items() if role != "population" for name in names}
    people = plan.roles.get("population", ())[:1]
    others = [name for name in table.undated_names if name not in taken or name in parts]
    others += [name for name in people if name not in others]
    if not others:
        return None
    used = np.flatnonzero(parsed.ledger.used)
    rows, first = np.unique(parsed.ledger.rows[used], return_index=True)
    nodes = parsed.node.distinct.gather(parsed.node.codes[used[first]])
    cells = table.cells.select(others)[np.searchsorted(table.rows, rows)]
    return node_table.from_line_list(nodes, cells, people[0] if people else None)
