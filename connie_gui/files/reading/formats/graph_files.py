"""GraphML, GEXF and GML."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.cells import words
from connie_gui.files.reading.formats import text, xml_scan
from connie_gui.files.reading.formats.source import as_input_error
from connie_gui.files.reading.meaning.pairs import Pairs
from connie_gui.files.reading.remarks import Account, Ledger
from connie_gui.model.control import Control

_FORMATS = {"GraphML": r"<graphml\b", "GEXF": r"<gexf\b", "GML": r"(?m)^\s*graph\s*\["}
_GEXF_SPACE = re.compile(rb"https?:/+(?:www\.)?(?:gexf\.net(?:/1\.\d(?:draft)?)|gephi\.org/gexf)")


def find_format(data: bytes) -> str | None:
    start = data[:65_536].replace(b"\0", b"").decode("latin-1").lstrip("ï»¿ÿþ")
    return next((name for name, mark in _FORMATS.items() if re.search(mark, start)), None)


def size_limit(start: bytes) -> int | None:
    return limits.DOCUMENT_BYTES if find_format(start) else None


def read_graph(data: bytes, kind: str, among: Sequence[str] | None, account: Account) -> Pairs:
    limits.check(len(data), limits.DOCUMENT_BYTES, "The file has {} bytes", "Save it as CSV.")
    limits.check_memory(30 * len(data))
    with as_input_error(f"{kind} file"):
        graph = _parse(data, kind, account)
        name_of = _node_names(graph, among, kind)
        edges = list(graph.edges(data=True))
        titles = sorted({str(key) for *_, details in edges for key in details})
        title = words.best(titles, "probability") or words.best(titles, "weight")
        default = graph.graph.get("edge_default", {}).get(title)
        values = np.array([_number(details.get(title, default)) for *_, details in edges])
    sources, targets = (pl.Series([name_of[e[n]] for e in edges], dtype=pl.String) for n in (0, 1))
    return Pairs(
        Ledger(np.arange(1, len(edges) + 1)),
        sources,
        targets,
        values if title else None,
        title or "",
        graph.is_directed(),
        pl.Series(name_of.values(), dtype=pl.String),
    )


def _parse(data: bytes, kind: str, account: Account) -> Any:
    import networkx

    if kind == "GML":
        # Other programs list a link twice without declaring a multigraph.
        source = text.to_utf8(data, account).decode()
        source = re.sub(r"\bmultigraph\s+\d", "", source, count=1)
        source = re.sub(_FORMATS[kind], "graph [ multigraph 1 ", source, count=1)
        return networkx.parse_gml(source, label=None)
    data = data.lstrip()
    xml_scan.scan(io.BytesIO(data), Control())
    if kind == "GraphML":
        return networkx.read_graphml(io.BytesIO(data))
    # Writers spell the namespace of each version in several ways. Nodes and edges are alike in all.
    return networkx.read_gexf(io.BytesIO(_GEXF_SPACE.sub(b"http://www.gexf.net/1.2draft", data)))


def _node_names(graph: Any, among: Sequence[str] | None, kind: str) -> dict[Any, str]:
    """Some programs keep the name in the id, and others in an attribute beside a serial number."""
    ids = {node: str(node) for node in graph}
    choices = []
    for key in ("name", "label", "Label"):
        named = {node: str(value) for node, value in graph.nodes(data=key) if value is not None}
        if len(set(named.values())) == len(ids):
            choices.append(named)
    serial = kind == "GML" or all(re.fullmatch(r"n\d+", name) for name in ids.values())
    choices.insert(len(choices) if serial else 0, ids)
    known = set(among or ())
    return max(choices, key=lambda choice: len(known.intersection(choice.values())))


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return np.nan
