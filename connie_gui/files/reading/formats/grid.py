"""The cells of one sheet, as text, whatever format they came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from connie_gui.files.reading import limits
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control

Row = list[str | None]
_BATCH = 5_000
_BATCH_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Row `i` of `cells` is row `i + 1` of the sheet. Cells are trimmed, and null where empty.

    separator, field_counts: of delimited text; the number of fields in each of its first rows.
    quoted: of delimited text; whether most of its first lines begin with a quotation mark.
    serial_epoch: of a workbook; its day 0, in days since 1970.
    header_row: where the format itself says which row is the header, or 0 for none.
    notes: what was assumed in loading it.
    """

    cells: pl.DataFrame
    separator: str = ""
    field_counts: tuple[int, ...] = ()
    quoted: bool = False
    serial_epoch: int | None = None
    header_row: int | None = None
    notes: tuple[str, ...] = ()


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().str.strip_chars()
    return cells.select(pl.when(text != "").then(text))


def from_rows(rows: Iterable[Sequence[str | None]], control: Control) -> pl.DataFrame:
    """Rows of any length. A column that is empty throughout takes no room, and may be absent."""
    parts: list[pl.DataFrame] = []
    used: set[int] = {0}
    height = characters = 0
    for flat, lengths in _batches(rows):
        control.report("Reading rows", height)
        height, characters = height + len(lengths), characters + sum(map(len, filter(None, flat)))
        limits.check_text(characters)
        cells, starts = pl.Series(flat, dtype=pl.String), np.cumsum(lengths) - lengths
        filled = np.flatnonzero((cells != "").fill_null(False).to_numpy())
        columns = np.unique(filled - np.repeat(starts, lengths)[filled]).tolist() or [0]
        used.update(columns)
        limits.check_table(height, len(used))
        places = {n: pl.Series(np.where(n < lengths, starts + n, len(flat))) for n in columns}
        cells = cells.extend_constant(None, 1)
        parts.append(pl.DataFrame({str(n): cells.gather(at) for n, at in places.items()}))
    if not parts:
        return pl.DataFrame()
    whole = pl.concat(parts, how="diagonal", rechunk=True)
    return trimmed(whole.select(sorted(whole.columns, key=int)))


def _batches(rows: Iterable[Sequence[str | None]]) -> Iterator[tuple[Row, Ints]]:
    """Cells row by row, and the length of each row. Batches let other threads run."""
    flat: Row = []
    lengths: list[int] = []
    for row in rows:
        flat += row
        lengths.append(len(row))
        if len(lengths) == _BATCH or len(flat) > _BATCH_CELLS:
            yield flat, np.array(lengths)
            flat, lengths = [], []
    if lengths:
        yield flat, np.array(lengths)


def from_columns(columns: list[pl.Series]) -> Grid:
    """Typed columns, under their names."""
    texts = [_as_text(column) for column in columns]
    # Text that is stored once may stand in every row, and trimming it makes the copies.
    limits.check_text(sum(int(text.str.len_bytes().cast(pl.UInt64).sum()) for text in texts))
    cells = {str(n): pl.concat([pl.Series([t.name]), t.alias("")]) for n, t in enumerate(texts)}
    frame = pl.DataFrame(cells)
    loose = [n for n, text in cells.items() if text.unique().str.contains(r"^\s|\s$|^$").any()]
    return Grid(frame.with_columns(trimmed(frame.select(loose))) if loose else frame, header_row=1)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if isinstance(column.dtype, pl.Duration):
        return (column.dt.total_microseconds() / 86_400e6).cast(pl.String) + " days"
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        levels = column.drop_nulls().unique()
        codes, texts = levels.to_physical(), levels.cast(pl.String)
        return column.to_physical().replace_strict(codes, texts, return_dtype=pl.String)
    return column.cast(pl.String, strict=False)


def value_text(value: object) -> str:
    """A stored value as its user sees it: node 12 is not '12.0'."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return f"{value_text(value / timedelta(hours=1))} hours"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)
