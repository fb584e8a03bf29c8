"""Mends weeks at the turn of the year that were given with the calendar year, not their own.

30 December 2024 lies in week 1 of 2025, but a spreadsheet's YEAR and ISOWEEKNUM make it 2024, 1.
"""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import dates, weeks
from connie_gui.files.reading.remarks import Account, name_rows
from connie_gui.model.arrays import Floats, Ints, Mask

_NEAR = 6 * 7
_FAR = 20 * 7


def mend(
    text: pl.Series, days: Floats, outbreaks: Ints, series: Ints, rows: Ints, account: Account
) -> Floats:
    """Moves such a week by a year if its outbreak, or the order of its series, calls for that."""
    other = _other_reading(text, account.options.week_system or "iso")
    if np.isnan(other).all():
        return days
    sure = np.where(np.isnan(other), days, np.nan)
    alone = ~(_distance(days, sure, outbreaks) <= _FAR) & (
        _distance(other, sure, outbreaks) <= _NEAR
    )
    moved = alone | _out_of_order(days, other, sure, series)
    if moved.any():
        account.note(
            f"The week at the turn of the year in {name_rows(rows[moved].tolist(), 5)} has the "
            "calendar year beside it, and was placed among its neighbours, not a year from them."
        )
    return np.where(moved, other, days)


def _other_reading(text: pl.Series, system: str) -> Floats:
    """The first day of the week with that number at the other end of the year, or NaN."""
    parts = text.str.extract_groups(r"^([12]\d{3})-W(1|52|53)$").struct.unnest()
    year, week = (column.cast(pl.Float64).to_numpy() for column in parts)
    other, at = np.full(len(text), np.nan), np.isfinite(year)
    if at.any():
        year, week = year[at], week[at]
        later = year + (week == 1)
        turn = weeks.week_one(later, system)
        new_year = dates.new_year(later)
        is_last = (turn - weeks.week_one(year - 1, system)) / 7 == week
        fits = np.where(week == 1, turn < new_year, is_last & (turn > new_year))
        other[at] = np.where(fits, turn - 7 * (week > 1), np.nan)
    return other


def _distance(days: Floats, sure: Floats, outbreaks: Ints) -> Floats:
    """To the nearest sure time of the same outbreak."""
    apart = outbreaks * 1e7
    known = np.sort(np.concatenate([[-np.inf, np.inf], (sure + apart)[np.isfinite(sure)]]))
    at = np.searchsorted(known, days + apart).clip(1, len(known) - 1)
    return np.minimum(known[at] - (days + apart), days + apart - known[at - 1])


def _out_of_order(days: Floats, other: Floats, sure: Floats, series: Ints) -> Mask:
    frame = pl.DataFrame({"series": series, "day": sure}, nan_to_null=True)
    day = pl.col("day")
    before, after, steps = (
        frame.select(column.over("series")).to_series().to_numpy()
        for column in (day.forward_fill(), day.backward_fill(), day.forward_fill().diff())
    )
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    if min(rising, falling) > 0.02 * max(rising, falling) or max(rising, falling) < 3:
        return np.zeros(len(days), dtype=bool)
    if falling > rising:
        before, after = after, before
    misplaced = (days < before) | (days > after) | np.isnan(days)
    return misplaced & np.isfinite(other) & ~(other < before) & ~(other > after)
