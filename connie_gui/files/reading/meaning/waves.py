"""The count at which a place's wave begins, from its own earlier counts and nothing later.

A count must pass two levels. One is set before the season, from the place's last seasons, as in
the moving epidemic method (Vega et al. 2013): halfway from their baseline to their peak, on a
logarithmic scale. The other follows the season itself, so that the tail of the last wave is no
onset, and serves alone where there is no past: twice the median so far, and the noise of a count.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.meaning import seasons
from connie_gui.model.time_axis import TimeAxis

FEWEST_CASES = 5  # fewer in one period are strays
_PAST_SEASONS = 4  # an even number suits two-year cycles, and a small one changes in reporting
_RISE = 2.0  # times the median so far
_NOISE = 3.0  # standard deviations of a Poisson count
_HALF_YEAR = 182.6  # days: the baseline is what a season exceeded for so long


@dataclass(frozen=True, eq=False)
class _Season:
    """`places` has for each `node` the `level` that it suggests, and its `last` count.

    That count is the best guess at the place's level `until` a time.
    """

    end: float
    places: pl.DataFrame


def with_needed(table: pl.DataFrame, names: Sequence[str], axis: TimeAxis) -> pl.DataFrame:
    """Fills the gaps in the column `needed`. Rows are sorted by cascade, node and time."""
    period = seasons.period(table["time"].to_numpy())
    week = max(round(7 / period), 1) if axis.calendar and period else 1
    past: dict[str, list[_Season]] = defaultdict(list)
    done = []
    for rows in sorted(
        table.partition_by("cascade"), key=lambda rows: rows["time"].to_numpy().min()
    ):
        line, times = past[seasons.strain_of(names[rows["cascade"][0]])], rows["time"].to_numpy()
        earlier = [season for season in line if season.end < times.min()][-_PAST_SEASONS:]
        needed = _needed(rows, earlier, week)
        done.append(rows.with_columns(needed=needed))
        # A season in which no place had a wave says nothing about their size.
        if (rows["count"] >= needed).any():
            line.append(_summarise(rows, period or 1, _HALF_YEAR * axis.per_day))
    return pl.concat(done).sort("cascade", maintain_order=True)


def _needed(rows: pl.DataFrame, earlier: list[_Season], week: int) -> pl.Series:
    """For one outbreak. A `week` has so many periods."""
    count, level, needed = pl.col("count"), pl.col("level"), pl.col("needed")
    rows = rows.select("node", "time", "count", "needed")
    if earlier:
        each = pl.concat(season.places for season in earlier).group_by("node")
        places = each.agg(level.median(), pl.col("last", "until").last())
        rows = rows.join(places, "node", "left", maintain_order="left")
    else:
        rows = rows.with_columns(
            **dict.fromkeys(("level", "last", "until"), pl.lit(None, pl.Float64))
        )
    # With nothing before it, a first count cannot be told from the place's baseline.
    before = (pl.col("last") * (pl.col("time") <= pl.col("until"))).fill_null(count).first()
    # Daily reports pause and catch up, so a day is compared with the highest of each week.
    highs = count.rolling_max(week).fill_null(pl.max_horizontal(count.cum_max(), before))
    usual = highs.rolling_median(rows["time"].n_unique(), min_samples=1).shift()
    # One case, which in a table of rates is the least that it has shown.
    least = pl.when(count > 0).then(count).otherwise(1).clip(upper_bound=1)
    rows = rows.with_columns(
        usual=usual.fill_null(before).over("node"), one=least.min().over("time")
    )
    rows = rows.with_columns(pl.col("one").cum_min().over(pl.lit(0), order_by="time"))
    usual, one = pl.col("usual"), pl.col("one")
    # The median of n counts has a variance of its own, π / 2n times that of one.
    seen = pl.int_range(pl.len()).over("node").clip(1)
    rise = _RISE * usual + _NOISE * (usual * one * (1 + np.pi / 2 / seen)).sqrt()
    rows = rows.with_columns(needed.fill_null(pl.max_horizontal(rise, level, FEWEST_CASES * one)))
    # It stays where it was at the onset: the wave itself is no baseline.
    passed = (count >= needed).cum_sum().shift(fill_value=0) > 0
    return rows.select(pl.when(~passed).then(needed).forward_fill().over("node")).to_series()


def _summarise(rows: pl.DataFrame, period: float, half_year: float) -> _Season:
    """From the counts above zero, which are all that a project keeps."""
    count, time = pl.col("count"), pl.col("time")
    cases = rows.filter(count > 0)
    one, span = min(cases["count"].to_numpy().min(), 1), np.ptp(cases["time"].to_numpy())
    own = time.diff().median().fill_null(period)  # some places report weekly, and others monthly
    rank = pl.min_horizontal(half_year / own, span / own + 1).round().clip(1)
    baseline = count.filter(count.rank("ordinal", descending=True) == rank).first().fill_null(one)
    places = cases.group_by("node").agg(
        level=(baseline * count.max()).sqrt(),
        last=count.last(),
        until=time.last() + seasons.BREAK * pl.min_horizontal(own, half_year / 6),
    )
    return _Season(float(rows["time"].to_numpy().max()), places)
