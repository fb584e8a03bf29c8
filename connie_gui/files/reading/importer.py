"""Reads cascades from a file or pasted text, once or again and again for a preview."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import source
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.meaning import assemble, columns, entries, layouts, node_table
from connie_gui.files.reading.meaning.entries import Entries
from connie_gui.files.reading.meaning.onsets import Onsets
from connie_gui.files.reading.options import LAYOUTS, LIST_LAYOUTS, ChoiceNeeded, ReadOptions
from connie_gui.files.reading.remarks import Account, describe_left_out
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import Sheets, Table
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import REPEAT, Dataset, Origin
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable

ONE_OUTBREAK = (
    "These data hold one outbreak only, and no network can be learned from one. They still give "
    "a timeline with likely infectors. If there are several, choose the column that names them."
)
_ROWS_WITH_DETAILS = 1_000_000  # beyond this, the other columns are not searched for node details


@dataclass(frozen=True, eq=False)
class Reading:
    """How far a read got. It has either a `dataset` or a `problem`.

    `options` are those that were given, filled in with what was proposed. `times` has the time
    of each row of a list, as it was read. `has_repeats` says that `keep_repeats` matters.
    """

    options: ReadOptions
    sheets: tuple[str, ...] = ()
    table: Table | None = None
    dataset: Dataset | None = None
    onsets: Onsets | None = None
    times: Floats | None = None
    has_repeats: bool = False
    problem: InputError | None = None


class Importer:
    """A `str` is pasted text. The file is loaded once, whatever the options of later reads."""

    def __init__(self, given: Path | str) -> None:
        self._given = given
        self.name = given.name if isinstance(given, Path) else "Pasted table"
        self._opened: tuple[str | None, Sheets | SnapFile, Account] | None = None

    def dataset(self, options: ReadOptions, control: Control) -> Dataset:
        """For a single read, which lets the text go before it sorts the cases."""
        account = Account(options)
        opened = self._open(account, control)
        table = _table(opened, account, control)
        parsed, details = _parse(opened, table, account, control)
        rows, self._opened = len(table.rows), None
        del opened, table
        dataset, _ = self._finish(parsed, details, rows, account, control)
        del parsed
        limits.hand_back_memory()
        return dataset

    def preview(self, options: ReadOptions, control: Control) -> Reading:
        account, reading = Account(options), Reading(options)
        try:
            opened = self._open(account, control)
            if isinstance(opened, Sheets):
                reading = replace(reading, sheets=tuple(filter(None, opened.book.sheets)))
            table = _table(opened, account, control)
            reading = replace(reading, table=table)
            parsed, details = _parse(opened, table, account, control)
            dataset, onsets = self._finish(parsed, details, len(table.rows), account, control)
        except InputError as problem:
            return replace(reading, options=account.options, problem=problem)
        repeats = options.keep_repeats or any(
            group.reason == REPEAT for group in parsed.ledger.left_out
        )
        return replace(
            reading,
            options=account.options,
            dataset=dataset,
            onsets=onsets,
            times=parsed.times if account.options.layout in LIST_LAYOUTS else None,
            has_repeats=repeats and onsets is None,
        )

    def _open(self, account: Account, control: Control) -> Sheets | SnapFile:
        encoding = account.options.encoding
        if self._opened is None or self._opened[0] != encoding:
            control.report("Opening the file")
            given, opening = self._given, Account(account.options)
            data = (
                source.read_bytes(given)
                if isinstance(given, Path)
                else given.encode(errors="replace")
            )
            book = source.open_book(data, opening, control)
            opened = book if isinstance(book, SnapFile) else Sheets(book)
            self._opened = encoding, opened, opening
        _, opened, opening = self._opened
        account.notes += opening.notes
        account.settle(encoding=opening.options.encoding)
        return opened

    def _finish(
        self,
        parsed: assemble.Parsed,
        details: NodeTable | None,
        rows: int,
        account: Account,
        control: Control,
    ) -> tuple[Dataset, Onsets | None]:
        cascades, onsets = assemble.to_cascades(parsed, account, control)
        left_out = tuple(parsed.ledger.left_out)
        layout = account.options.layout
        if layout not in LIST_LAYOUTS:
            # A row holds many entries here, and is still in use when one of them is not.
            account.notes += [describe_left_out(group, "cell") for group in left_out]
            left_out = ()
        _point_out_limits(cascades, account)
        origin = Origin(
            name=self.name,
            description=LAYOUTS[layout] if layout else "SNAP's text format",
            arguments=account.options.arguments(),
            rows_read=rows,
            left_out=left_out,
            notes=tuple(account.notes),
        )
        return Dataset(cascades, origin, node_table=details), onsets


def _table(opened: Sheets | SnapFile, account: Account, control: Control) -> Table:
    if isinstance(opened, Sheets):
        return opened.table(account, control, layouts.fitness)
    lines = opened.lines.select(cascade="text")
    return Table(lines, opened.lines["row"].to_numpy(), (None,), 0, np.zeros(lines.height, bool))


def _parse(
    opened: Sheets | SnapFile, table: Table, account: Account, control: Control
) -> tuple[assemble.Parsed, NodeTable | None]:
    if isinstance(opened, SnapFile):
        account.settle(layout=None)
        return assemble.parse(entries.from_snap(opened), account, control), None
    parsed = assemble.parse(_entries(table, account), account, control)
    options, details = account.options, None
    if options.layout in LIST_LAYOUTS and len(table.rows) <= _ROWS_WITH_DETAILS:
        taken = (options.cascade_col, options.node_col, options.time_col, options.count_col)
        others = [name for name in table.names if name not in (*taken, options.recovery_col)]
        used = parsed.ledger.used
        if others:
            nodes = parsed.node.cells().filter(used)
            details = node_table.from_line_list(nodes, table.cells.select(others).filter(used))
    return parsed, details


def _entries(table: Table, account: Account) -> Entries:
    if not len(table.rows):
        raise InputError(
            "The table has a header but no rows below it. Check the header row, or choose a "
            "file with a row for each case."
        )
    profile = Profile(table)
    proposed = account.options.layout is None
    if proposed:
        account.settle(layout=layouts.propose_layout(profile, account))
    options = account.options
    if (options.threshold or options.season_start) and "counts" not in (options.layout or ""):
        raise ChoiceNeeded("Thresholds and seasons apply only to counts.", "layout", "counts")
    if options.layout in LIST_LAYOUTS:
        columns.propose_columns(profile, account, layout_is_open=proposed)
        return entries.from_list(table, account)
    if proposed:
        account.note(
            f"The layout was taken to be: {LAYOUTS[account.options.layout or ''].lower()}."
        )
    return entries.from_matrix(profile, account)


def _point_out_limits(cascades: Cascades, account: Account) -> None:
    if cascades.cascade_count == 1:
        account.notes.insert(0, ONE_OUTBREAK)
    elif cascades.sizes.max() == 1:
        account.note("No outbreak has two cases. Check that the outbreak column is the right one.")
    elif cascades.case_counts.max() == 1:
        account.note(
            "No node occurs in two outbreaks, so no link can show twice. If the nodes are case "
            "numbers, choose the column of the ward, farm or district in their place."
        )
