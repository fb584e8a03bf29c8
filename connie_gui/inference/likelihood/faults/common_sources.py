"""Common sources: groups that rise together, and within which no route stands out.

Members of such a group all predict each other, and a fit links them at random. A true network
differs in that it matters *which* member had the last case.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.events import look_up_all
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.routes import find_links
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.communities import communities
from connie_gui.model.network import Network
from connie_gui.model.ragged import expand

_FEWEST, _MOST = 5, 300  # members: fewer can be alike by chance, and more make too large a table
_MOST_TRIED, _MOST_CELLS = 300, 1_000_000  # groups, and cases × members of each
_MOST_EVENTS = 100_000  # of the outbreaks that reach a group: more would say no more about it
_MOST_PATHS = 50_000_000  # of two edges, which the search for triangles must hold
_TRIANGLES = 2  # one can be chance
_ATTACHED = 0.4  # of the usual member's neighbours in the group: a node with fewer is not of it
_ENTERED = 0.7  # of its outbreaks, at least, reach a common source's group from outside
_RISE = 3.0  # times as many cases as other nodes have, while the group has its own
_EITHER_WAY = 0.5  # of the times that one member precedes another are matched by the reverse
_STANDS_OUT = 4.0  # standard errors, since many pairs and groups are tried
# Rates that are spread as in a true network have a relative variance of 0.5 or more. So a larger
# standard error than the first could not tell it from none, and the second is as good as none.
_TELLING, _SLIGHT = 0.3, 0.12
_BALANCINGS = 3  # of the members' busyness, which settles at once


@dataclass(frozen=True, eq=False)
class Groups:
    """Each node's group, from 0, or −1. `routes` lists the (source, target) that stand out."""

    numbers: Ints
    routes: Ints

    def explain(self, sources: Ints, targets: Ints) -> Mask:
        """Marks the pairs that are merely of the same group."""
        numbers, count = self.numbers, len(self.numbers)
        own = np.isin(sources.astype(np.int64) * count + targets, self.routes @ [count, 1])
        return (numbers[sources] == numbers[targets]) & (numbers[sources] >= 0) & ~own


def find_groups(record: Record, network: Network, law: LagLaw, outside: Floats) -> Groups | None:
    """None if these routes have no such group. `outside` is each event's rate from there."""
    numbers = np.full(network.node_count, -1)
    routes: list[Ints] = [np.empty((0, 2), np.int64)]

    for cluster in _dense_clusters(network):
        wider = _with_companions(record, cluster, numbers < 0, law)
        for members in (wider, cluster)[: 1 + (len(wider) > len(cluster))]:
            free = numbers[members].max() < 0 and _rises_together(record, members, law)
            free = free and _entered_from_outside(record, members, network, law, outside)
            if free and (own := _routes_within(record, members, law)) is not None:
                numbers[members] = numbers.max() + 1
                routes.append(members[own])
                break
    return Groups(numbers, np.concatenate(routes)) if numbers.max() >= 0 else None


def _routes_within(record: Record, members: Ints, law: LagLaw) -> Ints | None:
    """The few pairs that stand out among `members`, or None if the rest do not mix evenly."""
    surplus, information, orders = _against_even_mixing(record, members, law)
    if np.minimum(orders, orders.T).sum() < _EITHER_WAY * orders.sum():
        return None  # a fixed order is a chain of routes, which busyness would hide from the test
    # A route stands out if it clearly carries twice its share. Its target then sits the test out.
    own = (surplus > _STANDS_OUT * np.sqrt(information)) & (surplus > information)
    rest = ~own.any(axis=0)
    total = np.square(information[:, rest]).sum() + 1e-30
    variance, error = (np.square(surplus) - information)[:, rest].sum() / total, np.sqrt(2 / total)
    alike = error < _TELLING and variance < max(_STANDS_OUT * error, _SLIGHT)
    return np.argwhere(own) if alike and rest.mean() > 1 / 2 else None


def _cases_of(record: Record, members: Ints) -> tuple[Ints, Ints]:
    """Their events, and which member had each."""
    events = record.events
    places, columns = expand(events.node_offsets[members], record.cascades.case_counts[members])
    return events.by_node[places], columns


def _reaching(record: Record, members: Ints, least: int) -> tuple[Ints, int]:
    """The events of the outbreaks that reached `least` of the members, or as many as any did.

    Of very many outbreaks, only one in every so many is taken, which is the second value.
    """
    cascades = record.cascades
    owners = cascades.cascade_of[_cases_of(record, members)[0]]
    outbreaks, counts = np.unique(owners, return_counts=True)
    outbreaks = outbreaks[counts >= min(counts.max(), least)]
    firsts, sizes = cascades.offsets[outbreaks], cascades.sizes[outbreaks]
    stride = 1 + int(sizes.sum()) // _MOST_EVENTS
    return expand(firsts[::stride], sizes[::stride])[0], stride


def _entered_from_outside(
    record: Record, members: Ints, network: Network, law: LagLaw, outside: Floats
) -> bool:
    """A cluster that outbreaks enter along routes is a part of the network."""
    events = _reaching(record, members, 2)[0]
    some, table = replace(record, cascades=record.cascades.take(events)), law.table(record.longest)
    into = np.isin(network.targets, members) & ~np.isin(network.sources, members)
    links = find_links(some.events, table, network.sources[into], network.targets[into], False)
    by_routes = np.bincount(links.cases, links.hazards(network.weights[into]), len(events))
    cases = np.flatnonzero(np.isin(some.cascades.nodes, members))
    firsts = cases[np.unique(some.cascades.cascade_of[cases], return_index=True)[1]]
    rates = outside[events[firsts]]
    return bool(np.mean(rates / (rates + by_routes[firsts])) > _ENTERED)


def _cases_together(record: Record, members: Ints, law: LagLaw) -> Floats:
    """How many cases each node has while the group has several."""
    cascades, (events, stride) = record.cascades, _reaching(record, members, 1)
    nodes, times, owners = (
        cascades.nodes[events],
        cascades.times[events],
        cascades.cascade_of[events],
    )
    own = np.isin(nodes, members)
    counts = np.bincount(owners, own)[owners]
    spans = np.abs(times - np.bincount(owners, times * own)[owners] / counts)
    during = (counts >= 2) & (spans <= np.quantile(spans[own], 0.99) + law.step)
    return np.bincount(nodes, during, cascades.node_count) * float(stride)


def _rises_together(record: Record, members: Ints, law: LagLaw) -> bool:
    together = _cases_together(record, members, law)
    others = np.delete(together, members)
    return bool(len(others) and together[members].mean() > _RISE * others.mean())


def _with_companions(record: Record, members: Ints, free: Mask, law: LagLaw) -> Ints:
    """With the `free` nodes that mostly fall ill while the group does: a fit can miss some."""
    cascades, together = record.cascades, _cases_together(record, members, law)
    joins = (
        free & (together > cascades.case_counts / 2) & (together > np.median(together[members]) / 2)
    )
    return np.union1d(members, np.flatnonzero(joins)) if joins.sum() <= _MOST else members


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
    for number in range(1, min(numbers.max(), _MOST_TRIED) + 1):
        members = numbers == number
        for _ in range(2):
            ties = linked @ members
            usual = np.median(ties[members]) if members.any() else np.inf
            members = (ties >= max(_ATTACHED * usual, _TRIANGLES)) & ~taken
        if _FEWEST <= members.sum() <= _MOST:
            taken |= members
            yield np.flatnonzero(members)


def _against_even_mixing(record: Record, members: Ints, law: LagLaw) -> tuple[Floats, ...]:
    """For each pair: its rate's score and information, and how often it came in this order."""
    events, (cases, columns) = record.events, _cases_of(record, members)
    outbreaks, rows = np.unique(events.cascade_of[cases], return_inverse=True)
    times = np.full((len(outbreaks), len(members)), np.inf)
    times[rows, columns] = events.times[cases]
    some = rows % (1 + len(cases) * len(members) // _MOST_CELLS) == 0
    lags = events.times[cases[some], None] - times[rows[some]]
    pulls = look_up_all(law.table(record.longest), lags.ravel())[0].reshape(lags.shape) * (lags > 0)
    used = pulls.sum(axis=1) > 0
    shares: Floats = pulls[used] / pulls[used].sum(axis=1, keepdims=True)
    free, came = lags[used] <= 0, np.eye(len(members))[columns[some][used]]
    busyness = np.ones(len(members))
    for _ in range(_BALANCINGS):
        chances = free * busyness / (free * busyness).sum(axis=1, keepdims=True)
        busyness *= (came.sum(axis=0) + 1) / (chances.sum(axis=0) + 1)
    surplus = shares.T @ (came - chances)
    # Fitting each member's busyness uses up the part of the information that all its sources share.
    weights = chances * (1 - chances)
    means, information = shares.T @ weights, np.square(shares).T @ weights
    information -= np.square(means) / (weights.sum(axis=0) + 1e-9)
    return surplus, np.maximum(information, 0), (~free).T @ came
