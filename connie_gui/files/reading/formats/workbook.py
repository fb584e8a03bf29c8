"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells.times import SERIAL_EPOCH
from connie_gui.files.reading.formats import grid, workbook_size
from connie_gui.files.reading.formats.grid import Grid, Row
from connie_gui.model.control import Control

_MAC_SHIFT = 1462  # days from the 1900 date system to that of 1904


class Workbook:
    def __init__(self, data: bytes, control: Control) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            safe, self._refusals = workbook_size.screen(archive, control)
            names = archive.namelist()
            index = next((name for name in names if name.lower().endswith("workbook.xml")), "")
            from_1904 = index and re.search(rb"date1904=.(1|true)", archive.read(index))
        self._epoch = epoch_of(bool(from_1904))
        try:
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(safe or data))
        except Exception:
            if self._refusals:
                raise next(iter(self._refusals.values())) from None
            raise
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
        self.sheets = tuple(sorted((sheet.name for sheet in sheets), key=self.hidden.__contains__))

    def load(self, name: str, control: Control) -> Grid:
        sheet = self._book.get_sheet_by_name(name)
        if sheet.end == (0, 0) and (refusal := self._refusals.get(str(sheet.to_python()[0][0]))):
            raise refusal
        if sheet.end:
            limits.check_table(sheet.end[0] + 1, sheet.end[1] + 1, limits.SHEET_CELLS)
        merged = [
            (top, left, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        ]
        cells = grid.from_rows(with_merged_cells(_rows(sheet), merged), control)
        return Grid(cells, serial_epoch=self._epoch)


def epoch_of(from_1904: bool) -> int:
    return SERIAL_EPOCH + _MAC_SHIFT * from_1904


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start:
        margin: Row = [None] * sheet.start[1]
        for values in sheet.iter_rows():
            yield margin + [grid.value_text(value) for value in values]


def with_merged_cells(rows: Iterable[Row], merged: list[tuple[int, int, int]]) -> Iterator[Row]:
    """A cell merged down a column holds for each of its rows, though only the first stores it.

    `merged` has the top row, the column and the bottom row of each.
    """
    starting: dict[int, list[tuple[int, int]]] = {}
    for top, column, bottom in merged:
        starting.setdefault(top, []).append((column, bottom))
    carried: dict[int, tuple[int, str | None]] = {}
    for number, row in enumerate(rows):
        for column, (bottom, value) in carried.items():
            if number <= bottom and column < len(row):
                row[column] = value
        for column, bottom in starting.get(number, ()):
            if column < len(row):
                carried[column] = bottom, row[column]
        yield row
