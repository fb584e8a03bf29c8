"""The networks that simulated outbreaks spread on."""

import math
import string
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.simulation.recipe import Recipe

# The paper's ξ and φ: the chance that one message carries the rumour, and the least weight.
_PER_MESSAGE = 0.001
_LEAST_WEIGHT = 0.05
_REWIRED = 0.1
_COMMUNITIES = 4
_WITHIN_COMMUNITY = 0.9

Built = tuple[Network, NodeTable | None]


@dataclass(frozen=True)
class Graph:
    """`sized` is false for a real network, which ignores the recipe's nodes and degree.

    A regular shape ignores only the degree.
    """

    title: str
    build: Callable[[Recipe, Generator], Built]
    sized: bool = True
    has_degree: bool = True


def build_network(recipe: Recipe, loaded: Network | None, rng: Generator) -> Built:
    """A directed network with a probability on each edge, and what is known of its nodes."""
    if loaded is not None:
        return _weighted(loaded, recipe, rng), None
    if recipe.graph not in GRAPHS:
        raise InputError(f"There is no graph '{recipe.graph}'. Choose {', '.join(GRAPHS)}.")
    graph = GRAPHS[recipe.graph]
    has_degree = graph.sized and graph.has_degree
    if has_degree and 2 * recipe.degree >= recipe.nodes:
        raise InputError(
            f"{recipe.degree} edges per node need more than {2 * recipe.degree} nodes. "
            "Ask for more nodes or fewer edges."
        )
    network, table = (graph.build if recipe.degree or not has_degree else _random)(recipe, rng)
    return _weighted(network, recipe, rng), table


def message_weights(counts: Floats) -> Floats:
    """The paper's A = 1 − (1 − φ)(1 − ξ)^m for a pair that exchanged m messages."""
    return 1 - (1 - _LEAST_WEIGHT) * (1 - _PER_MESSAGE) ** counts


def _weighted(network: Network, recipe: Recipe, rng: Generator) -> Network:
    sources, targets, values = network.sources, network.targets, network.weights
    rule = recipe.weights or ("uniform" if np.isnan(values).all() else "given")
    if rule == "given" and not ((values >= 0) & (values <= 1)).all():
        raise InputError(
            "The network's weights are not all probabilities from 0 to 1. "
            "Choose uniform weights, or messages if they are counts."
        )
    if rule == "messages" and not (values >= 0).all():
        raise InputError("Weights from messages need a count of 0 or more on every edge.")
    wanted = (sources != targets) & ((values != 0) | (rule == "uniform"))
    count = network.node_count
    keys, first, pair = np.unique(
        sources[wanted].astype(np.int64) * count + targets[wanted],
        return_index=True,
        return_inverse=True,
    )
    values = values[wanted]
    values = np.bincount(pair, values).astype(float) if rule == "messages" else values[first]
    if recipe.mutual or not network.directed:
        # A pair that is listed both ways keeps both of its own values.
        keys, first = np.unique(
            np.append(keys, keys % count * count + keys // count), return_index=True
        )
        values = np.tile(values, 2)[first]
    if rule == "uniform":
        values = rng.uniform(recipe.min_weight, recipe.max_weight, len(keys))
    elif rule == "messages":
        values = message_weights(values)
    sources, targets = (part.astype(np.int32) for part in np.divmod(keys, count))
    return Network(network.node_names, sources, targets, values)


def _network(count: int, pairs: Ints) -> Network:
    letters = string.ascii_uppercase
    names = letters[:count] if count <= len(letters) else (f"n{n + 1}" for n in range(count))
    return Network(tuple(names), pairs[:, 0], pairs[:, 1], np.full(len(pairs), np.nan))


def _flipped(pairs: Ints, share: float, rng: Generator) -> Ints:
    return np.where(rng.random((len(pairs), 1)) < share, pairs[:, ::-1], pairs)


def _distinct_pairs(recipe: Recipe, rng: Generator, partner: Callable[[Ints], Ints]) -> Network:
    """Draws sources at random, and a `partner` for each, until there are enough edges."""
    wanted, keys = recipe.nodes * recipe.degree, np.zeros(0, dtype=np.int64)
    while len(keys) < wanted:
        sources = rng.integers(recipe.nodes, size=wanted - len(keys))
        targets = partner(sources)
        keys = np.union1d(keys, (sources * recipe.nodes + targets)[sources != targets])
    return _network(recipe.nodes, np.column_stack(np.divmod(keys, recipe.nodes)))


def _scale_free(recipe: Recipe, rng: Generator) -> Built:
    import networkx

    graph = networkx.barabasi_albert_graph(recipe.nodes, recipe.degree, int(rng.integers(2**31)))
    newcomer_first = np.sort(np.array(list(graph.edges)), axis=1)[:, ::-1]
    return _network(recipe.nodes, _flipped(newcomer_first, recipe.flip, rng)), None


def _random(recipe: Recipe, rng: Generator) -> Built:
    return _distinct_pairs(recipe, rng, lambda s: rng.integers(recipe.nodes, size=len(s))), None


def _small_world(recipe: Recipe, rng: Generator) -> Built:
    import networkx

    seed = int(rng.integers(2**31))
    graph = networkx.watts_strogatz_graph(recipe.nodes, 2 * recipe.degree, _REWIRED, seed)
    return _network(recipe.nodes, _flipped(np.array(list(graph.edges)), 0.5, rng)), None


def _community(recipe: Recipe, rng: Generator) -> Built:
    group = np.arange(recipe.nodes) * _COMMUNITIES // recipe.nodes

    def partner(sources: Ints) -> Ints:
        low, high = (np.searchsorted(group, group[sources] + side) for side in (0, 1))
        within = rng.random(len(sources)) < _WITHIN_COMMUNITY
        return rng.integers(np.where(within, low, 0), np.where(within, high, recipe.nodes))

    network = _distinct_pairs(recipe, rng, partner)
    return network, _grouped(network, tuple(f"Community {g + 1}" for g in group))


def _spatial(recipe: Recipe, rng: Generator) -> Built:
    from scipy.spatial import KDTree
    from scipy.stats.qmc import Halton

    # Evenly scattered places keep the picture readable.
    places = Halton(2, seed=rng).random(recipe.nodes) * 100
    reach = 2 * recipe.degree + 1
    nearest = KDTree(places).query(places, reach)[1]
    network = _distinct_pairs(recipe, rng, lambda s: nearest[s, rng.integers(reach, size=len(s))])
    regions = tuple(
        f"{'North' if y > 50 else 'South'}-{'east' if x > 50 else 'west'}" for x, y in places
    )
    return network, replace(_grouped(network, regions), positions=places)


def _tied(count: int, pairs: Ints) -> Network:
    return replace(_network(count, pairs), directed=False)


def _ring(recipe: Recipe, _rng: Generator) -> Built:
    nodes = np.arange(recipe.nodes)
    return _tied(recipe.nodes, np.column_stack([nodes, np.roll(nodes, 1)])), None


def _star(recipe: Recipe, _rng: Generator) -> Built:
    leaves = np.arange(1, recipe.nodes)
    return _tied(recipe.nodes, np.column_stack([0 * leaves, leaves])), None


def _tree(recipe: Recipe, _rng: Generator) -> Built:
    children = np.arange(1, recipe.nodes)
    return _tied(recipe.nodes, np.column_stack([(children - 1) // 2, children])), None


def _grid(recipe: Recipe, _rng: Generator) -> Built:
    """As square as the nodes allow. The last row may be short."""
    nodes, width = np.arange(recipe.nodes), math.ceil(math.sqrt(recipe.nodes))
    across, down = nodes[nodes % width > 0], nodes[width:]
    pairs = np.column_stack([np.append(across - 1, down - width), np.append(across, down)])
    return _tied(recipe.nodes, pairs), None


def _real(function: str, _recipe: Recipe, _rng: Generator) -> Built:
    import networkx

    graph = getattr(networkx, function)()
    numbered = networkx.convert_node_labels_to_integers(graph)
    network = replace(
        _network(len(graph), np.array(list(numbered.edges))),
        node_names=tuple(str(node) for node in graph),
        directed=False,
    )
    clubs = tuple(networkx.get_node_attributes(graph, "club").values())
    return network, _grouped(network, clubs) if clubs else None


def _grouped(network: Network, groups: tuple[str, ...]) -> NodeTable:
    return NodeTable(network.node_names, {"group": groups}, group_column="group")


GRAPHS = {
    "scale-free": Graph("Scale-free", _scale_free),
    "random": Graph("Random (Erdős–Rényi)", _random),
    "small-world": Graph("Small world", _small_world),
    "community": Graph("Communities", _community),
    "spatial": Graph("Places on a map", _spatial),
    "grid": Graph("Grid", _grid, has_degree=False),
    "ring": Graph("Ring", _ring, has_degree=False),
    "star": Graph("Star", _star, has_degree=False),
    "tree": Graph("Binary tree", _tree, has_degree=False),
    "karate": Graph("Zachary's karate club", partial(_real, "karate_club_graph"), False),
    "florentine": Graph("Florentine families", partial(_real, "florentine_families_graph"), False),
    "les-miserables": Graph("Les Misérables", partial(_real, "les_miserables_graph"), False),
}
