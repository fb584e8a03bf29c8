"""Counts as they are published: some are missing, and small ones may be suppressed."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import numbers
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, Ledger, examples
from connie_gui.model.arrays import Floats, Mask

_BELOW = r"^(?:<=?|≤) ?\d+$"
_BELOW_ONE = r"^< ?1$"
_FROM = r"^(?:(?:>=?|≥) ?(\d+)|(\d+) ?(?:\+|\*|(?:-|to) ?\d+))$"
_WITHHELD = r"(?i)^([x*…:.#-]+|[nsu]|n[crpdn]|n\.?[ad]\.?|k\.?a\.?|.*suppress.*|missing|unknown)$"
_THOUSANDS = r"^[1-9]\d{0,2}([.,]\d{3})+$"
_MOST_RANGES = 2  # a column with more ranges such as 1-4 holds age groups, not counts


def is_withheld(cells: pl.Series) -> Mask:
    """A mark that stands in for a count, with or without a bound."""
    text = numbers.plain(cells)
    marks = text.str.contains(f"{_BELOW}|{_WITHHELD}").fill_null(False)
    ranges = text.str.contains(_FROM).fill_null(False)
    return (marks | ranges if text.filter(ranges).n_unique() <= _MOST_RANGES else marks).to_numpy()


def rough_values(cells: pl.Series) -> Floats:
    """Numbers, or NaN, without asking for the decimal mark. Good enough to judge a column by."""
    values = numbers.parse_numbers(_without_thousands(cells).str.replace(",", "."), Account())
    return np.where(np.isfinite(values), values, np.nan)


def read_populations(cells: pl.Series) -> Floats:
    """Nobody counts people in thousandths, so 1.234 is 1234 unless other cells have decimals."""
    marked = cells.filter(cells.str.contains(r"\d[.,]\d"))
    grouped = marked.str.contains(_THOUSANDS).all()
    cells = cells.str.replace_all("[.,]", "") if grouped else cells
    try:
        return numbers.parse_numbers(cells, Account())
    except ChoiceNeeded:
        return rough_values(cells)


def read_counts(cells: pl.Series, separator: str, ledger: Ledger, account: Account) -> Floats:
    """NaN where a count is not known. The entries of those are left out."""
    if account.options.decimal is None:
        cells = _without_thousands(cells)
    values = numbers.parse_numbers(cells, account, separator).copy()
    odd = np.isnan(values)
    text = numbers.plain(cells.filter(odd))
    bounds = text.str.extract_groups(_FROM).struct.unnest().select(pl.coalesce(pl.all()))
    least = bounds.to_series().cast(pl.Float64).to_numpy().copy()
    # Where no count is written as 0, "<5" may hide one. And "<1" is never 1.
    if (values == 0).any():
        below = text.str.contains(_BELOW) & ~text.str.contains(_BELOW_ONE)
        least[below.fill_null(False).to_numpy()] = 1
    if (bounded := np.isfinite(least)).any():
        values[odd] = least
        account.note(
            f"Counts such as {examples(text.filter(bounded))} were taken "
            f"at the least that they can be, which is {least[bounded][0]:g} for the first."
        )
    ledger.leave_out(numbers.is_blank(cells), "no count")
    odd[odd] = ~bounded & is_withheld(text)
    for marked, reason in (
        (odd, "the count is missing or suppressed"),
        (~(np.isfinite(values) & (values >= 0)), "the count is not a number of 0 or more"),
    ):
        ledger.leave_out(marked, f"{reason} ({examples(cells.filter(marked & ledger.used))})")
    return values


def _without_thousands(cells: pl.Series) -> pl.Series:
    """Among whole numbers below 1000, 1,234 and 1.234 are counts and not fractions."""
    marked = cells.filter(cells.str.contains(r"\d[.,]\d"))
    if marked.is_empty() or not marked.str.contains(_THOUSANDS).all():
        return cells
    # Where most cells are whole numbers, some reports were typed with the mark and some without.
    typed = len(marked) < cells.count() / 2 or not cells.str.contains(r"^\d{4,}$").any()
    small = typed and cells.str.contains(r"^[1-9]\d{0,2}$").any()
    return cells.str.replace_all(r"(\d)[.,](\d)", "${1}${2}") if small else cells
