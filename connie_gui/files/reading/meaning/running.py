"""Notices running totals from their values, and turns them into new cases."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import words
from connie_gui.model.arrays import Floats, Ints, Mask

# How strongly the values say that they are running totals.
FALLS, TOO_SHORT, UNCLEAR, SURE = range(4)

_ENOUGH_RISES = 8
_LONG = 12  # periods without a fall, which new cases rarely manage
_CARRIED = 0.75  # the share of totals that must carry on. The others may have been corrected
_HIGH = 10  # new cases seldom repeat exactly above this


def trend(series: Ints, times: Floats, values: Floats) -> int:
    """From `FALLS`, as new cases do, to `SURE`: long rises, or high values that stand still."""
    known = np.flatnonzero(np.isfinite(values) & np.isfinite(times))
    order = known[np.lexsort((times[known], series[known]))]
    series, times, values = series[order], times[order], values[order]
    follows = ~_starts(series, times, values)[1:] & (np.diff(times) > 0)
    changes, before = np.diff(values)[follows], values[:-1][follows]
    rises, falls = changes[changes > 0], -changes[changes < 0]
    if len(falls) > 0.2 * len(rises) + 1:
        return FALLS
    if falls.sum() > 0.15 * (rises.sum() + values[:1].sum()):
        # A rare deep fall is a large correction, or the sudden end of a wave.
        return UNCLEAR if len(falls) <= len(rises) / _LONG else FALLS
    standstills = ((changes == 0) & (before >= _HIGH)).sum()
    length = (before > 0).sum() / max(len(np.unique(series[values > 0])), 1)
    if len(rises) >= 5 and standstills >= max(2, len(rises) / 10):
        return SURE
    if len(rises) < _ENOUGH_RISES or (length < _LONG and len(falls) > max(1, len(rises) / 10)):
        return TOO_SHORT
    return SURE if length >= _LONG else UNCLEAR


def propose(evidence: int, header: str) -> str | None:
    """The kind of count, or None where the values leave it open or contradict the header."""
    if words.rank(header, "running"):
        return "running" if evidence > FALLS else None
    if evidence == SURE:
        return None if words.rank(header, "new") else "running"
    return None if evidence == UNCLEAR and not words.rank(header, "new") else "new"


def new_cases(series: Ints, times: Floats, totals: Floats) -> tuple[Floats, int]:
    """The rise of each total above the highest before it, and the number of times that one fell.

    So the cases that a correction takes back are not counted again when the total recovers.
    """
    order = np.lexsort((totals, times, series))
    starts = _starts(series[order], times[order], totals[order])
    total = pl.col("total")
    # A total that neither of the next two reaches was an error, not a record to be beaten.
    later = pl.max_horizontal(total.shift(-1), total.shift(-2))
    steady = pl.when(later < total).then(later).otherwise(total)
    frame = pl.DataFrame({"run": np.cumsum(starts), "total": totals[order]})
    highest = frame.select(steady.cum_max().over("run")).to_series().to_numpy()
    new = np.empty(len(totals))
    new[order] = np.where(starts, highest, np.diff(highest, prepend=0))
    return new, int(((np.diff(totals[order]) < 0) & ~starts[1:]).sum())


def carry_on(series: Ints, parts: Ints, times: Floats, totals: Floats) -> bool:
    """Whether the `parts` of each series follow one another, each from the total of the last."""
    order = np.lexsort((times, series))
    within = np.diff(series[order]) == 0
    borders = np.flatnonzero(within & (np.diff(parts[order]) != 0))
    if len(borders) != parts.max() - series.max() or (np.diff(times[order])[borders] == 0).any():
        return False
    before, after = totals[order[borders]], totals[order[borders + 1]]
    return bool((after >= before)[before > 0].sum() > _CARRIED * (before > 0).sum())


def _starts(series: Ints, times: Floats, values: Floats) -> Mask:
    """Where a total starts from nothing: with its series, or when all start afresh each year."""
    first = np.diff(series, prepend=-1) != 0
    dates, date_of = np.unique(times, return_inverse=True)
    before = np.where(first, 0, np.roll(values, 1))
    fell = values < before / 2
    afresh = np.bincount(date_of, fell, len(dates)) > 0.6 * np.bincount(date_of, before > 0)
    if not afresh.any() or len(dates) < _LONG * afresh.sum() or afresh[-1]:
        return first
    return first | afresh[date_of]
