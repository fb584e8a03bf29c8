"""What the commands share in reading their arguments."""

import argparse
import os
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from connie_gui.files.atomic import check_writable
from connie_gui.files.project_file import ENDING
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError

T = TypeVar("T")

DELAY_HELP = (
    "preset:NAME, exponential:mean=1, powerlaw:alpha=2,min=1, weibull:shape=2.3,scale=9.5, "
    "gamma:mean=8,sd=4, lognormal:mean=5,sd=3 or rayleigh:scale=1; with dates, in days"
)


def typed(parse: Callable[[str], T], wanted: str) -> Callable[[str], T]:
    """An argparse type whose complaint says what is wanted."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"'{text}' is not {wanted}") from None

    return convert


def or_auto(convert: Callable[[str], T]) -> Callable[[str], T | None]:
    return lambda text: None if text.strip().lower() == "auto" else convert(text)


number = typed(float, "a number")
whole = typed(int, "a whole number")
delay = typed(Delay.parse, "a delay")


def given_fields(args: argparse.Namespace, record: type) -> dict[str, Any]:
    """The fields of a dataclass that the user set, in a group whose default is `SUPPRESS`."""
    return {field.name: getattr(args, field.name) for field in fields(record) if field.name in args}


def is_project(path: Path) -> bool:
    return path.suffix.lower() == ENDING


def add_outputs(parser: argparse.ArgumentParser, endings: Iterable[str]) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        action="append",
        default=[],
        help=f"a file to write, in the format of its ending: {' '.join(endings)}; may be repeated",
    )


def check_outputs(
    outputs: Iterable[Path | None], inputs: Iterable[Path | None], project: Path | None = None
) -> None:
    """Each output must be writable, and must replace neither an input nor another output.

    Only the `project` that is worked on may be saved over itself, which keeps its data.
    """
    sources, targets = [path for path in inputs if path], list(filter(None, outputs))
    for place, path in enumerate(targets):
        check_writable(path)
        if any(_same(path, other) for other in targets[:place]):
            raise InputError(f"'{path}' is named twice as an output. Give each its own name.")
        saved_again = project and is_project(path) and _same(path, project)
        if not saved_again and any(_same(path, source) for source in sources):
            raise InputError(f"Writing '{path}' would replace an input. Choose another name.")


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
