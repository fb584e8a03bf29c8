"""Places the nodes: at the user's coordinates, or so that distance reflects the links."""

import numpy as np

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.control import Control
from connie_gui.model.network import Network, locate
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Layout, Project

MOST_NODES = 1500  # bounds the table of distances, and is about what a screen can show
_STAGE = "Arranging the nodes"
_ROUNDS = 120
_BACKBONE = 3  # strongest links per node that shape a network too dense to untangle
_COMPRESSION = 0.8  # of long distances, which leaves more of the page to tight groups
_SLACK = 2  # the length of an edge that is not firm
_FEW_NODES = 40
_FEW_PAIRS = 6000  # of a node and an edge; in a larger picture some always meet
_DENSE = 3  # links per node


def layout_for(project: Project, control: Control | None = None) -> Layout:
    """Follows the true network if there is one, so that every method gets the same picture."""
    dataset, names = project.dataset, project.dataset.cascades.node_names
    firm = None
    if dataset.truth is not None:
        network = among_nodes(dataset.truth, names)
    elif project.result:
        path = project.result.path
        # A few edges beyond the chosen ones give loose nodes a place near their likeliest link.
        firm = project.result.network().edge_count
        network = path.at(path.rho_for_edges(max(firm, 2 * len(names))))
        network = network if network.edge_count else path.at(path.stops[-1])
    else:
        network = without_edges(names)
    return compute_layout(
        network, dataset.node_table, firm=firm, previous=project.layout, control=control
    )


def compute_layout(
    network: Network,
    node_table: NodeTable | None = None,
    *,
    firm: int | None = None,
    previous: Layout | None = None,
    control: Control | None = None,
) -> Layout:
    """The nodes pinned in `previous` stay where they are. Edges after the first `firm` pull less.

    Without coordinates, only the `MOST_NODES` most strongly linked nodes are placed; the rest
    get NaN.
    """
    positions = given_coordinates(network.node_names, node_table)
    if positions is not None:
        positions = shelved(positions)
    else:
        positions = np.full((network.node_count, 2), np.nan)
        core = _core(network)
        positions[core] = _arrange(network, core, firm, control or Control())
    if previous is None:
        return Layout(positions)
    positions[list(previous.pinned)] = previous.positions[list(previous.pinned)]
    return Layout(positions, previous.pinned)


def without_edges(names: tuple[str, ...]) -> Network:
    none = np.zeros(0, dtype=np.int32)
    return Network(names, none, none, np.zeros(0))


def among_nodes(network: Network, names: tuple[str, ...]) -> Network:
    """The edges whose ends are both in `names`, numbered by them."""
    place = locate(network.node_names, names)
    sources, targets = place[network.sources], place[network.targets]
    kept = (sources >= 0) & (targets >= 0)
    weights = network.weights[kept]
    return Network(names, sources[kept], targets[kept], weights, directed=network.directed)


def spiral(count: int) -> Floats:
    """Points that fill a disc evenly, one unit apart."""
    turns = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radii = np.sqrt((np.arange(count) + 0.5) / np.pi)
    return radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])


def table_rows(names: tuple[str, ...], table: NodeTable | None) -> Ints:
    """The row of each node in the node table, or −1."""
    return locate(names, table.names) if table else np.full(len(names), -1)


def has_coordinates(names: tuple[str, ...], table: NodeTable | None) -> bool:
    return given_coordinates(names, table) is not None


def given_coordinates(names: tuple[str, ...], table: NodeTable | None) -> Floats | None:
    """NaN for the nodes that the table does not place, and None if it places none."""
    if table is None or table.positions is None:
        return None
    rows = table_rows(names, table)
    positions = np.where(rows[:, None] >= 0, table.positions[rows], np.nan).astype(float)
    return positions if np.isfinite(positions).all(axis=1).any() else None


def shelved(positions: Floats) -> Floats:
    """With the nodes that have no place standing in rows below the others."""
    known = np.isfinite(positions).all(axis=1)
    low = positions[known].min(axis=0)
    extent = float(np.ptp(positions[known], axis=0).max()) or 1.0
    missing = np.arange(np.count_nonzero(~known))
    across = max(15, int(2 * np.sqrt(len(missing))))
    grid = np.column_stack([missing % across, -1.0 - missing // across])
    positions = positions.copy()
    positions[~known] = low + grid * extent / across
    return positions


def _strengths(network: Network) -> Floats:
    return np.nan_to_num(network.weights, nan=1.0) + 1e-9


def _core(network: Network) -> Ints:
    """Grows outwards from the strongest node, so that the part shown hangs together."""
    count = network.node_count
    if count <= MOST_NODES or not network.edge_count:
        return np.arange(min(count, MOST_NODES))
    ends = np.concatenate([network.sources, network.targets])
    others = np.concatenate([network.targets, network.sources])
    weights = np.tile(_strengths(network), 2)
    strength = np.bincount(ends, weights, count)
    chosen: Mask = np.zeros(count, dtype=bool)
    while (room := MOST_NODES - int(chosen.sum())) > 0:
        inside = chosen[others]
        pull = np.where(chosen, 0, np.bincount(ends[inside], weights[inside], count))
        batch = min(room, 10 + (MOST_NODES - room) // 4)
        best = np.argpartition(-pull, batch)[:batch]
        chosen[best[pull[best] > 0]] = True
        if not pull.any():  # this part is complete: begin others, more at a time as they shrink
            seeds = max(1, batch // 10)
            chosen[np.argpartition(np.where(chosen, 1, -strength), seeds)[:seeds]] = True
    return np.flatnonzero(chosen)


def _arrange(network: Network, core: Ints, firm: int | None, control: Control) -> Floats:
    place = np.full(network.node_count, -1)
    place[core] = np.arange(len(core))
    sources, targets = place[network.sources], place[network.targets]
    kept = (sources >= 0) & (targets >= 0) & (sources != targets)
    if not kept.any():
        return spiral(len(core))
    linked, ends = np.unique(np.stack([sources[kept], targets[kept]]), return_inverse=True)
    slack = np.flatnonzero(kept) >= (firm or network.edge_count)
    hops = _hops(ends.reshape(2, -1), _strengths(network)[kept], slack, len(linked), control)
    positions = np.zeros((len(core), 2))
    placed = _spread_out(_even_out(_relax(hops, control)), ends.reshape(2, -1), control)
    leading, their_ends = np.unique(ends.reshape(2, -1)[:, ~slack], return_inverse=True)
    if _FEW_NODES < 2 * len(leading) < len(linked):
        # A few firm edges among many nodes would be too short to see.
        placed[leading] = _spread_out(placed[leading], their_ends.reshape(2, -1), control, 0.7)
    positions[linked] = placed
    loose = np.setdiff1d(np.arange(len(core)), linked)
    positions[loose] = _rows_below(placed, len(loose))
    return positions


def _hops(ends: Ints, strengths: Floats, slack: Mask, count: int, control: Control) -> Floats:
    """Steps between every two nodes, with separate parts a little further than the furthest."""
    from scipy.sparse import csgraph, csr_array

    pull = np.zeros((count, count), dtype=np.float32)
    pull[ends[0], ends[1]] = strengths
    pull += pull.T
    kept = pull > 0
    if kept.sum() > 2 * _DENSE * count:
        tree = csgraph.minimum_spanning_tree(csr_array(-pull)).toarray() < 0
        np.put_along_axis(tree, np.argsort(-pull, axis=1)[:, :_BACKBONE], True, axis=1)
        kept &= tree
    steps = np.full((count, count), _SLACK, dtype=np.float32)
    steps[ends[0, ~slack], ends[1, ~slack]] = 1
    lengths = csr_array(np.minimum(steps, steps.T) * kept)
    rows = []
    for start in range(0, count, 50):  # in pieces, since the search holds the interpreter lock
        control.report(_STAGE)
        some = np.arange(start, min(start + 50, count))
        rows.append(csgraph.dijkstra(lengths, directed=False, indices=some))
    hops = np.vstack(rows).astype(np.float32)
    apart = np.isinf(hops)
    hops[apart] = 0.6 * hops[~apart].max() + 1.5
    return hops**_COMPRESSION


def _relax(hops: Floats, control: Control) -> Floats:
    """Stress majorisation (Gansner, Koren and North 2004), from a start by classical scaling."""
    rng = np.random.default_rng(0)
    squares = hops[:, rng.permutation(len(hops))[:50]].astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    start = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    start = start / (np.ptp(start) or 1) * hops.max() + rng.normal(0, 0.1, start.shape)
    positions = start.astype(np.float32)
    inverse = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    weights = inverse**2
    total = weights.sum(axis=1, keepdims=True)
    step = np.zeros_like(positions)
    for done in range(_ROUNDS):
        control.report(_STAGE, done, _ROUNDS)
        push = inverse / _distances(positions)
        target = weights @ positions + positions * push.sum(axis=1)[:, None] - push @ positions
        step = 0.8 * step + 0.7 * (target / total - positions)
        positions = positions + step
    centred = positions - positions.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2].T  # the long side across


def _even_out(positions: Floats) -> Floats:
    """Opens up a crowded middle and draws in outliers, which in a large picture waste the page."""
    if len(positions) <= _FEW_NODES:
        return positions
    radii = np.hypot(*(positions / (positions.std(axis=0) + 1e-9)).T) + 1e-9
    even = np.sqrt((radii.argsort().argsort() + 0.5) / len(radii))
    return positions * (0.25 + 0.75 * even / even.mean() * radii.mean() / radii)[:, None]


def _spread_out(positions: Floats, ends: Ints, control: Control, share: float = 0.5) -> Floats:
    """Pushes apart the nodes that are closer than a `share` of an even spacing."""
    room = share * np.sqrt(np.ptp(positions, axis=0).prod() / len(positions))
    for _ in range(20):
        control.check()
        distances = _distances(positions)
        push = np.maximum(room / distances - 1, 0)
        np.fill_diagonal(push, 0)
        positions = positions + 0.3 * (positions * push.sum(axis=1)[:, None] - push @ positions)
        if len(positions) * ends.shape[1] <= _FEW_PAIRS:
            positions = positions + 0.4 * _off_edges(positions, ends, 0.6 * room)
    return positions.astype(float)


def _off_edges(positions: Floats, ends: Ints, room: float) -> Floats:
    """A push for each node that lies on an edge of others, and so would seem to be linked."""
    plane = positions[:, 0] + 1j * positions[:, 1]
    along = plane[ends[1]] - plane[ends[0]] + 1e-9
    relative = (plane[:, None] - plane[ends[0]]) / along
    aside = relative.imag * np.abs(along)
    close = (np.abs(relative.real - 0.5) < 0.45) & (np.abs(aside) < room)
    push = (close * (np.copysign(room, aside) - aside) * 1j * along / np.abs(along)).sum(axis=1)
    push /= np.maximum(close.sum(axis=1), 1)
    return np.column_stack([push.real, push.imag])


def _distances(positions: Floats) -> Floats:
    across, up = (np.subtract.outer(column, column) for column in positions.T)
    across *= across
    across += np.square(up, out=up)
    return np.sqrt(np.maximum(across, 1e-6, out=across), out=across)


def _rows_below(placed: Floats, count: int) -> Floats:
    """Places for the nodes with no link."""
    width = np.ptp(placed[:, 0])
    gap = width / max(min(count, 30), 6, int(np.sqrt(10 * count)))  # many make a low band
    across = max(int(width / gap) + 1, int(np.sqrt(2 * count)))
    index = np.arange(count)
    x = (index % across - (min(count, across) - 1) / 2) * gap + placed[:, 0].min() + width / 2
    return np.column_stack([x, placed[:, 1].min() - min(gap, width / 12) * (1.2 + index // across)])
