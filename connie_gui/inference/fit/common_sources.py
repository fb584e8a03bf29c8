"""Proposes common sources: groups that a fit has linked densely, though routes do not explain them.

The members of such a group all predict each other. The search then tries the group as a term of
the background, and keeps it if that explains them as well as all those edges do.
"""

from collections.abc import Iterator

import numpy as np

from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.trees import Trees
from connie_gui.model.arrays import Ints, Mask, dot
from connie_gui.model.communities import communities
from connie_gui.model.network import Network

_FEWEST, _MOST = 5, 300  # members: fewer can be alike by chance, and more are no single source
_MOST_PATHS = 50_000_000  # of two edges, which the search for triangles must hold
_TRIANGLES = 2  # one can be chance
_ATTACHED = 0.4  # of the usual member's neighbours in the group: a node with fewer is not of it
_LISTED = 0.2  # the confidence from which an edge counts
_BY_ROUTES = 0.3  # of the outbreaks that enter a group: fewer along a route count as seldom
_ERRORS, _EXCESS = 4.0, 1.4  # standard errors and a factor, as in the predictive check


def propose_groups(state: State) -> Ints | None:
    """Each node's group, from 0, or −1. None if there is no such group."""
    if (groups := _clusters(state)) is None:
        return None
    trees = state.trees()
    kept = _entered_from_outside(state, trees, groups) | _set_off_together(state, trees, groups)
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[groups] if kept.any() else None


def hides_a_source(state: State) -> bool:
    """Whether a dense cluster of this fit's edges still behaves as a common source would."""
    groups = _clusters(state)
    return groups is not None and bool(_set_off_together(state, state.trees(), groups).any())


def _clusters(state: State) -> Ints | None:
    cascades, listed = state.record.cascades, state.edges.confidence > _LISTED
    sources, targets = (ends[listed] for ends in state.edges.ends)
    groups = np.full(cascades.node_count, -1)
    network = Network(cascades.node_names, sources, targets, np.ones(len(sources)))
    for number, members in enumerate(_dense_clusters(network)):
        groups[members] = number
    return None if groups.max() < 0 or state.record.reinfection else groups


def _entered_from_outside(state: State, trees: Trees, groups: Ints) -> Mask:
    """Marks the groups that outbreaks seldom enter along a route."""
    cascades, count = state.record.cascades, groups.max() + 1
    own = groups[cascades.nodes[: len(trees.outside)]]
    keys = cascades.cascade_of[: len(own)].astype(np.int64) * (count + 1) + own
    entries = np.unique(keys, return_index=True)[1]
    entries = entries[state.record.later[entries] & (own[entries] >= 0)]
    inward = own[trees.attempts.sources] != own[trees.attempts.cases]
    by_routes = trees.attempts.by_case(trees.caused * inward, len(own))[entries]
    # One imagined entry along a route: a group that outbreaks only ever begin in is a household.
    by_routes = np.bincount(own[entries], by_routes, count) + 1
    return by_routes / (np.bincount(own[entries], None, count) + 1) < _BY_ROUTES


def _set_off_together(state: State, trees: Trees, groups: Ints) -> Mask:
    """Marks the groups in which a case by no route seems more infectious than the others.

    Along true edges it makes no difference how a case came. But the first case of a common source
    is followed by its other cases, and one that came along a route is not.
    """
    attempts, found = trees.attempts, []
    group = groups[trees.routes.sources[attempts.edges]]
    within = group == groups[trees.routes.targets[attempts.edges]]
    outside = (trees.from_outside * state.record.later[: len(trees.outside)])[attempts.sources]
    due = attempts.cumulative_hazards * trees.frailties
    for number in range(groups.max() + 1):
        own = np.flatnonzero(within & (group == number))
        weights, caused = outside[own], trees.caused[own]
        expected = due[own] * dot(1 - weights, caused) / (dot(1 - weights, due[own]) + 1e-9)
        excess = np.bincount(trees.owners[own], weights * (caused - expected))
        least = max(_ERRORS * np.linalg.norm(excess), (_EXCESS - 1) * dot(weights, expected))
        found.append(excess.sum() > least)
    return np.array(found)


def _dense_clusters(network: Network) -> Iterator[Ints]:
    """Communities of the edges that lie in several triangles, with all nodes well tied to them."""
    from scipy.sparse import csr_array

    count, ends = network.node_count, (network.sources, network.targets)
    linked = csr_array((np.ones(network.edge_count), ends), (count, count))
    linked = (linked + linked.T).sign()
    if not network.edge_count or np.square(np.diff(linked.indptr)).sum() > _MOST_PATHS:
        return
    triangles = (linked @ linked)[ends]
    if (kept := triangles >= _TRIANGLES).sum() < _FEWEST:
        return
    numbers = communities(
        Network(network.node_names, ends[0][kept], ends[1][kept], triangles[kept])
    )
    taken = np.zeros(count, bool)
    for number in range(1, min(numbers.max(), _MOST) + 1):
        members = numbers == number
        for _ in range(2):
            ties = linked @ members
            usual = np.median(ties[members]) if members.any() else np.inf
            members = (ties >= max(_ATTACHED * usual, _TRIANGLES)) & ~taken
        if _FEWEST <= members.sum() <= _MOST:
            taken |= members
            yield np.flatnonzero(members)
