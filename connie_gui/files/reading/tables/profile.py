"""What the cells of a table's columns look like."""

import polars as pl

from connie_gui.files.reading.cells import times
from connie_gui.files.reading.tables.table import Table

MOST_COLUMNS = 200  # a line list with more is judged by its first ones
_MOST_ROWS = 200_000


class Profile:
    """Answers come from a bounded part of the table, and are worked out when first asked for."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.names = table.names[:MOST_COLUMNS]
        self._cells = table.cells.head(_MOST_ROWS)
        self._kinds: dict[str, str] = {}

    def kind(self, name: str) -> str:
        """Date, number, text or blank."""
        if name not in self._kinds:
            self._kinds[name] = _kind(self.sample(name))
        return self._kinds[name]

    def distinct(self, *names: str) -> int:
        return self._cells.select(names).drop_nulls().n_unique()

    def sample(self, name: str) -> pl.Series:
        return times.sample_of(self._cells.get_column(name))

    def numbers(self, name: str) -> pl.Series:
        return self.sample(name).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()

    def is_whole(self, name: str) -> bool:
        values = self.numbers(name)
        return self.kind(name) == "number" and bool(((values % 1 == 0) & (values >= 0)).all())

    def filled(self, name: str) -> float:
        return self._cells.get_column(name).count() / max(self._cells.height, 1)

    def uniqueness(self, *names: str) -> float:
        """1 if no two rows agree on these columns."""
        return self.distinct(*names) / max(self._cells.select(names).drop_nulls().height, 1)

    def spread_within(self, group: str, time: str) -> float:
        """The mean variance of the ranks of the times within the groups of a column."""
        when = pl.col(time).cast(pl.Float64, strict=False) if self.kind(time) == "number" else None
        ranked = self._cells.select(
            group=pl.col(group), rank=(pl.col(time) if when is None else when).rank()
        )
        spreads = ranked.group_by("group").agg(pl.col("rank").var())["rank"]
        return float(spreads.drop_nulls().to_numpy().mean()) if spreads.count() else 0.0


def _kind(some: pl.Series) -> str:
    if some.is_empty():
        return "blank"
    dated, numeric = times.time_share(some)
    if dated + numeric < 0.5:
        return "text"
    return "date" if dated >= numeric else "number"
