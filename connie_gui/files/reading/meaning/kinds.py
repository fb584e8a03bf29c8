"""Finds rows of different kinds in one table, even where no place and date has two rows.

Regions stand among their districts, years among weeks, and discarded cases among real ones.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import times, words
from connie_gui.files.reading.meaning import labels, repeats, timing
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import Answer, ChoiceNeeded, Reconsidered
from connie_gui.files.reading.remarks import Account, Ledger, examples, quote
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.errors import InputError

_MOST_KINDS = 8
_SAME_TOTAL = 0.02  # the share by which the totals of two levels may differ
_NEAR_TOTAL = 0.25  # allowed if the values name levels, since small areas suppress more counts
_FINER = 1.5  # a finer level has at least so many times as many series
_LARGE_AREA = 5  # the rank of "region" among the sizes of places


def check_counts(profile: Profile, roles: Roles, key: Columns, account: Account) -> None:
    for name, values in _columns(profile, roles, account):
        periods = {words.length_of_period(value) for value in values}
        if len(periods - {None}) > 1:
            question = f"The counts are for periods of different lengths: '{name}' is "
            _ask(profile, name, question, account)
        elif account.options.sums != "keep":
            _check_levels(profile, name, values, roles, key, account)


def check_cases(profile: Profile, roles: Roles, account: Account) -> None:
    for name, values in _columns(profile, roles, account):
        void = [value for value in values if words.denies_a_case(value, name)]
        if void and len(void) < len(values):
            cells, before = profile.table.column(name).fill_null(""), account.options.only or ()
            kept = (f"{name}={v}" for v in cells.unique(maintain_order=True) if v not in void)
            without = Answer(f"Leave out {quote(void)}", only=(*before, *kept))
            _ask(profile, name, f"Some rows may be no cases: '{name}' is ", account, without)


def period_ends(
    profile: Profile, time: Columns, spare: Sequence[str], added: str | None
) -> Columns:
    """The column of the dates on which periods end, unless all lengths are to be read alike."""
    for name in profile.table.find_all(added, "add_up"):
        if any(map(words.length_of_period, profile.sample(name).unique())):
            return ()
    if len(time) > 1 or profile.kind(time[0]) != "date":
        return ()
    ends = [n for n in spare if profile.kind(n) == "date" and words.says(n, "end")]
    return tuple(ends[:1])


def leave_out_long_periods(table: Table, roles: Roles, ledger: Ledger, account: Account) -> None:
    """A year's total among weekly counts would be an onset on 1 January."""
    if not (end := roles.get("end of the period")):
        return
    both = pl.concat([table.column(name).rename("") for name in (*roles["time"], *end)])
    try:
        days = times.parse_times(both, times.Context(), Account(account.options)).values
    except InputError:
        return  # the same question comes when the times are read
    first, last = np.split(days, 2)
    longer = times.much_longer(np.where(ledger.used, last - first + 1, np.nan))
    ledger.leave_out(longer, f"'{end[0]}' shows a far longer period than that of most rows")


def _columns(profile: Profile, roles: Roles, account: Account) -> Iterator[tuple[str, list[str]]]:
    """The columns of text with few values that have no role and that no option names."""
    options = account.options
    taken = labels.taken(roles)
    taken.update(profile.table.find_all(options.add_up, "add_up"))
    taken.update(map(profile.table.column_of, options.only or ()))
    for name in profile.names:
        if name not in taken and profile.kind(name) == "text":
            values = profile.cells.get_column(name).drop_nulls().unique(maintain_order=True)
            if 1 < len(values) <= _MOST_KINDS:
                yield name, values.to_list()


def _ask(profile: Profile, name: str, opening: str, account: Account, *first: Answer) -> None:
    every = repeats.together(account, name, "All rows alike")
    question = f"{opening}{examples(profile.cells[name], _MOST_KINDS)}. Which should be read?"
    offered = [answer.choices for answer in first]
    each = [a for a in repeats.one_of(profile, name) if getattr(a, "choices", a) not in offered]
    doubt = ChoiceNeeded(question, "only", *first, *each, every)
    gist = f"{opening.partition(':')[0]}, to judge by '{name}'."
    account.doubt(doubt, "All were read alike.", (name, gist))
    account.settle(**every.choices)


def _check_levels(
    profile: Profile, name: str, values: list[str], roles: Roles, key: Columns, account: Account
) -> None:
    """Each level of a hierarchy has all of the cases, in more series or in fewer."""
    cells, series = profile.cells.get_column(name), profile.codes(*key)
    dates = np.nan_to_num(timing.ranks(profile, roles["time"]), nan=-1).astype(int) + 1
    counts = np.nan_to_num(profile.values(roles["count"][0]))
    rows = {value: (cells == value).fill_null(False).to_numpy() for value in values}
    sizes = {value: len(np.unique(series[at])) for value, at in rows.items()}
    totals = {value: np.bincount(dates, counts * at) for value, at in rows.items()}
    areas = {words.size_of_area(value) for value in values} - {0}
    said = len(areas) > 1 and max(areas) >= _LARGE_AREA

    def nested(fine: str, coarse: str) -> bool:
        shared = np.intersect1d(dates[rows[fine]], dates[rows[coarse]])
        parts, whole = totals[fine][shared], totals[coarse][shared]
        slack = _NEAR_TOTAL if said else _SAME_TOTAL
        alike = bool(np.abs(parts - whole).sum() <= slack * whole.sum())
        return alike and int(np.count_nonzero(whole)) >= 3 and sizes[fine] >= _FINER * sizes[coarse]

    finest, *others = ranked = sorted(values, key=lambda value: -sizes[value])
    if all(nested(finest, other) for other in others):
        raise Reconsidered(
            f"The same cases are counted at each '{name}', so only the finest was read: "
            f"{quote([finest])}, without {quote(others, _MOST_KINDS)}.",
            only=(*(account.options.only or ()), f"{name}={finest}"),
            sums="aside",
        )
    if said or any(nested(*pair) for pair in combinations(ranked, 2)):
        _ask(profile, name, f"Some places may lie within others: '{name}' is ", account)
