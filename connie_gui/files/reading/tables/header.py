"""Finds the header among the first rows of a sheet that are not empty."""

import re
from statistics import median_low

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.formats.grid import Row

_NUMBER = re.compile(r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?|NA|NaN|-?Inf")
_DATE = re.compile(r"\d+[-/. ]+(W|\d|[^\W\d]{3}).*|[^\W\d]{3,9}\.? \d+,? \d{4}.*")
_MOST_DETAILS = 12


def find_header(top: list[Row]) -> tuple[int, bool]:
    """The row at which the table begins, and whether that row is a header."""
    start = first_full_row(top)
    if start + 2 < len(top) and _is_lower_header(top[start + 1], top[start], top[start + 2 :]):
        return start + 1, True
    # Details of an export or names of column groups can fill a row above the real header.
    known = [
        words.known_headers(row) * all(_kind(cell) == "text" for cell in row if cell)
        for row in top[start : start + _MOST_DETAILS]
    ]
    best = start + known.index(max(known))
    # Where many rows have such words, they are names: Ward A, Ward B.
    stands_out = max(known) >= 2 and (best == start or known.count(max(known)) == 1)
    above = [row for row in top[start:best] if sum(map(bool, row)) >= sum(map(bool, top[best]))]
    if stands_out and len(above) < 3 and not _looks_like_data(top[best], top[best + 1 :]):
        return best, True
    return start, _is_header(top[start], top[start + 1 :])


def with_upper_row(header: Row, upper: Row) -> Row:
    """In a header of two rows, the first columns are often named in the upper one only."""
    if sum(map(bool, upper)) < 2:
        return header
    named = next((n for n, cell in enumerate(header) if cell), 0)
    return [*(cell if _kind(cell) == "text" else None for cell in upper[:named]), *header[named:]]


def _is_lower_header(row: Row, upper: Row, below: list[Row]) -> bool:
    """Names above columns of numbers, under a row that names only their group."""
    named = [n for n, cell in enumerate(row) if cell and cell != upper[n]]
    return (
        row[0] in (None, upper[0])
        and all(_kind(cell) in ("text", None) for cell in upper)
        and len({row[n] for n in named}) > max(1, len({upper[n] for n in named} - {None}))
        and all(_kind(row[n]) != "number" and _usual_kind(below, n) == "number" for n in named)
    )


def first_full_row(top: list[Row]) -> int:
    """The first that is no title and no comment."""
    sizes = [sum(map(bool, row)) for row in top]
    usual = median_low([size for size in sizes if size > 1] or [1])
    for n, row in enumerate(top):
        known = words.known_headers(row)
        if next(filter(None, row), "").startswith(("#", "%")):
            # A hashtag is no comment, and a header may be written as one.
            has_values = any(_kind(cell) in ("number", "date") for cell in row)
            if not ((has_values and sizes[n] == usual) or (known >= 2 and sizes[n] >= usual)):
                continue
        if sizes[n] >= min(usual - (usual > 2 and _could_head(row)), max(3, 0.6 * usual)):
            return n
    return 0


def _could_head(row: Row) -> bool:
    """Whether a row that is one cell short is a header, rather than a title and its detail."""
    cells = [cell for cell in row if cell]
    stems = {re.sub(r"\d+", "", cell) for cell in cells}
    return row[0] is None or len(stems) == 1 or words.known_headers(row) == len(cells)


def _is_header(row: Row, below: list[Row]) -> bool:
    if not below:
        return all(_kind(cell) == "text" for cell in row if cell)
    if _names_its_column(row, below):
        return True
    if _looks_like_data(row, below):
        return False
    kinds = [(_kind(cell), _usual_kind(below, n)) for n, cell in enumerate(row) if cell]
    if any(usual and own not in (usual, "number") for own, usual in kinds):
        return True
    # Numbers can name the columns of a matrix, whose corner is then empty.
    return None in (row[0], row[-1]) and row.count(None) == 1 and len(set(row)) == len(row)


def _names_its_column(row: Row, below: list[Row]) -> bool:
    """A word such as 'node' that does not come again below."""
    return any(
        cell
        and re.fullmatch(r"(?i)[a-z]{2,}([ _]?(id|name))?", cell)
        and words.known_headers([cell])
        and all(other[n] != cell and not words.known_headers([other[n]]) for other in below[:10])
        for n, cell in enumerate(row)
    )


def _looks_like_data(row: Row, below: list[Row]) -> bool:
    """Its first cell comes again in its column, or is one of a series such as node1, node2."""
    if row[0] is None or (row in below and _kind(row[-1]) == "text"):
        return False
    stem = re.sub(r"\d+", "0", row[0])
    return any(other[0] and re.sub(r"\d+", "0", other[0]) == stem for other in below)


def _kind(cell: str | None) -> str | None:
    if cell is None:
        return None
    return "number" if _NUMBER.fullmatch(cell) else "date" if _DATE.fullmatch(cell) else "text"


def _usual_kind(rows: list[Row], column: int) -> str | None:
    kinds = [kind for row in rows[:30] if (kind := _kind(row[column]))]
    return max(sorted(set(kinds)), key=kinds.count, default=None)
