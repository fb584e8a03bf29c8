"""Numbered weeks: the two systems in use, and weeks that run through the new year."""

import numpy as np

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.remarks import Account
from connie_gui.model.arrays import Floats
from connie_gui.model.time_axis import EPOCH

_LIBRARY_NAMES = {"iso": "iso", "mmwr": "cdc"}
_DESCRIPTIONS = {
    "iso": "ISO weeks, each dated by its Monday",
    "mmwr": "MMWR weeks, as in the US, each dated by its Sunday",
}
_MIDYEAR = 27
_OFF_SEASON = 3  # weeks without a row


def first_days(years: Floats, weeks: Floats, header: str, account: Account) -> Floats:
    """The day on which each week begins, or NaN if its year has no such week."""
    days = np.full(len(years), np.nan)
    known = (years >= 1000) & (years < 3000) & (weeks >= 1)
    if not known.any():
        return days
    years, weeks = years[known], weeks[known]
    system = account.options.week_system
    if system is None:
        system = _propose_system(years, weeks, header)
        account.note(f"Weeks were read as {_DESCRIPTIONS[system]}.")
    account.settle(week_system=system)
    starts = week_one(years, system) + 7 * (weeks - 1)
    days[known] = np.where(starts < week_one(years + 1, system), starts, np.nan)
    return days


def week_one(years: Floats, system: str) -> Floats:
    """The first day of each year's first week."""
    from epiweeks import Year

    distinct, codes = np.unique(years, return_inverse=True)
    starts = [Year(int(year), _LIBRARY_NAMES[system]).startdate() for year in distinct]
    return np.array([(start - EPOCH.date()).days for start in starts], dtype=float)[codes]


def _propose_system(years: Floats, weeks: Floats, header: str) -> str:
    """The systems have their week 53 in different years. The header decides only a tie."""
    long = np.unique(years[weeks == 53])
    short = np.setdiff1d(np.intersect1d(years[weeks == 52], years[weeks == 1] - 1), long)
    # Many tables never have a week 53, so its absence says less than the header does.
    said = "mmwr" if words.rank(header, "mmwr") else "iso" if "iso" in header.lower() else None

    def misfit(system: str) -> tuple[int, bool, int]:
        lacking, skipped = (
            week_one(some + 1, system) - week_one(some, system) > 52 * 7 for some in (long, short)
        )
        return int((~lacking).sum()), system != said, int(skipped.sum())

    return min(_LIBRARY_NAMES, key=misfit)


def first_of_season(numbers: Floats, per_year: int = 52) -> float | None:
    """The first week or month of seasons: that after the longest gap, or that of the first row."""
    numbers = numbers[np.isfinite(numbers)]
    distinct = np.unique(numbers)
    if len(distinct) < 2:
        return float(distinct[0]) if len(distinct) else None
    gaps = np.diff(distinct, prepend=distinct[-1] - per_year)
    if gaps.max() > _OFF_SEASON * per_year / 52 + 0.5:
        return float(distinct[gaps.argmax()])
    runs = numbers[np.diff(numbers, prepend=np.nan) != 0]
    steps = np.diff(runs)
    first = runs[0] if (steps == 1).mean() > 0.8 else runs[-1] if (steps == -1).mean() > 0.8 else 1
    return float(first) if first > 1 else None


def chosen_first(numbers: Floats, account: Account, per_year: int = 52) -> float:
    """As `first_of_season`, where the month that the user gave, or midyear, settles a doubt."""
    month = account.options.season_start
    fallback = 1 + round((month - 1) * per_year / 12) if month else _MIDYEAR * per_year // 52 + 1
    return first_of_season(numbers, per_year) or fallback


def through_new_year(weeks: Floats, account: Account) -> Floats:
    """Counts on past the last week of the year, so that week 2 follows week 52."""
    weeks = np.where((weeks >= 1) & (weeks <= 53), weeks, np.nan)
    first, last = chosen_first(weeks, account), 53 if (weeks == 53).any() else 52
    account.note(
        f"Weeks before week {first:g} belong to the next year, so week 1 is shown as {last + 1}."
    )
    return np.where(weeks < first, weeks + last, weeks)
