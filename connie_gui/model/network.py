"""Networks: known ones, and estimated ones with their uncertainty."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from connie_gui.model.arrays import Floats, Ints

if TYPE_CHECKING:
    import networkx

LIKELY, SURE = 0.5, 0.9  # the confidences from which an edge is called so


@dataclass(frozen=True, eq=False)
class Network:
    """Edge `e` runs from `sources[e]` to `targets[e]`, both indices of `node_names`.

    `weights` are transmission probabilities, NaN where unknown. An undirected network lists
    each pair once.
    """

    node_names: tuple[str, ...] = field(repr=False)
    sources: Ints
    targets: Ints
    weights: Floats
    directed: bool = field(default=True, kw_only=True)

    @staticmethod
    def from_edges(edges: Iterable[tuple[object, object, float]]) -> "Network":
        """A directed network from `(source, target, probability)` rows."""
        rows = [(str(source), str(target), weight) for source, target, weight in edges]
        names = tuple(dict.fromkeys(name for row in rows for name in row[:2]))
        index = {name: code for code, name in enumerate(names)}
        return Network(
            names,
            np.array([index[row[0]] for row in rows], dtype=np.int32),
            np.array([index[row[1]] for row in rows], dtype=np.int32),
            np.array([row[2] for row in rows], dtype=float),
        )

    @property
    def node_count(self) -> int:
        return len(self.node_names)

    @property
    def edge_count(self) -> int:
        return len(self.sources)

    def edge_columns(self) -> dict[str, Floats | Ints]:
        """Everything known about each edge, under the names that exports use."""
        return {"probability": self.weights}

    def to_networkx(self) -> "networkx.Graph[Any]":
        """A `DiGraph` (a `Graph` if undirected) whose edges carry `probability` and the like."""
        import networkx

        graph: networkx.Graph[Any] = networkx.DiGraph() if self.directed else networkx.Graph()
        graph.add_nodes_from(self.node_names)
        columns = {name: values.tolist() for name, values in self.edge_columns().items()}
        for edge, (source, target) in enumerate(zip(self.sources, self.targets, strict=True)):
            values = {name: column[edge] for name, column in columns.items()}
            graph.add_edge(self.node_names[source], self.node_names[target], **values)
        return graph


@dataclass(frozen=True, eq=False)
class Estimate(Network):
    """The inferred network at one ρ, with the edges that survive the largest ρ first.

    `confidence` is the probability that the edge exists, `lower` and `upper` bound a 90%
    interval for its weight, and `outbreaks` is the expected number of infections it carried.
    """

    rho: float
    confidence: Floats
    lower: Floats
    upper: Floats
    outbreaks: Floats

    def edge_columns(self) -> dict[str, Floats | Ints]:
        return {
            "probability": self.weights,
            "confidence": self.confidence,
            "lower": self.lower,
            "upper": self.upper,
            "outbreaks": self.outbreaks,
        }


def locate(names: Sequence[str], among: Sequence[str]) -> Ints:
    """The index of each of `names` in `among`, or −1."""
    index = {name: code for code, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in names], dtype=np.int64)
