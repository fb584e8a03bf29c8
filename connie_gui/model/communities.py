"""Divides a network into communities, numbered from 1 by size. A node with no edge has 0."""

import numpy as np

from connie_gui.model.arrays import Ints
from connie_gui.model.network import Network

_LOUVAIN_EDGES = 20_000  # more take it longer than a few seconds


def communities(network: Network) -> Ints:
    """By the Louvain method, or by label propagation where that would take too long."""
    import networkx

    graph: networkx.Graph[int] = networkx.Graph()
    ends = np.sort(np.column_stack([network.sources, network.targets]), axis=1)
    pairs, pair_of = np.unique(ends, axis=0, return_inverse=True)
    weights = np.bincount(pair_of.ravel(), network.weights, len(pairs))
    linked = weights > 0
    graph.add_weighted_edges_from(
        zip(*pairs[linked].T.tolist(), weights[linked].tolist(), strict=True)
    )
    if len(pairs) <= _LOUVAIN_EDGES:
        groups = networkx.community.louvain_communities(graph, seed=0)
    else:
        groups = networkx.community.fast_label_propagation_communities(
            graph, weight="weight", seed=0
        )
    numbers = np.zeros(network.node_count, dtype=np.int32)
    for number, group in enumerate(sorted(groups, key=lambda g: (-len(g), min(g))), start=1):
        numbers[list(group)] = number
    return numbers
