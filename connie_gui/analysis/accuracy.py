"""How near an inferred network is to the true one. Nodes are matched by name.

Against an undirected truth, an edge is right if its pair is linked, and a pair is recalled if it
was found in either direction. The weight error needs weights on both sides.
"""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.memo import remembered
from connie_gui.model.network import Network, locate
from connie_gui.model.path import NetworkPath
from connie_gui.model.ragged import expand, find

_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Score:
    """Both errors sum the squared errors of the weights, an absent edge having weight 0.

    `mse`, the paper's, divides by the number of edges that are true or found, so that weak
    spurious edges lower it. `weight_error` divides by the true edges alone: they can only raise it.
    """

    edges: int
    precision: float
    recall: float
    f1: float
    mse: float | None
    weight_error: float | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """One entry per stop of a path. Precision is 0 where the network is empty.

    `break_even` is where precision equals recall, interpolated between two stops, or the last
    recall of a path that ends before it has enough edges. The last two are the errors there.
    """

    edges: Ints
    precision: Floats
    recall: Floats
    mse: Floats | None
    weight_error: Floats | None
    true_edges: int
    break_even: float
    break_even_mse: float | None
    break_even_weight_error: float | None


@dataclass(frozen=True, eq=False)
class Comparison:
    """`correct` and `true_weights` (0 for a spurious edge) have an entry per found edge.

    `missed` is numbered like the found network. It leaves out the `unseen` true edges, which
    touch a node that is not in the data. `recoverable` has an entry per missed edge, false if
    its source never came before its target, or together with it, in any outbreak.
    """

    correct: Mask
    true_weights: Floats
    missed: Network
    recoverable: Mask
    unseen: int


@dataclass(frozen=True, eq=False)
class _Truth:
    """The true edges as sorted keys `source * size + target`, both ways round if undirected.

    `links` numbers what recall counts: the edges, or the pairs of an undirected network.
    """

    size: int
    keys: Ints
    weights: Floats
    links: Ints
    link_count: int

    def match(self, sources: Ints, targets: Ints) -> tuple[Ints, Mask, Floats]:
        """For each edge: the true edge that it is, whether it is one, and its true weight."""
        places, hit = find(sources.astype(np.int64) * self.size + targets, self.keys)
        weights = np.zeros(len(hit))
        weights[hit] = self.weights[places[hit]]
        return places, hit, weights


def score(found: Network, truth: Network) -> Score:
    """Precision, recall and weight error of one network.

    >>> truth = Network.from_edges([("a", "b", 0.5), ("b", "c", 0.5)])
    >>> score(Network.from_edges([("a", "b", 0.5)]), truth)
    Score(edges=1, precision=1.0, recall=0.5, f1=0.666..., mse=0.125, weight_error=0.125)
    """
    known = _numbered(truth, found.node_names)
    keys, weights = _directed(found, np.arange(found.node_count), known.size)
    places, hit, true_weights = known.match(*np.divmod(keys, known.size))
    precision = float(hit.sum() / max(len(keys), 1))
    recall = len(np.unique(known.links[places[hit]])) / max(known.link_count, 1)
    squares = ((weights - true_weights) ** 2).sum() + (
        np.delete(known.weights, places[hit]) ** 2
    ).sum()
    f1 = 2 * precision * recall / (precision + recall) if hit.any() else 0.0
    if np.isnan(squares):
        return Score(len(keys), precision, recall, f1, None)
    mse = float(squares / max(len(known.keys) + (~hit).sum(), 1))
    return Score(len(keys), precision, recall, f1, mse, float(squares / max(len(known.keys), 1)))


def curve(path: NetworkPath, truth: Network) -> Curve:
    """The score at every stop. Worked out once for a path."""
    return _curve(path, truth)


def compare(found: Network, truth: Network, cascades: Cascades | None = None) -> Comparison:
    """Which edges are right, spurious and missed. Without cascades, all count as recoverable.

    Only the first call for a dataset goes through its cascades.
    """
    known = _numbered(truth, found.node_names)
    places, hit, true_weights = known.match(found.sources, found.targets)
    sources, targets = np.divmod(known.keys, known.size)
    recalled = np.zeros(known.link_count, dtype=bool)
    recalled[known.links[places[hit]]] = True
    missed = ~recalled[known.links] & (truth.directed | (sources < targets))
    seen = np.maximum(sources, targets) < found.node_count
    shown = missed & seen
    possible = seen if cascades is None else _recoverable(cascades, truth, found.node_names)
    return Comparison(
        hit,
        true_weights,
        Network(
            found.node_names,
            sources[shown],
            targets[shown],
            known.weights[shown],
            directed=truth.directed,
        ),
        possible[shown],
        int((missed & ~seen).sum()),
    )


@remembered
def _curve(path: NetworkPath, truth: Network) -> Curve:
    known = _numbered(truth, path.node_names)
    places, hit, true_weights = known.match(path.pieces["source"], path.pieces["target"])
    edges = path.edge_counts
    hits = np.rint(path.totals(hit.astype(float)))
    recalled = hits if truth.directed else _links_present(path, hit, known.links[places[hit]])
    recall = recalled / max(known.link_count, 1)
    mse = weight_error = None
    if not np.isnan(known.weights).any():
        change = (path.pieces["probability"] - true_weights) ** 2 - true_weights**2
        squares = np.maximum((known.weights**2).sum() + path.totals(change), 0)
        mse = squares / np.maximum(len(known.keys) + edges - hits, 1)
        weight_error = squares / max(len(known.keys), 1)
    # Precision equals recall where this count, which for a directed truth is `edges`, is right.
    counted = np.where(hits > 0, edges * recalled / np.maximum(hits, 1), edges)
    reached = np.flatnonzero(counted >= known.link_count)
    last = int(reached[0]) if len(reached) else len(edges) - 1
    around = slice(max(last - 1, 0), last + 1)

    def at_break_even(values: Floats) -> float:
        return float(np.interp(known.link_count, counted[around], values[around]))

    precision = hits / np.maximum(edges, 1)
    # A path that begins with too many edges is credited with its precision, not its recall.
    break_even = at_break_even(np.minimum(recall, precision) if last == 0 else recall)
    there = (None if errors is None else at_break_even(errors) for errors in (mse, weight_error))
    return Curve(edges, precision, recall, mse, weight_error, known.link_count, break_even, *there)


def _links_present(path: NetworkPath, hit: Mask, links: Ints) -> Floats:
    """For each stop, how many links have a piece there in at least one direction."""
    pieces = path.pieces[hit]
    rhos = np.append(pieces["rho_high"], pieces["rho_low"])
    order = np.lexsort((-rhos, np.tile(links, 2)))
    present = np.cumsum(np.repeat([1, -1], len(pieces))[order]) > 0
    stretches = np.zeros(present.sum(), dtype=pieces.dtype)
    stretches["rho_high"] = rhos[order][present]
    stretches["rho_low"] = rhos[order][np.flatnonzero(present) + 1]
    return replace(path, pieces=stretches).edge_counts.astype(float)


@remembered
def _numbered(truth: Network, names: tuple[str, ...]) -> _Truth:
    """Nodes that are not among `names` are numbered after them."""
    codes = locate(truth.node_names, names)
    strangers = np.flatnonzero(codes < 0)
    codes[strangers] = len(names) + np.arange(len(strangers))
    size = len(names) + len(strangers)
    keys, weights = _directed(truth, codes, size)
    sources, targets = np.divmod(keys, size)
    pairs = keys if truth.directed else np.minimum(keys, targets * size + sources)
    distinct, links = np.unique(pairs, return_inverse=True)
    return _Truth(size, keys, weights, links, len(distinct))


def _directed(network: Network, codes: Ints, size: int) -> tuple[Ints, Floats]:
    """Sorted keys and their weights, without repeats or loops."""
    proper = network.sources != network.targets
    sources, targets = codes[network.sources[proper]], codes[network.targets[proper]]
    keys, weights = sources * size + targets, network.weights[proper]
    if not network.directed:
        keys, weights = np.append(keys, targets * size + sources), np.tile(weights, 2)
    keys, first = np.unique(keys, return_index=True)
    return keys, weights[first]


@remembered
def _recoverable(cascades: Cascades, truth: Network, names: tuple[str, ...]) -> Mask:
    known = _numbered(truth, names)
    codes = np.full(known.size, -1)
    codes[: len(names)] = locate(names, cascades.node_names)
    sources, targets = (codes[ends] for ends in np.divmod(known.keys, known.size))
    placed = np.flatnonzero(np.minimum(sources, targets) >= 0)
    possible = np.zeros(known.link_count, dtype=bool)
    possible[known.links[placed[_ever_in_order(cascades, sources[placed], targets[placed])]]] = True
    return possible[known.links]


def _ever_in_order(cascades: Cascades, sources: Ints, targets: Ints) -> Mask:
    """Whether some outbreak reached each source no later than its target."""
    order = np.argsort(cascades.nodes, kind="stable")
    outbreak, times = cascades.cascade_of[order], cascades.times[order]
    keys = cascades.nodes[order].astype(np.int64) * cascades.cascade_count + outbreak
    counts = cascades.case_counts
    starts = np.cumsum(counts) - counts
    # Going through the outbreaks of the rarer end keeps hubs cheap.
    rarer = np.where(counts[sources] < counts[targets], sources, targets)
    cuts = np.flatnonzero(np.diff(np.cumsum(counts[rarer]) // _PAIRS_AT_ONCE)) + 1
    ordered = np.zeros(len(sources), dtype=bool)
    for edges in np.split(np.arange(len(sources)), cuts):
        events, owners = expand(starts[rarer[edges]], counts[rarer[edges]])
        edge = edges[owners]
        source, target = (
            ends[edge] * cascades.cascade_count + outbreak[events] for ends in (sources, targets)
        )
        first, has_source = find(source, keys)
        last = np.searchsorted(keys, target, side="right") - 1
        both = has_source & (keys[last] == target)
        ordered[edge[both][times[first[both]] <= times[last[both]]]] = True
    return ordered
