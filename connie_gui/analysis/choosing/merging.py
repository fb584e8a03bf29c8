"""Gives nodes new names in everything that is known of them, and merges those that share one.

`becomes` maps the old names to the new. A node that it lacks is dropped.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network, locate
from connie_gui.model.node_table import NodeTable


def merge_cascades(cascades: Cascades, becomes: Mapping[str, str]) -> Cascades:
    """A merged node is infected when the first of its members is, and recovers with the last.

    In data with reinfections, a member's later case is a new one if all before it have recovered.
    """
    names, codes = _recode(cascades.node_names, becomes)
    outbreaks, nodes = cascades.cascade_of, codes[cascades.nodes]
    keys = outbreaks.astype(np.int64) * len(names) + nodes
    order = np.argsort(keys, kind="stable")
    times = cascades.times[order]
    ends = None if cascades.recoveries is None else cascades.recoveries[order]
    new = np.diff(keys[order], prepend=-1) != 0
    if cascades.repeats.any():
        known_ends = times if ends is None else np.where(np.isinf(ends), times, ends)
        over = _running_maximum(known_ends, np.cumsum(new))
        new[1:] |= (times[1:] >= over[:-1]) & (times[1:] > times[:-1])
    starts = np.flatnonzero(new)
    merged = Cascades.from_codes(
        cascades.cascade_names,
        names,
        outbreaks[order[starts]],
        nodes[order[starts]],
        times[starts],
        None if ends is None else np.maximum.reduceat(ends, starts),
        cascades.axis,
        waiting=set(compress(cascades.cascade_names, cascades.sizes == 0)),
    )
    if (counts := cascades.counts) is None:
        return merged
    # The merged cascades and nodes are sorted by name again.
    counts = counts.of(locate(merged.cascade_names, cascades.cascade_names))
    codes = np.append(locate(names, merged.node_names), -1)[codes]
    return replace(merged, counts=counts.renumbered(codes))


def merge_network(network: Network, becomes: Mapping[str, str], *, add: bool) -> Network:
    """Links within a node go. Flows `add` up, but probabilities are unknown after a merge."""
    names, codes = _recode(network.node_names, becomes)
    sources, targets = codes[network.sources], codes[network.targets]
    if not network.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    used = (sources >= 0) & (targets >= 0) & (sources != targets)
    keys, pair_of = np.unique((sources * len(names) + targets)[used], return_inverse=True)
    weights = np.bincount(pair_of, network.weights[used], len(keys)) * 1.0
    if not add and len(names) < (codes >= 0).sum():
        weights[:] = np.nan
    return Network(names, *np.divmod(keys, max(len(names), 1)), weights, directed=network.directed)


def merge_table(table: NodeTable, becomes: Mapping[str, str]) -> NodeTable:
    """Populations add up, positions are averaged by them, and cells stay where members agree."""
    members: dict[str, list[int]] = defaultdict(list)
    for new, row in zip(becomes.values(), locate(list(becomes), table.names), strict=True):
        members[new].append(int(row))  # −1, for a node with no row, reads the blanks added below
    groups = list(members.values())
    people = np.full(len(table.names) + 1, np.nan)
    if table.populations is not None:
        people[:-1] = table.populations
    totals = np.array([people[rows].sum() for rows in groups])
    columns = {}
    for title, column in table.columns.items():
        cells = (*column, "")
        if title == table.label_column:  # a label would hide the new name
            columns[title] = tuple(cells[row] for row in locate(list(members), table.names))
        elif _holds(column, people):
            columns[title] = tuple(f"{total:.15g}" if total >= 0 else "" for total in totals)
        else:
            columns[title] = tuple(_agreed({cells[row] for row in rows}) for rows in groups)
    positions = None
    if table.positions is not None:
        points = np.vstack([table.positions, [np.nan, np.nan]])
        positions = np.array([_centre(points[r], people[r], table.geographic) for r in groups])
    # A group for each node, as after a roll-up by the groups themselves, says nothing.
    grouping = table.group_column
    if grouping and len(set(columns[grouping])) in (1, len(groups)):
        grouping = None
    return replace(
        table,
        names=tuple(members),
        columns=columns,
        group_column=grouping,
        positions=positions,
        populations=None if table.populations is None else totals,
    )


def _recode(old: Sequence[str], becomes: Mapping[str, str]) -> tuple[tuple[str, ...], Ints]:
    names = tuple(dict.fromkeys(becomes[name] for name in old if name in becomes))
    return names, locate([becomes.get(name, "") for name in old], names)


def _running_maximum(values: Floats, groups: Ints) -> Floats:
    """Starts afresh in each of the rising `groups`."""
    levels, ranks = np.unique(values, return_inverse=True)
    return levels[np.maximum.accumulate(groups * len(levels) + ranks) % len(levels)]


def _agreed(cells: set[str]) -> str:
    return cells.pop() if len(cells) == 1 else ""


def _holds(column: Sequence[str], people: Floats) -> bool:
    """Whether the populations were read from this column."""
    rows = np.flatnonzero(np.isfinite(people)).tolist()
    same = sum(column[row].replace(",", "") == f"{people[row]:.15g}" for row in rows)
    return same > len(rows) / 2


def _centre(points: Floats, people: Floats, geographic: bool) -> Floats:
    placed = np.isfinite(points).all(axis=1)
    if placed.sum() < 2:
        return points[np.argmax(placed)]
    points, people = points[placed], people[placed]
    if geographic:  # 179° and −179° are neighbours
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]
    centre = np.average(points, axis=0, weights=people if people.sum() > 0 else None)
    if geographic and abs(centre[0]) > 180:
        centre[0] = (centre[0] + 180) % 360 - 180
    return centre
