"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells.times import SERIAL_EPOCH
from connie_gui.files.reading.formats import grid, workbook_size
from connie_gui.files.reading.formats.grid import Grid, Row
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_MAC_SHIFT = 1462  # days from the 1900 date system to that of 1904


class Workbook:
    def __init__(self, data: bytes, control: Control) -> None:
        self._epoch = SERIAL_EPOCH
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = archive.namelist()
                index = next((name for name in names if name.lower().endswith("workbook.xml")), "")
                if not index and "content.xml" not in names:
                    raise InputError(
                        "The file is a zip archive, but not an .xlsx or .ods workbook. "
                        "Unpack it, or save the table as .xlsx or CSV."
                    )
                workbook_size.check_archive(archive, control)
                if index and re.search(rb"date1904=.(1|true)", archive.read(index)):
                    self._epoch += _MAC_SHIFT
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheets = tuple(sheet.name for sheet in sheets)

    def load(self, name: str, control: Control) -> Grid:
        sheet = self._book.get_sheet_by_name(name)
        if sheet.end:
            limits.check_table(sheet.end[0] + 1, sheet.end[1] + 1, limits.SHEET_CELLS)
        return Grid(grid.from_rows(_rows(sheet), control), serial_epoch=self._epoch)


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if not sheet.start:
        return
    # A cell merged down a column holds for each of its rows, though only the first stores it.
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append((left, bottom))
    carried: dict[int, tuple[int, str | None]] = {}
    margin: Row = [None] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows()):
        row = margin + [_text(value) for value in values]
        for column, (bottom, value) in carried.items():
            if number <= bottom:
                row[column] = value
        for column, bottom in merged.get(number, ()):
            if column < len(row):
                carried[column] = bottom, row[column]
        yield row


def _text(value: object) -> str:
    if isinstance(value, float):
        return grid.number_text(value)
    if isinstance(value, timedelta):
        return f"{grid.number_text(value / timedelta(hours=1))} hours"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)
