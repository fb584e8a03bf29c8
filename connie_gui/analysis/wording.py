"""Nodes, dates and spans as a reader of these data would call them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from connie_gui.model.dataset import Dataset
from connie_gui.model.time_axis import EPOCH, TimeAxis
from connie_gui.model.words import count_of, listed, rounded

CASE = "case"
# Each with its days, and the fewest that it is used for: "10 days" is clearer than "1 week".
_UNITS = (
    ("year", 365.25, 3),
    ("month", 30.44, 6),
    ("week", 7, 4),
    ("day", 1, 1),
    ("hour", 1 / 24, 0),
)
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
_NAMED = 3
FIRST_YEAR = 1000  # a smaller number of years is a span, and no date
_SHORT_MONTH = 1.1  # a step of 28 days is still a month


@dataclass(frozen=True)
class Wording:
    """`noun` is what a node is: a place, a `CASE` of a line list, or else just a node."""

    noun: str
    labels: Sequence[str]
    axis: TimeAxis
    step: float

    @staticmethod
    def of(dataset: Dataset, labels: Sequence[str]) -> "Wording":
        return Wording(noun_of(dataset), labels, dataset.cascades.axis, dataset.cascades.step)

    def nodes(self, count: int) -> str:
        return count_of(count, self.noun)

    def name(self, node: int) -> str:
        """A bare number would be taken for a quantity."""
        label = self.labels[node]
        return f"{self.noun} {label}" if label.isdecimal() else label

    def names(self, nodes: Sequence[int]) -> str:
        rest = len(nodes) - _NAMED
        return listed([*map(self.name, nodes[:_NAMED]), *[f"{rest:,} more"] * (rest > 0)])

    def opening(self, names: str) -> str:
        """At the start of a sentence. A node's own name keeps its spelling."""
        return capitalised(names) if names.startswith(f"{self.noun} ") else names

    def reworded(self, sentence: str) -> str:
        """For a sentence that quotes no name, and so can only mean the noun by "node"."""
        sentence = re.sub(r"\bnode(?=s?\b)", self.noun, sentence)
        return re.sub(r"\bNode(?=s?\b)", self.noun.capitalize(), sentence)

    def date(self, time: float, *, day: bool = True, brief: bool = False) -> str:
        if not self.axis.calendar:
            unit = self.axis.unit.removesuffix("s") or "time"
            number = f"{round(time, 2) if abs(time) >= 1 else float(about(time)):.12g}"
            return number if unit == "year" and time >= FIRST_YEAR else f"{unit} {number}"
        moment = EPOCH + timedelta(days=float(time))
        month = _MONTHS[moment.month - 1][: 3 if brief else None]
        return f"{moment.day} " * day + f"{month} {moment.year}"

    def when(self, time: float, step: float | None = None) -> str:
        """No more exact than the record, or a `step` that sums it: "in the week of 3 May 2020"."""
        step = self.step if step is None else step
        if not self.axis.calendar:
            return f"{'in' if self.axis.unit else 'at'} {self.date(time)}"
        if step < 1 and time % 1:
            hour = (EPOCH + timedelta(days=float(time), seconds=30)).strftime("%H:%M")
            return f"at {hour} on {self.date(time)}"
        if step <= 1:
            return f"on {self.date(time)}"
        if 28 <= step <= 31 and step == self.step:
            return f"in {self.date(time, day=False)}"
        return f"in the week of {self.date(time)}" if step == 7 else f"around {self.date(time)}"

    def span(self, span: float, *between: float) -> str:
        """Such as "5 weeks", or with the ends of a range "5 weeks (3 to 8)"."""
        name, size = self._unit(max(span, *between, 0))
        text, *ends = (
            f"{x / size:,.0f}" if size != 1 or self.axis.unit == "days" else about(x)
            for x in (span, *between)
        )
        text = about(span / size) if text == "0" else text
        within = f" ({' to '.join(ends)})" * (len(set(ends)) > 1)
        return f"{text} {name if text == '1' else name + 's'}{within}"

    def _unit(self, longest: float) -> tuple[str, float]:
        """None that is finer than the record."""
        if self.axis.unit != "days":
            return self.axis.unit.removesuffix("s") or "time unit", 1
        return next(
            (name, days)
            for name, days, fewest in _UNITS
            if longest >= fewest * days or days <= _SHORT_MONTH * self.step
        )


def noun_of(dataset: Dataset) -> str:
    """The title of the nodes' column decides, and else what is known of them."""
    cascades, known, noun = dataset.cascades, dataset.covariates, dataset.origin.noun
    if noun == CASE and not cascades.counts:
        once = cascades.cascade_count == 1 and (cascades.case_counts == 1).all()
        return CASE if once else "node"
    placed = cascades.counts or known.geographic or known.populations is not None
    return "place" if noun == "place" or placed else "node"


def is_line_list(dataset: Dataset) -> bool:
    """One outbreak, whose nodes may be people."""
    return dataset.cascades.cascade_count == 1 and noun_of(dataset) != "place"


def about(value: float) -> str:
    """Two significant digits, which is all that an estimate in a sentence deserves."""
    return rounded(float(f"{value:.2g}"))


def percent(share: float) -> str:
    """Never "0%" or "100%" of what is only nearly so."""
    if share < 0.001 or share > 0.99:
        return "under 0.1%" if share < 0.5 else "over 99%"
    return f"{share:.1%}" if share < 0.0095 else f"{share:.0%}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
