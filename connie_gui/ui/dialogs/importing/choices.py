"""Which choices a read offers, and what changing one does to the others."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from connie_gui.files.reading import ChoiceNeeded, ReadOptions
from connie_gui.files.reading.options import AND, MATRIX_ROLES, NO_COLUMN, OPTION_NAMES

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Reading

DETAILS = ("carry", "label_col", "group_col")  # what goes with the nodes
COLUMNS = tuple(name for name in OPTION_NAMES if name.endswith("_col") and name not in DETAILS)
_STRUCTURE = ("encoding", "sheet", "header_row", "layout")
_RESTS_ON = {
    "time_col": ("date_order", "time_unit", "week_system", "decimal", "season_start"),
    "cascade_col": ("season_start", "sums"),
    "node_col": ("sums", "label_col", "group_col"),
    "count_col": ("count_kind", "season_start", "sums"),
    "time_unit": ("week_system", "season_start"),
}


def change(chosen: ReadOptions, shown: ReadOptions, name: str, value: Any) -> ReadOptions:
    """`chosen` are the user's own choices so far, and `shown` includes the proposals.

    What rested on the changed choice is proposed afresh. The other columns stay as shown.
    """
    changes: dict[str, Any] = dict.fromkeys(_RESTS_ON.get(name, ()))
    if name in _STRUCTURE:
        changes = dict.fromkeys(OPTION_NAMES[OPTION_NAMES.index(name) :])
    elif name in COLUMNS:
        changes["layout"] = shown.layout
        for other in COLUMNS:
            column = getattr(shown, other)
            given_up = getattr(shown, name) or None
            swapped = None if given_up == NO_COLUMN else given_up
            taken = not {*(column or "").split(AND)}.isdisjoint(value.split(AND))
            shared = value == NO_COLUMN or ("time_col" in (name, other) and column != value)
            changes[other] = column if shared or not taken else swapped if column == value else None
    elif name == "carry":
        kept = value.split(AND)
        changes |= {o: None for o in DETAILS if getattr(chosen, o) not in (NO_COLUMN, *kept)}
    return replace(chosen, **{**changes, name: value})


def asked_for(reading: "Reading") -> str | None:
    return reading.problem.option if isinstance(reading.problem, ChoiceNeeded) else None


def offered(reading: "Reading") -> set[str]:
    """The choices that make a difference to this file."""
    options, layout = reading.options, reading.options.layout
    settled = ("encoding", "only", "date_order", "week_system", "decimal", "na", "sums", "latest")
    names = {name for name in settled if getattr(options, name)}
    names.update(filter(None, [asked_for(reading)]))
    if len(reading.sheets) > 1:
        names.add("sheet")
    if reading.has_repeats:
        names.add("keep_repeats")
    if reading.table:
        names.add("time_unit")
    if options.header_row is not None:
        names |= {"header_row", "layout"}
    if layout in MATRIX_ROLES:
        names |= {f"{role}_col" for role in MATRIX_ROLES[layout] if role != "count"}
        if layout == "counts-row-per-node" and not options.time_col:
            names.discard("time_col")
    elif layout:
        names |= {"cascade_col", "node_col", "time_col"}
        names |= {"count_col", "population_col"} if layout == "counts" else {"recovery_col"}
    if reading.carried or any(getattr(options, name) for name in DETAILS):
        names.update(DETAILS)
    if options.threshold:
        names |= {"threshold", "count_kind"}
    if options.season_start is not None:
        names.add("season_start")
    return names
