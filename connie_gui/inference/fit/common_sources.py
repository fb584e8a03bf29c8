"""Proposes common sources: groups that a fit has linked densely, and that no route leads into.

The members of such a group all predict each other. The search then tries the group as a term of
the background, and keeps it if that explains them as well as all those edges do.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from connie_gui.inference.fit.predictive_check import ERRORS
from connie_gui.inference.fit.state import State
from connie_gui.model.arrays import Ints, dot
from connie_gui.model.communities import communities
from connie_gui.model.memo import remembered
from connie_gui.model.network import Network

_FEWEST, _MOST = 5, 300  # members: fewer can be alike by chance, and more are no single source
_MOST_PATHS = 50_000_000  # of two edges, which the search for triangles must hold
_TRIANGLES = 2  # one can be chance
_ATTACHED = 0.4  # of the usual member's neighbours in the group: a node with fewer is not of it
_LISTED = 0.2  # the confidence from which an edge counts
_BY_ROUTES = 0.3  # a group is no common source if more of its outbreaks enter it along a route
_EXCESS = 1.4  # times as infectious: no model is exactly right, so less is no sign


def propose_groups(state: State) -> Ints | None:
    """Each node's group, from 0, or −1. None if there is no such group."""
    if (groups := _clusters(state)) is None:
        return None
    cascades = state.record.cascades
    trees, count = state.trees(), groups.max() + 1
    own = groups[cascades.nodes[: len(trees.outside)]]
    keys = cascades.cascade_of[: len(own)].astype(np.int64) * (count + 1) + own
    entries = np.unique(keys, return_index=True)[1]
    entries = entries[state.record.later[entries] & (own[entries] >= 0)]
    inward = own[trees.attempts.sources] != own[trees.attempts.cases]
    by_routes = trees.attempts.by_case(trees.caused * inward, len(own))[entries]
    # One imagined entry along a route: a group that outbreaks only ever begin in is a household.
    shares = (np.bincount(own[entries], by_routes, count) + 1) / (
        np.bincount(own[entries], None, count) + 1
    )
    kept = shares < _BY_ROUTES
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[groups] if kept.any() else None


def hides_a_source(state: State) -> bool:
    """Whether, in some dense cluster, a case by no route seems more infectious than the others.

    The first case of a common source is followed by its other cases, and one that came along a
    route is not. Contact tracing or hidden immunity give the same sign along true edges, so it is
    a reason for doubt, and none to take the edges away.
    """
    if (groups := _clusters(state)) is None:
        return False
    trees = state.trees()
    attempts, outside = trees.attempts, trees.from_outside[trees.attempts.sources]
    group, onto = (groups[e[attempts.edges]] for e in (trees.routes.sources, trees.routes.targets))
    due = attempts.cumulative_hazards * trees.frailties
    later = state.record.later[attempts.sources]
    # A source may strike during an outbreak or start it, and either would dilute the other.
    for number, kind in product(range(groups.max() + 1), (later, ~later)):
        within = np.flatnonzero((group == number) & (onto == number))
        weights, routed = outside[within] * kind[within], 1 - outside[within]
        caused = trees.caused[within]
        expected = due[within] * dot(routed, caused) / (dot(routed, due[within]) + 1e-9)
        excess = np.bincount(trees.owners[within], weights * (caused - expected))
        noise = ERRORS * np.sqrt(np.square(excess).sum())
        if excess.sum() > max(noise, (_EXCESS - 1) * dot(weights, expected)):
            return True
    return False


@remembered
def _clusters(state: State) -> Ints | None:
    """Each node's dense cluster of edges, or −1. None if there is none, and under SIS."""
    if state.record.reinfection:
        return None
    cascades, listed = state.record.cascades, state.edges.confidence > _LISTED
    sources, targets = (ends[listed] for ends in state.edges.ends)
    groups = np.full(cascades.node_count, -1)
    network = Network(cascades.node_names, sources, targets, np.ones(len(sources)))
    for number, members in enumerate(_dense_clusters(network)):
        groups[members] = number
    return None if groups.max() < 0 else groups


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
