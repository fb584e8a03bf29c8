"""Joins words into a line that a shell takes apart into the same words."""

import os
import re
import shlex
from collections.abc import Sequence

_PLAIN = re.compile(r"[\w./\\:+=%-]+")
_BEFORE_QUOTE = re.compile(r'(\\*)("|\Z)')


def join(words: Sequence[str]) -> str:
    """For the shell of this system."""
    return join_for_windows(words) if os.name == "nt" else shlex.join(words)


def join_for_windows(words: Sequence[str]) -> str:
    """For the Command Prompt. `subprocess.list2cmdline` would leave & and | for it to obey."""
    # The text between two percent signs names a variable, even within quotation marks.
    if "".join(words).count("%") < 2:
        return " ".join(map(_quoted, words))
    return " ".join(
        "^%".join(part and _quoted(part) for part in word.split("%")) or '""' for word in words
    )


def _quoted(word: str) -> str:
    if _PLAIN.fullmatch(word) and not word.endswith("\\"):
        return word
    # A doubled quotation mark, unlike \", does not end the quotation in the eyes of the shell.
    return '"' + _BEFORE_QUOTE.sub(r"\1\1\2\2", word) + '"'
