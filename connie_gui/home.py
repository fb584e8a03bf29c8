"""The user's own folders for the product's files."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

NAME = "connie"


def in_home(find: Callable[..., Path]) -> Path:
    """`find` is a function of platformdirs.

    A user without a home gets a folder that cannot be made, like one with a read-only home.
    """
    with suppress(RuntimeError):
        if (folder := find(NAME, appauthor=False)).is_absolute():
            return folder
    return Path(os.devnull, NAME)
