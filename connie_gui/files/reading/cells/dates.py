"""Calendar dates in their usual spellings, as days since 1970."""

from datetime import timedelta

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import weeks, words
from connie_gui.files.reading.cells.numbers import plain
from connie_gui.files.reading.options import DATE_ORDERS, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.time_axis import EPOCH

# English, German, French, Spanish, Italian, Portuguese and Dutch, by their first letters.
_MONTHS = (
    "jan ene gen jän|feb fév fev|mar mär mrz mrt maa|apr avr abr|may mai mag mei|jun juin giu|"
    "jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTH_NUMBERS = {
    start: number for number, month in enumerate(_MONTHS.split("|"), 1) for start in month.split()
}
# Hours east of UTC. CST and IST are not here, as each stands for several zones.
_ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1},
    **{"mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_ZONE = rf"(?:{'|'.join(_ZONES)}|[a-z]{{1,2}}[sd]t|[cew]at|[a-z]{{2}}t)"
_ZONE_AFTER_DATE = rf"^(\d{{4}}-\d\d-\d\d) {_ZONE}$"  # as R prints midnight
_CLOCK = (
    r"^(?P<date>.*?)(?:(?:t|,? (?:at )?|(?P<sas>[a-z]{3}\d{2,4}):)"
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap])?(?:\.?m\.?)? ?"
    rf"(?P<zone>{_ZONE})?(?:(?P<east>[-+]\d\d):?(?P<east_minutes>\d\d)?)?)?$"
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_NAME = r"(?P<name>\p{L}{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er|\.)?"
_TO_THE_DAY = (
    r"(?P<year>\d{4})[-/.年] ?(?P<month>\d{1,2})[-/.月] ?(?P<day>\d{1,2})[日.]?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_DAY}[-/ ]?(?:de |of )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
)
_TO_THE_MONTH = (
    r"(?P<year>\d{4})[-/m](?P<month>\d{1,2})",
    r"(?P<month>\d{1,2})[-/](?P<year>\d{4})",
    rf"{_NAME}[-/, ]+(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}",
)
_WEEK = r"(?P<year>\d{4})[-/ ]?(?:w|kw|ew|se?|week|wk)[- ]?(?P<week>\d{1,2})(?:-(?P<day>[1-7]))?"
_WEEK_FIRST = r"^(?:w|kw|ew|se?|week|wk) ?(\d{1,2})[-/, ]+(\d{4})$"
_QUARTER = r"^(\d{4})[- ]?[qt]([1-4])$"
_NUMBER_AND_YEAR = r"^(\d{1,2})[-/](\d{4})$"
_YEAR_AND_NUMBER = r"^(\d{4})[-/](\d{1,2})$"
_ANY_ORDER = rf"(?P<a>\d{{1,2}})[-/.](?P<b>\d{{1,2}})[-/.]{_YEAR}"
_SPACED = r"^(\d+) ?([-/.]) ?(\d+) ?([-/.]) ?(\d+)$"
_WHOLE_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}"
_RANGE = rf"^({_WHOLE_DAY}) ?(?:/|--?|–|_|to|bis|au|al?) ?({_WHOLE_DAY})$"
# DHIS2's weeks that begin on another day than Monday. The first is the one with 4 January.
_WEEK_FROM = r"(?P<year>\d{4})(?P<weekday>sun|wed|thu|fri|sat)w(?P<week>\d{1,2})"
_AFTER_THURSDAY = {"thu": 0, "fri": 1, "sat": 2, "sun": 3, "wed": 6}  # 1970 began on a Thursday
_BUDDHIST_YEARS, _BUDDHIST_LEAD = (2480, 2620), 543
_PLAIN_ISO = r"^[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?$"
_QUARTERS = {"1": "-jan", "2": "-apr", "3": "-jul", "4": "-oct"}
_MANY = 5_000
_CENTURY_PIVOT = 69  # as in POSIX, so that the result does not depend on today's date


def looks_like_date(cells: pl.Series) -> Mask:
    """By spelling alone, and never for a plain number."""
    found = np.zeros(len(cells), dtype=bool)
    if not cells.str.contains(r"\p{N}").any():  # spares columns of names the many patterns
        return found
    date = _split_clock(cells)["date"]
    patterns = (*_TO_THE_DAY[:1], *_TO_THE_MONTH[:2], _WEEK, _WEEK_FROM, _ANY_ORDER)
    for pattern in patterns:
        found |= date.str.contains(f"^{pattern}$").fill_null(False).to_numpy()
    named_months = () if found.all() else _TO_THE_DAY[2:] + _TO_THE_MONTH[2:]
    return found | np.isfinite(_first_match(date, named_months, Account()))


def parse_dates(cells: pl.Series, account: Account, header: str = "") -> tuple[Floats, Mask]:
    """The days, NaN where unreadable, and which cells give only a week or a month.

    Under a `header` that speaks of weeks, 2021-07 is not July.
    """
    if (plain_iso := _all_plain_iso(cells)) is not None:
        return plain_iso, np.zeros(len(cells), dtype=bool)
    parts = _split_clock(cells)
    date = parts["date"].str.replace(_NUMBER_AND_YEAR, "${2}-${1}")
    weekly = "weeks" in map(words.unit_of, words.split(header))
    second_number = date.str.extract(_YEAR_AND_NUMBER, 2).cast(pl.Float64)
    if second_number.count() and (weekly or (second_number > 12).mean() > 0.1):  # type: ignore[operator]
        account.note(f"{quote(cells.filter(second_number.is_not_null()), 1)} is a year and a week.")
        date = date.str.replace(_YEAR_AND_NUMBER, "${1}-w${2}")
    days = _first_match(date, _TO_THE_DAY, account)
    coarse = np.zeros(len(days), dtype=bool)
    if np.isnan(days).any():
        ordered = _in_any_order(date, account)
        _warn_of_swaps(days, ordered, account)
        week = _groups(date, _WEEK)
        in_weeks = weeks.first_days(_floats(week["year"]), _floats(week["week"]), header, account)
        in_weeks += np.nan_to_num(_floats(week["day"]), nan=1) - 1
        in_weeks = np.fmin(in_weeks, _weeks_from_a_weekday(date))
        rough = np.fmin(_first_match(date, _TO_THE_MONTH, account), in_weeks)
        coarse = np.isfinite(rough) & week["day"].is_null().to_numpy()
        days = np.fmin(days, np.fmin(ordered, rough))
    return days + _time_of_day(parts, account), coarse


def range_ends(cells: pl.Series) -> pl.Series:
    """The last days of periods such as 2021-01-04/2021-01-10, which are dated by their first."""
    return cells.str.extract(_RANGE, 2)


def _weeks_from_a_weekday(date: pl.Series) -> Floats:
    parts = _groups(date, _WEEK_FROM)
    weekday = _floats(parts["weekday"].replace_strict(_AFTER_THURSDAY, default=None))
    fourth, week = new_year(_floats(parts["year"])) + 3, _floats(parts["week"])
    first = fourth - (fourth - weekday) % 7
    return np.where((week >= 1) & (week <= 53), first + 7 * (week - 1), np.nan)


def _all_plain_iso(cells: pl.Series) -> Floats | None:
    """A short cut for the millions of time stamps that programs write."""
    if len(cells) < _MANY or not cells.str.contains(_PLAIN_ISO).all():
        return None
    text = cells.str.replace("T", " ", literal=True).str.strip_suffix("Z")
    moments = text.str.to_datetime(
        "%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False, cache=False
    )
    days, rest = np.divmod(_floats(moments.to_physical()), 86_400e6)
    return days + rest / 1e6 / 86_400


def month_numbers(cells: pl.Series) -> Floats:
    """From the names of months, and NaN for other cells."""
    starts = (cells.str.to_lowercase().str.head(size) for size in (3, 4))
    short, long = (start.replace_strict(_MONTH_NUMBERS, default=None) for start in starts)
    return _floats(long.fill_null(short))


def season_years(cells: pl.Series) -> Floats:
    """The first year of labels such as 2017/18 or 'Season 2017-2018', and NaN for other cells."""
    parts = _groups(plain(cells), r"(?:\D+ )?(?P<a>\d{4}|\d\d) ?[-/_] ?(?P<b>\d{4}|\d\d)(?: \D+)?")
    first, second = _full_years(parts["a"], Account()), _floats(parts["b"])
    return np.where((second == first + 1) | (second == (first + 1) % 100), first, np.nan)


def from_decimal_years(years: Floats) -> Floats:
    """Whole days. A fraction stands for the start of its day or its middle, and is rounded."""
    year = np.floor(np.where(np.isfinite(years), years, np.nan))
    start = new_year(year)
    return start + np.floor((years - year) * (new_year(year + 1) - start) + 0.25)


def _split_clock(cells: pl.Series) -> pl.DataFrame:
    text = plain(cells).str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    text = text.str.replace(_RANGE, "${1}")
    parts = text.str.replace(_ZONE_AFTER_DATE, "${1}").str.extract_groups(_CLOCK).struct.unnest()
    date = (pl.col("date") + pl.col("sas").fill_null("")).str.replace(_WEEK_FIRST, "${2}-w${1}")
    date = date.str.replace(_SPACED, "${1}${2}${3}${4}${5}")
    month = date.str.extract(_QUARTER, 2).replace_strict(_QUARTERS, default=None)
    return parts.with_columns(date=(date.str.head(4) + month).fill_null(date))


def _groups(text: pl.Series, pattern: str) -> pl.DataFrame:
    return text.str.extract_groups(f"^{pattern}$").struct.unnest()


def _floats(text: pl.Series) -> Floats:
    return text.cast(pl.Float64, strict=False).to_numpy()


def _first_match(date: pl.Series, patterns: tuple[str, ...], account: Account) -> Floats:
    days = np.full(len(date), np.nan)
    for pattern in patterns:
        todo = np.isnan(days)
        parts = _groups(date.filter(todo), pattern)
        if not parts["year"].count():
            continue
        month = _floats(parts["month"]) if "month" in parts else month_numbers(parts["name"])
        day = _floats(parts["day"]) if "day" in parts else np.ones(parts.height)
        days[todo] = _from_parts(_full_years(parts["year"], account), month, day)
    return days


def _full_years(text: pl.Series, account: Account) -> Floats:
    years, short = _floats(text), (text.str.len_bytes() <= 2).fill_null(False).to_numpy()
    if short.any():
        account.note("Years of two digits were read as lying from 1969 to 2068.")
    long = years[~short & np.isfinite(years)]
    if len(long) > 1 and _BUDDHIST_YEARS[0] <= long.min() and long.max() <= _BUDDHIST_YEARS[1]:
        account.note(
            f"Years were read as those of the Buddhist era: {long.min():.0f} is "
            f"{long.min() - _BUDDHIST_LEAD:.0f}."
        )
        return np.where(short, years + 2500, years) - _BUDDHIST_LEAD
    return np.where(short, years + np.where(years < _CENTURY_PIVOT, 2000, 1900), years)


def _from_parts(year: Floats, month: Floats, day: Floats) -> Floats:
    valid = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64")
    first, following = (
        (months + n).astype("datetime64[M]").astype("datetime64[D]").astype(float) for n in (0, 1)
    )
    return np.where(valid & (first + day <= following), first + day - 1, np.nan)


def new_year(year: Floats) -> Floats:
    """The day on which each year begins."""
    return _from_parts(year, np.ones_like(year), np.ones_like(year))


def _in_any_order(date: pl.Series, account: Account) -> Floats:
    parts = _groups(date, _ANY_ORDER)
    a, b, year = _floats(parts["a"]), _floats(parts["b"]), _full_years(parts["year"], account)
    readings = {"dmy": _from_parts(year, b, a), "mdy": _from_parts(year, a, b)}
    order = account.options.date_order
    if order == "ymd" or date.str.contains(r"^\d\d-\d\d-\d\d$").any():
        readings["ymd"] = _from_parts(_full_years(parts["a"], account), b, _floats(parts["year"]))
    readable = np.isfinite(np.fmax.reduce(list(readings.values())))
    if not readable.any():
        return readings["dmy"]
    if order is None:
        order = _find_order(date, readings, readable)
        at = int(np.argmax(np.where(np.isfinite(readings[order]), np.fmax(a, b), -1)))
        account.note(
            f"{DATE_ORDERS[order]} in dates: {quote([date[at]])} is "
            f"{_in_words(readings[order][at])}."
        )
    account.settle(date_order=order)
    return readings[order]


def _find_order(date: pl.Series, readings: dict[str, Floats], readable: Mask) -> str:
    """The only order that reads every date, or any if all of them give the same dates."""
    whole = [order for order, days in readings.items() if np.isfinite(days[readable]).all()]
    rivals = whole or list(readings)
    first = readings[rivals[0]]
    differ = readable & np.any([readings[order] != first for order in rivals], axis=0)
    if not differ.any():
        return rivals[0]
    if whole:
        at = int(np.argmax(differ))
        meanings = dict.fromkeys(_in_words(readings[order][at]) for order in whole)
        problem = f"The date {quote([date[at]])} could be {' or '.join(meanings)}."
    else:
        clashes = [date[int(np.argmax(readable & np.isnan(days)))] for days in readings.values()]
        problem = f"No one order of day and month fits all of {quote(dict.fromkeys(clashes))}."
    raise ChoiceNeeded(f"{problem} Does the day or the month come first?", "date_order", *rivals)


def _in_words(days: float) -> str:
    day = EPOCH + timedelta(days=float(days))
    return f"{day.day} {day:%B %Y}"


def _warn_of_swaps(converted: Floats, left_as_text: Floats, account: Account) -> None:
    """A spreadsheet set to the other order converts, wrongly, just the dates up to the 12th."""
    early, late = (_day_of_month(days[np.isfinite(days)]) for days in (converted, left_as_text))
    if early.size >= 3 and late.size >= 3 and (early <= 12).all() and (late > 12).all():
        account.note(
            "Dates up to the 12th are written differently from the later ones. A spreadsheet "
            "may have swapped their day and month: compare them with the original."
        )


def _day_of_month(days: Floats) -> Floats:
    dates = days.astype("int64").astype("datetime64[D]")
    return (dates - dates.astype("datetime64[M]")).astype(float) + 1


def _time_of_day(parts: pl.DataFrame, account: Account) -> Floats:
    if not parts["hour"].count():
        return np.zeros(parts.height)
    hour, minute, second, east, east_minutes = (
        np.nan_to_num(_floats(parts[name].str.replace(",", ".")))
        for name in ("hour", "minute", "second", "east", "east_minutes")
    )
    half = parts["half"].fill_null("")
    am, pm = (half == "a").to_numpy(), (half == "p").to_numpy()
    valid = (hour <= np.where(am | pm, 12, 24)) & (minute < 60) & (second < 61)
    hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
    named = parts["zone"].replace_strict(_ZONES, default=None, return_dtype=pl.Float64)
    # Midnight in a named zone is how programs write a plain date.
    by_name = (hour + minute + second).any() and named.abs().sum() > 0
    if by_name:
        east = np.where(parts["east"].is_null().to_numpy(), named.fill_null(0).to_numpy(), east)
    if len(unknown := parts["zone"].filter(named.is_null()).drop_nulls().unique().sort()):
        account.note(f"Times in the zone {quote(unknown.str.to_uppercase())} were read as written.")
    if by_name or parts["east"].count():
        zoned = parts["east"].is_not_null() | parts["zone"].is_not_null()
        rest = "" if zoned.all() else " Those without one were taken to be in UTC."
        account.note(f"Times with an offset from UTC were converted to UTC.{rest}")
    minutes = (hour - east) * 60 + minute - np.copysign(east_minutes, east)
    return np.where(valid, (minutes * 60 + second) / 86_400, np.nan)
