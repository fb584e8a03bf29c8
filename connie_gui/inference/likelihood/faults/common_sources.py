"""Common sources: groups that rise together, and within which no route stands out.

Members of such a group all predict each other, and a fit links them at random. A true network
differs in that it matters *which* member had the last case.
"""

import numpy as np

from connie_gui.inference.likelihood.events import look_up_all
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.communities import communities
from connie_gui.model.network import Network
from connie_gui.model.ragged import expand

_FEWEST, _MOST = 5, 300  # members: fewer can be alike by chance, and more make too large a table
_MOST_TRIED, _MOST_CELLS = 300, 1_000_000  # groups, and cases × members of each
_MOST_PATHS = 50_000_000  # of two edges, which the search for triangles must hold
_DENSE = 1.5  # edges per node in triangles: a group has several, and chance triangles have one
_STANDS_OUT = 3.0  # standard errors by which the pairs' rates must vary
# Rates that are spread as in a true network have a relative variance of 0.5 or more.
_TELLING = 0.3  # so a larger standard error could not tell it from none


def find_groups(record: Record, network: Network, law: LagLaw) -> Ints | None:
    """Each node's group, from 0, or −1. None if there is no such group among these routes."""
    from scipy.sparse import csr_array

    count = network.node_count
    linked = csr_array(
        (np.ones(network.edge_count), (network.sources, network.targets)), (count, count)
    )
    linked = linked + linked.T
    # Only a node in a triangle can be of a group, which spares most sparse networks the search.
    inside = np.zeros(count, bool)
    if np.square(np.diff(linked.indptr)).sum() < _MOST_PATHS:
        inside = (linked @ linked).multiply(linked).sum(axis=1) > 0
    kept = inside[network.sources] & inside[network.targets]
    if kept.sum() < _DENSE * max(inside.sum(), _FEWEST):
        return None
    ends = network.sources[kept], network.targets[kept]
    numbers, groups = (
        communities(Network(network.node_names, *ends, np.ones(kept.sum()))),
        np.full(count, -1),
    )
    for number in range(1, min(numbers.max(), _MOST_TRIED) + 1):
        members = np.flatnonzero(numbers == number)
        if _FEWEST <= len(members) <= _MOST:
            variance, error = _variation(record, members, law)
            if error < _TELLING and variance < _STANDS_OUT * error:
                groups[members] = groups.max() + 1
    return groups if groups.max() >= 0 else None


def _variation(record: Record, members: Ints, law: LagLaw) -> tuple[float, float]:
    """The relative variance of the rates between members, and its standard error.

    It is a score test of even mixing, on which member came next.
    """
    events = record.events
    places, columns = expand(events.node_offsets[members], record.cascades.case_counts[members])
    cases = events.by_node[places]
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
    for _ in range(3):
        chances = free * busyness / (free * busyness).sum(axis=1, keepdims=True)
        busyness *= (came.sum(axis=0) + 1) / (chances.sum(axis=0) + 1)
    surplus = np.einsum("cj,ci->ji", shares, came - chances)
    information = np.einsum("cj,ci->ji", shares**2, chances * (1 - chances))
    total = np.square(information).sum() + 1e-30
    return float((np.square(surplus) - information).sum() / total), float(np.sqrt(2 / total))
