"""Ways of spreading that every course teaches, written without the product's simulator.

Each gives, for one case, the delays to those of its contacts that it infects.
"""

import heapq
from collections.abc import Callable

import networkx as nx
import numpy as np

from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.result import Result

Delays = Callable[[np.random.Generator, int], Floats]


def independent_cascade(chance: float) -> Delays:
    """One try at each contact, in the next round."""
    return lambda rng, count: np.where(rng.random(count) < chance, 1.0, np.inf)


def one_try(chance: float) -> Delays:
    """The same after an exponential delay of mean 1."""
    return lambda rng, n: np.where(rng.random(n) < chance, rng.exponential(1, n), np.inf)


def discrete_si(chance: float) -> Delays:
    """A try at each contact in every round."""
    return lambda rng, count: rng.geometric(chance, count) * 1.0


def seir(rate: float, latent: float = 0.0) -> Delays:
    """Contacts at a constant rate. All share one latent and one infectious period, of mean 1."""

    def delays(rng: np.random.Generator, count: int) -> Floats:
        waits, begins = rng.exponential(1 / rate, count), rng.gamma(4, latent / 4)
        return np.where(waits < rng.exponential(), begins + waits, np.inf)

    return delays


def outbreaks(
    graph: nx.Graph, delays: Delays, count: int, seed: int, step: float = 0.0
) -> Cascades:
    rng, nodes, rows = np.random.default_rng(seed), list(graph), []
    for outbreak in range(count):
        queue = [(step * rng.random(), int(rng.integers(len(nodes))))]
        times: dict[object, float] = {}
        while queue:
            time, place = heapq.heappop(queue)
            if (node := nodes[place]) not in times:
                times[node] = time // step * step if step else time
                for other, delay in zip(graph[node], delays(rng, len(graph[node])), strict=True):
                    if delay < np.inf:
                        heapq.heappush(queue, (time + delay, nodes.index(other)))
        rows += [(outbreak, node, time) for node, time in times.items()]
    return Cascades.from_rows(rows)


def sure_edges(result: Result, graph: nx.Graph) -> Mask:
    """For each edge with a confidence of 90% or more, whether the graph has it."""
    true = {(str(a), str(b)) for a, b in graph.to_directed().edges}
    found = result.network().to_networkx().edges(data="confidence")
    return np.array([(a, b) in true for a, b, confidence in found if confidence >= 0.9], bool)
