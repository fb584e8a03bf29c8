"""Settles which columns of a matrix name its rows, and which hold its values."""

import re

import polars as pl

from connie_gui.files.reading.cells import dates, names, words
from connie_gui.files.reading.meaning import (
    columns,
    headers,
    labels,
    layouts,
    repeats,
    series,
    time_columns,
)
from connie_gui.files.reading.meaning.columns import Plan
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import MATRIX_ROLES, ROW_LABELS, ChoiceNeeded
from connie_gui.files.reading.remarks import Account
from connie_gui.files.reading.tables.profile import Columns, Profile

# What each column of values stands for.
_VALUES = {
    "row-per-cascade": "node",
    "row-per-node": "outbreak",
    "counts-row-per-date": "place",
    "counts-row-per-node": "date",
}


def plan(profile: Profile, account: Account) -> Plan:
    """The columns that name the rows, and those that hold the values."""
    table, layout = profile.table, account.options.layout or ""
    wanted = account.options.count_col
    pattern = wanted if headers.is_pattern(wanted, table.names) else None
    named = tuple(role for role in MATRIX_ROLES[layout] if not (pattern and role == "count"))
    roles = columns.given_roles(profile, account, named)
    given = dict(roles)
    groups: Columns = ()
    try:
        if layout == "counts-row-per-date":
            kept = _plan_dated_rows(profile, roles, pattern, account)
            spare = sorted(set(profile.names) - set(kept), key=profile.names.index)
            groups = repeats.settle(profile, roles, (), spare, account)
        elif layout == "counts-row-per-node" and (kept := layouts.dated_headers(table)):
            groups = _plan_dated_columns(profile, roles, account)
        else:
            if ROW_LABELS[layout] not in roles:
                roles[ROW_LABELS[layout]] = labels.at_most_one(layouts.label_column(profile))
            taken = labels.taken(roles)
            kept = [name for name in layouts.value_columns(profile, None) if name not in taken]
    finally:
        columns.settle_roles(roles, account)
    assumed = {role: names for role, names in roles.items() if names != given.get(role, ())}
    if layout.startswith("counts") and assumed:
        account.note(columns.describe(assumed))
    if not kept:
        raise ChoiceNeeded("The table has no columns of values to make a matrix.", "layout", "list")
    if layout == "counts-row-per-date":
        roles.pop("count", None)
    return Plan(roles, groups, matrix={_VALUES[layout]: tuple(kept)})


def _plan_dated_rows(
    profile: Profile, roles: Roles, pattern: str | None, account: Account
) -> list[str]:
    if "time" not in roles:
        first = layouts.label_column(profile) or profile.names[0]
        roles["time"] = layouts.time_of_rows(profile) or (first,)
    elif len(roles["time"]) == 1:
        roles["time"] = time_columns.complete(profile, roles["time"][0])
    if not roles["time"]:
        raise ChoiceNeeded("Which column holds the dates?", "time_col")
    roles.setdefault("cascade", layouts.outbreak_of_rows(profile, roles["time"]))
    if chosen := roles.get("count"):
        return list(chosen)
    kept = layouts.place_columns(profile, (*roles["time"], *roles["cascade"]))
    if pattern:
        if kept := headers.matching(kept, pattern):
            return kept
        raise ChoiceNeeded(f"No column of counts fits '{pattern}'.", "count_col")
    # Cases and deaths side by side: each place has one column of each.
    cases = [name for name in kept if words.says_cases(name)]
    cases = [n for n in cases if not words.says(n, "outcome", "tested", "rate", "population")]
    kept = cases if 2 <= len(cases) >= len(kept) / 5 else kept
    headers.check(kept, account)
    return kept


def _plan_dated_columns(profile: Profile, roles: Roles, account: Account) -> Columns:
    others = [name for name in profile.table.undated_names if name in profile.names]
    others += [name for name in [profile.table.part] if name and name not in others]
    others = [name for name in others if not re.match(names.TOTAL, name)]
    bare = not dates.looks_like_date(pl.Series(layouts.dated_headers(profile.table))).any()
    if bare:
        roles.setdefault("time", time_columns.year_column(profile, others))
    time = roles.get("time", ())
    others = [name for name in others if name not in time or profile.is_season(name)]
    amounts = [name for name in others if profile.kind(name) == "number"]
    roles.setdefault("population", labels.at_most_one(words.population_among(amounts)))
    candidates = [name for name in others if not words.describes_a_place(name)]
    candidates = [name for name in candidates if labels.can_label(profile, name)]
    if roles.get("node") == () or not (candidates or "node" in roles):
        roles.setdefault("cascade", ())
        roles["node"] = ()
        return ()
    kept = (*roles.get("node", ()), *roles.get("cascade", ()))
    key = series.find_key(profile, candidates, time, kept) or tuple(candidates[:1])
    if profile.table.cells.width - len(others) > 1.5 * _dates_per_row(profile):
        key = tuple(name for name in key if name != profile.table.part)
    series.name_series(profile, roles, key, candidates)
    spare = [name for name in others if profile.kind(name) == "date"]
    return repeats.settle(profile, roles, key, spare, account)


def _dates_per_row(profile: Profile) -> float:
    """Fewer than the columns, where stacked sheets each bring dates of their own."""
    dated = profile.cells.select(layouts.dated_headers(profile.table))
    return sum(column.count() for column in dated) / max(profile.height, 1)
