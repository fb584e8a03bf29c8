"""What the cells of a table's columns look like, and how the columns bear on each other."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, dates, names, numbers, times, words
from connie_gui.files.reading.options import ReadOptions
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats, Ints

MOST_COLUMNS = 200  # a line list with more is judged by its first ones
_MOST_ROWS = 200_000

Columns = tuple[str, ...]


class Profile:
    """Answers come from a bounded part of the table, and are worked out when first asked for."""

    def __init__(
        self, table: Table, options: ReadOptions | None = None, whole: bool = False
    ) -> None:
        self.options = options or ReadOptions()
        self.table = table
        self.names = table.names[:MOST_COLUMNS]
        cells = table.cells if table.wanted is None else table.cells.filter(table.wanted)
        self._all = _without_margins(cells)
        self.cells = self._all if whole else self._all.head(_MOST_ROWS)
        self.height = self.cells.height
        self.ranks: dict[Columns, Floats] = {}
        self._samples: dict[str, pl.Series] = {}
        self._seasons: dict[str, bool] = {}
        self._kinds: dict[str, str] = {}
        self._codes: dict[str, Ints] = {}
        self._values: dict[str, Floats] = {}
        self._groups: dict[frozenset[str], int] = {}

    def speaks_for_all(self, key: Columns) -> bool:
        """False if the later rows repeat a `key` more often, or vary where the first do not."""
        if self._all.height == self.height:
            return True
        same = [name for name in self.names if self.kind(name) == "text" and self.groups(name) == 1]
        if any(self._all.get_column(name).n_unique() > 1 for name in same):
            return False
        share = self._all.select(key).n_unique() / self._all.height if key else 1
        return not key or share > 0.98 * self.groups(*key) / self.height

    def kind(self, name: str) -> str:
        """Date, number, text or blank."""
        if name not in self._kinds:
            kind = _kind(self.sample(name))
            self._kinds[name] = "text" if kind == "date" and self.is_season(name) else kind
        return self._kinds[name]

    def holds_dates(self, name: str) -> bool:
        """Also if they are written as numbers, such as 20210214."""
        compact = (
            self.kind(name) == "number" and self.sample(name).str.contains(times.COMPACT_DAY).all()
        )
        return compact or self.kind(name) == "date"

    def is_season(self, name: str) -> bool:
        """2010-11 by itself is a month, unless the header says otherwise."""
        if name not in self._seasons:
            self._seasons[name] = self._is_season(name)
        return self._seasons[name]

    def _is_season(self, name: str) -> bool:
        some = self.sample(name).unique()
        if (
            not some.str.contains(r"\d ?[-–/_] ?\d").any()
            or np.isfinite(dates.season_years(some)).mean() < 0.9
        ):
            return False
        if words.rank(name, "cascade") or words.period_of(name) == "years":
            return True
        return not words.rank(name, "time") and (len(some) > 1 or "-" not in some[0])

    def holds_amounts(self, name: str) -> bool:
        """Numbers, however many of them are withheld."""
        if self.kind(name) != "text":
            return self.kind(name) == "number"
        some = self.sample(name).unique()
        numeric = numbers.looks_numeric(some)
        return bool(
            (numeric | amounts.is_withheld(some)).all() and (numeric.any() or len(some) < 2)
        )

    def distinct(self, *names: str) -> int:
        return self.cells.select(names).drop_nulls().n_unique()

    def sample(self, name: str) -> pl.Series:
        if name not in self._samples:
            self._samples[name] = times.sample_of(self.cells.get_column(name))
        return self._samples[name]

    def numbers(self, name: str) -> pl.Series:
        return self.sample(name).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()

    def values(self, name: str) -> Floats:
        """A number for each row, or NaN."""
        if name not in self._values:
            distinct, codes = names.factorise(self.cells.get_column(name))
            self._values[name] = amounts.rough_values(distinct)[codes]
        return self._values[name]

    def is_whole(self, name: str) -> bool:
        values = self.numbers(name)
        return self.kind(name) == "number" and bool(((values % 1 == 0) & (values >= 0)).all())

    def filled(self, name: str) -> float:
        return self.cells.get_column(name).count() / max(self.height, 1)

    def uniqueness(self, *names: str) -> float:
        """1 if no two rows agree on these columns."""
        return self.distinct(*names) / max(self.cells.select(names).drop_nulls().height, 1)

    def codes(self, *columns: str) -> Ints:
        """Numbers the rows from 0, alike where they agree on these columns or are alike empty."""
        joint = np.zeros(self.height, dtype=np.int64)
        for at, name in enumerate(columns):
            if name not in self._codes:
                distinct, codes = names.factorise(self.cells.get_column(name))
                self._codes[name] = names.factorise(names.tidy(distinct))[1][codes]
            joint = joint * self.height + self._codes[name]
            if at:
                joint = np.unique(joint, return_inverse=True)[1]
        return joint

    def groups(self, *columns: str) -> int:
        """As `distinct`, where an empty cell is a value like any other."""
        if (key := frozenset(columns)) not in self._groups:
            self._groups[key] = int(self.codes(*columns).max(initial=-1)) + 1
        return self._groups[key]

    def determines(self, columns: Columns, other: str) -> float:
        """The share of the values of `columns` that go with a single value of `other`."""
        if not columns:
            return float(self.groups(other) == 1)
        pairs = self.cells.select(*dict.fromkeys([*columns, other])).drop_nulls(other).unique()
        sizes = pairs.group_by(*dict.fromkeys(columns)).agg(pl.len().alias("\0")).get_column("\0")
        return float((sizes == 1).to_numpy().mean()) if len(sizes) else 1.0

    def agreeing_pairs(self, *columns: str) -> float:
        """The number of pairs of rows that agree on these columns."""
        sizes = np.bincount(self.codes(*columns)).astype(float)
        return float((sizes * (sizes - 1)).sum() / 2)


def _without_margins(cells: pl.DataFrame) -> pl.DataFrame:
    """A row of units on top and a row of totals at the foot say nothing about the columns."""

    def has(row: int, pattern: str) -> bool:
        return bool(
            pl.Series(cells[:, :MOST_COLUMNS].row(row), dtype=pl.String).str.contains(pattern).any()
        )

    if cells.height < 4:
        return cells
    units, totals = not has(0, r"\d") and has(1, r"\d"), has(-1, names.TOTAL)
    return cells.slice(units, cells.height - units - (totals and not has(-2, names.TOTAL)))


def _kind(some: pl.Series) -> str:
    if some.is_empty():
        return "blank"
    dated, numeric = times.time_share(some)
    if dated + numeric < 0.5:
        return "text"
    return "date" if dated >= numeric else "number"
