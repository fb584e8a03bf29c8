"""The data files of Stata, SPSS and SAS."""

import io
import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import coded, grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.helpers import HelperFailed, Helpers, tell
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
_STATA_PERIODS = {"%tw": 52, "%tm": 12, "%tq": 4, "%th": 2}
# For the formats of each program: the moment that is 0, and the seconds in a unit.
_1960 = datetime(1960, 1, 1)
_SAS_DATES = {
    r"DATETIME|DATEAMPM|MDYAMPM|NLDATM|DT|[BE]8601D[NTXZ]|IS8601D[NTZ]": (_1960, 1.0),
    r"DATE|DDMMYY|MMDDYY|MMYY|MONYY|YYM|YYQ|YYWEEK|WEEK(DAT|[UVW])|WORDDAT|JULIAN|NLDATE"
    r"|EURDF(D[DE]|MY|W[DK]X)|(B|E|IS)8601DA": (_1960, 86_400.0),
}
_DATE_FORMATS = {
    "read_dta": {r"%t?d": (_1960, 86_400.0), r"%t[cC]": (_1960, 0.001)},
    "read_sav": {r"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS": (datetime(1582, 10, 14), 1.0)},
}
# A process of its own, where a crash on a damaged file costs no work.
_HELPER = Helpers(1, idle_seconds=1.0)


def reader_for(data: bytes) -> str | None:
    return next((reader for marks, reader in _READERS.items() if data.startswith(marks)), None)


def read(data: bytes, reader: str, control: Control) -> Grid:
    """In a helper process, or in this one where no helper can start."""
    control.report("Reading rows")
    call = _HELPER.submit(f"{__name__}:_load", data, reader)
    try:
        return call.wait(control.check)
    except HelperFailed as failure:
        # A helper that could not start has told nothing, and fails with a message.
        if call.notes or not str(failure) or isinstance(failure.args[0], EOFError):
            raise ValueError("its reader crashed") from None
    return _load(data, reader)


def _load(data: bytes, reader: str) -> Grid:
    import pyreadstat

    tell("started")

    def parse(**options: Any) -> Any:
        return getattr(pyreadstat, reader)(io.BytesIO(data), output_format="dict", **options)

    _, about = parse(metadataonly=True)
    # These formats compress, and some do not state their length.
    width = max(len(about.column_names), 1)
    most_rows = limits.SHEET_CELLS // width
    rows = about.number_rows or min(len(data) // width, most_rows)
    limits.check_table(rows, width, limits.SHEET_CELLS)
    size = (about.number_rows or 0) * sum(about.variable_storage_width.values())
    limits.check(size, limits.UNPACKED_BYTES, "The file unpacks to {} bytes")
    columns, about = parse(row_limit=most_rows + 1)
    limits.check_table(max(map(len, columns.values()), default=0), width, limits.SHEET_CELLS)
    labels, forms = about.variable_value_labels, about.original_variable_types
    return grid.from_columns(
        [
            _text(name, values, labels.get(name, {}), forms.get(name) or "", reader)
            for name, values in columns.items()
        ]
    )


def _text(
    name: str, values: list[Any], labels: dict[Any, str], form: str, reader: str
) -> pl.Series:
    distinct = {value for value in values if value is not None and value == value}
    texts = coded.texts(distinct, labels)
    for value in distinct:
        if isinstance(value, int | float):
            with suppress(OverflowError, ValueError):  # no date, and reported as none
                if moment := _moment(value, form.replace("-", ""), reader):
                    texts[value] = grid.value_text(moment)
    return pl.Series(name, [texts.get(value) for value in values], dtype=pl.String)


def _moment(value: float, form: str, reader: str) -> datetime | None:
    """The library converts only the plainest of the formats that show a number as a date."""
    if reader == "read_dta" and (per_year := _STATA_PERIODS.get(form[:3])):
        year, period = divmod(int(value), per_year)
        if per_year == 52:
            return datetime(1960 + year, 1, 1) + timedelta(weeks=period)
        return datetime(1960 + year, 1 + period * 12 // per_year, 1)
    for pattern, (start, seconds) in _DATE_FORMATS.get(reader, _SAS_DATES).items():
        if re.match(pattern, form):
            return start + timedelta(seconds=value * seconds)
    return None
