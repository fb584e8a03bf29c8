"""Finds the columns that give the time, and joins them: a year and a week, a date and a clock."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, dates, times, weeks, words
from connie_gui.files.reading.cells.times import Context
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError

_YEARS = range(1500, 2100)
_PER_YEAR = {"weeks": 52, "biweeks": 26, "months": 12, "quarters": 4}


class NoTimes(ChoiceNeeded):
    """No column looks like times, so the table may be about something else."""


def propose(profile: Profile, names: list[str]) -> Columns:
    """The likeliest time among `names`, with the columns that complete it."""
    dated = any(profile.kind(name) == "date" and profile.distinct(name) > 1 for name in names)
    if not dated and (pair := _unnamed_pair(profile, names)):
        return pair
    best = _best_column(profile, names)
    if _part(profile, best) in ("years", "months", "quarters"):
        finer = (n for unit in _PER_YEAR for n in names if _part(profile, n) == unit)
        wholes = (complete(profile, name) for name in finer)
        found = next((whole for whole in wholes if len(whole) > 1), ())
        return found or (best, *_weeks_by_shape(profile, best, names))
    return complete(profile, best)


def complete(profile: Profile, name: str) -> Columns:
    """A week needs its year, and `onset date` goes with `onset time`."""
    part = _part(profile, name)
    if part == "date":
        wanted = ["time" if word == "date" else word for word in words.split(name)]
        clocks = [n for n in profile.names if n != name and words.split(n) == wanted]
        return (name, *(n for n in clocks[:1] if _part(profile, n) == "clock"))
    if part not in (*_PER_YEAR, "days") or profile.options.time_unit not in (None, "dates"):
        return (name,)

    def beside(unit: str) -> str | None:
        others = [n for n in profile.names if not words.rank(n, "other_time")]
        fitting = [n for n in others if _period(profile, n) == unit and _part(profile, n) == unit]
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
    if _part(profile, name) in _PER_YEAR and len(whole := complete(profile, name)) > 1:
        return [Answer(f"The time is {quote(whole)}", time_col=AND.join(whole))]
    if not _may_divide_years(profile, time, name):
        return []
    both = AND.join((*time, name))
    system = profile.options.week_system or "iso"
    weekly = [Answer(f"'{name}' is the week of the year", time_col=both, week_system=system)]
    monthly = [Answer(f"'{name}' is the month", time_col=both)]
    return weekly + monthly * bool(np.nanmax(profile.values(name)) <= 12)


def _may_divide_years(profile: Profile, time: Columns, name: str) -> bool:
    if len(time) != 1 or _part(profile, time[0]) != "years" or not profile.is_whole(name):
        return False
    return bool(np.nanmin(profile.values(name)) >= 1 and np.nanmax(profile.values(name)) <= 53)


def _weeks_by_shape(profile: Profile, year: str, names: list[str]) -> Columns:
    """The numbers up to 53 next to the years, if with them a place has one row for each."""
    texts = [name for name in names if profile.kind(name) == "text"]
    if not any(map(words.names_a_place, texts)) or _part(profile, year) != "years":
        return ()
    at, rows = profile.names.index(year), profile.groups(*texts, year)
    for name in (*profile.names[at + 1 : at + 2], *profile.names[max(at - 1, 0) : at]):
        if name in names and not words.has_role(name) and _may_divide_years(profile, (year,), name):
            seen = np.unique(profile.numbers(name))
            in_a_run = seen[-1] > 12 and len(seen) > max(4, np.ptp(seen) / 2)
            if in_a_run and profile.groups(*texts, year, name) == profile.height > 1.5 * rows:
                once = profile.agreeing_pairs(name) > len(seen)  # not a number for each row
                return (name,) * once
    return ()


def compose(
    profile: Profile, cells: pl.DataFrame, columns: Columns, account: Account
) -> tuple[pl.Series, Context]:
    """One time, as text, for each row of `cells`."""
    table, parts = profile.table, {name: _part(profile, name) for name in columns}
    years = [name for name in columns if parts[name] in ("years", "season")]
    smaller = [name for name in columns if name not in years]
    header, apart = " ".join([*years, *smaller]), False
    if len(columns) == 1:
        text = cells.get_column(columns[0])
        _settle_bare_weeks(profile, columns[0], account)
    elif len(years) == 1 and len(smaller) <= 2:
        text = _from_periods(profile, cells, years[0], smaller, account)
        apart = bool(text.str.contains("-W").any())
    else:
        first, *rest = (cells.get_column(name) for name in columns)
        text = pl.select(pl.concat_str(first, *rest, separator=" ")).to_series().fill_null(first)
    return text, Context(header, table.separator, table.serial_epoch, apart)


def ranks(profile: Profile, columns: Columns) -> Floats:
    """Each row's place among the times, or NaN. Times that are unclear follow the rows."""
    if columns not in profile.ranks:
        profile.ranks[columns] = _ranks(profile, columns)
    return profile.ranks[columns]


def _ranks(profile: Profile, columns: Columns) -> Floats:
    scratch = Account(profile.options)
    try:
        text, context = compose(profile, profile.cells, columns, scratch)
        values = times.parse_times(text, context, scratch).values
    except InputError:
        codes = profile.codes(*columns)
        values = np.unique(codes, return_index=True)[1][codes].astype(float)
    return np.where(np.isnan(values), np.nan, np.searchsorted(np.unique(values), values))


def _part(profile: Profile, name: str) -> str:
    """What a column could add to a time: a date, a clock, a season, a period, a number, or ""."""
    some, period = profile.sample(name), _period(profile, name)
    if some.is_empty():
        return ""
    if profile.is_season(name):
        return "season"
    if profile.kind(name) == "date":
        return "date"
    fitting = {
        "clock": some.str.contains(r"^\d\d?:\d\d").to_numpy(),
        "years": np.isin(_years(some), _YEARS),
        period if period and period != "years" else "number": np.isfinite(_numbered(some)),
    }
    for part, fits in fitting.items():
        if fits.mean() > 0.75:
            return part
    named_months = period == "months" and dates.looks_like_date("2001 " + some).mean() > 0.9
    return "months" if named_months else ""


def _period(profile: Profile, name: str) -> str | None:
    """That of the header. Beside a year and a month, 1 to 31 are days under "date" as well."""
    said = words.rank(name, "date")
    if (period := words.period_of(name)) or (words.has_role(name) and not said):
        return period
    parts = {words.period_of(other): other for other in profile.names}
    pair = [parts[unit] for unit in ("years", "months") if unit in parts]
    if len(pair) < 2 or name not in profile.names or not profile.is_whole(name):
        return None
    days = profile.numbers(name)
    if not days.is_between(1, 31).all():
        return None
    if not said:  # then it takes a place next to the month, and rows that need telling apart
        texts = [other for other in profile.names if profile.kind(other) == "text"]
        beside = abs(profile.names.index(name) - profile.names.index(pair[1])) == 1
        if not (
            beside and (days >= 28).any() and profile.groups(*texts, *pair) < profile.height / 2
        ):
            return None
    return "days"


def _years(cells: pl.Series) -> Floats:
    """A spreadsheet may write one as 2,022."""
    return amounts.rough_values(cells.str.replace(r"^([12])[.,](\d{3})$", "${1}${2}"))


def _numbered(cells: pl.Series) -> Floats:
    """The numbers of periods, written as 7, W07 or KW 7, and NaN for other cells."""
    numbers = amounts.rough_values(cells.str.replace(r"^\p{L}{1,9}[ ._]*(\d)", "${1}"))
    return np.where(np.isin(numbers, range(54)), numbers, np.nan)


def _small_numbers(cells: pl.Series) -> Floats:
    numbers = _numbered(cells)
    return dates.month_numbers(cells) if np.isnan(numbers).all() else numbers


def _unnamed_pair(profile: Profile, names: list[str]) -> Columns:
    """Years beside all the weeks or all the months of a year, in any language."""
    for at, year in enumerate(profile.names):
        if year not in names or words.rank(year, "other_time") or _part(profile, year) != "years":
            continue
        for name in (*profile.names[at + 1 : at + 2], *profile.names[max(at - 1, 0) : at]):
            if name in names and not words.has_role(name) and _part(profile, name) == "number":
                seen, often = np.unique(profile.numbers(name), return_counts=True)
                whole = len(seen) == 12 == seen[-1] or {1, 2, 51, 52} <= set(seen) or len(seen) > 45
                if whole and seen[0] == 1 and often[0] <= 3 * np.median(often):
                    return year, name
    return ()


def _from_periods(
    profile: Profile, cells: pl.DataFrame, year: str, smaller: list[str], account: Account
) -> pl.Series:
    if len(smaller) == 2 and _period(profile, smaller[0]) == "days":
        smaller = smaller[::-1]
    given, label = cells.get_column(smaller[0]), cells.get_column(year)
    if len(smaller) == 1:
        return join_periods(
            label, given, _part(profile, smaller[0]), profile.is_season(year), account
        )
    months = join_periods(label, given, "months", profile.is_season(year), account)
    days = _digits(_small_numbers(cells.get_column(smaller[1])))
    return (months.str.strip_suffix("01") + days).fill_null(label + " " + given)


def join_periods(
    label: pl.Series, given: pl.Series, unit: str, seasons: bool, account: Account
) -> pl.Series:
    """Dates from years or `seasons`, and weeks or months. The numbers tell an unknown `unit`."""
    numbers = _small_numbers(given)
    if unit not in _PER_YEAR:
        unit = "weeks" if (numbers > 12).any() or account.options.week_system else "months"
    years = _years(label)
    if seasons or _year_names_season(years, numbers, _PER_YEAR[unit]):
        first = weeks.chosen_first(numbers, account, _PER_YEAR[unit])
        years = np.fmin(years, dates.season_years(label)) + (numbers < first)
        account.note(f"In each season, {unit} before number {first:g} belong to its second year.")
    in_weeks = unit in ("weeks", "biweeks")
    number = _digits((numbers - 1) * ((52 if in_weeks else 12) // _PER_YEAR[unit]) + 1)
    text = _digits(years) + ("-W" + number if in_weeks else "-" + number + "-01")
    return text.fill_null(label + " " + given)


def year_column(profile: Profile, names: list[str]) -> Columns:
    """The years or the seasons that go with columns of weeks or months."""
    years = [name for name in names if _part(profile, name) == "years"]
    return tuple(
        (
            [n for n in years if words.period_of(n) == "years"]
            or [*filter(profile.is_season, names)]
        )[:1]
    )


def _digits(numbers: Floats) -> pl.Series:
    return pl.Series(numbers, nan_to_null=True).cast(pl.Int64, strict=False).cast(pl.String)


def _year_names_season(years: Floats, numbers: Floats, per_year: int) -> bool:
    """The rows start late in a year and run on into its first weeks, under the same year."""
    turns = np.flatnonzero((numbers[:-1] >= per_year) & (numbers[1:] == 1))
    if not turns.size or not numbers[0] > per_year / 2 or (years[turns] != years[turns + 1]).any():
        return False
    return bool(((numbers == 2) & (years == years[0])).any())


def _runs_through_new_year(profile: Profile, name: str) -> bool:
    """Whether the small numbers of a season come after its large ones."""
    unit, numbers = _part(profile, name), _small_numbers(profile.cells.get_column(name))
    first = weeks.first_of_season(numbers, _PER_YEAR[unit])
    if profile.options.time_unit or (first is None and profile.options.season_start):
        return True
    if first is None:
        raise ChoiceNeeded(
            f"Does '{name}' count from the start of each season, or of the calendar year?",
            "time_unit",
            Answer("From the start of the season", time_unit=words.unit_of(name) or "none"),
            Answer("From New Year", time_unit="dates"),
        )
    return bool(first > max(float(np.nanmin(numbers)), _PER_YEAR[unit] / 2))


def _settle_bare_weeks(profile: Profile, name: str, account: Account) -> None:
    """Weeks such as 50, 52 and 2, with no year to tell which comes first."""
    if account.options.time_unit or words.period_of(name) != "weeks":
        return
    numbers = profile.values(name)
    if _part(profile, name) != "weeks" or not ((numbers >= 48).any() and (numbers <= 8).any()):
        return
    first = weeks.first_of_season(numbers)
    if (numbers == 0).any() or first is None or first <= 26:
        return
    if words.best(profile.names, "season"):
        account.settle(time_unit="week-of-year")
    elif first - numbers[numbers < first].max() > 12:
        raise ChoiceNeeded(
            f"'{name}' has weeks from {first:g} on and early ones, with none between. "
            "Do the early ones belong to the next year?",
            "time_unit",
            Answer("Yes, week 1 follows week 52", time_unit="week-of-year"),
            Answer("No, week 1 comes first", time_unit="weeks"),
        )


def _best_column(profile: Profile, names: list[str]) -> str:
    dated = [name for name in names if profile.kind(name) == "date" or words.rank(name, "time")]

    def score(name: str) -> tuple[float, ...]:
        kind, said = profile.kind(name), words.rank(name, "time")
        spoken_for = not said and (words.known_headers([name]) > 0 or words.describes_a_place(name))
        # "Infected" may hold yes or no, and "infector" a case number.
        flag = kind == "number" and said < 4 and profile.distinct(name) <= 2 < profile.height / 4
        other = words.rank(name, "other_time") or (words.rank(name, "source") and kind != "date")
        other = other or (words.names_a_version(name) and len(dated) > 1)
        measured = words.rank(name, "count") == 2 or words.rank(name, "rate")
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
