"""GraphML and GEXF."""

from datetime import date
from pathlib import Path
from typing import Any

import networkx
import numpy as np
from networkx.readwrite.gexf import GEXFWriter

from connie_gui.files.atomic import atomic_write
from connie_gui.files.exports.tables import edge_table, node_table
from connie_gui.files.plain_text import visible
from connie_gui.model.project import Project

_CANVAS = 1000  # Gephi draws nodes about 10 units wide
_DRAWN_BY_GEPHI = ("size", "color", "r", "g", "b", "z")


def write_graphml(project: Project, path: Path) -> None:
    graph = _graph(project)
    for node, x, y in _places(graph):
        node.update(x=x, y=y)
    with atomic_write(path) as stream:
        networkx.write_graphml_xml(graph, stream)


def write_gexf(project: Project, path: Path) -> None:
    graph = _graph(project)
    for node, x, y in _places(graph):
        node["viz"] = {"position": {"x": x, "y": y, "z": 0.0}}
    writer = GEXFWriter(graph)
    writer.graph_element.attrib.pop("name", None)  # not in the schema
    with atomic_write(path) as stream:
        writer.write(stream)


def _places(graph: "networkx.DiGraph[str]") -> list[tuple[dict[str, Any], float, float]]:
    """The attributes of each node that has a position, and that position on Gephi's scale."""
    placed = [node for node in graph.nodes.values() if "x" in node and "y" in node]
    if not placed:
        return []
    places = np.array([(node["x"], node["y"]) for node in placed])
    places = (places - places.mean(axis=0)) * (_CANVAS / (np.ptp(places, axis=0).max() or 1))
    return [(node, x, y) for node, (x, y) in zip(placed, places.tolist(), strict=True)]


def _graph(project: Project) -> "networkx.DiGraph[str]":
    nodes = node_table(project)
    for title in nodes.columns:
        if title.lower() in _DRAWN_BY_GEPHI:
            free = f"node_{title}"
            while free in nodes.columns:
                free = f"node_{free}"
            nodes = nodes.rename({title: free})
    ids: dict[str, str] = {}
    graph: networkx.DiGraph[str] = networkx.DiGraph()
    for row in nodes.iter_rows(named=True):
        name = row.pop("id")
        ids[name] = visible(name)
        while ids[name] in graph:  # two names that differ only in characters that XML lacks
            ids[name] += "\N{REPLACEMENT CHARACTER}"
        graph.add_nodes_from([(ids[name], _attributes(row))])
    for row in edge_table(project).iter_rows(named=True):
        source, target = ids[row.pop("source")], ids[row.pop("target")]
        graph.add_edge(source, target, **_attributes(row))
    return graph


def _attributes(row: dict[str, Any]) -> dict[str, Any]:
    """Neither format has a type for dates that its readers agree on, so they are ISO text."""
    return {
        visible(name): visible(str(value)) if isinstance(value, str | date) else value
        for name, value in row.items()
        if value is not None
    }
