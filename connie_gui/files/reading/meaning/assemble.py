"""From entries to cascades: reads names and times, and leaves out what cannot be used."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import names, numbers, times
from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.meaning import counting, new_year, odd_times, renamed, sums
from connie_gui.files.reading.meaning.entries import Entries
from connie_gui.files.reading.meaning.onsets import Counts, Onsets
from connie_gui.files.reading.remarks import UNKNOWN_NODES, Account, Ledger, name_rows, quote
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import REPEAT
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

_ONLY_OUTBREAK = "outbreak"
_SORTED_AT_ONCE = 2_000
_STRANGERS_NAMED = 20


@dataclass(frozen=True, eq=False)
class Parsed:
    """Entries as numbers, so that the text of a large file can be let go.

    `row_each` says that each entry is a row of the table, and not a cell.
    """

    ledger: Ledger
    cascade: Names | None
    node: Names
    all_nodes: bool
    times: Floats
    axis: TimeAxis
    recoveries: Floats | None
    counts: Counts | None
    row_each: bool = False


def parse(entries: Entries, account: Account, control: Control) -> Parsed:
    ledger = entries.ledger
    control.report("Reading times")
    when, recoveries = _read_times(entries, account)
    control.report("Reading names")
    node = _read_nodes(entries, control)
    names.screen(node, "node", ledger, account)
    control.check()
    cascade = None
    if entries.cascade is not None:
        cascade = names.read_names(entries.cascade, control)
        names.screen(cascade, "outbreak", ledger, account)
    groups = [names.read_names(cells, control) for cells in entries.groups.values()]
    outbreaks = cascade.codes if cascade else np.zeros(len(ledger.rows), np.int32)

    def series_of(node: Names) -> Ints:
        return sums.joint_codes([outbreaks, node.codes, *(group.codes for group in groups)])

    series = outbreaks if entries.count is None else series_of(node)
    values = when.values[: len(ledger.rows)]
    if entries.context.year_apart:
        values = new_year.mend(entries.time, values, outbreaks, series, ledger.rows, account)
    for marked, reason in when.faults:
        ledger.leave_out(marked[: len(ledger.rows)] & np.isnan(values), reason)
    ledger.leave_out(np.isnan(values), "no time")
    if when.axis.calendar:
        odd_times.leave_out_placeholders(values, ledger, account)
    counted = None
    if entries.count is not None:
        followed = renamed.follow(node, series, values, entries.count, ledger.used, account)
        if (followed.codes != node.codes).any():
            node, series = followed, series_of(followed)
        named = {"outbreak": cascade, "place": node} if cascade else {"place": node}
        counted = counting.read(entries, named, groups, series, values, account)
    ledger.require_some()
    if not when.axis.calendar:
        odd_times.point_out_stand_ins(values, ledger, account)
    else:
        within = np.zeros_like(outbreaks) if counted else outbreaks
        odd_times.point_out_far_dates(values, within, ledger, account)
    all_nodes = entries.all_nodes is not None
    return Parsed(ledger, cascade, node, all_nodes, values, when.axis, recoveries, counted)


def with_known_names(parsed: Parsed, account: Account) -> Parsed:
    """With the nodes named as the project has them. The others are left out."""
    if account.known.match is None:
        return parsed
    given, ledger = names.to_list(parsed.node.distinct.fill_null("")), parsed.ledger
    found, used = account.known.match(given), np.unique(parsed.node.codes[ledger.used]).tolist()
    known = account.known.earlier[0].cascades.node_names
    strangers = tuple(given[code] for code in used if found[code] is None)
    if len(strangers) == len(used):
        raise InputError(
            f"The project knows none of these nodes, such as {quote(strangers)}. Its own are "
            f"called {quote(known)}. Check the column of the nodes."
        )
    unknown = np.array([name is None for name in found])
    ledger.leave_out(unknown[parsed.node.codes], "the project does not know the node")
    if strangers:
        account.note(
            f"{UNKNOWN_NODES} {count_of(len(strangers), 'node')}, whose cases were left out: "
            f"{quote(strangers, _STRANGERS_NAMED)}."
        )
    if others := [code for code in used if found[code] not in (None, given[code])]:
        account.note(
            f"Matched {count_of(len(others), 'name')} by label, code or spelling, such as "
            f"{quote([given[others[0]]])} for {quote([found[others[0]]])}."
        )
    reported = {found[code] for code in used}
    absent = [name for name in known if name not in reported]
    if absent and parsed.counts:
        account.note(
            f"The file has no counts for {count_of(len(absent), 'node')} of the project: "
            f"{quote(absent, _STRANGERS_NAMED)}."
        )
    node = names.read_names(pl.Series(found, dtype=pl.String))
    node = Names(node.distinct, node.codes[parsed.node.codes])
    return replace(parsed, node=node, all_nodes=False)


def to_cascades(
    parsed: Parsed, account: Account, control: Control
) -> tuple[Cascades, Onsets | None]:
    control.report("Sorting cases")
    ledger = parsed.ledger
    outbreaks = parsed.cascade.codes if parsed.cascade else np.zeros(len(ledger.rows), np.int32)
    if parsed.counts is None:
        _leave_out_repeats(parsed, outbreaks, account)
    order = _sorted_entries(parsed, outbreaks, control)
    cascade_names, outbreaks = [_ONLY_OUTBREAK], outbreaks[order]
    if parsed.cascade:
        cascade_names, outbreaks = parsed.cascade.only(outbreaks)
    keep = _listed_nodes(parsed.node, account) if parsed.all_nodes else None
    node_names, nodes = parsed.node.only(parsed.node.codes[order], keep)
    axis = parsed.axis
    if parsed.counts is None:
        # Names and events are in order already, and `from_codes` would take seconds to see that.
        offsets = np.searchsorted(outbreaks, np.arange(len(cascade_names) + 1, dtype=np.int32))
        ends = None if parsed.recoveries is None else parsed.recoveries[order]
        names_in_order = tuple(node_names), tuple(cascade_names)
        return Cascades(*names_in_order, offsets, nodes, parsed.times[order], ends, axis), None
    counts = parsed.counts.select(order, outbreaks if parsed.cascade else None, nodes)
    onsets = counting.to_onsets(counts, cascade_names, node_names, axis, account)
    return onsets.to_cascades(waiting=bool(account.known.earlier)), onsets


def _sorted_entries(parsed: Parsed, outbreaks: Ints, control: Control) -> Ints:
    """Those in use, by cascade, time and node. Blocks of whole cascades sort much faster."""
    order = np.argsort(outbreaks, kind="stable").astype(np.int32)
    order = order[parsed.ledger.used[order]]
    grouped = outbreaks[order]
    starts = np.unique(np.searchsorted(grouped, grouped[::_SORTED_AT_ONCE]))
    for block in np.split(order, starts[1:]):
        control.check()
        keys = parsed.node.codes[block], parsed.times[block], outbreaks[block]
        block[:] = block[np.lexsort(keys)]
    return order


def _read_nodes(entries: Entries, control: Control) -> Names:
    """Among the names, also those of the nodes that were never infected."""
    listed = [] if entries.all_nodes is None else [entries.all_nodes]
    both = names.read_names(pl.concat([entries.node, *listed]), control)
    return Names(both.distinct, both.codes[: len(entries.node)])


def _listed_nodes(node: Names, account: Account) -> Mask:
    unnamed = node.distinct.str.contains(names.TOTAL).fill_null(True)
    if account.options.na != "name":
        unnamed |= names.is_placeholder(node.distinct)
    return ~unnamed.to_numpy()


def _read_times(entries: Entries, account: Account) -> tuple[times.Times, Floats | None]:
    if entries.recovery is None:
        return times.parse_times(entries.time, entries.context, account), None
    # As one column, so that both have the same unit and order of day and month.
    both = pl.concat([entries.time.rename(""), entries.recovery.rename("")])
    when = times.parse_times(both, entries.context, account)
    starts, ends = np.split(when.values, 2)
    unreadable = np.isnan(ends) & ~numbers.is_blank(entries.recovery)
    unreadable &= ~entries.recovery.str.contains("(?i)^inf").fill_null(False).to_numpy()
    for marked, what in ((unreadable, "cannot be read"), (ends < starts, "is before infection")):
        if marked.any():
            rows = name_rows(entries.ledger.rows[marked].tolist())
            account.note(f"The recovery time {what} in {rows}, and counts as not known.")
    return when, np.where(ends >= starts, ends, np.inf)


def _leave_out_repeats(parsed: Parsed, outbreaks: Ints, account: Account) -> None:
    """Leaves out all but a node's first case in each cascade."""
    ledger, nodes = parsed.ledger, parsed.node.codes
    keys = outbreaks.astype(np.int64) * len(parsed.node.distinct) + nodes
    ordered = np.sort(keys[ledger.used])
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if shared.size:
        at = np.flatnonzero(np.isin(keys, shared) & ledger.used)
        ends = () if parsed.recoveries is None else (parsed.recoveries[at],)
        at = at[np.lexsort((*ends, parsed.times[at], keys[at]))]
        later = keys[at][1:] == keys[at][:-1]
        reason = REPEAT
        if account.options.keep_repeats:
            later &= np.diff(parsed.times[at]) == 0
            reason = "the same outbreak, node and time as another"
        marked = np.zeros(len(keys), dtype=bool)
        marked[at[1:][later]] = True
        ledger.leave_out(marked, reason)
