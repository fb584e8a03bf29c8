"""Place, date and outbreak identify a row of counts. Whatever else tells rows apart is settled.

Such a column holds versions, groups of people that are added up, or else something to ask about.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, times, words
from connie_gui.files.reading.meaning import labels, measures, time_columns, timing
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded, ReadOptions
from connie_gui.files.reading.remarks import Account, Ledger, examples
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.files.reading.tables.table import Table

_SLIPS = 0.02  # the share of rows that may repeat for no reason. They are added up, with a note
_MOST_VALUES = 24  # offered one by one
_FEW = 4  # a column with more values such as "hospital" names places, and not what is counted
_UNREVISED = 0.5  # in versions, at least this share of the counts stays the same in the next
_GROUPS_OF_PEOPLE = r"(?i)^(\p{L}{0,5} ?\d+ ?(-|–|_|to|\+).*|[<>≤≥]=? ?\d+.*|[mfw]|(fe)?male)$"


def settle(
    profile: Profile, roles: Roles, key: Columns, spare: Sequence[str], account: Account
) -> Columns:
    """The columns whose counts are added up. That of the versions, if any, goes into `roles`.

    `key` has those that are known to tell rows apart, and `spare` those that may.
    """
    options, table = account.options, profile.table
    cell = labels.cell_key(roles)
    version = table.find_all(options.latest, "latest")
    rest = [name for name in key if name not in (*cell, *version)]
    while teller := _teller(profile, (*cell, *version, *rest), spare):
        rest.append(teller)
    added = table.find_all(options.add_up, "add_up")
    if options.latest is None:
        likely = (n for n in rest if n not in added and _is_version(profile, n, roles, cell, rest))
        version = tuple(likely)[:1]
    if version:
        roles["version"], cell = version, (*cell, *version)
        rest = [name for name in rest if name not in version]
    # If the outbreak and the node were named, the rest is added up, except tests or deaths.
    spelt_out = options.cascade_col and options.node_col
    for name in sorted(rest, key=lambda name: not names_measures(profile, name)):
        meant = name in added or (spelt_out and not names_measures(profile, name))
        if not (meant or divides_people(profile, name)) and _tells_apart(profile, cell, name):
            gist = f"A place and date has a count for each '{name}'."
            account.doubt(_what_is(profile, name, roles), "They were added up.", (name, gist))
            account.settle(add_up=together(account, name).choices["add_up"])
    return tuple(rest)


def leave_out_versions(
    table: Table, roles: Roles, groups: Columns, ledger: Ledger, account: Account
) -> None:
    """Of the rows that give the same count, all but the latest."""
    if not (version := roles.get("version")):
        return
    context = times.Context(version[0], table.separator, table.serial_epoch)
    scratch = Account(ReadOptions(date_order=account.options.date_order, decimal="point"))
    try:
        when = times.parse_times(table.column(version[0]), context, scratch).values
    except ChoiceNeeded as doubt:
        if doubt.option == "date_order":
            raise
        when = amounts.rough_values(table.column(version[0]))  # days from whenever
    when = np.where(ledger.used & np.isfinite(when), when, -np.inf)
    cell = labels.cell_key(roles)
    rows = table.cells.select(cell=pl.struct(*dict.fromkeys([*cell, *groups])), when=when)
    older = rows.select(pl.col("when") < pl.col("when").max().over("cell")).to_series()
    ledger.leave_out(older.to_numpy(), f"'{version[0]}' shows a later version of this count")


def one_of(profile: Profile, name: str) -> list[Answer | str]:
    """The answers that read the rows of one value. Those that sound like cases come first."""
    values = profile.cells.get_column(name).fill_null("").unique(maintain_order=True).head(1000)
    ranked = sorted(
        values, key=lambda v: (not v, words.rank(v, "rate"), measures.is_beside_cases(v))
    )
    before = profile.options.only or ()
    answers: list[Answer | str] = [
        Answer(f"Only {value or 'where it is empty'}", only=(*before, f"{name}={value}"))
        for value in ranked[:_MOST_VALUES]
    ]
    return answers + [f"{name}=VALUE"] * (len(values) > _MOST_VALUES)


def together(account: Account | Profile, name: str, title: str = "Add them up") -> Answer:
    return Answer(title, add_up=AND.join(filter(None, [account.options.add_up, name])))


def divides_people(profile: Profile, name: str) -> bool:
    """Whether each case is under one value, as it is of an age group, but not of an outcome."""
    if words.rank(name, "trait") or words.names_a_place(name):
        sorts = {"outcome", "type", "level"}.intersection(words.split(name))
        return not (sorts or (profile.groups(name) <= _FEW and names_measures(profile, name)))
    fits = profile.sample(name).unique().str.contains(_GROUPS_OF_PEOPLE)
    return profile.kind(name) == "text" and fits.sum() >= 0.6 * len(fits)


def names_measures(profile: Profile, name: str) -> bool:
    """Whether a column says what each row counts: cases, tests, deaths or a rate."""
    values = profile.sample(name).unique(maintain_order=True).head(20)
    return any(measures.is_beside_cases(value) or value == "%" for value in values)


def _tells_apart(profile: Profile, cell: Columns, name: str) -> bool:
    return profile.groups(*cell, name) - profile.groups(*cell) > max(1, _SLIPS * profile.height)


def _teller(profile: Profile, cell: Columns, spare: Sequence[str]) -> str | None:
    """The column that best explains why rows repeat. A row's id or another amount explains none."""
    if not (repeats := profile.height - profile.groups(*cell)):
        return None

    def explains(name: str) -> bool:
        gain = profile.groups(*cell, name) - profile.groups(*cell)
        if words.says(name, "version"):
            return gain > 0
        if labels.names_cases(profile, name) or not _tells_apart(profile, cell, name):
            return False
        if not profile.holds_amounts(name):
            return True
        measured = measures.is_beside_cases(name) or words.rank(name, "count")
        coded = profile.is_whole(name) and labels.looks_like_codes(profile, name)
        return coded and not (measured or words.describes_a_place(name)) and gain > repeats / 2

    fitting = [name for name in spare if name not in cell and explains(name)]
    return max(
        fitting, key=lambda n: (words.says(n, "version"), profile.groups(*cell, n)), default=None
    )


def _is_version(profile: Profile, name: str, roles: Roles, cell: Columns, rest: list[str]) -> bool:
    """By its header, or as a second date under which the same counts come again."""
    if words.says(name, "version"):
        return profile.kind(name) in ("date", "number")
    if profile.kind(name) != "date" or len(roles.get("count", ())) != 1:
        return False
    rows = profile.codes(*cell, *(other for other in rest if other != name))
    order = np.lexsort((timing.ranks(profile, (name,)), rows))
    counts = profile.values(roles["count"][0])[order]
    again = (np.diff(rows[order]) == 0) & (counts[1:] > 2)  # ones and twos agree by chance
    return again.sum() >= 10 and (np.diff(counts)[again] == 0).mean() >= _UNREVISED


def _what_is(profile: Profile, name: str, roles: Roles) -> ChoiceNeeded:
    cascade, node = roles.get("cascade", ()), roles.get("node", ())
    apart = Answer("Each is an outbreak of its own", cascade_col=AND.join((*cascade, name)))
    add, only = together(profile, name), one_of(profile, name)
    answers: list[Answer | str]
    if profile.kind(name) == "date":
        answers = [Answer("They are versions: read the latest of each count", latest=name), add]
    elif names_measures(profile, name):
        answers = [*only, apart, add]
    else:
        answers = [*time_columns.as_periods(profile, roles.get("time", ()), name), apart]
        if node and not profile.options.node_col and not any(words.rank(n, "node") for n in node):
            title = f"They are the places, and '{AND.join(node)}' names the outbreaks"
            answers.append(Answer(title, cascade_col=AND.join((*cascade, *node)), node_col=name))
        elif node and profile.groups(name) > profile.groups(*node):
            answers.append(Answer("They are the places", node_col=name))
        answers += [add, *only]
    return ChoiceNeeded(
        f"A place and date has a count for each '{name}': {examples(profile.cells[name])}. "
        "How should they be read?",
        "only",
        *answers,
    )
