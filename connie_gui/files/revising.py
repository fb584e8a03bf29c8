"""Carries the user's work over to data that were read again with other choices."""

from dataclasses import replace

from connie_gui.files import places
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings


def model_for(cascades: Cascades) -> str:
    """The spreading model that these data call for."""
    return "sis" if cascades.repeats.any() else "si" if cascades.recoveries is None else "sir"


def _says_all_of(table: NodeTable, earlier: NodeTable) -> bool:
    """As when both are the other columns of the same file, and the user has added nothing."""
    unplaced = earlier.positions is None and not earlier.shared_groups
    return unplaced and table.names == earlier.names and table.columns == earlier.columns


def revised(project: Project, dataset: Dataset) -> Project:
    """The same work on data that were read anew. What still fits them is kept."""
    choice = places.choice_of(project.dataset)
    old, cascades = places.placed(project.dataset, places.NOWHERE), dataset.cascades
    nodes = set(cascades.node_names)

    def covered(table: NodeTable | None) -> int:
        return len(nodes.intersection(table.names)) if table else 0

    table, earlier = dataset.node_table, old.node_table
    still_fits = covered(earlier) > min(len(nodes) / 2, covered(table))
    if earlier and still_fits and not (table and _says_all_of(table, earlier)):
        table = earlier
    truth = old.truth if old.truth and not nodes.isdisjoint(old.truth.node_names) else None
    files = {
        part: name for part, name in old.files.items() if part != "node_table" or table is earlier
    }
    dataset = replace(
        dataset,
        node_table=table,
        truth=truth,
        outline=old.outline,
        regions=old.regions,
        pairs=old.pairs,
        files=files,
    )
    try:
        dataset = places.placed(dataset, choice)
    except InputError:  # the nodes are no longer of the kind that was chosen
        dataset = places.placed(dataset)
    settings = project.settings
    if cascades.axis != old.cascades.axis:
        settings = Settings(method=settings.method)  # its spans and dates are in the old unit
    if model_for(cascades) != model_for(old.cascades) or settings is not project.settings:
        settings = replace(settings, model=model_for(cascades))
    same_nodes = cascades.node_names == old.cascades.node_names
    layout = project.layout if same_nodes else None
    return Project(dataset, settings, layout=layout, title=project.title)
