"""Joins the columns that give the time, such as a year and a week, or a date and a clock."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, dates, times, weeks, words
from connie_gui.files.reading.cells.times import Context
from connie_gui.files.reading.options import Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import Account
from connie_gui.files.reading.tables.profile import Columns, Profile, kept_by_profile
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError

_YEARS = range(1500, 2100)
PER_YEAR = {"weeks": 52, "biweeks": 26, "months": 12, "quarters": 4}


def compose(
    profile: Profile, cells: pl.DataFrame, columns: Columns, account: Account
) -> tuple[pl.Series, Context]:
    """One time, as text, for each row of `cells`."""
    table, parts = profile.table, {name: part_of(profile, name) for name in columns}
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


@kept_by_profile
def ranks(profile: Profile, columns: Columns) -> Floats:
    """The rank of each row's time, or NaN. If times cannot be read, the order of the rows."""
    scratch = Account(profile.options)
    try:
        text, context = compose(profile, profile.cells, columns, scratch)
        values = times.parse_times(text, context, scratch).values
    except InputError:
        codes = profile.codes(*columns)
        values = np.unique(codes, return_index=True)[1][codes].astype(float)
    return np.where(np.isnan(values), np.nan, np.searchsorted(np.unique(values), values))


@kept_by_profile
def part_of(profile: Profile, name: str) -> str:
    """What a column could add to a time: a date, a clock, a season, a period, a number, or ""."""
    some, period = profile.sample(name), period_of(profile, name)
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


def period_of(profile: Profile, name: str) -> str | None:
    """The period that a column numbers. Beside a year and a month, 1 to 31 may be the days."""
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
    if not said:  # under an unknown header: only next to the month, and if rows repeat without it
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


def small_numbers(cells: pl.Series) -> Floats:
    numbers = _numbered(cells)
    return dates.month_numbers(cells) if np.isnan(numbers).all() else numbers


def _from_periods(
    profile: Profile, cells: pl.DataFrame, year: str, smaller: list[str], account: Account
) -> pl.Series:
    if len(smaller) == 2 and period_of(profile, smaller[0]) == "days":
        smaller = smaller[::-1]
    given, label = cells.get_column(smaller[0]), cells.get_column(year)
    if len(smaller) == 1:
        return join_periods(
            label, given, part_of(profile, smaller[0]), profile.is_season(year), account
        )
    months = join_periods(label, given, "months", profile.is_season(year), account)
    days = _digits(small_numbers(cells.get_column(smaller[1])))
    return (months.str.strip_suffix("01") + days).fill_null(label + " " + given)


def join_periods(
    label: pl.Series, given: pl.Series, unit: str, seasons: bool, account: Account
) -> pl.Series:
    """Dates from years or `seasons`, and weeks or months. The numbers tell an unknown `unit`."""
    numbers = small_numbers(given)
    if unit not in PER_YEAR:
        unit = "weeks" if (numbers > 12).any() or account.options.week_system else "months"
    years = _years(label)
    if seasons or _year_names_season(years, numbers, PER_YEAR[unit]):
        first = weeks.chosen_first(numbers, account, PER_YEAR[unit])
        years = np.fmin(years, dates.season_years(label)) + (numbers < first)
        account.note(f"In each season, {unit} before number {first:g} belong to its second year.")
    in_weeks = unit in ("weeks", "biweeks")
    number = _digits((numbers - 1) * ((52 if in_weeks else 12) // PER_YEAR[unit]) + 1)
    text = _digits(years) + ("-W" + number if in_weeks else "-" + number + "-01")
    return text.fill_null(label + " " + given)


def _digits(numbers: Floats) -> pl.Series:
    return pl.Series(numbers, nan_to_null=True).cast(pl.Int64, strict=False).cast(pl.String)


def _year_names_season(years: Floats, numbers: Floats, per_year: int) -> bool:
    """The rows start late in a year and run on into its first weeks, under the same year."""
    turns = np.flatnonzero((numbers[:-1] >= per_year) & (numbers[1:] == 1))
    if not turns.size or not numbers[0] > per_year / 2 or (years[turns] != years[turns + 1]).any():
        return False
    return bool(((numbers == 2) & (years == years[0])).any())


def _settle_bare_weeks(profile: Profile, name: str, account: Account) -> None:
    """Weeks such as 50, 52 and 2, with no year to tell which comes first."""
    if account.options.time_unit or words.period_of(name) != "weeks":
        return
    numbers = profile.values(name)
    if part_of(profile, name) != "weeks" or not ((numbers >= 48).any() and (numbers <= 8).any()):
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
