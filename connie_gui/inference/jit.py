"""Compiles the inner loops with numba, once for each version of their source."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Not all of fastmath: times and bounds may be infinite.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


@cache
def cache_folder() -> Path | None:
    """A writable folder for compiled code, outside the install, or None if there is none.

    numba notices a change only in a kernel's own file, not in the kernels that it calls, so the
    folder is named after all of them.
    """
    digest = hashlib.sha256(f"{numba.__version__} {Path(__file__).parent}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        if b"@kernel" in (text := source.read_bytes()) or b"NamedTuple" in text:
            digest.update(text)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("connie"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Like `kernel`, for a few lines that run once per pair of events."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    folder, shared = cache_folder(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        options.update(nogil=True, error_model="numpy", fastmath=_FAST_MATH, cache=bool(folder))
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = shared  # type: ignore[attr-defined]
