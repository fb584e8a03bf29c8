"""Turns the inner loops into numba kernels, which are compiled once for each version of them."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from connie_gui import helpers
from connie_gui.inference.runtime import compiler, kernel_cache
from connie_gui.inference.runtime.kernel_list import Kernel, describe
from connie_gui.model.control import current_control

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Not all of fastmath: times and bounds may be infinite.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}

# An unsigned index spares the check for a negative one, which would keep a loop from vectorising.
unsigned = cast(Callable[[Any], int], np.uint64)


def compiled(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side."""
    return _kernel(function)


def leaf(function: Function) -> Function:
    """Like `compiled`, for a function that allocates nothing and so need not count references.

    Those counts are atomic, and cost more than the arithmetic in a short loop.
    """
    return _kernel(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `leaf`, for a few lines that run once per pair of events."""
    return _kernel(function, _nrt=False, forceinline=True)


def _kernel(function: Function, **options: Any) -> Function:
    kernel: Any = numba.njit(**_OPTIONS, **options)(function)
    kernel._cache = Cache(f"{function.__module__}:{function.__name__}")
    return cast(Function, kernel)


class Cache(NullCache):
    """numba asks this before it compiles, and compiles in this process only if it gets nothing."""

    alone = False  # no helper could be had

    def __init__(self, name: str) -> None:
        self.name = name

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        key = kernel_cache.key_of(self.name, sig)
        code = kernel_cache.load(key)
        if code is None and not (helpers.is_helper() or Cache.alone):
            compiler.provide(Kernel(self.name, list(map(describe, sig))), current_control())
            code = kernel_cache.load(key)
            Cache.alone = code is None
        if code is None:
            return None
        # This is all that loading needs. The rest of numba takes half a second to import.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        kernel_cache.save(kernel_cache.key_of(self.name, sig), serialize.dumps(cres._reduce()))
        helpers.tell(self.name.partition(":")[2])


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
