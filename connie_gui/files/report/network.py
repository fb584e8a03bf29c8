"""What the report shows of an inferred network."""

from dataclasses import dataclass
from typing import Any

from connie_gui.analysis.accuracy import compare
from connie_gui.analysis.findings import (
    TERM_TITLES,
    meaning_of_confidence,
    verdict_in_brief,
    verdict_on,
)
from connie_gui.files.figures import network_bytes
from connie_gui.files.report.outlook import outlook_contents
from connie_gui.files.report.picture import Picture
from connie_gui.files.solved import solved
from connie_gui.files.summary import (
    model_facts,
    record_facts,
    result_facts,
    stands_at_auto,
    verdict_facts,
)
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Estimate
from connie_gui.model.project import Project
from connie_gui.pictures.charts import project_charts
from connie_gui.pictures.scene_nodes import node_labels

_EDGES_LISTED = 25
_NAMES_LISTED = 300
_VECTOR_EDGES = 2_000  # beyond this, pixels are smaller than lines and quicker to show


@dataclass(frozen=True)
class _Edge:
    source: str
    target: str
    correct: bool | None
    probability: float
    confidence: float
    lower: float
    upper: float
    outbreaks: float


def network_contents(project: Project) -> dict[str, Any]:
    """The variables of network.html."""
    result, network = solved(project)
    picture, ladder = None, result.held_out.ladder if result.held_out else {}
    if network.edge_count:
        kind = "svg" if network.edge_count <= _VECTOR_EDGES else "png"
        picture = Picture("The inferred network", network_bytes(project, kind), kind)
    return {
        "result": result,
        "verdict_shown": verdict_on(result, network),
        "verdict_in_brief": verdict_in_brief(result, network),
        "confidence_means": meaning_of_confidence(result, network),
        "weak_links": result.has_expected_links,
        "terms": [TERM_TITLES[term].lower() for term in ladder if term != "routes"],
        "outlook": outlook_contents(project),
        "network": network,
        "automatic": stands_at_auto(project),
        "verdict_lines": [fact.text for fact in verdict_facts(project)],
        "model_facts": list(model_facts(project)),
        "result_facts": list(result_facts(project)),
        "record_lines": [fact.text for fact in record_facts(project, _NAMES_LISTED)],
        "has_truth": project.dataset.truth is not None,
        "picture": picture,
        "edges": _strongest(network, project.dataset),
        "charts": [Picture.of_chart(chart) for chart in project_charts(project)],
    }


def _strongest(network: Estimate, dataset: Dataset) -> list[_Edge]:
    labels = node_labels(dataset)
    correct = None if dataset.truth is None else compare(network, dataset.truth).correct
    return [
        _Edge(
            labels[network.sources[edge]],
            labels[network.targets[edge]],
            None if correct is None else bool(correct[edge]),
            **{name: float(values[edge]) for name, values in network.edge_columns().items()},
        )
        for edge in range(min(network.edge_count, _EDGES_LISTED))
    ]
