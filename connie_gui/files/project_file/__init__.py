"""The `.connie` project: a zip of `project.json` and NumPy arrays (see docs/formats.md)."""

import json
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from connie_gui.files.atomic import atomic_write
from connie_gui.files.project_file.checks import check_project
from connie_gui.files.project_file.codec import Array, decode, encode
from connie_gui.files.project_file.earlier import update_counts
from connie_gui.model.errors import InputError
from connie_gui.model.memory import check_memory
from connie_gui.model.project import Project
from connie_gui.version import __version__

ENDING = ".connie"
FORMAT = "connie-project"
VERSION = 3
MAX_BYTES = 16 << 30
MAX_INDEX_BYTES = 512 << 20

_INDEX = "project.json"
_ZIP_MARK = b"PK"
# Measured times barely compress, and deflating millions of them makes a save take seconds.
_DEFLATE_BELOW = 4 << 20
_MEMORY_PER_INDEX_BYTE = 10
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_CONTENT_FAULTS = (ValueError, ArithmeticError, SyntaxError, TokenError, MemoryError)


def save_project(project: Project, path: Path | str) -> None:
    """Writes the whole project. If that fails, a file already at `path` stays as it was."""
    arrays: dict[str, Array] = {}
    index = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "project": encode(project, "project", arrays),
    }
    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        text = json.dumps(index, allow_nan=False)
        archive.writestr(zipfile.ZipInfo(_INDEX), text, zipfile.ZIP_DEFLATED, compresslevel=1)
        for name, array in arrays.items():
            entry = zipfile.ZipInfo(name)
            entry.file_size = array.nbytes  # tells zipfile when it needs 64-bit sizes
            if array.nbytes < _DEFLATE_BELOW:
                entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load_project(path: Path | str) -> Project:
    """Reads a project and checks that its parts fit together. Nothing in the file is executed."""
    path = Path(path)
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {error.strerror or error}.") from error
    with stream:
        try:
            if stream.read(len(_ZIP_MARK)) != _ZIP_MARK:
                raise _Foreign
            with zipfile.ZipFile(stream) as archive:
                return _read(archive)
        except _Foreign as error:
            reason = str(error) or f"is not a ConNIe project. Open a {ENDING} file saved by ConNIe."
            raise InputError(f"'{path.name}' {reason}") from None
        except (*_ZIP_FAULTS, *_CONTENT_FAULTS) as error:
            cause = str(error).rstrip(".")[:200]
            if isinstance(error, _ZIP_FAULTS):
                cause = "it is cut short, or its contents were altered"
            raise InputError(
                f"The project '{path.name}' is damaged ({cause}). "
                "Open another copy of it, or open the original data again."
            ) from error


class _Foreign(Exception):
    """The file may be whole, but it is not one that this program can open."""


def _read(archive: zipfile.ZipFile) -> Project:
    unread = {entry.filename: entry for entry in archive.infolist()}
    if _INDEX not in unread:
        raise _Foreign
    _check_size(sum(entry.file_size for entry in unread.values()), unread[_INDEX].file_size)

    updated: dict[str, Array] = {}

    def read_array(name: str) -> Array:
        if name in updated:
            return updated[name]
        if name not in unread:
            raise ValueError(f"{name} is missing")
        with archive.open(unread.pop(name)) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):
                raise ValueError(f"{name} is longer than it says")
        return array

    with archive.open(_INDEX) as member:
        index = json.loads(member.read(MAX_INDEX_BYTES))
    _check_version(index)
    update_counts(index, read_array, updated)
    project: Project = decode(index.get("project"), Project, "project", read_array)
    check_project(project)
    return project


def _check_size(total: int, index: int) -> None:
    if total > MAX_BYTES or index > MAX_INDEX_BYTES:
        raise _Foreign(
            f"is too large: it unpacks to {total / 2**30:.1f} GB. A project may hold "
            f"{MAX_BYTES >> 30} GB, of which {MAX_INDEX_BYTES >> 20} MB may be names and text."
        )
    try:
        check_memory(total + index * _MEMORY_PER_INDEX_BYTE, "is too large here: it")
    except InputError as error:
        raise _Foreign(error) from None


def _check_version(index: Any) -> None:
    if not isinstance(index, dict) or index.get("format") != FORMAT:
        raise _Foreign
    version = index.get("version")
    if not isinstance(version, int) or version < 1:
        raise ValueError("it has no format version")
    if version > VERSION:
        raise _Foreign(
            f"was saved by a newer ConNIe, in format {version}. This is ConNIe {__version__}, "
            f"which reads formats up to {VERSION}. Update ConNIe to open it."
        )
