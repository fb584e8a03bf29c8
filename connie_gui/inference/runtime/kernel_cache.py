"""Keeps compiled kernels in the user's cache folder, one checked file for each.

numba's own cache fails on a damaged file or a full disk, and notices a change only in a function's
own file. Here a file that cannot be trusted is absent, and one that cannot be written is kept in
memory.
"""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.registry import cpu_target

from connie_gui.home import in_home

_SOURCE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (connie_gui\.(?:inference|model)\.[\w.]+) import (.*)", re.MULTILINE)
_CHECK_BYTES = hashlib.sha256().digest_size
_unwritten: dict[str, bytes] = {}


def key_of(kernel: str, signature: tuple[Any, ...]) -> str:
    """Differs with all that the machine code depends on. `kernel` is "module:name"."""
    module, name = kernel.split(":")
    made_of = _digest(module), module, str(signature)
    return f"{name}-{hashlib.sha256(repr(made_of).encode()).hexdigest()[:24]}"


def load(key: str) -> bytes | None:
    with suppress(OSError):
        content = (_folder() / key).read_bytes()
        check, code = content[:_CHECK_BYTES], content[_CHECK_BYTES:]
        if hashlib.sha256(code).digest() == check:
            return code
    return _unwritten.get(key)


def save(key: str, code: bytes) -> None:
    """Half a file fails its check, so neither a crash nor a second writer can do harm."""
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        (_folder() / key).write_bytes(hashlib.sha256(code).digest() + code)
    except OSError:
        _unwritten[key] = code


def _folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or in_home(platformdirs.user_cache_path), "code")


@cache
def _digest(module: str) -> str:
    processor = cpu_target.target_context.codegen().magic_tuple()
    tools = numba.__version__, llvmlite.__version__, sys.version_info[:2]
    digest = hashlib.sha256(repr((processor, tools, os.environ.get("NUMBA_BOUNDSCHECK"))).encode())
    for source in sorted(_imported_by(module)):
        digest.update(source.read_bytes())
    return digest.hexdigest()


@cache
def _imported_by(module: str) -> frozenset[Path]:
    """The file of `module`, and all that it imports, as their constants are compiled in."""
    file = _SOURCE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    if not file.is_file():
        return frozenset()
    found = _IMPORT.findall(file.read_text(encoding="utf-8"))
    # What is imported from a package may itself be a module.
    names = [
        name for home, rest in found for name in (home, *(f"{home}.{n}" for n in rest.split(", ")))
    ]
    return frozenset({file}).union(*map(_imported_by, names))
