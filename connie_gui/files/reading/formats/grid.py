"""The cells of one sheet, as text, whatever format they came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.model.control import Control

Row = list[str | None]
_BATCH = 5_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Row `i` of `cells` is row `i + 1` of the sheet. Cells are trimmed, and null where empty.

    separator, field_counts: of delimited text; the number of fields in each of its first rows.
    quoted: of delimited text; whether most of its first lines begin with a quotation mark.
    serial_epoch: of a workbook; its day 0, in days since 1970.
    header_row: where the format itself says which row is the header, or 0 for none.
    """

    cells: pl.DataFrame
    separator: str = ""
    field_counts: tuple[int, ...] = ()
    quoted: bool = False
    serial_epoch: int | None = None
    header_row: int | None = None


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().str.strip_chars()
    return cells.select(pl.when(text != "").then(text))


def from_rows(rows: Iterable[Sequence[str | None]], control: Control) -> pl.DataFrame:
    """Rows of any length. Batches keep memory low and let other threads run."""
    rows = iter(rows)
    parts: list[pl.DataFrame] = []
    height, width = 0, 1
    while batch := list(islice(rows, _BATCH)):
        height, width = height + len(batch), max(width, *map(len, batch))
        limits.check_table(height, width)
        control.report("Reading rows", height)
        flat: Row = []
        for row in batch:
            flat += [*row, *[None] * (width - len(row))]
        parts.append(reshape(pl.Series(flat, dtype=pl.String), width))
    return trimmed(pl.concat(parts, how="diagonal", rechunk=True)) if parts else pl.DataFrame()


def reshape(flat: pl.Series, width: int) -> pl.DataFrame:
    """Cells that are listed row by row."""
    return pl.DataFrame({str(n): flat.gather_every(width, n) for n in range(width)})


def number_text(number: float) -> str:
    """A stored number as its user sees it: node 12 is not '12.0'."""
    return repr(number).removesuffix(".0")
