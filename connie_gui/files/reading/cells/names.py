"""Columns of names. A name stays text: 007 is not 7."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, Ledger, name_rows, quote
from connie_gui.model.arrays import Ints, Mask
from connie_gui.model.control import Control

# Nan is a province and Null a surname, so letter case matters for those.
_PLACEHOLDER = (
    r"^(NA|<NA>|NaN|nan|NULL|null|None|none|[-–—?.]|#(N/A|REF!|VALUE!|NAME\?|DIV/0!)"
    r"|(?i:n/a|unknown|missing|(.* )?(unassigned|suppressed|not (known|recorded|available))"
    r"|unbekannt|inconnue?|desconocid[oa]|sconosciut[oa]|ignorad[oa]|onbekend|sin especificar"
    r"|(under investigation|pending assignment|in fase di definizione).*))$"
)
TOTAL = r"(?i)^((grand )?totals?|sum):?$"
_BATCH = 100_000
_HASHED_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Names:
    """Cell `i` holds `distinct[codes[i]]`, which is null for an empty cell."""

    distinct: pl.Series
    codes: Ints

    def cells(self) -> pl.Series:
        return self.distinct.gather(self.codes)

    def only(self, codes: Ints, keep: Mask | None = None) -> tuple[list[str], Ints]:
        """The names that `codes` use or `keep` marks, and the codes renumbered to match."""
        used = np.zeros(len(self.distinct), dtype=bool) if keep is None else keep.copy()
        used[codes] = True
        return to_list(self.distinct.filter(used)), (np.cumsum(used, dtype=np.int32) - 1)[codes]


def factorise(cells: pl.Series, control: Control | None = None) -> tuple[pl.Series, Ints]:
    """The different cells, null among them, and the index of each cell among those."""
    if len(cells) <= _HASHED_AT_ONCE:
        return _factorise(cells)
    # Parts first, which takes a fraction of the memory.
    codes = np.empty(len(cells), dtype=np.int32)
    found, count = [], 0
    for start in range(0, len(cells), _HASHED_AT_ONCE):
        if control:
            control.check()
        distinct, part = _factorise(cells.slice(start, _HASHED_AT_ONCE))
        codes[start : start + len(part)] = part + count
        found.append(distinct)
        count += len(distinct)
    distinct, merged = _factorise(pl.concat(found))
    return distinct, merged[codes]


def _factorise(cells: pl.Series) -> tuple[pl.Series, Ints]:
    rows = cells.to_frame("cell").with_row_index()
    first = rows.select(pl.col("index").first().over("cell")).to_series().to_numpy()
    is_first = first == rows["index"].to_numpy()
    return cells.filter(is_first), (np.cumsum(is_first, dtype=np.int32) - 1)[first]


def tidy(cells: pl.Series) -> pl.Series:
    """Without the differences that nobody can see, or that saving a file brings in."""
    text = (
        cells.str.normalize("NFC")
        .str.replace_all("[\u200b\u200e\u200f\u2060\ufeff\u00ad]", "")
        .str.replace_all("[\u00a0\u202f]", " ")
        .str.strip_chars()
        .replace("", None)
    )
    # A column of whole numbers with a gap in it is often saved as decimals.
    if (text.str.contains(r"^\d+(\.0)?$") | text.str.contains(_PLACEHOLDER)).all():
        return text.str.strip_suffix(".0")
    return text


def read_names(cells: pl.Series, control: Control | None = None) -> Names:
    """Sorted as `Cascades` keeps them: alphabetically, except that n2 comes before n10."""
    raw, raw_codes = factorise(cells, control)
    distinct, codes = factorise(tidy(raw), control)
    name = pl.col("name")
    keys = name.str.strip_chars_end("0123456789"), name.str.len_chars(), name
    order = distinct.to_frame("name").select(pl.arg_sort_by(keys)).to_series()
    rank = np.empty(len(order), dtype=np.int32)
    rank[order.to_numpy()] = np.arange(len(order))
    return Names(distinct.gather(order), rank[codes][raw_codes])


def screen(names: Names, what: str, ledger: Ledger, account: Account) -> None:
    """Leaves out the entries that name no `what`, and points out names that may be one."""
    distinct, codes = names.distinct, names.codes
    ledger.leave_out(distinct.is_null().to_numpy()[codes], f"no {what}")
    is_total = distinct.str.contains(TOTAL).fill_null(False).to_numpy()
    ledger.leave_out(is_total[codes], "a total")
    doubtful = is_placeholder(distinct)
    marked = doubtful.to_numpy()[codes] & ledger.used
    if marked.any():
        meaning = account.options.na
        is_na = (distinct == "NA").fill_null(False).to_numpy()[codes] & marked
        if meaning is None and is_na.any():
            raise ChoiceNeeded(
                f"The {what} is 'NA' in {name_rows(ledger.rows[is_na].tolist(), 5)}. "
                "Is that a missing value, or a name such as Namibia's code?",
                "na",
                "missing",
                "name",
            )
        account.settle(na=meaning or "missing")
        if meaning != "name":
            ledger.leave_out(
                marked, f"the {what} is not known ({quote(distinct.filter(doubtful))})"
            )
    point_out_twins(distinct.drop_nulls(), what, account)


def is_placeholder(distinct: pl.Series) -> pl.Series:
    return distinct.str.contains(_PLACEHOLDER).fill_null(False)


def loose(names: pl.Series) -> pl.Series:
    """Equal for names that differ only in case, width, spacing, a last stop or leading zeros."""
    text = names.str.normalize("NFKC").str.to_lowercase()
    return text.str.replace_all(r"\s+|\.$", "").str.strip_chars_start("0")


def point_out_twins(distinct: pl.Series, what: str, account: Account) -> None:
    keys = loose(distinct)
    if keys.n_unique() == len(keys):
        return
    twins = pl.DataFrame({"key": keys, "name": distinct}).filter(pl.col("key").is_duplicated())
    groups = twins.group_by("key", maintain_order=True).agg("name")["name"]
    shown = "; ".join(quote(group) for group in groups.head(3))
    more = f" and {len(groups) - 3:,} more" if len(groups) > 3 else ""
    account.note(
        f"Some {what} names differ only in case, spacing or leading zeros, and were kept apart: "
        f"{shown}{more}."
    )


def to_list(cells: pl.Series) -> list[str]:
    """In batches, between which other threads can run."""
    return [
        c for start in range(0, len(cells), _BATCH) for c in cells.slice(start, _BATCH).to_list()
    ]
