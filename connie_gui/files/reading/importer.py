"""Reads cascades from a file or pasted text, once or again and again for a preview."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells import words
from connie_gui.files.reading.formats import source
from connie_gui.files.reading.formats.snap import SnapFile
from connie_gui.files.reading.known import Known
from connie_gui.files.reading.meaning import assemble, entries, interpret, layouts
from connie_gui.files.reading.meaning.onsets import Onsets
from connie_gui.files.reading.meaning.uses import WITH_NODES, Uses
from connie_gui.files.reading.options import AND, LAYOUTS, ReadOptions
from connie_gui.files.reading.remarks import Account, describe_left_out
from connie_gui.files.reading.tables.sheets import Sheets
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import REPEAT, Dataset, LeftOut, Origin
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.node_table import NodeTable

ONE_OUTBREAK = (
    "These data hold one outbreak only. It cannot show single edges, but it can show who may have "
    "infected whom and where it goes next. If there are several, choose the column that names them."
)
Source = Path | tuple[Path, ...] | str  # a `str` is pasted text


@dataclass(frozen=True, eq=False)
class Reading:
    """How far a read got. It has either a `dataset` or a `problem`.

    `options` are those that were given, filled in with what was proposed. `times` has the time
    of each row of a list, as it was read. `has_repeats` says that `keep_repeats` matters.
    `noun` is what the `sheets` are to the user, such as the files of an archive. `uses` says what
    was made of each column.
    """

    options: ReadOptions
    sheets: tuple[str, ...] = ()
    table: Table | None = None
    dataset: Dataset | None = None
    onsets: Onsets | None = None
    times: Floats | None = None
    has_repeats: bool = False
    problem: InputError | None = None
    noun: str = "sheet"
    uses: Uses = field(default_factory=dict)

    @property
    def carried(self) -> list[str]:
        """The columns that go with the nodes, and could be dropped."""
        return [name for name, use in self.uses.items() if use in WITH_NODES]

    def in_progress(self) -> tuple[Cascades, float]:
        """The outbreaks without the seasons that are over, and the last time in the file."""
        assert self.dataset
        cascades, onsets = self.dataset.cascades, self.onsets
        if onsets is None:
            return cascades, float(cascades.times.max())
        wanted = onsets.in_progress[locate(cascades.cascade_names, onsets.cascade_names)]
        return cascades.only(wanted), float(onsets.times.max())


class Importer:
    """The source is loaded once, whatever the options of later reads."""

    def __init__(self, given: Source, known: Known | None = None) -> None:
        self.known = known or Known()
        self._text = given if isinstance(given, str) else ""
        self._paths = (
            () if isinstance(given, str) else (given,) if isinstance(given, Path) else given
        )
        self.name = self._paths[0].name if self._paths else "Pasted table"
        self._opened: tuple[str | None, Sheets | SnapFile, Account] | None = None

    def dataset(
        self, options: ReadOptions, control: Control, show: Callable[[Uses], None] | None = None
    ) -> Dataset:
        """Reads once, and frees the file's text before sorting the cases, to save memory."""
        account = Account(options, self.known)
        opened = self._open(account, control)
        table = _table(opened, account, control)
        parsed, details = _parse(opened, table, account, control)
        size, self._opened = (len(table.rows), table.fingerprint), None
        del opened, table
        dataset, _ = self._finish(parsed, details, *size, account, control)
        del parsed
        limits.hand_back_memory()
        if show:
            show(account.uses)
        return dataset

    def preview(self, options: ReadOptions, control: Control) -> Reading:
        account, reading = Account(options, self.known), Reading(options)
        try:
            opened = self._open(account, control)
            if isinstance(opened, Sheets):
                sheets = tuple(filter(None, opened.book.sheets))
                reading = replace(reading, sheets=sheets, noun=opened.noun)
            table = _table(opened, account, control)
            reading = replace(reading, table=table)
            parsed, details = _parse(opened, table, account, control)
            size = len(table.rows), table.fingerprint
            dataset, onsets = self._finish(parsed, details, *size, account, control)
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
            uses=account.uses,
            times=parsed.times if parsed.row_each else None,
            has_repeats=repeats and onsets is None,
        )

    def _open(self, account: Account, control: Control) -> Sheets | SnapFile:
        encoding = account.options.encoding
        if self._opened is None or self._opened[0] != encoding:
            control.report("Opening the file")
            opening = Account(account.options)
            book = self._book(opening, control)
            opened = book if isinstance(book, SnapFile) else Sheets(book)
            self._opened = encoding, opened, opening
        _, opened, opening = self._opened
        account.notes += opening.notes
        account.settle(encoding=opening.options.encoding)
        if isinstance(opened, Sheets) and len(self._paths) > 1 and not account.options.sheet:
            sheets = opened.book.sheets
            # Files that were given together are meant together. Those with sheets need a choice.
            if len(sheets) == len(self._paths):
                account.settle(sheet=AND.join(sheets))
        return opened

    def _book(self, account: Account, control: Control) -> source.Book | SnapFile:
        if len(self._paths) > 1:
            apart = len({path.name for path in self._paths}) == len(self._paths)
            files = {
                path.name if apart else str(path): source.unpacked(source.read_bytes(path), control)
                for path in self._paths
            }
            return source.Bundle(files, account, control)
        data = (
            source.read_bytes(self._paths[0])
            if self._paths
            else self._text.encode(errors="replace")
        )
        return source.open_book(data, account, control)

    def _finish(
        self,
        parsed: assemble.Parsed,
        details: NodeTable | None,
        rows: int,
        header: str,
        account: Account,
        control: Control,
    ) -> tuple[Dataset, Onsets | None]:
        parsed = assemble.with_known_names(parsed, account)
        cascades, onsets = assemble.to_cascades(parsed, account, control)
        if details and onsets and onsets.populations is not None:  # summed over age groups
            people = np.append(onsets.populations, np.nan)
            details = replace(details, populations=people[locate(details.names, onsets.node_names)])
        left_out = tuple(parsed.ledger.left_out)
        layout = account.options.layout
        if not parsed.row_each:
            left_out = _rows_of_cells(parsed, account)
        if not self.known.earlier:
            _point_out_limits(cascades, account)
        origin = Origin(
            name=self.name,
            description=LAYOUTS[layout] if layout else "SNAP's text format",
            arguments=(*(path.name for path in self._paths[1:]), *account.options.arguments()),
            rows_read=rows,
            left_out=left_out,
            notes=tuple(account.notes),
            paths=tuple(str(path.absolute()) for path in self._paths),
            header=header,
            noun=words.noun_for(account.options.node_col or ""),
        )
        pending = None
        if onsets and len(onsets.cascade_names) > cascades.cascade_count:
            every = onsets.to_cascades(waiting=True)
            pending = every.only(every.sizes == 0) if every.sizes.min() == 0 else None
        return Dataset(cascades, origin, node_table=details, pending=pending), onsets


def _table(opened: Sheets | SnapFile, account: Account, control: Control) -> Table:
    if isinstance(opened, Sheets):
        return opened.table(account, control, layouts.fitness, layouts.PLAUSIBLE)
    lines = opened.lines.select(cascade="text")
    return Table(lines, opened.lines["row"].to_numpy(), (None,), 0, np.zeros(lines.height, bool))


def _parse(
    opened: Sheets | SnapFile, table: Table, account: Account, control: Control
) -> tuple[assemble.Parsed, NodeTable | None]:
    if isinstance(opened, SnapFile):
        account.settle(layout=None)
        return assemble.parse(entries.from_snap(opened), account, control), None
    return interpret.parse(table, account, control)


def _rows_of_cells(parsed: assemble.Parsed, account: Account) -> tuple[LeftOut, ...]:
    """The rows of a matrix that are lost entirely. Single cells that are lost get a note."""
    ledger, whole = parsed.ledger, []
    explained = ledger.rows[ledger.used] if parsed.counts else ledger.rows
    unused = np.setdiff1d(ledger.rows, explained)
    for group in ledger.left_out:
        rows = np.array(group.rows)
        cells = rows[np.isin(rows, explained)]
        if len(cells) and group.reason != "no count":
            account.note(describe_left_out(LeftOut(group.reason, tuple(cells.tolist())), "cell"))
        if len(lost := np.intersect1d(rows, unused)):
            whole.append(LeftOut(group.reason, tuple(lost.tolist())))
            unused = np.setdiff1d(unused, lost)
    return tuple(whole)


def _point_out_limits(cascades: Cascades, account: Account) -> None:
    if cascades.cascade_count == 1:
        account.notes.insert(0, ONE_OUTBREAK)
    elif cascades.sizes.max() == 1:
        account.note("No outbreak reaches two nodes. Check that the outbreak column is right.")
    elif cascades.case_counts.max() == 1:
        account.note(
            "No node occurs in two outbreaks, so no edge can show twice. If the nodes are case "
            "numbers, choose the column of the ward, farm or district in their place."
        )
