"""Numbers as people write them."""

import numpy as np
import polars as pl

from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Mask

_BLANKS = ["na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "–", "—", ".", "?"]
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1.234 and 1,234
_POINT = r"^[-+]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|\d*\.\d+([eE][-+]?\d+)?)$"
_COMMA = r"^[-+]?([1-9]\d{0,2}(\.\d{3})+(,\d*)?|\d*,\d+([eE][-+]?\d+)?)$"


def is_blank(cells: pl.Series) -> Mask:
    """Empty, or one of the usual marks for a missing value."""
    return cells.str.to_lowercase().is_in(_BLANKS).fill_null(True).to_numpy()


def plain(cells: pl.Series) -> pl.Series:
    """With ASCII in place of full-width digits, no-break spaces and the typographic minus."""
    return cells.str.normalize("NFKC").str.replace_all("[−–]", "-").str.strip_prefix("'")


def simple(cells: pl.Series) -> pl.Series:
    """Numbers with either decimal mark and no thousands mark, and null for other cells."""
    return cells.str.replace(",", ".").cast(pl.Float64, strict=False)


def looks_numeric(cells: pl.Series) -> Mask:
    text = _ungrouped(cells)
    simple = text.cast(pl.Float64, strict=False).is_not_null()
    return (simple | text.str.contains(f"{_POINT}|{_COMMA}")).fill_null(False).to_numpy()


def parse_numbers(cells: pl.Series, account: Account, separator: str = "") -> Floats:
    """NaN where a cell is not a number. Asks for the decimal mark where it matters."""
    values = cells.cast(pl.Float64, strict=False)
    decimal = account.options.decimal
    # Where semicolons separate the fields, a point may well be grouping thousands.
    suspect_points = decimal == "comma" or (separator == ";" and decimal is None)
    if not suspect_points:
        odd = cells.filter(values.is_null()).drop_nulls()
        if not odd.str.contains(r"\d").any():
            return values.to_numpy()
    text = _ungrouped(cells)
    either = text.str.contains(_EITHER)
    by_point, by_comma = text.str.contains(_POINT) & ~either, text.str.contains(_COMMA) & ~either
    if either.any():
        if decimal is None:
            decimal = _find_mark(text.filter(either), by_point.any(), by_comma.any(), separator)
        account.settle(decimal=decimal)
        by_point, by_comma = (
            (by_point, by_comma | either) if decimal == "comma" else (by_point | either, by_comma)
        )
    column = pl.lit(text)
    clean = (
        pl.when(by_comma)
        .then(column.str.replace_all(".", "", literal=True).str.replace(",", "."))
        .when(by_point)
        .then(column.str.replace_all(",", ""))
        .otherwise(column)
    )
    return np.asarray(pl.select(clean.cast(pl.Float64, strict=False)).to_series().to_numpy())


def _ungrouped(cells: pl.Series) -> pl.Series:
    text = plain(cells)
    grouped = text.str.contains(r"^[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?$").fill_null(False)
    return text.str.replace_all("[ '’]", "").zip_with(grouped, text)


def _find_mark(unclear: pl.Series, points: bool, commas: bool, separator: str) -> str:
    if points != commas:
        return "point" if points else "comma"
    if not points and separator != ";" and not unclear.str.contains(",").any():
        return "point"
    raise ChoiceNeeded(
        f"In {quote(unclear, 1)}, the mark could set off decimals or thousands. "
        "Which is the decimal mark?",
        "decimal",
        "point",
        "comma",
    )
