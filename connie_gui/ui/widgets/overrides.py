"""Keeps an error inside a method that Qt calls from ending the whole program."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def qt_override(method: Callable[P, T]) -> Callable[P, T]:
    """For every override of a Qt method.

    Python 3.11 makes the object of an exception only once something catches it, and PySide
    (6.10 to 6.12 at least) crashes on one that is not made yet, such as an `IndexError`.
    """

    @wraps(method)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return method(*arguments, **options)
        except Exception:
            raise

    return call
