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
_TRIANGLES = 2  # one can be chance
_STANDS_OUT = 4.0, 2.0  # standard errors by which the pairs' rates must vary: plain, and blurred
# Rates that are spread as in a true network have a relative variance of 0.5 or more.
_TELLING = 0.3  # so a larger standard error could not tell it from none


def find_groups(record: Record, network: Network, law: LagLaw, blurred: bool) -> Ints | None:
    """Each node's group, from 0, or −1. None if there is no such group among these routes.

    Unrecorded cases leave true routes `blurred`, so that less must count as standing out.
    """
    from scipy.sparse import csr_array

    count = network.node_count
    linked = csr_array(
        (np.ones(network.edge_count), (network.sources, network.targets)), (count, count)
    )
    linked = linked + linked.T
    # The members of a group lie in several triangles, which spares most sparse networks the search.
    inside = np.zeros(count, bool)
    if np.square(np.diff(linked.indptr)).sum() < _MOST_PATHS:
        inside = (linked @ linked).multiply(linked).sum(axis=1) >= 2 * _TRIANGLES
    kept = inside[network.sources] & inside[network.targets]
    if inside.sum() < _FEWEST:
        return None
    core = Network(
        network.node_names, network.sources[kept], network.targets[kept], np.ones(kept.sum())
    )
    numbers, groups, degrees = communities(core), np.full(count, -1), linked.sum(axis=1)
    for number in range(1, min(numbers.max(), _MOST_TRIED) + 1):
        members = numbers == number
        # The fit may have missed the triangles of a member that has its edges in the group.
        attached = (numbers == 0) & (groups < 0) & (linked @ members > degrees / 2)
        for tried in map(np.flatnonzero, (members | attached, members)[: 1 + attached.any()]):
            if _FEWEST <= len(tried) <= _MOST:
                variance, error = _variation(record, tried, law)
                if error < _TELLING and variance < _STANDS_OUT[blurred] * error:
                    groups[tried] = groups.max() + 1
                    break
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
    # Fitting each member's busyness uses up the part of the information that all its sources share.
    weights = chances * (1 - chances)
    means, information = (np.einsum("cj,ci->ji", shares**power, weights) for power in (1, 2))
    information -= np.square(means) / (weights.sum(axis=0) + 1e-9)
    total = np.square(information).sum() + 1e-30
    return float((np.square(surplus) - information).sum() / total), float(np.sqrt(2 / total))
