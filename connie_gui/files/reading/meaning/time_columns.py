"""Proposes the columns that give the time."""

import numpy as np

from connie_gui.files.reading.cells import weeks, words
from connie_gui.files.reading.meaning.timing import PER_YEAR, part_of, period_of, small_numbers
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import quote
from connie_gui.files.reading.tables.profile import Columns, Profile


class NoTimes(ChoiceNeeded):
    """No column looks like times, so the table may be about something else."""


def propose(profile: Profile, names: list[str]) -> Columns:
    """The likeliest time among `names`, with the columns that complete it."""
    dated = any(profile.kind(name) == "date" and profile.distinct(name) > 1 for name in names)
    if not dated and (pair := _unnamed_pair(profile, names)):
        return pair
    best = _best_column(profile, names)
    if part_of(profile, best) in ("years", "months", "quarters"):
        finer = (n for unit in PER_YEAR for n in names if part_of(profile, n) == unit)
        wholes = (complete(profile, name) for name in finer)
        found = next((whole for whole in wholes if len(whole) > 1), ())
        return found or (best, *_weeks_by_shape(profile, best, names))
    return complete(profile, best)


def complete(profile: Profile, name: str) -> Columns:
    """A week needs its year, and `onset date` goes with `onset time`."""
    part = part_of(profile, name)
    if part == "date":
        wanted = ["time" if word == "date" else word for word in words.split(name)]
        clocks = [n for n in profile.names if n != name and words.split(n) == wanted]
        return (name, *(n for n in clocks[:1] if part_of(profile, n) == "clock"))
    if part not in (*PER_YEAR, "days") or profile.options.time_unit not in (None, "dates"):
        return (name,)

    def beside(unit: str) -> str | None:
        others = [n for n in profile.names if not words.rank(n, "other_time")]
        fitting = [n for n in others if period_of(profile, n) == unit == part_of(profile, n)]
        return max(
            fitting, key=lambda n: len({*words.split(n)} & {*words.split(name)}), default=None
        )

    year = beside("years")
    if year and part in ("days", "months") and (month := beside("months")):
        return (year, month, day) if (day := beside("days")) else (year, month)
    if part == "days":
        return (name,)
    season = next((n for n in profile.names if profile.is_season(n)), None)
    if year or (season and _runs_through_new_year(profile, name)):
        return (year or season or "", name)
    return (name,)


def as_periods(profile: Profile, time: Columns, name: str) -> list[Answer]:
    """The answers that take a column of small numbers for the weeks or the months of a year."""
    if part_of(profile, name) in PER_YEAR and len(whole := complete(profile, name)) > 1:
        return [Answer(f"The time is {quote(whole)}", time_col=AND.join(whole))]
    if not _may_divide_years(profile, time, name):
        return []
    both = AND.join((*time, name))
    system = profile.options.week_system or "iso"
    weekly = [Answer(f"'{name}' is the week of the year", time_col=both, week_system=system)]
    monthly = [Answer(f"'{name}' is the month", time_col=both)]
    return weekly + monthly * bool(np.nanmax(profile.values(name)) <= 12)


def _may_divide_years(profile: Profile, time: Columns, name: str) -> bool:
    if len(time) != 1 or part_of(profile, time[0]) != "years" or not profile.is_whole(name):
        return False
    return bool(np.nanmin(profile.values(name)) >= 1 and np.nanmax(profile.values(name)) <= 53)


def _weeks_by_shape(profile: Profile, year: str, names: list[str]) -> Columns:
    """The numbers up to 53 next to the years, if with them a place has one row for each."""
    texts = [name for name in names if profile.kind(name) == "text"]
    if not any(map(words.names_a_place, texts)) or part_of(profile, year) != "years":
        return ()
    rows = profile.groups(*texts, year)
    for name in _neighbours(profile, year):
        if name in names and not words.has_role(name) and _may_divide_years(profile, (year,), name):
            seen = np.unique(profile.numbers(name))
            in_a_run = seen[-1] > 12 and len(seen) > max(4, np.ptp(seen) / 2)
            if in_a_run and profile.groups(*texts, year, name) == profile.height > 1.5 * rows:
                once = profile.agreeing_pairs(name) > len(seen)  # not a number for each row
                return (name,) * once
    return ()


def _unnamed_pair(profile: Profile, names: list[str]) -> Columns:
    """Years beside all the weeks or all the months of a year, in any language."""
    for year in profile.names:
        if year not in names or words.rank(year, "other_time") or part_of(profile, year) != "years":
            continue
        for name in _neighbours(profile, year):
            if name in names and not words.has_role(name) and part_of(profile, name) == "number":
                seen, often = np.unique(profile.numbers(name), return_counts=True)
                whole = len(seen) == 12 == seen[-1] or {1, 2, 51, 52} <= set(seen) or len(seen) > 45
                if whole and seen[0] == 1 and often[0] <= 3 * np.median(often):
                    return year, name
    return ()


def year_column(profile: Profile, names: list[str]) -> Columns:
    """The years or the seasons that go with columns of weeks or months."""
    years = [name for name in names if part_of(profile, name) == "years"]
    years = [name for name in years if words.period_of(name) == "years"]
    return tuple(years or filter(profile.is_season, names))[:1]


def _runs_through_new_year(profile: Profile, name: str) -> bool:
    """Whether the small numbers of a season come after its large ones."""
    unit, numbers = part_of(profile, name), small_numbers(profile.cells.get_column(name))
    first = weeks.first_of_season(numbers, PER_YEAR[unit])
    if profile.options.time_unit or (first is None and profile.options.season_start):
        return True
    if first is None:
        raise ChoiceNeeded(
            f"Does '{name}' count from the start of each season, or of the calendar year?",
            "time_unit",
            Answer("From the start of the season", time_unit=words.unit_of(name) or "none"),
            Answer("From New Year", time_unit="dates"),
        )
    return bool(first > max(float(np.nanmin(numbers)), PER_YEAR[unit] / 2))


def _best_column(profile: Profile, names: list[str]) -> str:
    dated = [name for name in names if profile.kind(name) == "date" or words.rank(name, "time")]

    def score(name: str) -> tuple[float, ...]:
        """Tests, the weightiest first. `said` is 4 for "date", 3 for "week" and 2 for "year"."""
        kind, said = profile.kind(name), words.rank(name, "time")
        spoken_for = not said and (words.known_headers([name]) > 0 or words.describes_a_place(name))
        # "Infected" may hold yes or no, and "infector" a case number.
        flag = kind == "number" and said < 4 and profile.distinct(name) <= 2 < profile.height / 4
        other = words.rank(name, "other_time") or (words.rank(name, "source") and kind != "date")
        other = other or (words.says(name, "version") and len(dated) > 1)
        measured = words.says_cases(name) or words.rank(name, "rate")
        other = other or (kind != "date" and (measured or words.rank(name, "trait")))
        return (
            not (other or flag or spoken_for) or (kind == "date" and not other),
            # The date of the download is the same in every row.
            profile.distinct(name) > 1 if kind == "date" else said > 1,
            kind == "date" or said == 4,
            profile.filled(name) > 0.5,
            bool(said),
            kind == "date",
            said > 1 and words.rank(name, "beginning"),
            said,
            0 if said or kind == "date" else not profile.is_whole(name),
            # Among named times the earlier stage comes first; an unnamed time comes last.
            profile.names.index(name) * (-1 if said or kind == "date" else 1),
        )

    timed = [name for name in names if profile.kind(name) in ("date", "number")]
    named = [name for name in names if words.rank(name, "time") and not profile.is_season(name)]
    best = max(timed, key=score, default=None)
    # Unreadable times are better reported than passed over for a column of other numbers.
    if named and not (best and (words.rank(best, "time") or profile.kind(best) == "date")):
        return max(named, key=lambda name: words.rank(name, "time"))
    unnamed = best and profile.kind(best) == "number" and not words.rank(best, "time")
    if best is None or not score(best)[0] or (unnamed and len(profile.names) > 3):
        raise NoTimes(
            f"None of the columns {quote(profile.names, 8)} looks like times of infection. "
            "Which holds them?",
            "time_col",
            *(Answer(name, time_col=name) for name in timed if profile.kind(name) == "date"),
        )
    return best


def _neighbours(profile: Profile, name: str) -> list[str]:
    """The column after this one, and then the one before."""
    at = profile.names.index(name)
    return profile.names[at + 1 : at + 2] + profile.names[max(at - 1, 0) : at]
