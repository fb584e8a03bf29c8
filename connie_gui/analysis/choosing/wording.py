"""A choice of data in sentences, for the window, the report and the command line."""

from collections import Counter
from collections.abc import Iterator

from connie_gui.analysis.choosing.matching import cells, kept_nodes, new_names
from connie_gui.model.dataset import Dataset
from connie_gui.model.words import count_of, listed

_MERGED = (
    "A merged node is reached when the first of its members is. Their counts, populations and "
    "flows are added up."
)
_DROPPED = "Spread by way of a dropped node can look like a direct edge between its neighbours."


def describe_choice(dataset: Dataset, most: int = 6, *, old_names: bool = True) -> Iterator[str]:
    """What was asked for, with up to `most` names in each list."""
    choice, axis = dataset.choice, dataset.cascades.axis
    for verb, noun, entries in (
        ("Kept only", "outbreak", choice.keep_outbreaks),
        ("Dropped", "outbreak", choice.drop_outbreaks),
        ("Kept only", "node", choice.keep_nodes),
        ("Dropped", "node", choice.drop_nodes),
    ):
        if entries:
            plural = len(entries) > 1 or any(mark in entries[0] for mark in "*?=")
            quoted = list(map(_entry, entries))
            yield f"{verb} the {noun}{'s' * plural} {listed(quoted, most)}."
    for verb, period in (("Kept only", choice.keep_dates), ("Dropped", choice.drop_dates)):
        if period:
            yield f"{verb} the outbreaks that began {period.describe(axis)}."
    if choice.roll_up:
        yield f"Rolled the nodes up by '{choice.roll_up}'."
    if choice.rename and not old_names:
        yield f"Changed {count_of(len(choice.rename), 'name')}."
    elif choice.rename:
        changes = [f"'{old}' to '{new}'" for old, new in choice.rename.items()]
        yield f"Renamed {listed(changes, most)}."


def describe_effect(dataset: Dataset) -> Iterator[str]:
    """What is left, and then what a reader must know of it."""
    if dataset.chosen is None:
        return
    choice, whole = dataset.choice, dataset.chosen.original
    now, before = dataset.cascades, whole.cascades
    yield (
        f"This leaves {now.cascade_count:,} of {count_of(before.cascade_count, 'outbreak')}, "
        f"{now.node_count:,} of {count_of(before.node_count, 'node')} and "
        f"{now.event_count:,} of {count_of(before.event_count, 'infection')}."
    )
    kept = kept_nodes(whole, choice)
    sizes = Counter(name for name, on in zip(new_names(whole, choice), kept, strict=True) if on)
    if max(sizes.values()) > 1:
        yield _MERGED
    if choice.roll_up:
        rows = zip(before.node_names, cells(whole, choice.roll_up), kept, strict=True)
        if lone := [f"'{n}'" for n, cell, on in rows if on and not (cell or n in choice.rename)]:
            yield f"Not rolled up, for want of a value: {listed(lone, 3)}."
    if not kept.all():
        yield _DROPPED


def _entry(entry: str) -> str:
    inner = entry[1:-1]
    if entry == f"*{inner}*" and "*" not in inner:
        return f"with '{inner}' in their name"
    return f"'{entry}'"
