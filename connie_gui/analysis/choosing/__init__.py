"""Makes the data that a `DataChoice` asks for. The original stays inside them, unaltered."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from connie_gui.analysis.choosing.matching import kept_nodes, kept_outbreaks, new_names
from connie_gui.analysis.choosing.merging import merge_cascades, merge_network, merge_table
from connie_gui.model.choice import DataChoice
from connie_gui.model.dataset import Chosen, Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.project import Layout, Project

_OF_NODES = ("truth", "node_table", "pairs")


def original(dataset: Dataset) -> Dataset:
    """The data before any choice, with what has since been loaded about the same nodes."""
    if (chosen := dataset.chosen) is None:
        return dataset
    parts = ["outline", "regions"]
    if not chosen.choice.renames:
        parts += ["node_table", "pairs", "origin"]
        parts += ["truth"] * ("truth" in chosen.later or dataset.truth is None)
    changes: dict[str, Any] = {part: getattr(dataset, part) for part in parts}
    files = {part: name for part, name in dataset.files.items() if part in parts}
    return replace(chosen.original, **changes, files={**chosen.original.files, **files})


def choose(dataset: Dataset, choice: DataChoice) -> Dataset:
    """`choice` takes the place of any earlier one, so an empty one gives the original back."""
    whole = original(dataset)
    if not choice:
        return whole
    cascades, nodes = whole.cascades, kept_nodes(whole, choice)
    events = kept_outbreaks(cascades, choice)[cascades.cascade_of] & nodes[cascades.nodes]
    if not events.any():
        raise InputError("This choice leaves no infections. Keep more outbreaks, dates or nodes.")
    becomes = renamed_nodes(whole, choice)
    made = replace(
        whole, cascades=cascades.keep(events), chosen=Chosen(choice, whole), pending=None
    )
    if choice.renames or not nodes.all():
        truth = whole.truth and merge_network(whole.truth, becomes, add=False)
        made = replace(made, cascades=merge_cascades(made.cascades, becomes), truth=truth)
    if not choice.renames:
        return made
    flows = whole.covariates.flows
    made = replace(
        made,
        node_table=whole.node_table and merge_table(whole.node_table, becomes),
        pairs=flows and merge_network(flows, becomes, add=True),
    )
    return _with_later_tables(made, dataset)


def renamed_nodes(whole: Dataset, choice: DataChoice) -> dict[str, str]:
    """What each node that is kept becomes."""
    old, new = whole.cascades.node_names, new_names(whole, choice)
    return {old[node]: new[node] for node in np.flatnonzero(kept_nodes(whole, choice))}


def choose_in(project: Project, choice: DataChoice) -> Project:
    """The same work on other data, for which there is no result yet."""
    old, dataset = project.dataset, choose(project.dataset, choice)
    rows = locate(dataset.cascades.node_names, old.cascades.node_names)
    same_names = not (choice.renames or old.choice.renames) or (
        (choice.roll_up, choice.rename) == (old.choice.roll_up, old.choice.rename)
    )
    layout = None
    if project.layout and same_names and (rows >= 0).all():
        pinned = np.flatnonzero(np.isin(rows, project.layout.pinned))
        layout = Layout(project.layout.positions[rows], tuple(pinned.tolist()))
    made = Project(dataset, project.settings, layout=layout, kept=project.kept, title=project.title)
    return replace(made, outlook=project.outlook, current=project.current) if same_names else made


def choose_again(project: Project, reread: Callable[[Project], Project]) -> Project:
    """Makes the same choice of what `reread` makes of the original, and keeps the kept runs."""
    old = project.dataset
    layout = None if old.chosen else project.layout
    new = replace(reread(replace(project, dataset=original(old), layout=layout)), kept=project.kept)
    if old.chosen is None:
        return new
    advice = "Go back to all the data, under “Choose outbreaks, dates and nodes”, and try again."
    dated = old.choice.keep_dates or old.choice.drop_dates
    if dated and new.dataset.cascades.axis != old.cascades.axis:
        raise InputError(f"The dates that you chose are in another unit. {advice}")
    try:
        new = choose_in(new, old.choice)
    except InputError as error:
        raise InputError(f"Your choice does not fit the new reading. {error} {advice}") from None
    return replace(new, dataset=_with_later_tables(new.dataset, old))


def _with_later_tables(made: Dataset, before: Dataset) -> Dataset:
    """A table that was loaded for merged nodes stays for as long as it names any node."""
    later = before.chosen.later if before.chosen and before.choice.renames else ()
    for part in _OF_NODES:
        if part in later and (value := getattr(before, part)):
            names = value.names if part == "node_table" else value.node_names
            if not set(names).isdisjoint(made.cascades.node_names):
                made = made.with_file(part, value, before.files.get(part, ""))
    return made
