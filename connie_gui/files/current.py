"""Reads the outbreaks in progress for a project: by its options, its onset rule and its names."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from connie_gui.analysis.choosing import original, renamed_nodes
from connie_gui.analysis.choosing.merging import merge_cascades
from connie_gui.analysis.forecast import check_axis
from connie_gui.files import places
from connie_gui.files.node_names import match_names
from connie_gui.files.reading.importer import Importer, Reading, Source
from connie_gui.files.reading.known import Known, options_of
from connie_gui.files.reading.options import NO_COLUMN, ReadOptions
from connie_gui.files.reading.remarks import quote
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.project import Current, Outlook, Project

# The onset rule is applied to any counts, so these are not given as options.
_OF_THE_RULE = ("threshold", "season_start", "keep_repeats")
_OF_THE_FILE = ("encoding", "sheet", "header_row", "date_order", "decimal", "sums")


class CurrentImporter(Importer):
    """`as_of` decides which seasons are over. With None, none is."""

    def __init__(self, given: Source, project: Project, as_of: float | None = math.inf) -> None:
        whole = original(project.dataset)
        earlier = (whole, project.current.dataset) if project.current else (whole,)
        table = places.placed(whole, places.NOWHERE).node_table
        super().__init__(given, Known(lambda _: table, partial(_match, project), earlier, as_of))
        self._project = project

    def preview(self, options: ReadOptions, control: Control) -> Reading:
        """What `options` leave open is as it was for the last file, as far as that fits."""
        readings: dict[ReadOptions, Reading] = {}
        given = {name: value for name, value in vars(options).items() if value is not None}
        for kept, header in self._attempts():
            if (tried := ReadOptions(**kept | given)) not in readings:
                readings[tried] = super().preview(tried, control)
            reading = readings[tried]
            fits = header is None or (reading.table and reading.table.fingerprint == header)
            if fits and reading.dataset:
                break
        if (dataset := reading.dataset) is None:
            return reading
        try:
            check_axis(dataset.cascades.axis, self._project.dataset.cascades.axis)
        except InputError as problem:
            return replace(reading, dataset=None, onsets=None, problem=problem)
        counted = options_of(self.known.earlier[0]).count_col, reading.options.count_col
        if all(counted) and len(set(counted)) > 1:
            note = (
                f"The counts are {quote(counted[1:])}, and the project's are {quote(counted[:1])}."
            )
            origin = replace(dataset.origin, notes=(note, *dataset.origin.notes))
            return replace(reading, dataset=replace(dataset, origin=origin))
        return reading

    def _attempts(self) -> list[tuple[dict[str, Any], str | None]]:
        """The options to try in turn, each with the header that a table must then have, if any."""
        whole: list[tuple[dict[str, Any], str | None]] = []
        partly: list[tuple[dict[str, Any], str | None]] = []
        for dataset in reversed(self.known.earlier):
            kept = {k: v for k, v in vars(options_of(dataset)).items() if k not in _OF_THE_RULE}
            # New data need no labels, and bring no column that the project was to be without.
            kept |= {"label_col": None, "group_col": None, "carry": kept["carry"] and NO_COLUMN}
            # In a few weeks of counts, a place can look like the sum of others by chance.
            if header := dataset.origin.header:
                whole.append((kept | {"sums": kept["sums"] or "keep"}, header))
            columns = {k: v for k, v in kept.items() if k not in _OF_THE_FILE and v != NO_COLUMN}
            partly.append((columns | {"carry": kept["carry"]}, None))
        return [*whole, *partly, ({name: kept[name] for name in ("week_system", "carry")}, None)]


def with_current(project: Project, reading: Reading) -> Project:
    """With the outbreaks that were read as its outlook, and those before them to compare with."""
    assert reading.dataset
    return _with_outlook(project, reading.dataset, *reading.in_progress())


def with_current_project(project: Project, other: Dataset) -> Project:
    """The same for the data of another project, whose onsets were found already."""
    cascades = other.cascades
    check_axis(cascades.axis, project.dataset.cascades.axis)
    found = zip(cascades.node_names, _match(project, cascades.node_names), strict=True)
    cascades = merge_cascades(cascades, {name: node or name for name, node in found})
    dataset = Dataset(cascades, other.origin)
    return _with_outlook(project, dataset, cascades, float(cascades.ends.max()))


def _with_outlook(project: Project, dataset: Dataset, cascades: Cascades, end: float) -> Project:
    if project.dataset.chosen:
        dropped = set(original(project.dataset).cascades.node_names)
        becomes = {name: name for name in cascades.node_names if name not in dropped}
        becomes |= renamed_nodes(original(project.dataset), project.dataset.choice)
        kept = np.array([name in becomes for name in cascades.node_names])[cascades.nodes]
        alive = np.bincount(cascades.cascade_of, kept, cascades.cascade_count) > 0
        if not (alive := alive | bool(cascades.counts)).any():
            raise InputError("All the infections are at nodes that the choice of data leaves out.")
        cascades = merge_cascades(cascades.only(alive, kept), becomes)
    data, last = project.dataset.cascades, project.current.outlook if project.current else None
    shared = np.isin(data.cascade_names, cascades.cascade_names)
    if last is None and data.counts and shared.any():  # the project itself had the season so far
        last = Outlook(data.only(shared), float(data.ends[shared].max()))
    first = np.append(cascades.times, cascades.counts.times if cascades.counts else end).min(
        initial=end
    )
    if last and not first <= (last.as_of or 0) <= end:  # another outbreak, whatever its name
        last = None
    ahead = project.outlook.ahead if project.outlook else None
    outlook = Outlook(cascades, end, ahead, last and replace(last, previous=None))
    return replace(project, outlook=outlook, current=Current(dataset, outlook))


def _match(project: Project, names: Sequence[str]) -> list[str | None]:
    """New data may name the nodes as they were read, or as a choice of data has merged them."""
    found = match_names(original(project.dataset), names)
    if project.dataset.choice.renames:
        merged = match_names(project.dataset, names)
        return [first or second for first, second in zip(found, merged, strict=True)]
    return found
