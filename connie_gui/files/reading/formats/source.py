"""Opens a file or pasted text, and recognises its format by its content."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import packed, r_data, snap, statistics, text
from connie_gui.files.reading.formats.delimited import read_delimited
from connie_gui.files.reading.formats.grid import Grid, from_columns
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account
from connie_gui.model.control import Control
from connie_gui.model.errors import Cancelled, InputError

_START = 1 << 16  # bytes that tell the format
_NOT_TABLES = {
    (b"%PDF",): "a PDF. Open the spreadsheet that it was made from, or paste its table",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "a picture. Open a table, such as CSV or Excel",
    (b"7z\xbc\xaf", b"Rar!"): "an archive of another kind than zip. Unpack it first",
    (b"{\\rtf",): "a formatted document. Paste its table, or save it as CSV",
}


class Book(Protocol):
    """A file of one or more tables. The only sheet of a format without sheets is named "".

    A book may also have a `noun` to use in place of "sheet", and a list of `hidden` sheets.
    """

    @property
    def sheets(self) -> tuple[str, ...]: ...

    def load(self, name: str, control: Control) -> Grid: ...


class OneTable:
    """A format without sheets."""

    sheets = ("",)

    def __init__(self, read: Callable[[Control], Grid]) -> None:
        self._read = read

    def load(self, name: str, control: Control) -> Grid:
        grid = self._read(control)
        del self._read  # the caller keeps the grid, so the bytes of a large file can go
        return grid


class Bundle:
    """Several files, as those of an archive. Each of their sheets counts as a sheet."""

    noun = "file"

    def __init__(self, files: dict[str, bytes], account: Account, control: Control) -> None:
        self._sheets: dict[str, tuple[Book, str, Account] | InputError] = {}
        for name, data in files.items():
            own = Account(account.options)
            try:
                book = open_book(data, own, control, inner=True)
                if isinstance(book, snap.SnapFile):
                    raise InputError("A SNAP file is read only by itself.")
            except ChoiceNeeded as doubt:
                self._sheets[name] = doubt
            except InputError as refusal:
                self._sheets[name] = InputError(f"{name}: {refusal}")
            else:
                for sheet in book.sheets:
                    title = f"{name}: {sheet}" if len(book.sheets) > 1 else name
                    self._sheets[title] = book, sheet, own
        self.sheets = tuple(self._sheets)

    def load(self, name: str, control: Control) -> Grid:
        if isinstance(entry := self._sheets[name], InputError):
            raise entry
        book, sheet, own = entry
        return replace(book.load(sheet, control), notes=tuple(own.notes))


def read_bytes(path: Path, limit_for: Callable[[bytes], int | None] = lambda _: None) -> bytes:
    """`limit_for` may set a lower limit on the size, from how the file begins."""
    try:
        if path.is_dir():
            raise InputError(f"'{path}' is a folder. Choose a file in it.")
        size = path.stat().st_size
        with io.BufferedReader(io.FileIO(path), _START) as file:
            limit = limit_for(file.peek()) or limits.FILE_BYTES
            limits.check(size, limit, "The file has {} bytes")
            limits.check_memory(2 * size)
            # A pipe has no size, and need not end.
            data = file.read() if path.is_file() else file.read(limits.DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot open '{path}': {error.strerror or error}. Check its name and its permissions."
        ) from None
    if not size:
        limits.check(len(data), limits.DOCUMENT_BYTES, "The stream has {} bytes or more")
    return data


def unpacked(data: bytes, control: Control) -> bytes:
    with as_input_error():
        return packed.decompressed(data, control)


def open_book(
    data: bytes, account: Account, control: Control, inner: bool = False
) -> Book | snap.SnapFile:
    """`inner` is for a file from an archive, which is not unpacked any further."""
    data = data if inner else unpacked(data, control)
    for marks, what in _NOT_TABLES.items():
        if data.startswith(marks):
            raise InputError(f"The file is {what}.")
    with as_input_error():
        if data.startswith(packed.ZIP):
            if packed.is_workbook(data):
                from connie_gui.files.reading.formats.workbook import Workbook

                return Workbook(data, control)
            if inner:
                raise InputError(
                    "An archive within an archive, or among other files, must be unpacked first."
                )
            files = packed.members(data, control)
            if len(files) == 1:
                return open_book(files.popitem()[1], account, control, inner=True)
            return Bundle(files, account, control)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            from connie_gui.files.reading.formats.old_workbook import OldWorkbook

            return OldWorkbook(data)
        if data.startswith(r_data.MARKS):
            return r_data.RFile(data, control)
        if reader := statistics.reader_for(data):
            return OneTable(partial(statistics.read, data, reader))
        if data[257:262] == b"ustar":
            raise InputError("The file is a tar archive. Unpack it first.")
        if data.startswith((b"MATLAB 5", b"MATLAB 7")):
            from connie_gui.files.reading.formats.matlab import MatFile

            return MatFile(data, control)
        if data.startswith(b"PAR1"):
            return OneTable(partial(_read_parquet, data))
    data = text.to_utf8(data, account)
    start = data[:4096].lstrip().lower()
    if not start and not data.strip():
        raise InputError("The file is empty. Choose one with a row for each case.")
    if start.startswith((b"<?xml", b"<!doctype", b"<html", b"<graphml", b'{"', b"{\n", b"[{")):
        raise InputError("The file is XML, HTML or JSON, not a table. Save the table as CSV.")
    return snap.recognise(data) or OneTable(partial(read_delimited, data))


def _read_parquet(data: bytes, control: Control) -> Grid:
    scan = pl.scan_parquet(io.BytesIO(data))
    kinds = scan.collect_schema().dtypes()
    limits.check_table(scan.select(pl.len()).collect().item(), len(kinds))
    flat = [pl.nth(n) for n, kind in enumerate(kinds) if not kind.is_nested()]
    return from_columns(scan.select(flat).collect().get_columns())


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
