"""Compressed files and zip archives, which are measured before they are unpacked."""

import bz2
import copy
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from connie_gui.files.reading import limits
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

ZIP = b"PK\x03\x04"
_STREAMS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ",): lzma.open,
}
_NO_TABLES = (".pdf", ".doc", ".docx", ".md", ".html", ".xml", ".json", ".png", ".jpg", ".zip")
_MOST_MEMBERS = 1_000
_PIECE = 1 << 22
_LZMA_PIECE = 4096  # packed bytes, which unpack to 30 MB at most


def decompressed(data: bytes, control: Control) -> bytes:
    """The content of gzip, bzip2 or xz. Anything else is returned as it is."""
    opener = next((opener for marks, opener in _STREAMS.items() if data.startswith(marks)), None)
    if opener is None:
        return data
    # No size that such a stream states can be trusted, so a first pass keeps nothing.
    size = 0
    with opener(io.BytesIO(data)) as stream:
        while piece := stream.read(_PIECE):
            control.report("Unpacking")
            size += len(piece)
            limits.check(size, limits.UNPACKED_BYTES, "The file unpacks to {} bytes or more")
    limits.check_memory(2 * size)
    with opener(io.BytesIO(data)) as stream:
        return bytes(stream.read(size))


def is_workbook(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name.lower() for name in archive.namelist()]
        methods = {member.compress_type for member in archive.infolist()}
    found = "content.xml" in names or any(name.endswith("workbook.xml") for name in names)
    if found and methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("The workbook is packed as no spreadsheet does it. Save it again.")
    return found


def members(data: bytes, control: Control) -> dict[str, bytes]:
    """The files of a zip archive that may be tables."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        wanted = [member for member in archive.infolist() if _may_be_table(member)]
        if not wanted and any(name.lower().endswith(".zip") for name in archive.namelist()):
            raise InputError("The archive holds another zip archive. Unpack it, and open that one.")
        if not wanted or "[Content_Types].xml" in archive.namelist():
            raise InputError(
                "The file is a zip archive, but holds no table that ConNIe reads. "
                "Save the table as .xlsx or CSV."
            )
        limits.check(len(wanted), _MOST_MEMBERS, "The archive holds {} files")
        size = sum(member.file_size for member in wanted)
        limits.check(size, limits.UNPACKED_BYTES, "The archive unpacks to {} bytes")
        limits.check_memory(2 * size)
        files, size = {}, 0
        for member in wanted:
            control.report("Unpacking")
            files[member.filename] = decompressed(_content(archive, member), control)
            size += len(files[member.filename])
            limits.check(size, limits.UNPACKED_BYTES, "The archive unpacks to {} bytes or more")
        return files


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than its stated size. Only for deflate does `zipfile` itself stop unpacking there."""
    if member.compress_type == zipfile.ZIP_BZIP2:
        raw = copy.copy(member)
        raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
        del raw.CRC  # that of the content, which bzip2 checks by itself
        with archive.open(raw) as packed, bz2.open(packed) as stream:
            if len(data := stream.read(member.file_size + 1)) > member.file_size:
                raise ValueError(f"'{member.filename}' is larger than the archive says")
            return data
    with archive.open(member) as stream:
        piece = _LZMA_PIECE if member.compress_type == zipfile.ZIP_LZMA else member.file_size
        return b"".join(iter(lambda: stream.read(piece), b""))


def _may_be_table(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    return not (member.is_dir() or hidden or path.suffix.lower() in _NO_TABLES)
