"""Turns surveillance counts into the time at which each outbreak took off in each place."""

import calendar
from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.options import THRESHOLD_KINDS, ChoiceNeeded, Threshold
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

_SERIES = ("cascade", "node")
_YEARS_FOR_SEASONS = 1.5
_IN_ONE_YEAR = 0.85  # of an outbreak's cases, or else it is several
_BREAK = 4  # usual gaps between dates
_SLACK = 1e-9  # 3 of 30 cases are 10%, whatever floating point says


@dataclass(frozen=True, eq=False)
class Counts:
    """Parallel arrays with a row per count. Seasons may divide the `cascades`, if there are any.

    `series` also tells age groups and the like apart. `after_gap` follows a missing count.
    """

    cascades: Ints | None
    nodes: Ints
    times: Floats
    counts: Floats
    populations: Floats | None
    series: Ints
    after_gap: Mask


@dataclass(frozen=True, eq=False)
class Onsets:
    """The rule at work, with a row per cascade, node and time, in that order.

    `levels` are what the threshold is compared with, and `is_onset` marks where it is reached.
    """

    cascade_names: list[str]
    node_names: list[str]
    cascades: Ints
    nodes: Ints
    times: Floats
    counts: Floats
    levels: Floats
    is_onset: Mask
    threshold: Threshold
    axis: TimeAxis
    seasonal: bool

    def to_cascades(self) -> Cascades:
        at = self.is_onset
        events = self.cascades[at], self.nodes[at], self.times[at]
        cascades = Cascades.from_codes(
            self.cascade_names, self.node_names, *events, None, self.axis
        )
        levels = None if self.threshold.kind == "%" else self.levels / self.threshold.value
        rows = self.cascades, self.nodes, self.times, self.counts
        return cascades.with_counts(self.cascade_names, self.node_names, *rows, levels)


def find_onsets(
    counts: Counts,
    cascade_names: list[str],
    node_names: list[str],
    axis: TimeAxis,
    account: Account,
) -> Onsets:
    strains = np.zeros(len(counts.times), np.int32) if counts.cascades is None else counts.cascades
    start, cascades = _season_start(counts, axis, account), strains
    if start:
        prefixes = [""] if counts.cascades is None else cascade_names
        cascades, cascade_names = _seasons(counts.times, strains, axis, start, prefixes)
    has_people = counts.populations is not None and not np.isnan(counts.populations).any()
    rows = pl.DataFrame(
        {
            "cascade": cascades,
            "strain": strains,
            "node": counts.nodes,
            "series": counts.series,
            "after_gap": counts.after_gap,
            "time": counts.times,
            "count": counts.counts,
            "people": counts.populations if has_people else np.ones(len(cascades)),
        },
        nan_to_null=True,
    )
    # Age groups and the like have a population each, or all repeat that of their place.
    sums = pl.col("count").sort().sum(), pl.col("people").unique().sort().sum()
    rest = pl.col("strain").first(), pl.col("after_gap").any()
    table = rows.sort(*_SERIES, "time")
    if table.select(pl.all_horizontal(pl.col(*_SERIES, "time").diff() == 0).any()).item():
        table = table.group_by(*_SERIES, "time", maintain_order=True).agg(*sums, *rest)
    if table.height < rows.height and rows.n_unique(["series", "time"]) < rows.height:
        account.note("Counts of the same outbreak, place and date were added up.")
    threshold = account.options.threshold or _propose(table, has_people, bool(start))
    account.settle(threshold=threshold)
    if threshold.kind == "/100000" and not has_people:
        raise ChoiceNeeded("A rate needs each place's population. Which is it?", "population_col")
    table = table.with_columns(level=_level(threshold))
    table = table.with_columns(above=pl.col("level") >= threshold.value * (1 - _SLACK))
    if start and threshold.kind != "%":
        table = _only_rises(table)
    is_onset = table.select(pl.col("above") & (pl.col("above").cum_sum().over(_SERIES) == 1))
    onsets = Onsets(
        cascade_names,
        node_names,
        cascades=table["cascade"].to_numpy(),
        nodes=table["node"].to_numpy(),
        times=table["time"].to_numpy(),
        counts=table["count"].to_numpy(),
        levels=table["level"].to_numpy(),
        is_onset=is_onset.to_series().to_numpy(),
        threshold=threshold,
        axis=axis,
        seasonal=bool(start) and counts.cascades is None,
    )
    _describe(onsets, start, account)
    unsure = int((onsets.is_onset & table["after_gap"].to_numpy()).sum())
    if unsure and (counts.counts == 0).any():
        account.note(
            f"A missing count is not a 0: {count_of(unsure, 'onset')} directly after one may in "
            "truth lie earlier."
        )
    return onsets


def describe_level(threshold: Threshold) -> str:
    if threshold.kind == "%":
        return f"{threshold.value:g}% of its total for that outbreak"
    rate = f" {THRESHOLD_KINDS[threshold.kind]}" if threshold.kind else ""
    return f"{threshold.value:,g} case{'s' * (threshold.value != 1)}{rate}"


def _level(threshold: Threshold) -> pl.Expr:
    count = pl.col("count")
    if threshold.kind == "%":
        return (100 * count.cum_sum() / count.sum()).over(_SERIES).fill_nan(0)
    return 100_000 * count / pl.col("people") if threshold.kind else count


def _propose(table: pl.DataFrame, has_population: bool, seasonal: bool) -> Threshold:
    """The first case, unless most places have cases from the start, or stray ones all year."""
    first = pl.col("time") == pl.col("time").min().over("cascade")
    at_start = table.filter(first & (pl.col("count") > 0)).height
    so_far = _level(Threshold(10, "%"))
    lull = (pl.col("count") == 0) & (so_far > 0) & (so_far < 10)
    strays = table.filter(lull).select(_SERIES).n_unique() if seasonal else 0
    if max(at_start, strays) <= table.filter(pl.col("count") > 0).select(_SERIES).n_unique() / 2:
        return Threshold(1)
    if has_population:
        mean = table.select(_level(Threshold(1, "/100000")).mean()).item()
        return Threshold(float(f"{mean:.1g}"), "/100000")
    return Threshold(10, "%")


def _only_rises(table: pl.DataFrame) -> pl.DataFrame:
    """The tail of one season's wave is not the onset of the next."""
    above, period = pl.col("above"), pl.col("time").rank("dense")
    carried = above.shift(fill_value=False).over("strain", "node", order_by="time")
    dates = table["time"].unique().sort().to_numpy()
    gaps = np.diff(dates, prepend=dates[0])
    # After a break in the reporting, as over the summer, the count before says nothing.
    carried &= ~pl.col("time").is_in(dates[gaps > _BREAK * np.median(gaps)].tolist())
    if not (table["count"] == 0).any():  # then a missing row stands for no cases
        table = table.with_columns(period=period.cast(pl.Int64))
        carried &= pl.col("period").diff().over("strain", "node", order_by="time").fill_null(0) == 1
    return table.with_columns(above & ~carried)


def _months(times: Floats, axis: TimeAxis) -> Ints | None:
    """Since the start of year 0, or None for times that have no place in the year."""
    if axis.calendar:
        days = np.floor(times).astype("int64").astype("datetime64[D]")
        return days.astype("datetime64[M]").astype("int64") + 1970 * 12
    if axis.unit == "years" and (times % 1 != 0).any() and np.abs(times).max() < 10_000:
        return np.floor(times * 12 + _SLACK).astype("int64")
    return None


def _season_start(counts: Counts, axis: TimeAxis, account: Account) -> int:
    """By default the quietest month, so that no wave is cut in two."""
    start, months = account.options.season_start, _months(counts.times, axis)
    if months is None and start:
        raise ChoiceNeeded("Seasons need dates, or years with fractions.", "season_start", "0")
    if start is None:
        start = 0
        long = months is not None and np.ptp(months) >= 12 * _YEARS_FOR_SEASONS
        if months is not None and long and _come_back(counts, months):
            _, first = np.unique(counts.times, return_index=True)
            dates = np.bincount(months[first] % 12, minlength=12)
            cases = np.bincount(months % 12, counts.counts, minlength=12)
            start = 1 + int(np.argmin(np.where(dates > 0, cases / np.maximum(dates, 1), np.inf)))
    account.settle(season_start=start)
    return start


def _come_back(counts: Counts, months: Ints) -> bool:
    """Whether the named outbreaks return year after year, as a subtype does and a lineage not."""
    if counts.cascades is None:
        return True
    frame = pl.DataFrame({"strain": counts.cascades, "month": months, "count": counts.counts})
    monthly = frame.group_by("strain", "month").agg(pl.col("count").sum()).sort("strain", "month")
    year = pl.col("count").rolling_sum_by("month", "12i").max()
    strains = monthly.group_by("strain").agg(total=pl.col("count").sum(), year=year)
    returning = strains.filter(pl.col("year") < _IN_ONE_YEAR * pl.col("total"))
    return returning["total"].sum() > strains["total"].sum() / 2


def _seasons(
    times: Floats, strains: Ints, axis: TimeAxis, start: int, prefixes: list[str]
) -> tuple[Ints, list[str]]:
    months = _months(times, axis)
    assert months is not None
    years = (months - start + 1) // 12
    found, codes = np.unique(years * len(prefixes) + strains, return_inverse=True)
    names = [
        f"{year}{f'/{(year + 1) % 100:02}' * (start > 1)} {prefixes[strain]}".rstrip()
        for year, strain in zip(*np.divmod(found, len(prefixes)), strict=True)
    ]
    return codes, names


def _point_out_cut_seasons(onsets: Onsets, account: Account) -> None:
    """A share of the total comes too early or too late where a part of the wave is not there."""
    frame = pl.DataFrame({"cascade": onsets.cascades, "time": onsets.times})
    spans = frame.group_by("cascade").agg(pl.col("time").max() - pl.col("time").min())
    short = spans.filter(pl.col("time") < 0.6 * pl.col("time").max())["cascade"].sort()
    if len(short):
        account.note(
            f"The counts cover only a part of {quote(onsets.cascade_names[n] for n in short)}, "
            "so the onsets there are less sure."
        )


def _describe(onsets: Onsets, start: int, account: Account) -> None:
    level = describe_level(onsets.threshold)
    if not onsets.is_onset.any():
        raise ChoiceNeeded(f"No place ever reaches {level}.", "threshold", "LOWER")
    verb = "rises to" if start and onsets.threshold.kind != "%" else "reaches"
    seasons = f" Each season, from 1 {calendar.month_name[start]}, is an outbreak." if start else ""
    account.note(f"Counts became onsets: the first date on which a place {verb} {level}.{seasons}")
    if start and onsets.threshold.kind == "%":
        _point_out_cut_seasons(onsets, account)
    if early := int((onsets.times[onsets.is_onset] == onsets.times.min()).sum()):
        first = onsets.axis.format_time(float(onsets.times.min()))
        account.note(
            f"The first date with counts, {first}, has {count_of(early, 'onset')}, "
            "whose true start may lie earlier."
        )
