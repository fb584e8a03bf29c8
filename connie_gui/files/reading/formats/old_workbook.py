"""The .xls workbooks of Excel 97 to 2003. A sheet is loaded when asked for, and row by row."""

import io
from collections.abc import Iterator

import xlrd

from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid, Row
from connie_gui.files.reading.formats.workbook import epoch_of, with_merged_cells
from connie_gui.model.control import Control


class OldWorkbook:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            formatting_info=True,
        )
        self.sheets = tuple(self._book.sheet_names())

    def load(self, name: str, control: Control) -> Grid:
        sheet = self._book.sheet_by_name(name)
        merged = [(top, left, below - 1) for top, below, left, _ in sheet.merged_cells]
        cells = grid.from_rows(with_merged_cells(self._rows(sheet), merged), control)
        self._book.unload_sheet(name)
        return Grid(cells, serial_epoch=epoch_of(bool(self._book.datemode)))

    def _rows(self, sheet: xlrd.sheet.Sheet) -> Iterator[Row]:
        for number in range(sheet.nrows):
            yield list(map(self._text, sheet.row_types(number), sheet.row_values(number)))

    def _text(self, kind: int, value: str | float) -> str | None:
        if kind == xlrd.XL_CELL_DATE and 0 <= float(value) < 2_958_466 - 1462:  # up to 9999
            moment = xlrd.xldate_as_datetime(value, self._book.datemode)
            return grid.value_text(moment if float(value) >= 1 else moment.time())
        if kind == xlrd.XL_CELL_ERROR:
            return None
        return grid.value_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)
