"""The data files of Stata, SPSS and SAS."""

import io
from datetime import date, timedelta
from typing import Any

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.helpers import HelperFailed, Helpers
from connie_gui.model.control import Control

_SAS_MARK = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_READERS = {
    (b"<stata_dta>",): "read_dta",
    tuple(
        bytes([version, order, 1]) for version in range(104, 116) for order in (1, 2)
    ): "read_dta",
    (b"$FL2", b"$FL3"): "read_sav",
    (_SAS_MARK,): "read_sas7bdat",
    (b"HEADER RECORD*******LIB",): "read_xport",
}
# Stata counts weeks, months and quarters from 1960, and gives every year 52 weeks.
_STATA_PERIODS = {"%tw": 52, "%tm": 12, "%tq": 4}
# A process of its own, where a crash on a damaged file costs no work.
_HELPER = Helpers(1, idle_seconds=1.0)


def reader_for(data: bytes) -> str | None:
    return next((reader for marks, reader in _READERS.items() if data.startswith(marks)), None)


class StatisticsFile:
    sheets = ("",)

    def __init__(self, data: bytes, reader: str) -> None:
        self._data, self._reader = data, reader

    def load(self, name: str, control: Control) -> Grid:
        control.report("Reading rows")
        call = _HELPER.submit(f"{__name__}:_load", self._data, self._reader)
        try:
            return call.wait(control.check)
        except HelperFailed:
            raise ValueError("its reader crashed") from None


def _load(data: bytes, reader: str) -> Grid:
    import pyreadstat

    def read(**options: Any) -> Any:
        return getattr(pyreadstat, reader)(io.BytesIO(data), output_format="dict", **options)

    _, about = read(metadataonly=True)
    # These formats compress, and some do not state their length.
    width = max(len(about.column_names), 1)
    most_rows = limits.SHEET_CELLS // width
    rows = about.number_rows or min(len(data) // width, most_rows)
    limits.check_table(rows, width, limits.SHEET_CELLS)
    size = (about.number_rows or 0) * sum(about.variable_storage_width.values())
    limits.check(size, limits.UNPACKED_BYTES, "The file unpacks to {} bytes")
    columns, about = read(row_limit=most_rows + 1)
    limits.check_table(max(map(len, columns.values()), default=0), width, limits.SHEET_CELLS)
    labels, forms = about.variable_value_labels, about.original_variable_types
    return grid.from_columns(
        [
            _text(name, values, labels.get(name, {}), forms.get(name) or "")
            for name, values in columns.items()
        ]
    )


def _text(name: str, values: list[Any], labels: dict[Any, str], form: str) -> pl.Series:
    """As the program shows them: a value that has a label is that label."""
    per_year = _STATA_PERIODS.get(form.replace("-", "")[:3])

    def text(value: Any) -> str | None:
        if value is None or value != value:
            return None
        if per_year:
            year, period = divmod(int(value), per_year)
            if per_year == 52:
                return str(date(1960 + year, 1, 1) + timedelta(weeks=period))
            return f"{1960 + year}-{1 + period * 12 // per_year:02}-01"
        return labels.get(value) or grid.value_text(value)

    texts = {value: text(value) for value in set(values)}
    return pl.Series(name, [texts.get(value) for value in values], dtype=pl.String)
