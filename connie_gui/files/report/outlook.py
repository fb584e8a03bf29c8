"""What the report shows of a forecast."""

from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.forecast_changes import forecast_with_changes
from connie_gui.files.summary import Fact, forecast_facts
from connie_gui.model.project import Project
from connie_gui.model.result import OUTSIDE
from connie_gui.pictures.scene_nodes import node_labels

_OUTBREAKS_LISTED, _NODES_LISTED = 12, 10


@dataclass(frozen=True)
class _Contents:
    """`tables` has the riskiest nodes of each outbreak, as (node, risk, likeliest source)."""

    facts: list[Fact]
    tables: dict[str, list[tuple[str, float, str | None]]]
    unlisted: int


def outlook_contents(project: Project) -> _Contents | None:
    if not (project.outlook and project.result and project.result.model):
        return None
    labels = node_labels(project.dataset)
    found = forecast_with_changes(project.result, project.outlook, labels)
    tables = {}
    for number, name in enumerate(found.outbreak_names[:_OUTBREAKS_LISTED]):
        rows = np.flatnonzero(found.outbreaks == number)[:_NODES_LISTED]
        tables[name] = [
            (labels[node], float(risk), None if source == OUTSIDE else labels[source])
            for node, risk, source in zip(
                found.nodes[rows], found.risks[rows], found.sources[rows], strict=True
            )
        ]
    return _Contents(
        list(forecast_facts(project, found)), tables, len(found.outbreak_names) - len(tables)
    )
