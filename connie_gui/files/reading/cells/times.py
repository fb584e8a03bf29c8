"""A column of times: dates or numbers, and their unit."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import dates, names, numbers, weeks, words
from connie_gui.files.reading.options import SPAN_UNITS, Answer, ChoiceNeeded, ReadOptions
from connie_gui.files.reading.remarks import Account, examples, quote
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import CALENDAR, TimeAxis

SERIAL_EPOCH = -25_569  # day 0 of a spreadsheet, 1899-12-30
_DAY_ZERO = {"r-days": 0, "sas-days": -3_653}
_PROGRAMS = {"r-days": "R", "sas-days": "SAS or Stata", "spreadsheet": "a spreadsheet"}
_RECENT_SERIALS = (32_874, 54_789)  # 1990 to 2050
_SERIALS_UNDER_A_DATE_HEADER = (10_000, 73_051)  # 1927 to 2100
_CALENDAR_RANGE = (-354_285, 376_200)  # the years 1000 to 2999
_LARGEST = 1e100  # differences and their squares stay finite
_NEAR = 3 * 365
_STRAY_DATES = 0.05  # among years, up to this share of dates are slips
_LONGER = 3  # times the usual period: a month among weeks, but no long month among short ones
_PERIOD_DAYS = (1, 7, 8, 14, *range(28, 33), *range(89, 94), *range(364, 368), 371)
_YEAR = r"^(1[89]|20)\d\d$"
_WITH_UNIT = r"^([-+]?[\d.,]*\d) ?(\p{L}+)$"
NUMBERED_PERIOD = r"(?i)^(day|week|month|year|wk|kw|woche|semaine|semana|settimana)[ _]?(\d+)$"
COMPACT_DAY = r"^(1[89]|20)\d\d(0[1-9]|1[0-2])[0-3]\d$"
_COMPACT_PERIOD = r"^((?:19|20)\d\d)(0[1-9]|[1-4]\d|5[0-3])$"


@dataclass(frozen=True, eq=False)
class Times:
    """`values` are NaN where there is no time; `faults` says why, for those that are not blank."""

    values: Floats
    axis: TimeAxis
    faults: tuple[tuple[Mask, str], ...] = ()


@dataclass(frozen=True)
class Context:
    """What surrounds a column of times, and helps to read it.

    `year_apart` says that the times are weeks whose year came from another column.
    """

    header: str = ""
    separator: str = ""
    serial_epoch: int | None = None
    year_apart: bool = False


def sample_of(cells: pl.Series, size: int = 2_000) -> pl.Series:
    """Cells that are not blank, from all over the column."""
    some = cells.drop_nulls()
    some = some.gather_every(1 + len(some) // size)
    return some.filter(~numbers.is_blank(some))


def time_share(cells: pl.Series) -> tuple[float, float]:
    """The shares of the filled cells that are dates, and that are numbers."""
    some = sample_of(cells, 200)
    if some.is_empty():
        return 0.0, 0.0
    numeric = numbers.looks_numeric(_without_unit(some)[0])
    dated = 0.0 if numeric.all() else float(dates.looks_like_date(some).mean())
    return dated, float(numeric.mean())


def parse_times(cells: pl.Series, context: Context, account: Account) -> Times:
    unit = account.options.time_unit
    some = sample_of(cells)
    if unit is None:
        unit = _propose_unit(some, context, account)
    account.settle(time_unit=unit)
    if unit in ("dates", "spreadsheet"):
        return _as_dates(cells, context, account)
    dated, numeric = time_share(some)
    if dated and unit == "years" and some.str.contains(_YEAR).any():
        cells = cells.str.extract(r"\b((?:1[89]|20)\d\d)\b").fill_null(cells)
    elif dated > numeric:
        raise ChoiceNeeded(
            f"The times are dates, such as {quote(some, 1)}, which are counted in days.",
            "time_unit",
            "dates",
        )
    text = cells
    if _without_unit(some)[1]:
        text = _without_unit(cells)[0]
    values = numbers.parse_numbers(text, account, context.separator)
    axis = TimeAxis(unit=unit if unit in SPAN_UNITS else "")
    if unit == "unix":
        values, axis = _on_calendar(values / 86_400), CALENDAR
    elif unit in _DAY_ZERO:
        values, axis = _on_calendar(values + _DAY_ZERO[unit]), CALENDAR
    elif unit == "week-of-year":
        values, axis = weeks.through_new_year(values, account), TimeAxis(unit="weeks")
    elif unit == "decimal-years":
        values, axis = dates.from_decimal_years(values), CALENDAR
    elif (np.abs(values) > _LARGEST).any():
        values = np.where(np.abs(values) > _LARGEST, np.nan, values)
    return Times(values, axis, _faults(cells, np.isnan(values), "the time is not a usable number"))


def much_longer(spans: Floats) -> Mask:
    """Marks years among weeks and the like, if nearly all `spans` are periods of the calendar."""
    known = spans[np.isfinite(spans)]
    if not known.size or np.isin(known, _PERIOD_DAYS).mean() < 0.95:
        return np.zeros(len(spans), dtype=bool)
    return spans > _LONGER * np.median(known)


def parse_time(text: str, axis: TimeAxis) -> float:
    cell = pl.Series([text.strip()], dtype=pl.String)
    account = Account(ReadOptions(time_unit="dates" if axis.calendar else "none"))
    try:
        value = float(parse_times(cell, Context(), account).values[0])
    except ChoiceNeeded:
        value = np.nan
    if np.isnan(value):
        form = "a date such as 2021-02-14" if axis.calendar else "a number such as 12.5"
        raise InputError(f"{quote([text])} is not a time of these data. Write {form}.")
    return value


def _propose_unit(some: pl.Series, context: Context, account: Account) -> str:
    dated, numeric = time_share(some)
    years = some.filter(numbers.looks_numeric(some)).str.contains(_YEAR)
    if dated and (dated >= numeric or (years.all() and dated > _STRAY_DATES)):
        return "dates"
    text, written_unit = _without_unit(some)
    values = numbers.simple(text).drop_nulls().to_numpy()
    values = values[np.isfinite(values)]
    named_unit = written_unit or words.unit_of(context.header)
    if not values.size or written_unit:
        return named_unit or "none"
    says_date = words.says(context.header, "date")
    digits = text.filter(numbers.looks_numeric(text))
    compact = digits.str.contains(f"{COMPACT_DAY}|{_COMPACT_PERIOD}").to_numpy().mean()
    if compact >= 0.95 and named_unit not in ("seconds", "minutes", "hours"):
        account.note(f"Numbers such as {quote(digits, 1)} were read as dates, year first.")
        return "dates"
    low, high = _SERIALS_UNDER_A_DATE_HEADER if says_date else _RECENT_SERIALS
    in_days = says_date or named_unit in (None, "days", "weeks")
    if in_days and ((values >= low) & (values <= high)).mean() >= 0.95:
        if np.median(values) < _RECENT_SERIALS[0]:
            raise _whose_days(float(values[0]), context)
        return "spreadsheet"
    if dated:
        # Dates among numbers that are not dates: the numbers are the more likely to be meant.
        return named_unit or "none"
    recent = ((values >= 1800) & (values <= 2100)).all()
    if named_unit in (None, "years") and recent and (values % 1).any():
        day = CALENDAR.format_time(dates.from_decimal_years(values[-1:])[0])
        account.note(f"Years with fractions were read as dates: {values[-1]:.10g} is {day}.")
        return "decimal-years"
    if named_unit is None and ((values >= 1500) & (values <= 2100)).all():
        account.note("The times look like years, and are shown as such.")
        return "years"
    return named_unit or "none"


def _whose_days(number: float, context: Context) -> ChoiceNeeded:
    """Each program counts days from a date of its own."""
    zeros = {**_DAY_ZERO, "spreadsheet": context.serial_epoch or SERIAL_EPOCH}
    answers = [
        Answer(f"{CALENDAR.format_time(number + zeros[unit])}, as in {program}", time_unit=unit)
        for unit, program in _PROGRAMS.items()
    ]
    question = f"The dates are numbers of days. Which date is {number:.10g}?"
    return ChoiceNeeded(question, "time_unit", *answers)


def _as_dates(cells: pl.Series, context: Context, account: Account) -> Times:
    # A long column holds few different dates.
    distinct, codes = names.factorise(cells)
    text = distinct
    if distinct.str.contains(_COMPACT_PERIOD).sum() > len(distinct) / 2:
        text = distinct.str.replace(_COMPACT_PERIOD, "${1}-${2}")
    days, coarse = dates.parse_dates(text, account, context.header)
    serials = numbers.simple(distinct).to_numpy()
    is_number = np.isfinite(serials) & np.isnan(days)
    if is_number.any():
        epoch = SERIAL_EPOCH if context.serial_epoch is None else context.serial_epoch
        converted = _on_calendar(np.rint((serials + epoch) * 86_400) / 86_400)
        if account.options.time_unit == "spreadsheet":
            taken = is_number & np.isfinite(converted)
        else:
            # Only a workbook says which date system it has, and a number may be something else.
            near = np.isfinite(days).any() and (
                (converted >= np.nanmin(days) - _NEAR) & (converted <= np.nanmax(days) + _NEAR)
            )
            taken = is_number & near & (context.serial_epoch is not None)
        if taken.any():
            days = np.where(taken, converted, days)
            example = f"{distinct.filter(taken)[0]} is {CALENDAR.format_time(days[taken][0])}"
            account.note(f"Plain numbers were read as a spreadsheet's dates: {example}.")
    values, coarse, is_number = days[codes], coarse[codes], is_number[codes]
    is_year = distinct.str.contains(_YEAR).fill_null(False).to_numpy()[codes] & np.isnan(values)
    faults = _faults(cells, is_year, "only a year, among finer dates")
    faults += _faults(cells, is_number & np.isnan(values) & ~is_year, "a plain number among dates")
    if (ends := dates.range_ends(distinct)).count():
        longer = much_longer(dates.parse_dates(ends, account)[0][codes] - values + 1)
        values = np.where(longer, np.nan, values)
        faults += _faults(cells, longer, "a far longer period than that of most rows")
    if 0 < coarse.sum() < np.isfinite(values).sum() / 2:
        values = np.where(coarse, np.nan, values)
        faults += _faults(cells, coarse, "only a week or a month, among exact dates")
    faults += _faults(cells, np.isnan(days)[codes] & ~is_number, "the time is not a date")
    return Times(values, CALENDAR, faults)


def _on_calendar(days: Floats) -> Floats:
    return np.where((days >= _CALENDAR_RANGE[0]) & (days < _CALENDAR_RANGE[1]), days, np.nan)


def _without_unit(cells: pl.Series) -> tuple[pl.Series, str | None]:
    """Takes off the unit that most cells carry, as in '3 days'. Other units stay unreadable."""
    text = cells.str.replace(NUMBERED_PERIOD, "${2} ${1}")
    suffixes = text.str.extract(_WITH_UNIT, 2)
    if suffixes.count() <= cells.count() / 2:
        return cells, None
    known = {suffix: words.unit_of(suffix) for suffix in suffixes.drop_nulls().unique()}
    units = suffixes.replace_strict(known, default=None, return_dtype=pl.String)
    if not units.count():
        return cells, None
    unit = units.drop_nulls().mode().sort()[0]
    return text.str.extract(_WITH_UNIT, 1).zip_with((units == unit).fill_null(False), cells), unit


def _faults(cells: pl.Series, marked: Mask, reason: str) -> tuple[tuple[Mask, str], ...]:
    marked = marked.copy()
    marked[marked] = ~numbers.is_blank(cells.filter(marked))
    if not marked.any():
        return ()
    return ((marked, f"{reason} ({examples(cells.filter(marked))})"),)
