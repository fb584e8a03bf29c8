"""A recipe as words of the form `name=value`, for a command line."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from datetime import date
from typing import Any, get_args, get_type_hints

from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.simulation.recipe import Recipe

_READERS: dict[type, Callable[[str], Any]] = {
    Delay: Delay.parse,
    date: date.fromisoformat,
    bool: lambda text: bool(("false", "true").index(text.lower())),
}


def recipe_words(recipe: Recipe) -> tuple[str, ...]:
    """The seed, and whatever else is not the default.

    >>> recipe_words(Recipe(nodes=30, noise=0.2))
    ('nodes=30', 'noise=0.2', 'seed=1')
    """
    usual = Recipe()
    return tuple(
        f"{name}={_text(value)}"
        for name in (field.name for field in fields(Recipe))
        if (value := getattr(recipe, name)) != getattr(usual, name) or name == "seed"
    )


def read_recipe(words: Iterable[str]) -> Recipe:
    pairs = (word.partition("=")[::2] for word in words)
    return Recipe(**{name: read_setting(name, text) for name, text in pairs})


def read_setting(name: str, text: str) -> Any:
    """The value of one field of a recipe."""
    hints = get_type_hints(Recipe)
    if name not in hints:
        raise InputError(f"A simulation has no setting '{name}'. Choose {', '.join(hints)}.")
    kind = (get_args(hints[name]) or (hints[name],))[0]
    try:
        return _READERS.get(kind, kind)(text)
    except InputError:
        raise
    except ValueError:
        wanted = {int: "a whole number", float: "a number", bool: "true or false", date: "a date"}
        raise InputError(f"'{name}' must be {wanted[kind]}, not '{text}'.") from None


def _text(value: Any) -> str:
    if isinstance(value, Delay):
        return value.spec
    return str(value).lower().removesuffix(".0")
