"""Parquet files."""

import io

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.model.control import Control


class ParquetFile:
    sheets = ("",)

    def __init__(self, data: bytes, control: Control) -> None:
        self._data = data

    def load(self, name: str, control: Control) -> Grid:
        scan = pl.scan_parquet(io.BytesIO(self._data))
        kinds = scan.collect_schema().dtypes()
        limits.check_table(scan.select(pl.len()).collect().item(), len(kinds))
        names = scan.collect_schema().names()
        flat = [n for n, kind in enumerate(kinds) if not kind.is_nested()]
        cells = scan.select(_text(pl.nth(n), kinds[n]).alias(str(n)) for n in flat).collect()
        # Text that is stored once may stand in every row.
        size = sum(int(column.str.len_bytes().cast(pl.UInt64).sum()) for column in cells)
        limits.check(size, limits.FILE_BYTES, "The cells hold {} bytes")
        limits.check_memory(2 * size)
        header = pl.DataFrame({str(n): [names[n]] for n in flat})
        return Grid(grid.trimmed(pl.concat([header, cells])), header_row=1)


def _text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if isinstance(kind, pl.Duration):
        return (column.dt.total_microseconds() / 86_400e6).cast(pl.String) + " days"
    return column.cast(pl.String, strict=False)
