"""What the cells of a table's columns look like, and how the columns bear on each other."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import amounts, dates, names, numbers, times, words
from connie_gui.files.reading.options import ReadOptions
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats, Ints

MOST_COLUMNS = 200  # a line list with more is judged by its first ones
_MOST_ROWS = 200_000

Columns = tuple[str, ...]


Question = TypeVar("Question", bound=Callable[..., Any])


def kept_by_profile(question: Question) -> Question:
    """For a function of a profile and the names of columns. The profile keeps each answer."""

    @wraps(question)
    def ask(profile: "Profile", *columns: Any) -> Any:
        if (key := (question, columns)) not in profile.answers:
            profile.answers[key] = question(profile, *columns)
        return profile.answers[key]

    return cast(Question, ask)


class Profile:
    """Answers come from the first rows of a long table, unless it is to be looked at `whole`."""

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
        self.answers: dict[object, Any] = {}

    def speaks_for_all(self, key: Columns) -> bool:
        """Whether the first rows will do: later ones repeat `key` no more, and vary nothing new."""
        if self._all.height == self.height:
            return True
        same = [name for name in self.names if self.kind(name) == "text" and self.groups(name) == 1]
        if any(self._all.get_column(name).n_unique() > 1 for name in same):
            return False
        share = self.groups(*key) / self.height
        return not key or self._all.select(key).n_unique() / self._all.height > 0.98 * share

    @kept_by_profile
    def kind(self, name: str) -> str:
        """Date, number, text or blank."""
        if (some := self.sample(name)).is_empty():
            return "blank"
        dated, numeric = times.time_share(some)
        if dated + numeric < 0.5 or (dated >= numeric and self.is_season(name)):
            return "text"
        return "date" if dated >= numeric else "number"

    def holds_dates(self, name: str) -> bool:
        """Also if they are written as numbers, such as 20210214."""
        compact = (
            self.kind(name) == "number" and self.sample(name).str.contains(times.COMPACT_DAY).all()
        )
        return compact or self.kind(name) == "date"

    @kept_by_profile
    def is_season(self, name: str) -> bool:
        """2010-11 by itself is a month, unless the header says otherwise."""
        some = self.sample(name).unique()
        if (
            not some.str.contains(r"\d ?[-–/_] ?\d").any()
            or np.isfinite(dates.season_years(some)).mean() < 0.9
        ):
            return False
        if words.rank(name, "cascade") or words.period_of(name) == "years":
            return True
        return not words.rank(name, "time") and (len(some) > 1 or "-" not in some[0])

    @kept_by_profile
    def holds_amounts(self, name: str) -> bool:
        """Numbers, however many of them are withheld."""
        if self.kind(name) != "text":
            return self.kind(name) == "number"
        some = self.sample(name).unique()
        numeric = numbers.looks_numeric(some)
        return bool(
            (numeric | amounts.is_withheld(some)).all() and (numeric.any() or len(some) < 2)
        )

    @kept_by_profile
    def distinct(self, *names: str) -> int:
        return self.cells.select(names).drop_nulls().n_unique()

    @kept_by_profile
    def sample(self, name: str) -> pl.Series:
        return times.sample_of(self.cells.get_column(name))

    @kept_by_profile
    def numbers(self, name: str) -> pl.Series:
        return numbers.simple(self.sample(name)).drop_nulls()

    @kept_by_profile
    def values(self, name: str) -> Floats:
        """A number for each row, or NaN."""
        distinct, codes = names.factorise(self.cells.get_column(name))
        return amounts.rough_values(distinct)[codes]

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
            joint = joint * self.height + self._codes(name)
            if at:
                joint = np.unique(joint, return_inverse=True)[1]
        return joint

    @kept_by_profile
    def _codes(self, name: str) -> Ints:
        distinct, codes = names.factorise(self.cells.get_column(name))
        return names.factorise(names.tidy(distinct))[1][codes]

    @kept_by_profile
    def groups(self, *columns: str) -> int:
        """As `distinct`, where an empty cell is a value like any other."""
        return int(self.codes(*columns).max(initial=-1)) + 1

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
