"""What may really have happened: the record with its times corrected and its gaps filled."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.faults.unseen import Doubts, Histories, redraw, wire
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.routes import offsets_of
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Routes
from connie_gui.model.ragged import find

_PARTS = 4  # with a stream of random numbers each, however many threads there are


@dataclass(frozen=True, eq=False)
class Clocks:
    """Each node's reporting lag and each outbreak's pace, where they differ."""

    lags: Floats | None = None
    paces: Floats | None = None


@dataclass(frozen=True, eq=False)
class History:
    """The times of `record` are at the usual pace, so that one delay fits all its outbreaks.

    For each of its events, `given_of` is the event of the `given` record, or −1 for an unseen
    case, and `moved` marks those whose recorded time is taken to be wrong.
    """

    given: Record
    record: Record
    given_of: Ints
    moved: Mask
    paces: Floats

    @staticmethod
    def as_recorded(given: Record) -> "History":
        count, paces = given.cascades.event_count, np.ones(given.cascades.cascade_count)
        return History(given, given, np.arange(count), np.zeros(count, bool), paces)

    @property
    def seen(self) -> Mask:
        return self.given_of >= 0

    def of_given(self, values: Floats | Mask) -> Floats:
        """`values` by event of the mended record, for each event of the given one."""
        found = np.empty(len(self.given.origin))
        found[self.given_of[self.seen]] = values[self.seen]
        return found


def redrawn(
    history: History,
    timing: Clocks,
    routes: Routes,
    law: LagLaw,
    doubts: Doubts,
    doubted: Mask,
    outside: Floats,
    sweeps: int,
    seed: int,
    runner: Runner,
) -> History:
    """Under a new `timing`, and after some `sweeps` of the sampler, if anything is in doubt."""
    given, now = history.given.cascades, history.record.cascades
    paces = np.ones(given.cascade_count) if timing.paces is None else timing.paces
    reported = given.times if timing.lags is None else given.times - timing.lags[given.nodes]
    # A pace stretches an outbreak around its middle case, which keeps it in its place.
    anchors = given.times[given.offsets[:-1] + given.sizes // 2]
    if timing.paces is not None:
        reported = (
            anchors[given.cascade_of]
            + (reported - anchors[given.cascade_of]) / paces[given.cascade_of]
        )
    reported, owners = np.append(reported, np.nan), now.cascade_of
    carried = anchors[owners] + (now.times - anchors[owners]) * (history.paces / paces)[owners]
    recorded = reported[history.given_of]
    times = np.where(~history.seen | (history.moved & (doubts.slips > 0)), carried, recorded)
    kept = history.seen | (doubts.missed[now.nodes] > 0)
    owners, nodes, times = owners[kept], now.nodes[kept].astype(np.int32), times[kept]

    if doubts.slips or doubts.missed.any():
        horizon = max(history.given.horizon, float(times.max()))
        wiring = wire(routes, given.node_count, law, history.record.longest, horizon)
        past = Histories(offsets_of(owners, given.cascade_count), nodes, times, recorded[kept])
        free = (doubted | history.moved)[kept] & (doubts.slips > 0)

        def draw(part: Ints) -> tuple[Ints, Ints, Floats]:
            some = past._replace(offsets=past.offsets[part[0] : part[-1] + 2])
            found = redraw(wiring, doubts, some, outside[part], free, sweeps, seed + int(part[0]))
            return found[0] + part[0], found[1], found[2]

        parts = [
            part for part in np.array_split(np.arange(given.cascade_count), _PARTS) if len(part)
        ]
        owners, nodes, times = map(np.concatenate, zip(*runner.together(draw, parts), strict=True))

    order = np.lexsort((nodes, times, owners))
    owners, nodes, times = owners[order], nodes[order], times[order]
    given_of = _events_of(history.given, owners, nodes)
    offsets = offsets_of(owners, given.cascade_count)
    record = replace(
        history.given,
        cascades=Cascades(
            given.node_names, given.cascade_names, offsets, nodes, times, axis=given.axis
        ),
        origin=np.append(history.given.origin, -1)[given_of],
        horizon=max(history.given.horizon, float(times.max())),
    )
    return History(
        history.given, record, given_of, (given_of >= 0) & (times != reported[given_of]), paces
    )


def _events_of(record: Record, owners: Ints, nodes: Ints) -> Ints:
    """The number of each of these cases in the record, or −1."""
    events, count = record.events, record.cascades.cascade_count
    keys = (events.nodes.astype(np.int64) * count + events.cascade_of)[events.by_node]
    places, found = find(nodes.astype(np.int64) * count + owners, keys)
    return np.where(found, events.by_node.take(places, mode="clip"), -1)
