"""Cuts counts into seasons where the disease comes back, and tells which seasons follow which."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.time_axis import TimeAxis

BREAK = 4  # periods without a report, after which the count before says nothing
_FEWEST_MONTHS = 18
_LONGEST_PERIOD = 4  # months: yearly counts have no seasons
_MONTHS_APART = 8  # between the peaks of two seasons, at least
_LESSER_PEAK = 0.05  # of the greater: below that it is a flare-up in the tail
_TROUGH = 0.5  # of the lesser peak, to which the counts fall between the two
_SERIES_LOOKED_AT = 200
_YEAR = re.compile(r"(?<![\d.])((?:1[5-9]|20)\d\d)(?:[-/_–](?:\d{4}|\d\d))?(?!\d)")
_NUMBER = re.compile(r"^(-?\d{1,9})(?:/\d\d)?(?!\S)")


def period(times: Floats) -> float:
    """The usual gap between the dates of a table, or 0 if it has only one."""
    gaps = np.diff(np.unique(times))
    return float(np.median(gaps)) if len(gaps) else 0.0


def long_enough(times: Floats, axis: TimeAxis) -> bool:
    """Whether seasons could show in counts of these dates."""
    months = _months(np.unique(times), axis)
    if months is None:
        return False
    return bool(np.ptp(months) >= _FEWEST_MONTHS and period(months * 1.0) <= _LONGEST_PERIOD)


def propose_start(strains: Ints, nodes: Ints, times: Floats, counts: Floats, axis: TimeAxis) -> int:
    """The quietest month, so that no wave is cut in two, or 0 for a disease that came once."""
    months = _months(times, axis)
    if months is None or not long_enough(times, axis):
        return 0
    if not _come_back(strains.astype(np.int64) * (nodes.max() + 1) + nodes, months, counts):
        return 0
    _, first = np.unique(times, return_index=True)
    dates = np.bincount(months[first] % 12, minlength=12)
    cases = np.bincount(months % 12, counts, minlength=12)
    return 1 + int(np.argmin(np.where(dates > 0, cases / np.maximum(dates, 1), np.inf)))


def cut(
    times: Floats, strains: Ints, axis: TimeAxis, start: int, prefixes: list[str]
) -> tuple[Ints, list[str]]:
    """The outbreak of each row, and their names, for seasons from the month `start`."""
    months = _months(times, axis)
    if months is None:
        raise ChoiceNeeded("Seasons need dates, or years with fractions.", "season_start", "0")
    years = (months - start + 1) // 12
    found, codes = np.unique(years * len(prefixes) + strains, return_inverse=True)
    names = [
        f"{year}{f'/{(year + 1) % 100:02}' * (start > 1)} {prefixes[strain]}".rstrip()
        for year, strain in zip(*np.divmod(found, len(prefixes)), strict=True)
    ]
    return codes, names


def strain_of(name: str) -> str:
    """What the seasons of one disease share of their names: "RSV" of "2023/24 RSV"."""
    found = _YEAR.search(name) or _NUMBER.search(name)
    return name.replace(found[0], "", 1).strip() if found else name


def strain_codes(names: Sequence[str]) -> Ints:
    """Numbers the outbreaks, alike where they are seasons of one disease."""
    return np.unique([*map(strain_of, names)], return_inverse=True)[1]


def year_of(name: str) -> float:
    """NaN unless the name is that of a season."""
    found = _YEAR.search(name) or _NUMBER.search(name)
    return float(found[1]) if found else np.nan


def are_over(names: Sequence[str], starts: Floats, ends: Floats, as_of: float) -> Mask:
    """Marks the seasons after whose end one of a later year has begun."""
    years, begun = np.array([year_of(name) for name in names]), starts <= as_of
    return np.array(
        [
            (begun & (years > year) & (starts > end)).any()
            for year, end in zip(years, ends, strict=True)
        ]
    )


def _months(times: Floats, axis: TimeAxis) -> Ints | None:
    """Since the start of year 0, or None for times that have no place in the year."""
    if axis.calendar:
        days = np.floor(times).astype("int64").astype("datetime64[D]")
        return days.astype("datetime64[M]").astype("int64") + 1970 * 12
    if axis.unit == "years" and (times % 1 != 0).any() and np.abs(times).max() < 10_000:
        return np.floor(times * 12 + 1e-9).astype("int64")
    return None


def _come_back(series: Ints, months: Ints, counts: Floats) -> bool:
    """Whether most cases are at places that had a second wave of that strain, in another year."""
    size = max(int(period(months * 1.0)), 1)
    rows = pl.DataFrame({"series": series, "at": (months - months.min()) // size, "count": counts})
    each = rows.group_by("series").agg("at", "count", total=pl.col("count").sum())
    largest = each.top_k(_SERIES_LOOKED_AT, by=["total", "series"])
    again = [
        _has_second_wave(np.bincount(at, cases) * 1.0, _MONTHS_APART // size)
        for at, cases in zip(largest["at"], largest["count"], strict=True)
    ]
    return largest["total"].filter(again).sum() > largest["total"].sum() / 2


def _has_second_wave(curve: Floats, apart: int) -> bool:
    peak = int(curve.argmax())
    for side in (curve[peak:], curve[peak::-1]):
        high = (side >= _LESSER_PEAK * curve[peak]) & (np.minimum.accumulate(side) < _TROUGH * side)
        if high[apart:].any():
            return True
    return False
