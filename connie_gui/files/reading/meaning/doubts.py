"""Checks a proposed reading of a list as a whole, and asks where it leaves most unexplained."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import labels, series, time_columns
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import AND, NO_COLUMN, Answer, ChoiceNeeded, ReadOptions
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import NOT_WANTED

if TYPE_CHECKING:
    from connie_gui.files.reading.meaning.assemble import Parsed

# How the reasons begin for which a row is lost through the column of each role.
_LOSSES = {
    "node": ("no node", "the node is not known"),
    "time": ("no time", "the time is not", "a plain number", "only a "),
    "cascade": ("no outbreak", "the outbreak is not known"),
    "count": ("the count is not a number",),
}
_FEW_ROWS = 4  # too few to judge a column by
_HANDFUL, _MANY_CASES = 5, 30
_MOST_ANSWERS = 6


def check(
    parsed: "Parsed", profile: Profile, roles: Roles, asked: ReadOptions, account: Account
) -> None:
    """A proposed column that loses most of the rows, or never varies, is probably the wrong one."""
    lost = {group.reason: len(group.rows) for group in parsed.ledger.left_out}
    rows, used = len(parsed.ledger.rows) - lost.get(NOT_WANTED, 0), parsed.ledger.used
    read = {"node": parsed.node.codes, "time": parsed.times}
    for role, causes in _LOSSES.items():
        names, option = AND.join(roles.get(role, ())), f"{role}_col"
        if not names or getattr(asked, option) or names.lower() == role or account.known.earlier:
            continue
        count = sum(size for reason, size in lost.items() if reason.startswith(causes))
        start = f"With '{names}' as the {role.replace('cascade', 'outbreak')}, "
        if count > max(rows / 2, _FEW_ROWS):
            problem, yes = f"{count:,} of {rows:,} rows would be left out", "leave those rows out"
        elif role in read and used.sum() > _FEW_ROWS and not np.ptp(read[role][used]):
            if role == "node" and words.rank(names, role) and not _others(profile, roles, role):
                continue  # the counts of one place, and no other column to take
            problem, yes = f"all {used.sum():,} rows would have the same {role}", "it is"
        elif role == "time" and not asked.keep_repeats and (alike := _alike_onsets(parsed)):
            problem, yes = alike, "it is"
        elif role == "node" and (few := _too_few_nodes(profile, roles)):
            problem, yes = f"{rows:,} cases would be at only {few} nodes", "it is"
        else:
            continue
        answers = [*_others(profile, roles, role), Answer(f"Yes, {yes}", **{option: names})]
        if role == "time" and any(reason.startswith("only a year") for reason in lost):
            answers.append(
                Answer("Yes, but read only the years", time_col=names, time_unit="years")
            )
        question = f"{start}{problem}. Is that the right column?"
        account.doubt(ChoiceNeeded(question, option, *answers, "ANOTHER"), "It was taken to be.")


def check_for_counts(profile: Profile, roles: Roles, amounts: list[str], account: Account) -> None:
    """Asks if a list of cases may be counts, which fill each place and date equally often."""
    cascade, node, time = (roles[role] for role in ("cascade", "node", "time"))
    where = (*cascade, *node)
    if profile.groups(*where) > 0.7 * profile.height or account.options.keep_repeats:
        return
    unused = [name for name in amounts if name not in where and not words.rank(name, "trait")]
    if unused and (
        series.has_every_date(profile, where, time) or labels.never_coincide(profile, where, time)
    ):
        question = (
            f"A place has rows for many dates, and {quote(unused)} would not be used. "
            "Does a row stand for one case, or hold a count?"
        )
        account.doubt(
            ChoiceNeeded(question, "layout", "counts", "list"), "Each was read as a case."
        )
    numbers = profile.is_whole(node[0]) and not words.rank(node[0], "node")
    dated = profile.kind(time[0]) == "date" and profile.uniqueness(*cascade, *time) == 1
    if numbers and dated and cascade and not account.options.node_col:
        counts = {"node_col": AND.join(cascade), "count_col": node[0], "cascade_col": NO_COLUMN}
        raise ChoiceNeeded(
            f"Do the numbers under '{node[0]}' count cases, or name the nodes?",
            "layout",
            Answer(f"They count the cases of each '{cascade[0]}'", layout="counts", **counts),
            Answer("They name the nodes", layout="list", node_col=node[0]),
        )


def _alike_onsets(parsed: "Parsed") -> str:
    """The complaint, if most nodes would share one onset, as when the time is a day of a month."""
    if parsed.counts:
        return ""
    used = parsed.ledger.used
    keys = {"node": parsed.node, "outbreak": parsed.cascade or parsed.node}
    cases = pl.DataFrame({name: side.codes[used] for name, side in keys.items()})
    cases = cases.with_columns(time=parsed.times[used])
    onsets = cases.group_by(*keys).agg(pl.col("time").min())["time"]
    tied, lost = int((onsets == onsets.min()).sum()), cases.height - len(onsets)
    if tied <= max(_FEW_ROWS, len(onsets) / 2 if lost > cases.height / 2 else len(onsets) - 1):
        return ""
    return (
        f"{tied:,} of {len(onsets):,} onsets would have the same time, "
        f"and {lost:,} of {cases.height:,} rows would be left out as further cases"
    )


def _too_few_nodes(profile: Profile, roles: Roles) -> int:
    """The number of nodes, if it is a handful though another column has more places. Else 0."""
    nodes = profile.groups(*roles["node"])
    if "count" in roles or nodes > _HANDFUL or profile.height < _MANY_CASES:
        return 0
    others = [answer.choices["node_col"] for answer in _others(profile, roles, "node")]
    finer = [name for name in others if profile.distinct(name) >= 2 * nodes]
    likelier = finer if nodes == 2 else any(words.rank(name, "place_size") for name in finer)
    return nodes if likelier and profile.groups(*roles["cascade"]) == 1 else 0


def _others(profile: Profile, roles: Roles, role: str) -> list[Answer]:
    """The columns that could take a role instead, the best filled first."""
    taken = labels.taken(roles)
    free = [name for name in profile.names if name not in taken and profile.distinct(name) > 1]
    answers = [Answer("No, there is one outbreak", cascade_col=NO_COLUMN)] * (role == "cascade")
    if role == "time":
        answers += [a for n in free for a in time_columns.as_periods(profile, roles["time"], n)]
        free = [n for n in free if profile.kind(n) == "date" or words.rank(n, "time")]
    elif role == "count":
        free = list(filter(profile.holds_amounts, free))
    else:
        free = [
            name
            for name in free
            if labels.can_label(profile, name) and not words.rank(name, "trait")
        ]
    free.sort(key=lambda name: (-round(profile.filled(name), 1), -words.rank(name, role)))
    answers += [Answer(f"No, take '{name}'", **{f"{role}_col": name}) for name in free]
    return answers[:_MOST_ANSWERS]
