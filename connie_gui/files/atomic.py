"""Writes a file completely or not at all."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from connie_gui.model.errors import InputError


@contextmanager
def atomic_write(path: Path | str) -> Iterator[BinaryIO]:
    """A stream to a draft that replaces `path` once the block has ended without an error."""
    with _draft_of(Path(path)) as (draft, target):
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):  # there is no old file, or the disk keeps no permissions
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def atomic_text(path: Path | str) -> Iterator[TextIO]:
    """The same for UTF-8 text, whose line ends are written as they are given."""
    with atomic_write(path) as stream:
        # A file name that is not valid Unicode may be quoted in the text.
        text = io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline="")
        yield text
        text.detach()


def check_writable(path: Path | str) -> None:
    """Raises now the error that writing to `path` would raise after a long computation."""
    with _draft_of(Path(path)) as (draft, _):
        draft.touch(exist_ok=False)


@contextmanager
def _draft_of(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))  # write through a link rather than replace it
    draft = target.parent / f".connie-{secrets.token_hex(6)}.tmp"
    try:
        if not target.parent.is_dir():
            raise InputError(f"Cannot write '{path}': there is no folder '{path.parent}'.")
        if target.is_dir():
            raise InputError(f"Cannot write '{path}': it is a folder. Give the name of a file.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"Cannot write '{path}': it is read-only. Choose another name.")
        yield draft, target
    except OSError as error:
        advice = (
            "Close it if it is open in another program, or choose another place."
            if isinstance(error, PermissionError)
            else "Choose another place."
        )
        raise InputError(f"Cannot write '{path}': {error.strerror or error}. {advice}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
