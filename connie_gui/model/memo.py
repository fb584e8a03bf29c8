"""Remembers work that does not change with ρ, for no longer than its data live."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])


def remembered(function: Function) -> Function:
    """Keeps the latest answer for each first argument, to which the answer must not refer."""
    answers: WeakKeyDictionary[Any, tuple[tuple[Any, ...], Any]] = WeakKeyDictionary()

    @wraps(function)
    def recall(owner: Any, *arguments: Any) -> Any:
        known = answers.get(owner)
        if known is None or known[0] != arguments:
            known = answers[owner] = (arguments, function(owner, *arguments))
        return known[1]

    return cast(Function, recall)
