"""Parquet files."""

import io

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.model.control import Control


class ParquetFile:
    sheets = ("",)

    def __init__(self, data: bytes) -> None:
        self._data = data

    def load(self, name: str, control: Control) -> Grid:
        scan = pl.scan_parquet(io.BytesIO(self._data))
        kinds = scan.collect_schema().dtypes()
        limits.check_table(scan.select(pl.len()).collect().item(), len(kinds))
        flat = [pl.nth(n) for n, kind in enumerate(kinds) if not kind.is_nested()]
        return grid.from_columns(scan.select(flat).collect().get_columns())
