"""Reads a table in its layout, and accounts for its rows and its columns."""

from dataclasses import replace

import numpy as np

from connie_gui.files.reading.meaning import (
    assemble,
    carrying,
    columns,
    doubts,
    entries,
    layouts,
    uses,
)
from connie_gui.files.reading.meaning.columns import Plan
from connie_gui.files.reading.meaning.entries import Entries
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import LAYOUTS, LIST_LAYOUTS, ChoiceNeeded, Reconsidered
from connie_gui.files.reading.remarks import Account
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable

_ROWS_WITH_DETAILS = 1_000_000  # beyond this, the other columns are not searched for node details


def parse(
    table: Table, account: Account, control: Control
) -> tuple[assemble.Parsed, NodeTable | None]:
    if not len(table.rows):
        raise InputError(
            "The table has a header but no rows below it. Check the header row, or choose a "
            "file with a row for each case."
        )
    asked = account.options
    profile, found, plan = _settle(table, account, control)
    parsed = assemble.parse(found, account, control)
    if account.options.layout in LIST_LAYOUTS:
        parsed = replace(parsed, row_each=len(plan.roles.get("count", ())) < 2)
        doubts.check(parsed, profile, plan.roles, asked, account)
    details, carried = _details(table, plan, parsed, account)
    filters = [table.column_of(condition) for condition in account.options.only or ()]
    others = {uses.ADDED: plan.groups, uses.FILTER: filters}
    account.uses = uses.of_columns(table.names, plan.roles, plan.matrix, carried, others)
    return parsed, details


def _settle(table: Table, account: Account, control: Control) -> tuple[Profile, Entries, Plan]:
    """A reading starts afresh whenever the table shows a better one."""
    asked, whole = account.options, False
    while True:
        control.check()
        account.options = asked
        profile = Profile(table.only(asked.only) if asked.only else table, asked, whole)
        notes = list(account.notes)
        try:
            found, plan = _entries(profile, account)
        except Reconsidered as better:
            asked, account.notes = replace(asked, **better.choices), [*notes, str(better)]
            continue
        if found.count is None or whole or profile.speaks_for_all(plan.identity):
            return profile, found, plan
        whole, account.notes = True, notes


def _entries(profile: Profile, account: Account) -> tuple[Entries, Plan]:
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


def _details(
    table: Table, plan: Plan, parsed: assemble.Parsed, account: Account
) -> tuple[NodeTable | None, Roles]:
    """What the other columns say about each node."""
    options = account.options
    too_long = len(table.rows) > _ROWS_WITH_DETAILS and not (options.label_col or options.group_col)
    if "node" not in plan.roles or options.layout == "row-per-node" or too_long:
        return None, {}
    used = np.flatnonzero(parsed.ledger.used)
    rows, first = np.unique(parsed.ledger.rows[used], return_index=True)
    nodes = parsed.node.distinct.gather(parsed.node.codes[used[first]])
    return carrying.carry(table, plan.roles, nodes, np.searchsorted(table.rows, rows), account)
