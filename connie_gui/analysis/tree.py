"""The most likely transmission tree, and where its cases stand in a picture."""

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.control import Control
from connie_gui.model.result import OUTSIDE

_UNLINKED = 0.25  # of a row, for a case with no link


def most_likely_parents(
    count: int, cases: Ints, infectors: Ints, probabilities: Floats, control: Control | None = None
) -> Ints:
    """Each case's parent, or `OUTSIDE`, in the tree with the greatest product of probabilities.

    Taking each case's likeliest infector is not enough: cases with the same date can pick each
    other. This is the algorithm of Chu, Liu and Edmonds, which contracts such cycles.
    """
    everyone = np.arange(count)
    # The outside is the root, numbered `count`. It is every case's last resort.
    targets = np.append(cases, everyone)
    sources = np.append(np.where(infectors < 0, count, infectors), np.full(count, count))
    gains = np.log(np.maximum(np.append(probabilities, np.zeros(count)), 1e-300))
    useful = _useful(count + 1, sources, targets, gains)
    sources, targets, gains = sources[useful], targets[useful], gains[useful]

    rounds: list[tuple[Ints, Ints]] = []
    group: Ints = np.arange(count + 1)
    size = count + 1
    while True:
        (control or Control()).check()
        tails, heads = group[sources], group[targets]
        best = _best_into(size, heads, gains, np.flatnonzero(tails != heads))
        rounds.append((group, best))
        picked = best[best >= 0]
        merged = _cycles(size, tails[picked], heads[picked])
        if merged.max() + 1 == size:
            break
        gains = gains - gains[best[heads]]
        group, size = merged[group], int(merged.max()) + 1
    chosen: Ints = np.zeros(0, dtype=np.int64)
    for group, best in reversed(rounds):
        # The edge by which a cycle is entered replaces the one that led to the same member.
        best[group[targets[chosen]]] = chosen
        chosen = best[best >= 0]
    return np.where(sources[chosen] == count, OUTSIDE, sources[chosen])


def tree_rows(parents: Ints, times: Floats) -> Floats:
    """A row for each leaf, with every parent midway between its children, so no links cross.

    A parent that is not before all its children takes a row of its own, where they cannot hide it.
    """
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for case, parent in enumerate(parents.tolist()):
        children[parent].append(case)
    order, waiting = [], children[OUTSIDE][::-1]
    while waiting:
        order.append(waiting.pop())
        waiting += children[order[-1]][::-1]
    own = [c for c in order if not children[c] or times[children[c]].min() <= times[c]]
    # Where most cases come from outside, they would otherwise leave the trees no room.
    heights = np.array([1 if children[c] or parents[c] != OUTSIDE else _UNLINKED for c in own])
    rows = np.full(len(parents), np.nan)
    rows[own] = np.cumsum(heights) - (heights + heights[0]) / 2
    for case in reversed(order):
        if np.isnan(rows[case]):
            rows[case] = (rows[children[case][0]] + rows[children[case][-1]]) / 2
    return rows


def _useful(size: int, sources: Ints, targets: Ints, gains: Floats) -> Ints:
    """Drops the edges that are no better than one which cannot be part of any cycle."""
    knot = _cycles(size, sources, targets)
    safe = _best_into(size, targets, gains, np.flatnonzero(knot[sources] != knot[targets]))
    return np.union1d(safe[safe >= 0], np.flatnonzero(gains > gains[safe[targets]]))


def _best_into(size: int, heads: Ints, gains: Floats, among: Ints) -> Ints:
    """For each node its best incoming edge `among` those given, the first of equals, or −1."""
    ranked = among[np.lexsort((-gains[among], heads[among]))]
    nodes, first = np.unique(heads[ranked], return_index=True)
    best = np.full(size, -1)
    best[nodes] = ranked[first]
    return best


def _cycles(size: int, tails: Ints, heads: Ints) -> Ints:
    """A number for each node, shared by those that can reach each other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return np.asarray(connected_components(graph, connection="strong")[1])
