"""From entries of counts to the new cases of each series, and on to onsets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts
from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.meaning import running, seasons, sums
from connie_gui.files.reading.meaning.entries import Entries
from connie_gui.files.reading.meaning.onsets import Counts, Onsets, find_onsets
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of


def read(
    entries: Entries,
    named: dict[str, Names],
    groups: list[Names],
    series: Ints,
    when: Floats,
    account: Account,
) -> Counts:
    """Leaves out the counts that are not known, and those that others already include."""
    assert entries.count is not None
    ledger, listed = entries.ledger, entries.ledger.used.copy()
    cells = _with_zeros(entries.count, series, when, account)
    counts = amounts.read_counts(cells, entries.context.separator, ledger, account)
    gaps = pl.DataFrame({"series": series, "time": when, "gap": listed & ~ledger.used})
    after_gap = gaps.select(pl.col("gap").shift(fill_value=False).over("series", order_by="time"))
    ledger.require_some()
    sums.set_aside(named, groups, when, counts, ledger, account)
    if groups:
        wholes = sums.joint_codes([side.codes[ledger.used] for side in named.values()])
        if len(np.unique(series[ledger.used])) > len(np.unique(wholes)):
            account.note(f"Counts were added up over {quote(entries.groups, 6)}.")
    people = _read_populations(entries, account)
    strata = sums.joint_codes([group.codes for group in groups]) if groups else 0 * series
    nodes, header = named["place"].codes, entries.count_header
    return Counts(None, nodes, when, counts, people, strata, after_gap["gap"].to_numpy(), header)


def to_onsets(
    counts: Counts, outbreaks: list[str], places: list[str], axis: TimeAxis, account: Account
) -> Onsets:
    def onsets_of(kind: str, account: Account) -> Onsets:
        new = counts if kind == "new" else _as_new(counts, outbreaks, account)
        return find_onsets(new, outbreaks, places, axis, account)

    return onsets_of(_count_kind(counts, onsets_of, account), account)


def _series(counts: Counts, cascades: Ints | None) -> Ints:
    return sums.joint_codes(
        [counts.nodes, counts.strata, *([] if cascades is None else [cascades])]
    )


def _with_zeros(cells: pl.Series, series: Ints, when: Floats, account: Account) -> pl.Series:
    """A matrix of new cases that never writes 0 leaves the cell empty instead."""
    if account.options.layout == "counts" or not cells.has_nulls():
        return cells
    counts = amounts.rough_values(cells)
    totals = account.options.count_kind == "running"
    if (counts == 0).any() or totals or running.trend(series, when, counts) > running.FALLS:
        return cells
    account.note("No count is 0, so empty cells were read as 0.")
    return cells.fill_null("0")


def _read_populations(entries: Entries, account: Account) -> Floats | None:
    threshold = account.options.threshold
    if entries.population is None:
        return None
    people = amounts.read_populations(entries.population)
    unknown = ~(np.isfinite(people) & (people > 0))
    if threshold and threshold.kind == "/100000":
        entries.ledger.leave_out(unknown, "no population")
    return np.where(unknown, np.nan, people)


def _count_kind(
    counts: Counts, onsets_of: Callable[[str, Account], Onsets], account: Account
) -> str:
    """Asks only if the values leave it open, and it makes a difference."""
    if account.options.count_kind:
        return account.options.count_kind
    evidence = running.trend(_series(counts, counts.cascades), counts.times, counts.counts)
    if kind := running.propose(evidence, counts.header):
        account.settle(count_kind=kind)
        return kind

    def events(kind: str) -> set[tuple[int, float]]:
        try:
            found = onsets_of(kind, Account(account.options, account.known))
        except ChoiceNeeded:
            return set()
        return set(zip(found.nodes[found.is_onset], found.times[found.is_onset], strict=True))

    if events("new") == events("running"):
        account.note("The counts may be running totals, but the onsets are the same either way.")
        return "new"
    doubt = (
        "often fall, whatever the header says" if evidence == running.FALLS else "hardly ever fall"
    )
    question = f"The counts {doubt}. Are they the new cases of each period, or running totals?"
    asked = ChoiceNeeded(question, "count_kind", "new", "running")
    account.doubt(asked, "They were read as new cases.")
    return "new"


def _as_new(counts: Counts, cascade_names: list[str], account: Account) -> Counts:
    series = _series(counts, counts.cascades)
    if counts.cascades is not None:
        strains = seasons.strain_codes(cascade_names)
        for wider in (_series(counts, None), _series(counts, strains[counts.cascades])):
            if running.carry_on(wider, series, counts.times, counts.counts):
                series = wider
                break
    new, falls = running.new_cases(series, counts.times, counts.counts)
    fell = f" They fall {count_of(falls, 'time')}, which was read as a correction." if falls else ""
    account.note(f"The counts are running totals, so their rises are the new cases.{fell}")
    return replace(counts, counts=new)
