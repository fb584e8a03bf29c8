"""Years with fractions are read as dates, but the first release left them as they were.

Its programs therefore give spans and times in years, where later ones give days and dates.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from connie_gui.files.reading.known import options_of
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.time_axis import TimeAxis

_YEAR = 1 / TimeAxis(unit="years").per_day
_SPANS = ("delay", "infectious_period", "time_step", "timing_error")  # the most telling first
_YEARS = (1500, 2500)
_SHORTEST = 0.1  # of the usual wait between two infections: a shorter delay explains hardly any


class YearsAsDates(TimeAxis):
    """Marks cascades that travel without the record of how they were read."""


def was_in_years(dataset: Dataset) -> bool:
    return options_of(dataset).time_unit == "decimal-years"


def day_of_year(text: str) -> float | None:
    """The date that a number such as 1950.5 stands for, or None if this is no such number."""
    from connie_gui.files.reading.cells.dates import from_decimal_years

    try:
        year = float(text)
    except ValueError:
        return None
    return float(from_decimal_years(np.array([year]))[0]) if _YEARS[0] < year < _YEARS[1] else None


def times_in_days(
    given: Mapping[str, Any], cascades: Cascades, note: Callable[[str], object]
) -> dict[str, Any]:
    """Those of `start` and `horizon` that lie nearer the data as years than as days since 1970."""
    middle, found = float(np.median(cascades.times)), {}
    for name in ("start", "horizon"):
        day = None if given.get(name) is None else day_of_year(str(given[name]))
        if day is not None and abs(day - middle) < abs(given[name] - middle):
            found[name] = day
            note(f"The {name} was taken as a year, and is {cascades.axis.format_time(day)}.")
    return found


def spans_in_days(
    given: Mapping[str, Any], cascades: Cascades, note: Callable[[str], object]
) -> dict[str, Any]:
    """The spans among these settings in days, if only years are plausible, and else none.

    Days are implausible below the dates' own precision, or far below the waits between infections.
    Years are implausible if no outbreak lasted so long. A preset is always in days.
    """
    spans = {n: given[n] for n in _SPANS if given.get(n) and not getattr(given[n], "preset", "")}
    gaps = cascades.gaps()
    if not spans or not gaps.any():
        return {}
    first = next(iter(spans.values()))
    size = first.median if isinstance(first, Delay) else first
    longest = (cascades.ends - cascades.times[cascades.offsets[:-1]]).max()
    usual_wait = float(np.median(gaps[gaps > 0]))
    if size >= max(1, _SHORTEST * usual_wait) or size * _YEAR > longest:
        return {}
    note(
        f"The times are years with fractions, and {size:.3g} days would be too short for them. So "
        f"years were taken as the unit of the {' and the '.join(spans).replace('_', ' ')}. Results "
        "are in days. To settle it, read the times with the unit 'years' or 'decimal-years'."
    )
    return {n: v.scaled(_YEAR) if isinstance(v, Delay) else v * _YEAR for n, v in spans.items()}
