"""What the dialog shows of one read. All of it is worked out off the GUI thread."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from connie_gui.files.reading.options import Answer, ChoiceNeeded, NotCases, ReadOptions
from connie_gui.files.reading.remarks import quote
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.words import count_of
from connie_gui.ui.dialogs.importing.preview import Fates, fates_of

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Importer, Reading

_TRYING_SECONDS = 4  # after which further answers are shown without what they would give
_MOST_TRIED_ROWS = 500_000
_MOST_VALUES = 100
_MOST_NAMED = 8
_MOST_CONDITIONS = 400


@dataclass(frozen=True)
class Offer:
    """A way on: to read again with `choices`, or to load the file as an `attachment`."""

    title: str
    gives: str
    choices: Mapping[str, Any] = field(default_factory=dict)
    attachment: str | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    reading: "Reading"
    fates: Fates
    timing: str
    offers: list[Offer]
    conditions: Mapping[str, str]
    columns: str


def try_reading(
    importer: "Importer", options: ReadOptions, open_nodes: Sequence[str], control: Control
) -> Outcome:
    reading = importer.preview(options, control)
    offers = _attachments(reading, open_nodes)
    if isinstance(reading.problem, ChoiceNeeded):
        small = not reading.table or len(reading.table.rows) <= _MOST_TRIED_ROWS
        until = time.monotonic() + _TRYING_SECONDS * small
        for answer in reading.problem.answers:
            gives = _try(importer, options, answer, control) if time.monotonic() < until else ""
            offers.append(Offer(answer.title, gives, answer.choices))
    first_import = None if importer.known.earlier else reading.dataset
    timing = _describe_times(first_import.cascades) if first_import else ""
    return Outcome(
        reading, fates_of(reading), timing, offers, _conditions(reading), _describe_columns(reading)
    )


def describe_size(cascades: Cascades) -> str:
    return (
        f"{count_of(cascades.event_count, 'infection')} of {count_of(cascades.node_count, 'node')} "
        f"in {count_of(cascades.cascade_count, 'outbreak')}"
    )


def describe_progress(reading: "Reading") -> str:
    cascades, end = reading.in_progress()
    noun = "onset" if cascades.counts else "infection"
    return (
        f"{count_of(cascades.event_count, noun)} in {quote(cascades.cascade_names)}, "
        f"up to {cascades.axis.format_time(end)}"
    )


def _try(importer: "Importer", options: ReadOptions, answer: Answer, control: Control) -> str:
    reading = importer.preview(replace(options, **answer.choices), control)
    counted = reading.options.count_col if "sheet" in answer.choices else None
    if reading.dataset and importer.known.earlier:
        return f"{describe_progress(reading)}."
    if reading.dataset:
        cascades = reading.dataset.cascades
        what = f"Counts of {quote([counted])}: " if counted else ""
        return f"{what}{describe_size(cascades)}, from {_span(cascades)}."
    if isinstance(reading.problem, ChoiceNeeded):
        return f"Then asks: {reading.problem.question}"
    return f"Gives no data. {reading.problem}"


def _attachments(reading: "Reading", open_nodes: Sequence[str]) -> list[Offer]:
    from connie_gui.files.reading.meaning import node_table

    dataset, problem = reading.dataset, reading.problem
    if not open_nodes or not reading.table or (dataset and dataset.cascades.cascade_count > 1):
        return []
    if isinstance(problem, NotCases) and problem.field == "truth":
        flows = "Such as commuters or flights. A run tests whether spread follows them."
        truth = "The inferred network is then scored against it."
        return [
            Offer("Use it as the flows between the open data's nodes", flows, attachment="pairs"),
            Offer("Use it as the true network of the open data", truth, attachment="truth"),
        ]
    if not reading.onsets and node_table.describes(reading.table, open_nodes):
        gives = "It has a row for most of their nodes, and can give labels, groups and coordinates."
        return [Offer("Use it as the node table of the open data", gives, attachment="node_table")]
    return []


def _conditions(reading: "Reading") -> dict[str, str]:
    """The values of columns that have few, as conditions on the rows."""
    table, options = reading.table, reading.options
    if not table or not table.header_row or options.layout is None:
        return {}
    found: dict[str, str] = {}
    undated = set(table.undated_names) - {options.time_col, options.node_col, options.count_col}
    for column in table.cells.head(100_000)[:, :50]:
        values = column.drop_nulls().unique().sort()
        few = 1 < len(values) <= min(_MOST_VALUES, len(column) / 4)
        if few and column.name in undated and values.str.contains(r"\p{L}|^\d{4}").all():
            found |= {f"{column.name}={value}": f"{column.name} is {value}" for value in values}
    return dict(list(found.items())[:_MOST_CONDITIONS])


def _describe_columns(reading: "Reading") -> str:
    """The columns that no control names. The preview has the use of each above it."""
    from connie_gui.files.reading.meaning import uses

    groups = uses.by_use(reading.uses, _MOST_NAMED)
    shown = (use for use in (uses.ADDED, uses.CARRIED, uses.IGNORED) if use in groups)
    return " ".join(f"{use.capitalize()}: {groups[use]}." for use in shown)


def _span(cascades: Cascades) -> str:
    ends = cascades.times.min(), cascades.times.max()
    return " to ".join(cascades.axis.format_time(float(time)) for time in ends)


def _describe_times(cascades: Cascades) -> str:
    step = f"in steps of {cascades.axis.format_span(cascades.step)}"
    ties = f"{cascades.tie_share:.0%} share their time with another of the same outbreak"
    return f"From {_span(cascades)}, {step if cascades.step else 'with no fixed step'}. {ties}."
