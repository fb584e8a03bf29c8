"""CSV files and Excel workbooks."""

import io
import math
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.atomic import atomic_text, atomic_write
from connie_gui.files.exports.tables import (
    coefficient_table,
    edge_table,
    line_list,
    node_table,
    path_table,
)
from connie_gui.files.plain_text import visible
from connie_gui.files.solved import solved
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project

EXCEL_ROWS = 1_048_575
_FIRST_EXCEL_DATE = (1900, 3, 1)  # Excel has no earlier dates, or counts them wrongly
_ROWS_AT_ONCE = 200_000
_FORMULA = r"^\s*([=@]|[+-].*[^\d.])"


def csv_blocks(table: pl.DataFrame) -> Iterator[str]:
    """The text of `table` as CSV, a block of rows at a time."""
    for start in range(0, max(table.height, 1), _ROWS_AT_ONCE):
        yield table.slice(start, _ROWS_AT_ONCE).write_csv(
            include_header=start == 0, datetime_format="%Y-%m-%dT%H:%M:%S%.f"
        )


def write_csv(table: pl.DataFrame, path: Path) -> str:
    """Names are written exactly. Returns a caution if a spreadsheet would take one as a formula."""
    with atomic_text(path) as stream:
        stream.writelines(csv_blocks(table))
    return _formula_caution(table)


def write_edges(project: Project, path: Path) -> str:
    return write_csv(edge_table(project), path)


def write_nodes(project: Project, path: Path) -> str:
    return write_csv(node_table(project), path)


def write_path(project: Project, path: Path) -> str:
    return write_csv(path_table(project), path)


def write_coefficients(project: Project, path: Path) -> str:
    return write_csv(coefficient_table(project), path)


def write_line_list(project: Project, path: Path) -> str:
    return write_csv(line_list(project.dataset.cascades), path)


def write_matrix(project: Project, path: Path) -> str:
    """The cell in row i and column j is the probability that i infects j."""
    _, network = solved(project)
    names = ['"{}"'.format(name.replace('"', '""')) for name in network.node_names]
    with atomic_text(path) as stream:
        stream.write(",".join(["", *names]) + "\n")
        for source, name in enumerate(names):
            cells = ["0"] * len(names)
            for edge in np.flatnonzero(network.sources == source):
                cells[network.targets[edge]] = str(np.float32(network.weights[edge]))
            stream.write(",".join([name, *cells]) + "\n")
    return _formula_caution(pl.DataFrame({"name": network.node_names}))


def write_table(table: pl.DataFrame, path: Path, title: str = "Rows") -> str:
    """As a workbook if the ending is .xlsx, and otherwise as CSV."""
    if path.suffix.lower() != ".xlsx":
        return write_csv(table, path)
    _write_book({title: table}, path)
    return ""


def write_workbook(project: Project, path: Path) -> None:
    _write_book({"Edges": edge_table(project), "Nodes": node_table(project)}, path)


def _write_book(tables: dict[str, pl.DataFrame], path: Path) -> None:
    import xlsxwriter

    for title, table in tables.items():
        if table.height > EXCEL_ROWS:
            raise InputError(
                f"An Excel sheet holds {EXCEL_ROWS:,} rows, and there are {table.height:,} "
                f"{title.lower()}. Export them as CSV instead."
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, table in tables.items():
            _write_sheet(book, title, table)
    with atomic_write(path) as stream:
        stream.write(content.getbuffer())


def _write_sheet(book: Any, title: str, table: pl.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bottom": 1})
    for place, column in enumerate(table.iter_columns()):
        style = book.add_format({"num_format": _number_format(column)})
        _write_text(sheet, 0, place, column.name, heading)
        for row, value in enumerate(column, start=1):
            if isinstance(value, date) and value.timetuple()[:3] < _FIRST_EXCEL_DATE:
                value = str(value)
            if isinstance(value, str):
                _write_text(sheet, row, place, value, style)
            elif isinstance(value, bool):
                sheet.write_boolean(row, place, value, style)
            elif isinstance(value, date):
                sheet.write_datetime(row, place, value, style)
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, place, value, style)
        longest = max(map(len, [column.name, *map(str, column.head(200))]))
        sheet.set_column(place, place, min(longest + 4, 40))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.height, table.width - 1)


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own mark-up of formatted text.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)


def _number_format(column: pl.Series) -> str:
    if column.dtype == pl.String:
        return "@"  # 007 stays text even after its cell is edited
    if column.dtype.is_temporal():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm:ss"
    return "General"


def _formula_caution(table: pl.DataFrame) -> str:
    for column in table.select(pl.col(pl.String)).iter_columns():
        if len(risky := column.filter(column.str.contains(_FORMULA))):
            return (
                f"A spreadsheet program that opens this CSV file may take '{visible(risky[0])}' "
                "for a formula. The Excel export (.xlsx) keeps every name as text."
            )
    return ""
