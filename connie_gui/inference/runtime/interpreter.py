"""Runs kernels as the plain Python that they are written in.

That is some hundred times slower, but on small data it ends long before they would be compiled.
"""

from functools import cache
from types import FunctionType
from typing import Any, cast

from connie_gui.inference.runtime.jit import Function, prefetch


def interpreted(function: Function) -> Function:
    """`function` with no compiled code in it, nor in any function that it calls by name."""
    return cast(Function, _plain(function))


@cache
def _plain(value: Any) -> Any:
    if value is prefetch:
        return lambda _array, _index: None
    source = getattr(value, "py_func", value)
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if names.get(name) is not value and _is_ours(names.get(name)):
            names[name] = _plain(names[name])
    return FunctionType(source.__code__, names, None, source.__defaults__, source.__closure__)


def _is_ours(value: Any) -> bool:
    source = getattr(value, "py_func", value)
    written_here = isinstance(source, FunctionType) and source.__module__.startswith("connie_gui.")
    return written_here or value is prefetch
