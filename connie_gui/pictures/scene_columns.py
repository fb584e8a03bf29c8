"""What the nodes can be coloured and sized by, and the colours that a column gets."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.dataset import Dataset
from connie_gui.model.memo import remembered
from connie_gui.model.words import rounded
from connie_gui.pictures.chart import BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, VIOLET
from connie_gui.pictures.layout import table_rows

NODE_COLOUR = "#5b6b7f"
FAINT_NODE = "#9aa3ae"
COLUMN = "column:"  # before a column's name, in a style
# Blue and vermilion come late, as edges wear them.
_GROUP_COLOURS = (
    *(ORANGE, GREEN, PINK, SKY, VIOLET, "#a6a01e", "#8c5a2b", BLUE, VERMILION),
    *("#b0205f", "#7fd6c2", "#e8cf6a"),
)
_LAST_YEAR = 2100  # a smaller number may be a year, which takes no comma
_RAMP = ("#e8c930", "#7ccb5a", "#22a884", "#2a6f9e", "#5b2f8e")  # after viridis


@dataclass(frozen=True, eq=False)
class Colouring:
    """`codes` index `palette` for each node, and `legend` holds (name, colour) pairs."""

    codes: Ints
    palette: tuple[str, ...] = (NODE_COLOUR,)
    legend: tuple[tuple[str, str], ...] = ()


def cells_of(dataset: Dataset, column: str | None) -> list[str]:
    """A cell for each node, or none at all if the node table has no such column."""
    table = dataset.node_table
    if table is None or column is None or column not in table.columns:
        return []
    cells = (*table.columns[column], "")
    return [cells[row] for row in table_rows(dataset.cascades.node_names, table).tolist()]


def numbers_of(dataset: Dataset, column: str) -> Floats | None:
    """None unless every cell is a number or empty, which is NaN."""
    try:
        values = np.array([cell or "nan" for cell in cells_of(dataset, column)], dtype=float)
    except ValueError:
        return None
    return np.where(np.isinf(values), np.nan, values) if np.isfinite(values).any() else None


@remembered
def columns_of(dataset: Dataset) -> dict[str, bool]:
    """The columns of the node table that tell nodes apart, and whether each holds numbers."""
    found, table = {}, dataset.node_table
    for name in table.columns if table else ():
        cells = list(filter(None, cells_of(dataset, name)))
        numeric = numbers_of(dataset, name) is not None
        if len(set(cells)) > 1 and (numeric or len(set(cells)) < len(cells)):
            found[name] = numeric
    return found


def colour_column(dataset: Dataset, column: str | None) -> Colouring:
    """A few values get a colour each. Many numbers get a scale."""
    cells = cells_of(dataset, column)
    many = len(set(cells) - {""}) > len(_GROUP_COLOURS)
    if column and many and (values := numbers_of(dataset, column)) is not None:
        return colour_numbers(values, column)
    return colour_groups(named_groups(cells, column), dataset.cascades.node_count)


def named_groups(cells: list[str], column: str | None) -> list[str]:
    return [f"{column} {cell}" if cell.isdecimal() else cell for cell in cells]


def colour_groups(groups: list[str], count: int) -> Colouring:
    """Only the largest groups get a colour each, since more could not be told apart."""
    largest = Counter(filter(None, groups)).most_common(other := len(_GROUP_COLOURS))
    names = sorted((name for name, _ in largest), key=lambda n: (n[-1].isdigit() * len(n), n))
    if not names:
        return Colouring(np.zeros(count, dtype=int))
    code = {name: place for place, name in enumerate(names)}
    codes = np.array([code.get(group, other) for group in groups])
    legend = list(zip(names, _GROUP_COLOURS, strict=False))
    legend += [("Other", FAINT_NODE)] if (codes == other).any() else []
    return Colouring(codes, (*_GROUP_COLOURS, FAINT_NODE), tuple(legend))


def colour_numbers(values: Floats, title: str) -> Colouring:
    """Up to five classes of about as many nodes each, named by the values that they hold."""
    known = np.isfinite(values)
    ordered = np.sort(values[known])
    cuts = np.unique(ordered[np.arange(len(_RAMP)) * len(ordered) // len(_RAMP)])
    palette = [_RAMP[k] for k in np.linspace(0, len(_RAMP) - 1, len(cuts)).round().astype(int)]
    bounds = np.append(np.searchsorted(ordered, cuts), len(ordered))
    names = [span_text(ordered[start], ordered[stop - 1]) for start, stop in pairwise(bounds)]
    legend = list(zip([f"{title}: {names[0]}", *names[1:]], palette, strict=True))
    legend += [] if known.all() else [("Unknown", FAINT_NODE)]
    codes = np.where(known, np.searchsorted(cuts, values, "right") - 1, len(cuts))
    return Colouring(codes, (*palette, FAINT_NODE), tuple(legend))


def span_text(low: float, high: float) -> str:
    def short(value: float) -> str:
        if abs(value) >= 1e6:
            return f"{rounded(value / 1e6)} million"
        if value != round(value):
            return rounded(value)
        return f"{value:.0f}" if abs(value) < _LAST_YEAR else f"{value:,.0f}"

    return " to ".join(dict.fromkeys([short(low), short(high)]))
