"""Compiles the inner loops with numba, once for each version of their source."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Not all of fastmath: times and bounds may be infinite.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_SOURCE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (connie_gui\.inference\.[\w.]+) import", re.MULTILINE)

# An unsigned index spares the check for a negative one, which would keep a loop from vectorising.
unsigned = cast(Callable[[Any], int], np.uint64)


@cache
def cache_folder(module: str | None = None) -> Path | None:
    """A writable folder for compiled code, outside the install, or None if there is none.

    numba notices a change only in a function's own file, not in the functions and constants that
    it uses. So the folder of a `module` is named after all the source that it imports from this
    package, and with no module, after the whole package.
    """
    digest = hashlib.sha256(f"{numba.__version__} {_SOURCE}".encode())
    for source in sorted(_imported_by(module) if module else _SOURCE.rglob("*.py")):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("connie"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _imported_by(module: str) -> frozenset[Path]:
    """The file of `module`, and those of this package that it imports, directly or not."""
    file = _SOURCE.joinpath(*module.split(".")[2:]).with_suffix(".py")
    if not file.is_file():
        return frozenset()
    names = _IMPORT.findall(file.read_text(encoding="utf-8"))
    return frozenset({file}).union(*map(_imported_by, names))


def compiled(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """Like `compiled`, for a function that allocates nothing and so need not count references.

    Those counts are atomic, and cost more than the arithmetic in a short loop.
    """
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `compiled`, for a few lines that run once per pair of events."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    folder = cache_folder(function.__module__)
    shared = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        options.update(nogil=True, error_model="numpy", fastmath=_FAST_MATH, cache=bool(folder))
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = shared  # type: ignore[attr-defined]


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Ask the processor for `array[index]` ahead of its use."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data
        return context.get_dummy_value()

    return numba.void(array, index), generate


prefetch = cast(Callable[[Any, Any], None], intrinsic(_prefetch))
