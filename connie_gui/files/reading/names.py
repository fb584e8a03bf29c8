"""Columns of names. A name stays text: 007 is not 7."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Ledger, Record, name_rows, quote
from connie_gui.model.arrays import Ints, Mask

# Nan is a province and Null a surname, so letter case matters for those.
_PLACEHOLDER = (
    r"^(NA|<NA>|NaN|nan|NULL|null|None|none|[-–—?.]|#(N/A|REF!|VALUE!|NAME\?|DIV/0!)"
    r"|(?i:n/a|unknown|missing|(.* )?(unassigned|suppressed|not (known|recorded|available))))$"
)
TOTAL = r"(?i)^((grand )?totals?|sum):?$"
_BATCH = 100_000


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


def factorise(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The different cells, with null last, and the index of each cell among them."""
    distinct = cells.drop_nulls().unique(maintain_order=True)
    return distinct.append(pl.Series([None], dtype=pl.String)), index_in(cells, distinct)


def index_in(cells: pl.Series, distinct: pl.Series) -> Ints:
    """An empty cell gets the index after the last name."""
    known = distinct.drop_nulls()
    codes = cells.cast(pl.Enum(known)).to_physical().cast(pl.Int32)
    return codes.fill_null(len(known)).to_numpy()


def tidy(cells: pl.Series) -> pl.Series:
    """Without the differences that nobody can see, or that saving a file brings in."""
    text = (
        cells.str.normalize("NFC")
        .str.replace_all("[\u200b\u200e\u200f\u2060\ufeff\u00ad]", "")
        .str.replace_all("[\u00a0\u202f]", " ")
        .str.strip_chars()
        .str.replace(r"^'('*[-=+@])", "${1}")  # the apostrophe that keeps a formula from running
        .replace("", None)
    )
    # A column of whole numbers with a gap in it is often saved as decimals.
    if (text.str.contains(r"^\d+(\.0)?$") | text.str.contains(_PLACEHOLDER)).all():
        return text.str.strip_suffix(".0")
    return text


def read_names(cells: pl.Series) -> Names:
    raw = cells.drop_nulls().unique()
    clean = tidy(raw)
    # In the order of `Cascades`, which then has next to nothing to sort.
    name = pl.first()
    order = (name.str.strip_chars_end("0123456789"), name.str.len_chars(), name)
    distinct = clean.drop_nulls().unique().to_frame("name").sort(order).to_series()
    renumbered = np.append(index_in(clean, distinct), np.int32(len(distinct)))
    distinct = distinct.append(pl.Series([None], dtype=pl.String))
    return Names(distinct, renumbered[index_in(cells, raw)])


def screen(names: Names, what: str, ledger: Ledger, record: Record) -> None:
    """Leaves out the entries that name no `what`, and points out names that may be one."""
    distinct, codes = names.distinct, names.codes
    ledger.leave_out(distinct.is_null().to_numpy()[codes], f"no {what}")
    is_total = distinct.str.contains(TOTAL).fill_null(False).to_numpy()
    ledger.leave_out(is_total[codes], "a total")
    doubtful = is_placeholder(distinct)
    marked = doubtful.to_numpy()[codes] & ledger.used
    if marked.any():
        meaning = record.options.na
        is_na = (distinct == "NA").fill_null(False).to_numpy()[codes] & marked
        if meaning is None and is_na.any():
            raise ChoiceNeeded(
                f"The {what} is 'NA' in {name_rows(ledger.rows[is_na].tolist(), 5)}. "
                "Is that a missing value, or a name such as Namibia's code?",
                "na",
                "missing",
                "name",
            )
        record.settle(na=meaning or "missing")
        if meaning != "name":
            ledger.leave_out(
                marked, f"the {what} is not known ({quote(distinct.filter(doubtful))})"
            )
    point_out_twins(distinct.drop_nulls(), what, record)


def is_placeholder(distinct: pl.Series) -> pl.Series:
    return distinct.str.contains(_PLACEHOLDER).fill_null(False)


def loose(names: pl.Series) -> pl.Series:
    """Equal for names that differ only in case, width, spacing, a last stop or leading zeros."""
    text = names.str.normalize("NFKC").str.to_lowercase()
    return text.str.replace_all(r"\s+|\.$", "").str.strip_chars_start("0")


def point_out_twins(distinct: pl.Series, what: str, record: Record) -> None:
    keys = loose(distinct)
    if keys.n_unique() == len(keys):
        return
    twins = pl.DataFrame({"key": keys, "name": distinct}).filter(pl.col("key").is_duplicated())
    groups = twins.group_by("key", maintain_order=True).agg("name")["name"]
    shown = "; ".join(quote(group) for group in groups.head(3))
    more = f" and {len(groups) - 3:,} more" if len(groups) > 3 else ""
    record.note(
        f"Some {what} names differ only in case, spacing or leading zeros, and were kept apart: "
        f"{shown}{more}."
    )


def to_list(cells: pl.Series) -> list[str]:
    """In batches, between which other threads can run."""
    return [
        c for start in range(0, len(cells), _BATCH) for c in cells.slice(start, _BATCH).to_list()
    ]
