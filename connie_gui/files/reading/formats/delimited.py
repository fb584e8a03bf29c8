"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import median

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells import words
from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.files.reading.formats.text import pieces_of
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_SEPARATORS = "\t;,|"
_SAMPLE_ROWS = 200
_SURELY_FITS = 10_000_000  # cells
_LARGE = 200_000  # bytes; below this the more forgiving parser is as quick


def read_delimited(data: bytes, control: Control) -> Grid:
    """`data` is UTF-8 with plain line ends."""
    if hint := re.match(rb'"?sep=([\t -~])"?[ ,;]*\n', data):
        # A spreadsheet hides this line, so it has no row number.
        separator, data = hint[1].decode(), data[hint.end() :]
    else:
        separator = _find_separator(data)
    if separator == " ":
        data = data.replace(b"\t", b" ")
    counts = tuple(map(len, islice(_rows(data, separator), _SAMPLE_ROWS)))
    cells = None
    # Where a few rows are far longer than the rest, the fast way would pad them all.
    if len(data) > _LARGE and separator != " " and 0 < max(counts) <= 100 + 2 * median(counts):
        cells = read_regular(data, separator, max(counts), control)
    if cells is None:
        _measure(data, separator, control)
        cells = grid.from_rows(_rows(data, separator), control)
    top = data[:10_000]
    return Grid(cells, separator, counts, 2 * top.count(b'\n"') >= top.count(b"\n"))


def read_regular(data: bytes, separator: str, width: int, control: Control) -> pl.DataFrame | None:
    """The fast way, or None unless every line is one row of at most `width` fields."""
    limits.check_table(sum(piece.count(b"\n") for piece in pieces_of(data)), width)
    header = (separator.join(map(str, range(width))) + "\n").encode()
    field = rf'(?:"(?:[^"]|"")*"|[^"{re.escape(separator)}]*)'
    regular = f"^{field}(?:{re.escape(separator)}{field})*$"
    parts, done = [], 0
    for piece in pieces_of(data):
        control.report("Reading rows", done, len(data))
        done += len(piece)
        piece = piece.removesuffix(b"\n") + b"\n"
        if b'"' in piece:
            lines = pl.Series([piece.decode()]).str.split("\n").explode()
            if not lines.str.contains(regular).all():
                return None
        try:
            part = pl.read_csv(header + piece, separator=separator, infer_schema=False)
        except pl.exceptions.PolarsError:
            return None
        if part.height != piece.count(b"\n"):
            return None
        parts.append(grid.trimmed(part))
    return pl.concat(parts, rechunk=False)


def _measure(data: bytes, separator: str, control: Control) -> None:
    """Refuses a ragged table before its cells are laid out. Most files are plainly too small."""
    lines, mark = data.count(b"\n") + 1, separator.encode()
    if lines * data.count(mark) < _SURELY_FITS:
        return
    if lines * max(line.count(mark) for line in io.BytesIO(data)) < _SURELY_FITS:
        return
    height, used = 0, set[int]()
    for height, row in enumerate(_rows(data, separator), 1):  # noqa: B007
        control.check()
        used.update(n for n, cell in enumerate(row) if cell)
    limits.check_table(height, len(used))


def _rows(data: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
    reader = csv.reader(
        map(str.strip, lines) if separator == " " else lines,
        delimiter=separator,
        skipinitialspace=True,
    )
    number = line = width = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _swallowed_rows(row, separator, width):
                raise csv.Error
            number, line, width = number + 1, reader.line_num, max(width, len(row))
            yield row
    except csv.Error:
        raise InputError(
            f"Row {number + 1} opens a quotation mark that it does not close, or has a cell of "
            "endless length, so the rows after it cannot be told apart. Correct that row."
        ) from None


def _swallowed_rows(row: list[str], separator: str, width: int) -> bool:
    """A cell may hold line breaks, but not what looks like further rows of the table."""
    return len(row) < width or any(
        line.count(separator) >= max(width - 1, 1) and f"{separator} " not in line
        for cell in row
        for line in cell.split("\n")[1:]
    )


def _find_separator(data: bytes) -> str:
    text = data[: 1 << 20].decode(errors="ignore")
    lines = [line.strip(" ") for line in text.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]]
    lines = [line for line in lines if line]
    lines = [line for line in lines if not line.startswith(("#", "%"))] or lines
    scores = {separator: _fit(lines, separator) for separator in _SEPARATORS}
    separator = max(scores, key=lambda separator: scores[separator])
    # Spaces are in names and dates too, so they separate only where nothing else does.
    if scores[separator] < 0.4 and _fit(lines, " ") > scores[separator]:
        return " "
    return separator if scores[separator] else ","


def _fit(lines: list[str], separator: str) -> float:
    """High if the lines split evenly into cells that hold no other separator, under a header."""
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width = max(widths, key=lambda width: (widths[width], width))
    even = [row[:50] for row in rows if len(row) == width]
    cells = [cell for row in even for cell in row]
    clean = sum(not re.search(r"[\t;|]", cell) for cell in cells) / len(cells)
    headed = any(words.known_headers([*row]) >= 2 for row in even[:3])
    return len(even) / len(rows) * (1 + clean) / 2 + headed
