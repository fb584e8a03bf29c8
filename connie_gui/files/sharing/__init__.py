"""A copy of a project that is fit to hand on. Every export of the copy is then fit too."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from connie_gui.analysis.wording import noun_of
from connie_gui.files.reading.known import options_of
from connie_gui.files.reading.options import ReadOptions
from connie_gui.files.sharing.key import Key
from connie_gui.files.sharing.recoding import Recoding, recoded_network
from connie_gui.model.dataset import REPEAT, Dataset, Origin
from connie_gui.model.network import locate
from connie_gui.model.project import Outlook, Project

CAUTION = "Dates and small counts can still identify people and places."


def copy_to_share(project: Project, key_file: Path) -> Project:
    """By the key in that file, which gains any new names before there is a copy that needs them."""
    key = Key.load(key_file)
    copy = deidentify(project, key)
    key.save(key_file)
    return copy


def deidentify(project: Project, key: Key) -> Project:
    """The same infections, results and forecast under the codes of `key`, and nothing else.

    There is no table of nodes or pairs, since a group, a coordinate, a population or a flow can
    each single out a node. There is no layout, which holds the coordinates or the names' order.
    """
    dataset = project.dataset
    recoding = Recoding(dataset.cascades, key)
    truth = dataset.truth and recoded_network(dataset.truth, key)
    return Project(
        Dataset(recoding.cascades, _origin(dataset), truth),
        project.settings,
        {method: recoding.result(result) for method, result in project.results.items()},
        rho=project.rho,
        other_rhos=project.other_rhos,
        outlook=_outlook(project.outlook, dataset.cascades.node_names, key),
    )


def _origin(dataset: Dataset) -> Origin:
    """Only the onset rule and the repeats are needed later: to read new counts, and by SIS."""
    origin, options = dataset.origin, options_of(dataset)
    notes = [f"Codes stand for the names of nodes and outbreaks. {CAUTION}"]
    if lost := origin.rows_read - origin.rows_used:
        notes.append(f"Of the {origin.rows_read:,} rows read, {lost:,} could not be used.")
    if dataset.chosen:
        notes.append("The data were chosen from a larger set, or nodes were renamed or merged.")
    if dataset.covariates.terms:
        notes.append(
            "The tables of nodes and pairs were left out, so a new run may give another result."
        )
    rule = ReadOptions(threshold=options.threshold, season_start=options.season_start)
    return Origin(
        "De-identified data",
        origin.simulated,
        arguments=rule.arguments(),
        left_out=tuple(group for group in origin.left_out if group.reason == REPEAT),
        notes=tuple(notes),
        noun=noun_of(dataset),
    )


def _outlook(outlook: Outlook | None, nodes: tuple[str, ...], key: Key) -> Outlook | None:
    """Among the project's `nodes` alone, as it is forecast: it may still hold dropped ones."""
    if outlook is None:
        return None
    given = outlook.cascades
    codes = locate(given.node_names, nodes)
    known = codes[given.nodes] >= 0
    alive = (np.bincount(given.cascade_of, known, given.cascade_count) > 0) | bool(given.counts)
    if not alive.any():
        return None
    kept = given.only(alive, known)
    counts = kept.counts and kept.counts.renumbered(codes)
    kept = replace(kept, node_names=nodes, nodes=codes[kept.nodes], counts=counts)
    previous = _outlook(outlook.previous, nodes, key)
    return Outlook(Recoding(kept, key).cascades, outlook.as_of, outlook.ahead, previous)
