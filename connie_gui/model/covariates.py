"""What is known of the nodes and their pairs before any outbreak, numbered as in the cascades."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network, locate
from connie_gui.model.node_table import NodeTable

EARTH_RADIUS_KM = 6371.0
PAIR_TERMS = ("distance", "groups", "pairs", "sources")  # the terms that say which pairs are close
_FARTHEST = 1e15  # beyond this, a number cannot even hold a whole unit
_FEWEST_KNOWN = 3  # nodes: two have only one distance, and nothing to compare it with


@dataclass(frozen=True, eq=False)
class Covariates:
    """Each part is None, or empty, where nothing is known.

    points: a row (x, y, z) per node, NaN where missing; on the unit sphere if `geographic`.
    populations: NaN where missing.
    groups: for each column of groups, a code per node, −1 where missing.
    flows: a table of pairs, with weights of 0 or more.
    """

    points: Floats | None = None
    geographic: bool = False
    populations: Floats | None = None
    groups: dict[str, Ints] = field(default_factory=dict)
    flows: Network | None = None

    @staticmethod
    def of(names: Sequence[str], table: NodeTable | None, pairs: Network | None) -> "Covariates":
        flows = pairs and _flows(tuple(names), pairs)
        if table is None:
            return Covariates(flows=flows)
        rows = locate(names, table.names)
        points, people = (_known(values, rows) for values in (table.positions, table.populations))
        columns = dict.fromkeys(filter(None, (table.group_column, *table.shared_groups)))
        groups = {name: _codes(table.columns[name], rows) for name in columns}
        return Covariates(
            None if points is None else _in_space(points, table.geographic),
            table.geographic,
            people,
            {name: codes for name, codes in groups.items() if codes.max() > 0},
            flows,
        )

    @property
    def terms(self) -> tuple[str, ...]:
        """The terms of the model that these can feed."""
        given = {
            "population": self.populations is not None,
            "distance": self.points is not None,
            "groups": bool(self.groups),
            "pairs": self.flows is not None,
        }
        return tuple(term for term, known in given.items() if known)

    @cached_property
    def fingerprint(self) -> str:
        """Changes if the same cascades could give another result. Empty if none is known."""
        flows = (self.flows.sources, self.flows.targets, self.flows.weights) if self.flows else ()
        # Single precision, because the last bit of a sine differs from one machine to the next.
        parts = (self.points, self.populations, *self.groups.values(), *flows)
        known = [np.nan_to_num(part).astype("<f4").tobytes() for part in parts if part is not None]
        return hashlib.sha256(b"|".join(known)).hexdigest()[:16] if known else ""

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        """In kilometres along the ground if `geographic`. The arguments are broadcast."""
        assert self.points is not None
        squares = sum(np.square(axis[sources] - axis[targets]) for axis in self.points.T)
        straight = np.sqrt(squares)
        if not self.geographic:
            return straight
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / 2, 1))


def _known(values: Floats | None, rows: Ints) -> Floats | None:
    """The rows of the nodes, unless too few are known or all are alike."""
    if values is None:
        return None
    picked = np.concatenate([values, np.full_like(values[:1], np.nan)])[rows]
    known = picked[np.isfinite(picked.reshape(len(rows), -1)).all(axis=1)]
    return picked if len(known) >= _FEWEST_KNOWN and np.ptp(known, axis=0).any() else None


def _in_space(positions: Floats, geographic: bool) -> Floats:
    if not geographic:
        if (largest := np.nanmax(np.abs(positions))) > _FARTHEST:
            raise InputError(f"A coordinate of {largest:.3g} is too large. Check the node table.")
        return np.column_stack([positions, 0 * positions[:, 0]])
    east, north = np.radians(positions.T)
    level = np.cos(north)
    return np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])


def _codes(cells: Sequence[str], rows: Ints) -> Ints:
    own = [cells[row] if row >= 0 else "" for row in rows.tolist()]
    return locate(own, sorted(set(own) - {""}))


def _flows(names: tuple[str, ...], pairs: Network) -> Network | None:
    """Directed, among these nodes, with a row per pair. A list without weights counts 1 each."""
    codes, weights = locate(pairs.node_names, names), pairs.weights
    sources, targets = codes[pairs.sources], codes[pairs.targets]
    if np.isnan(weights).all():
        weights = np.ones(len(weights))
    if not pairs.directed:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
        weights = np.tile(weights, 2)
    used = (sources >= 0) & (targets >= 0) & (sources != targets) & (weights >= 0)
    keys, pair_of = np.unique((sources * len(names) + targets)[used], return_inverse=True)
    totals = np.bincount(pair_of, weights[used])
    return (
        Network(names, keys // len(names), keys % len(names), totals * 1.0)
        if totals.any()
        else None
    )
