"""Reads new counts by a project's onset rule, and puts the counts that it has before them.

Tables have a row per `cascade`, `node` and `time`, with its `count` and what was `needed` then.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from connie_gui.files.reading.known import options_of
from connie_gui.files.reading.meaning import seasons
from connie_gui.files.reading.options import WAVES, Threshold
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats
from connie_gui.model.counts import CaseCounts
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate

KEYS = ("cascade", "node", "time")


@dataclass(frozen=True, eq=False)
class CountTable:
    rows: pl.DataFrame
    cascade_names: list[str]
    node_names: list[str]


@dataclass(frozen=True, eq=False)
class _Outbreak:
    """One that the project has counts of."""

    name: str
    dataset: Dataset
    counts: CaseCounts

    @cached_property
    def dates(self) -> Floats:
        own, table = np.append(self.counts.times, self.counts.ends), self.counts.dates
        between = () if table is None else table[(table > own.min()) & (table < own.max())]
        return np.unique(np.append(own, between))

    @property
    def is_season(self) -> bool:
        return not np.isnan(seasons.year_of(self.name))

    def leads_to(self, time: float) -> bool:
        """Whether counts from `time` on continue it. Unless it is a season, the dates must join."""
        joins = time - self.dates[-1] <= seasons.BREAK * seasons.period(self.dates)
        return bool(self.dates[0] < time and (joins or self.is_season))

    def rows(self, nodes: list[str], threshold: Threshold | None) -> pl.DataFrame:
        """With the zeros put back. What was `needed` stands, unless the threshold is another."""
        counts, levels = self.counts, self.counts.levels
        if levels is None or options_of(self.dataset).threshold != threshold:
            levels = np.full(len(counts.values), np.nan)
        codes = locate(self.dataset.cascades.node_names, nodes)
        columns = {
            "node": codes[counts.nodes],
            "time": counts.times,
            "count": counts.values,
            "needed": counts.values / levels,
        }
        cases = pl.DataFrame(columns, nan_to_null=True)
        grid = pl.DataFrame({"node": codes}).join(pl.DataFrame({"time": self.dates}), how="cross")
        return grid.join(cases, KEYS[1:], "left").with_columns(pl.col("count").fill_null(0))


def settle_rule(account: Account) -> None:
    """Takes the project's threshold and seasons, unless others were given."""
    if not account.known.earlier or not (counts := account.known.earlier[0].cascades.counts):
        return
    project, given = account.known.earlier[0], account.options
    kept = options_of(project)
    threshold = given.threshold or kept.threshold
    if threshold and threshold.kind == "%" and not given.threshold:
        account.note(
            f"The project's onsets are at {threshold} of a place's total, which is not known until "
            "an outbreak is over, so the start of each wave was used here. For risks that mean "
            f"what they say, import the project's data with the threshold '{WAVES}' too."
        )
        threshold = WAVES
    elif kept.threshold and threshold != kept.threshold:
        account.note(f"The project's risks were learned for another threshold, {kept.threshold}.")
    account.settle(threshold=threshold)
    # One season could not show whether the disease comes back.
    shown = seasons.long_enough(np.append(counts.times, counts.ends), project.cascades.axis)
    if given.season_start is None and (kept.season_start or shown):
        account.settle(season_start=kept.season_start)


def with_earlier(table: CountTable, threshold: Threshold | None, account: Account) -> CountTable:
    """With each outbreak's counts from before its first date here, and the seasons before it."""
    known = _latest_versions(account)
    rows, names, nodes = table.rows, list(table.cascade_names), list(table.node_names)
    if account.options.count_kind == "running":
        rows = _without_first_total(table, known, account)
    spans = rows.group_by("cascade").agg(pl.col("time").min())
    firsts = {names[cascade]: first for cascade, first in spans.iter_rows()}
    looks_back = threshold == WAVES or account.options.season_start
    strains = {seasons.strain_of(name) for name in names if looks_back}
    parts = [rows]
    for old in known:
        if (first := firsts.get(old.name)) is None:
            wanted = old.is_season and seasons.strain_of(old.name) in strains
            if not wanted or old.dates[-1] >= max(firsts.values()):
                continue
        elif not (old.leads_to(first) or first <= old.dates[0] <= rows["time"].to_numpy().max()):
            if old.dates[-1] < first:
                end = old.dataset.cascades.axis.format_time(old.dates[-1])
                account.note(
                    f"The project's counts end on {end}, long before these. So these are taken for "
                    "a new outbreak, with all places at risk. If it is not, add the weeks between."
                )
            continue
        elif first - old.dates[-1] > 1.5 * seasons.period(old.dates) > 0:
            since, until = map(old.dataset.cascades.axis.format_time, (old.dates[-1], first))
            account.note(f"{quote([old.name])} has no counts between {since} and {until}.")
        names += [old.name] * (old.name not in names)
        nodes += sorted(set(old.dataset.cascades.node_names) - set(nodes))
        # A place that the file lacks keeps all that it had.
        replaced = (pl.col("time") >= (np.inf if first is None else first)) & pl.col("node").is_in(
            rows["node"].unique().implode()
        )
        before = old.rows(nodes, threshold).filter(~replaced)
        parts += [before.with_columns(cascade=names.index(old.name))] * bool(before.height)
    if len(parts) == 1:
        return replace(table, rows=rows)
    account.note("The counts from before this file are those that the project has.")
    return CountTable(pl.concat(parts, how="diagonal_relaxed").sort(KEYS), names, nodes)


def with_late_reports(table: CountTable, account: Account) -> CountTable:
    """A place whose latest count is missing, though others write zeros, keeps the one before."""
    time, end = pl.col("time"), pl.col("end")
    period = seasons.period(table.rows["time"].to_numpy())
    last = table.rows.with_columns(end=time.max().over("cascade")).group_by(KEYS[:2]).last()
    behind = (end - time).is_between(period / 2, seasons.BREAK * period)
    late = last.filter(behind & (end == end.max()) & (pl.col("count") > 0)).sort("node")
    if not (period and account.known.earlier and late.height):
        return table
    names = quote(table.node_names[node] for node in late["node"].unique(maintain_order=True))
    account.note(f"The latest count is missing for {names}, so the one before stands in for it.")
    rows = pl.concat([table.rows, late.with_columns(time=end).select(table.rows.columns)])
    return replace(table, rows=rows.sort(KEYS))


def _latest_versions(account: Account) -> list[_Outbreak]:
    """Of each outbreak, the one that follows it furthest."""
    found = [
        _Outbreak(name, dataset, part.counts.of(np.array([number])))
        for dataset in account.known.earlier
        for part in filter(None, (dataset.cascades, dataset.pending))
        if part.counts and options_of(dataset).season_start == account.options.season_start
        for number, name in enumerate(part.cascade_names)
    ]
    return list({old.name: old for old in sorted(found, key=lambda o: o.counts.ends[0])}.values())


def _without_first_total(
    table: CountTable, known: list[_Outbreak], account: Account
) -> pl.DataFrame:
    """In a file that begins late, the first running total holds all the cases before it."""
    first = table.rows["time"].to_numpy().min()
    same = [old for old in known if account.options.season_start or old.name in table.cascade_names]
    if not any(old.leads_to(first) for old in same):
        return table.rows
    if (later := table.rows.filter(pl.col("time") > first)).is_empty():
        raise InputError("Running totals of one date show no new cases. Include the date before.")
    return later
