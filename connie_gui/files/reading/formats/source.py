"""Opens a file or pasted text, and recognises its format by its content."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import snap, text
from connie_gui.files.reading.formats.delimited import read_delimited
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.files.reading.remarks import Account
from connie_gui.model.control import Control
from connie_gui.model.errors import Cancelled, InputError

_NOT_TABLES = {
    (b"%PDF",): "a PDF. Open the spreadsheet that it was made from, or paste its table",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "a picture. Open a table, such as CSV or Excel",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "compressed. Unpack it first",
    (b"{\\rtf",): "a formatted document. Paste its table, or save it as CSV",
}


class Book(Protocol):
    """A file of one or more tables. The only sheet of a format without sheets is named ""."""

    @property
    def sheets(self) -> tuple[str, ...]: ...

    def load(self, name: str, control: Control) -> Grid: ...


class TextFile:
    sheets = ("",)

    def __init__(self, data: bytes) -> None:
        self._data = data

    def load(self, name: str, control: Control) -> Grid:
        # Whoever asks keeps the grid, so the bytes of a large file need not stay beside it.
        grid = read_delimited(self._data, control)
        self._data = b""
        return grid


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"'{path}' is a folder. Choose a file in it.")
        size = path.stat().st_size
        limits.check(size, limit or limits.FILE_BYTES, "The file has {} bytes")
        limits.check_memory(2 * size)
        with path.open("rb") as file:
            # A pipe has no size, and need not end.
            data = file.read() if path.is_file() else file.read(limits.DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot open '{path}': {error.strerror or error}. Check its name and its permissions."
        ) from None
    if not size:
        limits.check(len(data), limits.DOCUMENT_BYTES, "The stream has {} bytes or more")
    return data


def open_book(data: bytes, account: Account, control: Control) -> Book | snap.SnapFile:
    for marks, what in _NOT_TABLES.items():
        if data.startswith(marks):
            raise InputError(f"The file is {what}.")
    with as_input_error():
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from connie_gui.files.reading.formats.workbook import Workbook

            return Workbook(data, control)
        if data.startswith((b"MATLAB 5", b"MATLAB 7")):
            from connie_gui.files.reading.formats.matlab import MatFile

            return MatFile(data, control)
        if data.startswith(b"PAR1"):
            from connie_gui.files.reading.formats.parquet import ParquetFile

            return ParquetFile(data, control)
    data = text.to_utf8(data, account)
    start = data[:4096].lstrip().lower()
    if not start and not data.strip():
        raise InputError("The file is empty. Choose one with a row for each case.")
    if start.startswith((b"<?xml", b"<!doctype", b"<html", b"<graphml", b'{"', b"{\n", b"[{")):
        raise InputError("The file is XML, HTML or JSON, not a table. Save the table as CSV.")
    return snap.recognise(data) or TextFile(data)


@contextmanager
def as_input_error(kind: str = "file") -> Iterator[None]:
    """For the parsers of other libraries, which fail on a damaged file in every possible way."""
    try:
        yield
    except (InputError, Cancelled, ImportError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise InputError(
            f"The {kind} is damaged, protected by a password or of another format ({cause}). "
            "Save or export it again."
        ) from error
