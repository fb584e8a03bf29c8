"""Who was infected when, across many outbreaks."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.counts import CaseCounts
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.ragged import find
from connie_gui.model.time_axis import TimeAxis, find_step


@dataclass(frozen=True, eq=False)
class Cascades:
    """Infections ("events"), grouped by cascade and sorted by time, then by node.

    Cascade `c` holds the events `offsets[c]:offsets[c + 1]`. Names are sorted, so the order of
    the rows in a file leaves no trace. `recoveries` holds times, infinite where none is known.
    `counts` are there if the events are onsets that were found in surveillance counts. An outbreak
    that is to be forecast from counts may have no event yet; any other has at least one.
    Build one with `from_rows` or `from_codes`.
    """

    node_names: tuple[str, ...] = field(repr=False)
    cascade_names: tuple[str, ...] = field(repr=False)
    offsets: Ints
    nodes: Ints
    times: Floats
    recoveries: Floats | None = None
    axis: TimeAxis = field(default_factory=TimeAxis)
    counts: CaseCounts | None = field(default=None, repr=False)

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[object, object, float]]) -> "Cascades":
        """From `(cascade, node, time)` rows in any order.

        >>> Cascades.from_rows([("flu", "Ann", 0), ("flu", "Bo", 2)]).event_count
        2
        """
        cascades: dict[str, int] = {}
        nodes: dict[str, int] = {}
        table = np.array(
            [
                (
                    cascades.setdefault(str(cascade), len(cascades)),
                    nodes.setdefault(str(node), len(nodes)),
                    time,
                )
                for cascade, node, time in rows
            ],
            dtype=float,
        ).reshape(-1, 3)
        return cls.from_codes(list(cascades), list(nodes), table[:, 0], table[:, 1], table[:, 2])

    @classmethod
    def from_codes(
        cls,
        cascade_names: Sequence[str],
        node_names: Sequence[str],
        cascades: ArrayLike,
        nodes: ArrayLike,
        times: ArrayLike,
        recoveries: ArrayLike | None = None,
        axis: TimeAxis | None = None,
        waiting: Collection[str] = (),
    ) -> "Cascades":
        """From one entry per event, where `cascades` and `nodes` index the unique names.

        Nodes that were never infected stay. Cascades with no event are dropped, unless they are
        named as `waiting` for their first.
        """
        when = np.asarray(times, dtype=np.float64)
        if when.size == 0 and not waiting:
            raise InputError("There are no infections. Give at least a cascade, a node and a time.")
        if not np.isfinite(when).all():
            raise InputError("Every infection time must be a finite number.")
        cascade_names, outbreak = _sort_names(cascade_names, cascades)
        node_names, who = _sort_names(node_names, nodes)
        keys: tuple[Floats | Ints, ...] = (who, when, outbreak)
        ends = None
        if recoveries is not None:
            ends = np.asarray(recoveries, dtype=np.float64)
            ends = np.where(np.isnan(ends), np.inf, ends)
            if (ends < when).any():
                raise InputError("A recovery time lies before its infection time.")
            keys = (ends, *keys)
        order = np.lexsort(keys)
        sizes = np.bincount(outbreak, minlength=len(cascade_names))
        kept = (sizes > 0) | np.array([name in waiting for name in cascade_names])
        return cls(
            node_names,
            tuple(compress(cascade_names, kept)),
            np.concatenate([[0], np.cumsum(sizes[kept])]),
            who[order],
            when[order],
            None if ends is None else ends[order],
            axis or TimeAxis(),
        )

    def with_counts(
        self,
        cascade_names: Sequence[str],
        node_names: Sequence[str],
        cascades: Ints,
        nodes: Ints,
        times: Floats,
        values: Floats,
        levels: Floats | None = None,
    ) -> "Cascades":
        """With the counts behind the onsets, from rows that are coded as for `from_codes`."""
        outbreak = locate(cascade_names, self.cascade_names).astype(np.int32)[cascades]
        ends = np.full(self.cascade_count, -np.inf)
        np.maximum.at(ends, self.cascade_of, self.times)
        np.maximum.at(ends, outbreak[outbreak >= 0], times[outbreak >= 0])
        order = np.lexsort((times, nodes, outbreak))
        same = (np.diff(nodes[order]) == 0) & (np.diff(outbreak[order]) == 0)
        step = find_step(np.append(np.diff(times[order])[same], 0))  # a tie: few gaps then suffice
        rows = outbreak, nodes, times * 1.0, values * 1.0
        counts = CaseCounts(*rows, levels, ends, np.unique(times) * 1.0, step)
        return replace(self, counts=counts.renumbered(locate(node_names, self.node_names)))

    @cached_property
    def counts_from_onsets(self) -> tuple[Ints, CaseCounts] | None:
        """The counts from each node's onset on, and the event of each, in the order of those."""
        if (counts := self.counts) is None:
            return None
        events = self.events_of(counts.cascades, counts.nodes)
        rows = np.flatnonzero(events >= 0)
        rows = rows[counts.times[rows] >= self.times[events[rows]]]
        rows = rows[np.argsort(events[rows], kind="stable")]
        return events[rows], counts.rows(rows)

    def events_of(self, cascades: Ints, nodes: Ints) -> Ints:
        """The first event of each of `nodes` in the matching cascade, or −1."""
        keys = self.cascade_of.astype(np.int64) * self.node_count + self.nodes
        order = np.argsort(keys, kind="stable")
        places, found = find(cascades.astype(np.int64) * self.node_count + nodes, keys[order])
        return np.append(order, -1)[np.where(found, places, -1)]

    @property
    def ends(self) -> Floats:
        """The last time of each cascade: that of its counts, or else of its last event."""
        return self.counts.ends if self.counts else self.times[self.offsets[1:] - 1]

    @property
    def node_count(self) -> int:
        return len(self.node_names)

    @property
    def cascade_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def event_count(self) -> int:
        return len(self.nodes)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def cascade_of(self) -> Ints:
        """The cascade of each event."""
        return np.repeat(np.arange(self.cascade_count, dtype=np.int32), self.sizes)

    @cached_property
    def case_counts(self) -> Ints:
        """How often each node was infected."""
        return np.bincount(self.nodes, minlength=self.node_count)

    @cached_property
    def step(self) -> float:
        """The step in which times were recorded, or 0 if they are continuous."""
        return (self.counts and self.counts.step) or find_step(self.gaps())

    @cached_property
    def tie_share(self) -> float:
        """The share of events that have the same time as another of their cascade."""
        same = (np.diff(self.times) == 0) & (np.diff(self.cascade_of) == 0)
        return float((np.append(same, False) | np.append(False, same)).mean())

    def gaps(self) -> Floats:
        """The waits between successive events of the same cascade."""
        return np.diff(self.times)[np.diff(self.cascade_of) == 0]

    def events(self, cascade: int) -> slice:
        return slice(int(self.offsets[cascade]), int(self.offsets[cascade + 1]))

    def keep(self, mask: Mask) -> "Cascades":
        """Only the marked events. Nodes keep their numbers; emptied cascades are dropped."""
        return self.take(np.flatnonzero(mask))

    def only(self, cascades: Mask, events: Mask | bool = True) -> "Cascades":
        """The marked cascades with their marked events, even if that leaves them none."""
        events = cascades[self.cascade_of] & events
        sizes = np.bincount(self.cascade_of[events], minlength=self.cascade_count)
        return replace(
            replace(self, counts=None).keep(events),
            cascade_names=tuple(compress(self.cascade_names, cascades)),
            offsets=np.append(0, np.cumsum(sizes[cascades])),
            counts=self.counts and self.counts.of(np.flatnonzero(cascades)),
        )

    def take(self, events: Ints) -> "Cascades":
        """These events in this order, in which each cascade's must stand together, by time.

        A cascade that remains keeps all its counts.
        """
        owners = self.cascade_of[events]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        return replace(
            self,
            counts=self.counts and self.counts.of(owners[starts]),
            cascade_names=tuple(map(self.cascade_names.__getitem__, owners[starts].tolist())),
            offsets=np.append(starts, len(events)),
            nodes=self.nodes[events],
            times=self.times[events],
            recoveries=None if self.recoveries is None else self.recoveries[events],
        )

    @cached_property
    def repeats(self) -> Mask:
        """Marks the events whose node was already infected earlier in the same cascade."""
        keys = self.cascade_of.astype(np.int64) * self.node_count + self.nodes
        order = np.argsort(keys, kind="stable")
        repeated = np.zeros(self.event_count, dtype=bool)
        repeated[order[1:][np.diff(keys[order]) == 0]] = True
        return repeated


def _sort_names(names: Sequence[str], codes: ArrayLike) -> tuple[tuple[str, ...], Ints]:
    order = sorted(range(len(names)), key=lambda index: _name_key(names[index]))
    rank = np.empty(len(names), dtype=np.int32)
    rank[order] = np.arange(len(names))
    return tuple(names[index] for index in order), rank[np.asarray(codes).astype(np.int32)]


def _name_key(name: str) -> tuple[str, int, str]:
    """Alphabetical, except that n2 comes before n10."""
    return name.rstrip("0123456789"), len(name), name
