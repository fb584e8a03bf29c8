"""The account of a read: what was assumed, and which rows were left out and why."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from connie_gui.files.reading.known import Known
from connie_gui.files.reading.options import Answer, ChoiceNeeded, ReadOptions
from connie_gui.model.arrays import Ints, Mask
from connie_gui.model.dataset import LeftOut
from connie_gui.model.errors import InputError
from connie_gui.model.words import count_of

if TYPE_CHECKING:
    import polars as pl

UNKNOWN_NODES = "The project does not know"  # begins a note that the import dialog makes a warning


class Account:
    """Collects the choices as they are settled, so that a read that stops can show them too."""

    def __init__(self, options: ReadOptions | None = None, known: Known | None = None) -> None:
        self.options, self.known = options or ReadOptions(), known or Known()
        self.notes: list[str] = []
        self.uses: Mapping[str, str] = {}
        self._scripted = self.options.names_the_columns and not self.known.attended

    def doubt(
        self, question: ChoiceNeeded, meanwhile: str, quoting: tuple[str, str] | None = None
    ) -> None:
        """Raises the question. A script that names its columns gets a note, and goes on working.

        `meanwhile` says what was done then. Notes go into reports, so if the question quotes a
        column that nobody chose, `quoting` has its name and a wording without its cells.
        """
        if not self._scripted:
            raise question
        text, ways = question.question, question.ways[:3]
        if quoting:
            name, text = quoting
            ways = [Answer("", only=f"{name}=VALUE").options, Answer("", add_up=name).options]
        self.note(f"{text} {meanwhile} To settle it, give {' or '.join(ways)}.")

    def settle(self, **choices: Any) -> None:
        self.options = replace(self.options, **choices)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


class Ledger:
    """Which entries are still in use. `rows` has the row number of each."""

    def __init__(self, rows: Ints) -> None:
        self.rows = rows
        self.used: Mask = np.ones(len(rows), dtype=bool)
        self.left_out: list[LeftOut] = []

    def leave_out(self, marked: Mask, reason: str) -> None:
        """An entry is left out once, for the first reason that applies."""
        marked = marked & self.used
        if marked.any():
            self.used &= ~marked
            self.left_out.append(LeftOut(reason, tuple(self.rows[marked].tolist())))

    def spread(self, rows: Ints) -> "Ledger":
        """For entries of which a row may hold several. `rows` has the index of each one's row."""
        entries = Ledger(self.rows[rows])
        for group in self.left_out:
            entries.leave_out(np.isin(entries.rows, group.rows), group.reason)
        return entries

    def require_some(self) -> None:
        if not self.used.any():
            reasons = " ".join(map(describe_left_out, self.left_out))
            raise InputError(f"No row can be used. {reasons} Check the header row and the columns.")


def describe_left_out(group: LeftOut, things: str = "row") -> str:
    """One sentence, with the first row numbers."""
    rows = group.rows if things == "row" else tuple(dict.fromkeys(group.rows))
    return f"{count_of(len(group.rows), things)} left out, {group.reason}: {name_rows(rows)}."


def name_rows(rows: Sequence[int], most: int = 20) -> str:
    shown = list(dict.fromkeys(rows[:most]))
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"row{'s' * (len(shown) > 1)} {', '.join(map(str, shown))}{more}"


def quote(values: Iterable[object], most: int = 3) -> str:
    """A few of the user's values, cut to a length that suits a message."""
    texts = [" ".join(str(value).splitlines()) for value in islice(values, most + 1)]
    shown = [f"'{text if len(text) <= 40 else text[:39] + '…'}'" for text in texts[:most]]
    return ", ".join(shown) + (", …" if len(texts) > most > 1 else "")


def examples(cells: "pl.Series", most: int = 3) -> str:
    """Quotes the first different values of a column."""
    return quote(cells.drop_nulls().unique(maintain_order=True), most)
