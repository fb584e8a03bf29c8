"""Turns surveillance counts into the time at which each outbreak took off in each place."""

import calendar
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import polars as pl

from connie_gui.files.reading.meaning import history, seasons, waves
from connie_gui.files.reading.meaning.history import KEYS, CountTable
from connie_gui.files.reading.options import THRESHOLD_KINDS, WAVES, ChoiceNeeded, Threshold
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import ONSET_RULE
from connie_gui.model.network import locate
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

_SERIES = ("cascade", "node")
_STRAY_DAYS, _STRAY_PERIODS = 56, 8  # a first case longer than both before its wave is a stray
_MISLED_SEASONS = 0.25  # strays in this share of the places' seasons are enough, since they recur
_GROWTH = 1.5  # from one week, or two periods, to the next
_SLACK = 1e-9  # 3 of 30 cases are 10%, whatever floating point says


@dataclass(frozen=True, eq=False)
class Counts:
    """Parallel arrays with a row per count. Seasons may divide the `cascades`, if there are any.

    `strata` tell age groups and the like apart. `after_gap` marks the counts that follow a missing
    one. `header` is that of the column of counts.
    """

    cascades: Ints | None
    nodes: Ints
    times: Floats
    counts: Floats
    populations: Floats | None
    strata: Ints
    after_gap: Mask
    header: str

    def select(self, rows: Ints, cascades: Ints | None, nodes: Ints) -> "Counts":
        """Only these `rows`, with their cascades and nodes numbered anew."""
        people = None if self.populations is None else self.populations[rows]
        values = self.times[rows], self.counts[rows], people, self.strata[rows]
        return Counts(cascades, nodes, *values, self.after_gap[rows], self.header)


@dataclass(frozen=True, eq=False)
class Onsets:
    """The rule at work, with a row per cascade, node and time, in that order.

    `needed` is the count that an onset takes then, if that is known at the time. `populations`
    has one for each node, if the table gives any. `in_progress` marks the cascades to forecast.
    """

    cascade_names: list[str]
    node_names: list[str]
    cascades: Ints
    nodes: Ints
    times: Floats
    counts: Floats
    needed: Floats | None
    is_onset: Mask
    threshold: Threshold
    axis: TimeAxis
    seasonal: bool
    populations: Floats | None
    in_progress: Mask

    def to_cascades(self, waiting: bool = False) -> Cascades:
        """An outbreak in progress that has no onset is kept only if `waiting`."""
        at, names = self.is_onset, self.cascade_names
        events = self.cascades[at], self.nodes[at], self.times[at]
        kept = set(compress(names, self.in_progress & waiting))
        cascades = Cascades.from_codes(names, self.node_names, *events, None, self.axis, kept)
        levels = None if self.needed is None else self.counts / self.needed
        rows = self.cascades, self.nodes, self.times, self.counts
        return cascades.with_counts(self.cascade_names, self.node_names, *rows, levels)

    def spans(self) -> tuple[Floats, Floats]:
        """The first and the last date of each cascade."""
        firsts, lasts = (np.full(len(self.cascade_names), end) for end in (np.inf, -np.inf))
        np.minimum.at(firsts, self.cascades, self.times)
        np.maximum.at(lasts, self.cascades, self.times)
        return firsts, lasts


def find_onsets(
    counts: Counts,
    cascade_names: list[str],
    node_names: list[str],
    axis: TimeAxis,
    account: Account,
) -> Onsets:
    history.settle_rule(account)
    cascades = np.zeros(len(counts.times), np.int32) if counts.cascades is None else counts.cascades
    start, threshold = account.options.season_start, account.options.threshold
    if start is None:
        start = seasons.propose_start(cascades, counts.nodes, counts.times, counts.counts, axis)
    account.settle(season_start=start)
    if start:
        prefixes = [""] if counts.cascades is None else cascade_names
        cascades, cascade_names = seasons.cut(counts.times, cascades, axis, start, prefixes)
    table = CountTable(_add_up(counts, cascades, account), cascade_names, node_names)
    table = history.with_earlier(table, threshold, account)
    sparse = not (counts.counts == 0).any()  # then a missing row stands for no cases
    table = table if sparse else history.with_late_reports(table, account)
    if proposed := threshold is None:
        totals = account.options.count_kind == "running"
        misled = _first_cases_mislead(table.rows, axis, bool(start), totals)
        threshold = WAVES if misled else Threshold(1)
    account.settle(threshold=threshold)
    assert threshold
    rows = _apply(threshold, table, axis, sparse, account)
    if proposed and not rows["above"].any():
        account.settle(threshold=(threshold := Threshold(1)))
        rows = _apply(threshold, table, axis, sparse, account)
    above, people = pl.col("above"), None
    if counts.populations is not None:
        middle = rows.group_by("node").agg(pl.col("people").median())
        people = np.full(len(table.node_names), np.nan)
        people[middle["node"].to_numpy()] = middle["people"].to_numpy()
    onsets = Onsets(
        table.cascade_names,
        table.node_names,
        cascades=rows["cascade"].to_numpy(),
        nodes=rows["node"].to_numpy(),
        times=rows["time"].to_numpy(),
        counts=rows["count"].to_numpy(),
        needed=None if threshold.kind == "%" else rows["needed"].to_numpy(),
        is_onset=rows.select(above & (above.cum_sum().over(_SERIES) == 1)).to_series().to_numpy(),
        threshold=threshold,
        axis=axis,
        seasonal=bool(start) and counts.cascades is None,
        populations=people,
        in_progress=np.arange(len(table.cascade_names)) < len(cascade_names),
    )
    if (as_of := account.known.as_of) is not None:
        over = seasons.are_over(onsets.cascade_names, *onsets.spans(), as_of)
        onsets = replace(onsets, in_progress=onsets.in_progress & ~over)
    _describe(onsets, start, account)
    unsure = int((onsets.is_onset & rows["after_gap"].fill_null(False).to_numpy()).sum())
    if unsure and not sparse:
        account.note(
            f"A missing count is not a 0: {count_of(unsure, 'onset')} directly after one may in "
            "truth lie earlier."
        )
    return onsets


def _describe_level(threshold: Threshold) -> str:
    if threshold == WAVES:
        return "a level well above its own baseline"
    if threshold.kind == "%":
        return f"{threshold.value:g}% of its total for that outbreak"
    rate = f" {THRESHOLD_KINDS[threshold.kind]}" if threshold.kind else ""
    return f"{threshold.value:,g} case{'s' * (threshold.value != 1)}{rate}"


def _add_up(counts: Counts, cascades: Ints, account: Account) -> pl.DataFrame:
    """One row per cascade, node and time."""
    people = np.full(len(cascades), np.nan) if counts.populations is None else counts.populations
    rows = pl.DataFrame(
        {
            "cascade": cascades.astype(np.int64),
            "node": counts.nodes.astype(np.int64),
            "time": counts.times,
            "stratum": counts.strata,
            "after_gap": counts.after_gap,
            "count": counts.counts,
            "people": people,
            "needed": np.full(len(cascades), np.nan),
        },
        nan_to_null=True,
    ).sort(KEYS)
    if not rows.select(pl.all_horizontal(pl.col(KEYS).diff() == 0).any()).item():
        return rows
    each, rest = pl.col("people"), (pl.col("count").sort().sum(), pl.col("after_gap").any())
    strata = rows.group_by(*KEYS, "stratum", maintain_order=True).agg(each.max(), *rest)
    if strata.height < rows.height:
        account.note("Counts of the same outbreak, place and date were added up.")
    table = strata.group_by(KEYS, maintain_order=True).agg(
        *rest, people=each.max(), total=each.sort().sum(), least=each.min()
    )
    # Age groups and the like have a population each, or else all repeat that of their place.
    if (table["least"] < table["people"]).any():
        table = table.with_columns(people=pl.when(each.is_not_null()).then("total"))
    elif (table["total"] > table["people"]).any():
        account.note("The groups of a place all have the same population, taken to be the place's.")
    return table.drop("total", "least").with_columns(needed=pl.lit(None, pl.Float64))


def _first_cases_mislead(rows: pl.DataFrame, axis: TimeAxis, seasonal: bool, totals: bool) -> bool:
    """Whether first cases are poor onsets: most come at the first date, or long before a wave."""
    count, time, period = pl.col("count"), pl.col("time"), seasons.period(rows["time"].to_numpy())
    cases = rows.with_columns(start=time.min().over("cascade")).filter(count > 0)
    enough = waves.FEWEST_CASES * cases["count"].to_numpy().min(initial=1)  # less, for a rate
    wait = time.filter(count >= enough).min() - time.min()
    stray = wait > max(_STRAY_DAYS * axis.per_day, _STRAY_PERIODS * period)
    # A wave that is under way at the first date has its onset then, or else none at all.
    under_way = (count.first() > count.max() / 2) & (count.last() < count.first() / 2)
    endemic = (time == pl.col("start")).any() & ~(under_way & (not seasonal))
    if totals and not seasonal and _still_rising(cases, max(7 * axis.per_day, 2 * period)):
        endemic = pl.lit(False)  # a first total is then the start of the same epidemic
    places = cases.group_by(_SERIES).agg(misled=endemic | stray)
    return places["misled"].sum() > places.height * (_MISLED_SEASONS if seasonal else 0.5)


def _still_rising(cases: pl.DataFrame, span: float) -> bool:
    """Whether, at the first date, most places are yet to be reached, or new cases are growing."""
    since = ((cases["time"] - cases["start"]) / span).ceil()
    first, second = (cases["count"].filter(since == n).sum() for n in (1, 2))
    return (since == 0).sum() < cases.n_unique(_SERIES) / 2 or second > _GROWTH * float(first)


def _apply(
    threshold: Threshold, table: CountTable, axis: TimeAxis, sparse: bool, account: Account
) -> pl.DataFrame:
    """The rows, with what was `needed`, and whether the count is `above` that."""
    rows, count, needed = table.rows, pl.col("count"), pl.col("needed")
    if threshold.kind == "%":
        share = (100 * count.cum_sum() / count.sum()).over(_SERIES).fill_nan(0)
        return rows.with_columns(above=share >= threshold.value * (1 - _SLACK))
    if threshold == WAVES:
        rows = waves.with_needed(_with_zeros(rows) if sparse else rows, table.cascade_names, axis)
    elif threshold.kind:
        rows = _with_populations(table, account)
        rows = rows.with_columns(needed.fill_null(pl.col("people") * threshold.value / 100_000))
    else:
        rows = rows.with_columns(needed=float(threshold.value))
    rows = rows.with_columns(above=count >= needed * (1 - _SLACK))
    if account.options.season_start and threshold != WAVES:
        return _only_rises(replace(table, rows=rows), sparse)
    return rows


def _with_zeros(rows: pl.DataFrame) -> pl.DataFrame:
    grid = rows.select(_SERIES).unique().join(rows.select("cascade", "time").unique(), "cascade")
    return grid.join(rows, KEYS, "left").with_columns(pl.col("count").fill_null(0)).sort(KEYS)


def _with_populations(table: CountTable, account: Account) -> pl.DataFrame:
    """Those of the table itself, or else of the node table."""
    people = pl.col("people")
    rows = table.rows.with_columns(people.fill_null(people.median().over("node")))
    nodes = account.known.node_table(table.node_names) if rows["people"].has_nulls() else None
    if nodes and nodes.populations is not None:
        given = np.append(nodes.populations, np.nan)[locate(table.node_names, nodes.names)]
        by_row = pl.Series(np.where(given > 0, given, np.nan)[rows["node"]], nan_to_null=True)
        rows = rows.with_columns(people.fill_null(by_row))
    unknown = rows.filter(people.is_null())["node"].unique().sort()
    if not rows["people"].count():
        raise ChoiceNeeded("A rate needs each place's population. Which is it?", "population_col")
    if len(unknown):
        account.note(
            f"The counts of {count_of(len(unknown), 'place')} with no population were left out: "
            f"{quote(table.node_names[node] for node in unknown)}."
        )
    return rows.drop_nulls("people")


def _only_rises(table: CountTable, sparse: bool) -> pl.DataFrame:
    """The tail of one season's wave is not the onset of the next."""
    strains = seasons.strain_codes(table.cascade_names)
    above, period = pl.col("above"), pl.col("time").rank("dense").cast(pl.Int64)
    rows = table.rows.with_columns(strain=strains[table.rows["cascade"]], period=period)
    carried = above.shift(fill_value=False).over("strain", "node", order_by="time")
    dates = rows["time"].unique().sort().to_numpy()
    gaps = np.diff(dates, prepend=dates[0])
    # After a break in the reporting, as over the summer, the count before says nothing.
    carried &= ~pl.col("time").is_in(dates[gaps > seasons.BREAK * np.median(gaps)].tolist())
    if sparse:
        carried &= pl.col("period").diff().over("strain", "node", order_by="time").fill_null(0) == 1
    return rows.with_columns(above & ~carried)


def _point_out_cut_seasons(onsets: Onsets, account: Account) -> None:
    """A share of the total comes too early or too late where a part of the wave is not there."""
    firsts, lasts = onsets.spans()
    short = np.flatnonzero(lasts - firsts < 0.6 * (lasts - firsts).max())
    if len(short):
        account.note(
            f"The counts cover only a part of {quote(onsets.cascade_names[n] for n in short)}, "
            "so the onsets there are less sure."
        )


def _describe(onsets: Onsets, start: int, account: Account) -> None:
    level, share = _describe_level(onsets.threshold), onsets.threshold.kind == "%"
    if not (onsets.is_onset.any() or account.known.earlier):
        raise ChoiceNeeded(f"No place ever reaches {level}.", "threshold", "LOWER")
    verb = "rises to" if (start and not share) or onsets.threshold == WAVES else "reaches"
    cut = f" Each season, from 1 {calendar.month_name[start]}, is an outbreak." if start else ""
    account.note(f"{ONSET_RULE}the first date on which a place {verb} {level}.{cut}")
    if start and share:
        _point_out_cut_seasons(onsets, account)
    if share:
        account.note(
            "A share of the total is only known afterwards. A forecast cannot use it, and a track "
            "record that rests on it is too good."
        )
    if onsets.threshold == WAVES and not account.known.earlier:
        account.note("A wave that is under way when a place's counts begin may get no onset.")
    wanted = onsets.is_onset & onsets.in_progress[onsets.cascades]
    if early := int((onsets.times[wanted] == onsets.times.min()).sum()):
        first = onsets.axis.format_time(float(onsets.times.min()))
        account.note(
            f"The first date with counts, {first}, has {count_of(early, 'onset')}, "
            "whose true start may lie earlier."
        )
