"""The record: which events count, from when, and until when."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from connie_gui.inference.data.early_counts import EarlyCounts, early_counts
from connie_gui.inference.data.events import Events, index_events
from connie_gui.inference.data.risk_sets import RiskSets
from connie_gui.inference.data.serial_interval import FINE_STEP
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.memo import remembered
from connie_gui.model.ragged import expand
from connie_gui.model.settings import Settings

_EVENTS_TO_DETECT = 100  # in fewer, the first and last times say little about the observation
_FEWEST_TO_COMPARE = 3  # cascades that begin at the first time, and that begin later
_CROWDED = 2  # times the usual number of cases at a cascade's first time
BLOCKS = 20  # enough for a standard error
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing


@dataclass(frozen=True, eq=False)
class Record:
    """The events that the inference uses. `origin` has the number of each among those given.

    The cascades stand in an order that follows from their cases alone, so that no result can
    depend on what they are called.
    """

    cascades: Cascades
    origin: Ints
    step: float
    start: float
    horizon: float
    reinfection: bool
    notes: tuple[str, ...] = ()

    @cached_property
    def longest(self) -> float:
        """No lag that matters is longer than this."""
        times, offsets = self.cascades.times, self.cascades.offsets
        ends = times[offsets[1:] - 1] if np.isinf(self.horizon) else self.horizon
        return float((ends - times[offsets[:-1]]).max())

    @property
    def recurs(self) -> bool:
        """Whether any node is infected twice, without which no route can show."""
        return bool(self.cascades.case_counts.max() > 1)

    @cached_property
    def events(self) -> Events:
        return index_events(self.cascades, self.start, self.horizon, self.reinfection)

    @cached_property
    def risk_sets(self) -> RiskSets:
        return RiskSets(self.events)

    @cached_property
    def early_counts(self) -> EarlyCounts | None:
        return early_counts(self.cascades, self.step)

    @cached_property
    def ends(self) -> Floats:
        """When the watch on each outbreak ended."""
        ends, counts = np.full(self.cascades.cascade_count, self.horizon), self.cascades.counts
        return np.minimum(counts.ends + self.step / 2, ends) if counts else ends

    @cached_property
    def earlier(self) -> Ints:
        """For each event, the number of its cascade's cases that came strictly before it."""
        starts = self.cascades.offsets.astype(np.int32)[self.cascades.cascade_of]
        return self.risk_sets.opens - starts

    @cached_property
    def given(self) -> Mask:
        """Marks the cases that need no cause: before the start, or of a node not at risk."""
        return (self.cascades.times <= self.start) | self.risk_sets.unexpected

    @cached_property
    def later(self) -> Mask:
        """Marks the cases that earlier ones could predict."""
        return (self.earlier > 0) & ~self.given

    @cached_property
    def blocks(self) -> Ints:
        """For each event, the unit that a standard error counts as one observation.

        That is its outbreak. A large one is cut up, since the score of one case is uncorrelated
        with that of the next, so even a single outbreak gives several units.
        """
        most, owners = max(np.count_nonzero(self.later) / BLOCKS, 1), self.cascades.cascade_of
        parts = (np.arange(len(owners)) - self.cascades.offsets[owners]) // most
        return np.cumsum(np.append(False, (np.diff(owners) != 0) | (np.diff(parts) != 0)))

    def first_outbreaks(self, events: int) -> int:
        """How many outbreaks, from the first on, hold about so many events: a fair sample."""
        return int(np.searchsorted(self.cascades.offsets[:-1], events))

    def head(self, outbreaks: int) -> Events:
        """The events of so many outbreaks, from the first on."""
        return self.events._replace(offsets=self.events.offsets[: outbreaks + 1])

    def subset(self, cascades: Mask) -> "Record":
        events = np.flatnonzero(cascades[self.cascades.cascade_of])
        return replace(self, cascades=self.cascades.take(events), origin=self.origin[events])

    def until(self, time: float) -> "Record":
        """As it stood then."""
        events = np.flatnonzero(self.cascades.times <= time)
        cascades = self.cascades.take(events)
        counts = cascades.counts and cascades.counts.until(np.full(cascades.cascade_count, time))
        cascades, horizon = replace(cascades, counts=counts), time + self.step / 2
        return replace(self, cascades=cascades, origin=self.origin[events], horizon=horizon)

    def sample_moments(
        self, costs: Ints | Floats, budget: float, after: float | None = None
    ) -> Mask:
        """Marks the later cases of evenly spaced moments, whose `costs` fit in `budget`."""
        wanted = self.later if after is None else self.later & (self.cascades.times > after)
        opens = wanted & (self.risk_sets.opens == np.arange(len(self.earlier)))
        stride = 1 + int(costs[opens].sum(dtype=float) / budget)
        return wanted & ((np.cumsum(opens) - 1) % stride == 0)


@remembered
def observe(cascades: Cascades, settings: Settings) -> Record:
    """Apply the settings. Only a method that learns looks for a start and an end not given."""
    notes: list[str] = []
    kept = np.ones(cascades.event_count, dtype=bool)
    if settings.model != "sis" and cascades.repeats.any():
        kept &= ~cascades.repeats
        notes.append(
            f"Repeated infections of a node in one outbreak were ignored ({(~kept).sum():,}). "
            "Choose the SIS model to read them as reinfections."
        )
    if settings.horizon is not None and (late := cascades.times > settings.horizon).any():
        kept &= ~late
        notes.append(f"Infections after the end of observation were ignored ({late.sum():,}).")
    if not kept.any():
        first = cascades.axis.format_time(cascades.times.min())
        raise InputError(f"Observation ends before the first infection, which is at {first}.")
    origin = _by_content(cascades)
    origin = origin[kept[origin]]
    used = _with_recoveries(cascades.take(origin), settings, notes)
    step = used.step if settings.time_step is None else settings.time_step
    if step < FINE_STEP * first_wait(used):
        step = 0.0

    learns = settings.abilities.learns
    if settings.timing_error and not learns:
        notes.append(
            "Only the exact method allows for timing error. This one takes times as they are."
        )
    start, horizon = settings.start, settings.horizon
    enough = learns and used.event_count >= _EVENTS_TO_DETECT
    if horizon is None and (enough or (learns and (used.counts or used.cascade_count == 1))):
        horizon = float(used.ends.max())
    if start is None and enough and (under_way := _cascades_under_way(used)):
        start = float(used.times.min())
        notes.append(
            f"{under_way:,} outbreaks were already under way on "
            f"{used.axis.format_time(start)}, so their infections then are taken as given."
        )
    # A recorded time stands for the whole step around it.
    return Record(
        used,
        origin,
        step,
        -np.inf if start is None else start + step / 2,
        np.inf if horizon is None else horizon + step / 2,
        settings.model == "sis",
        tuple(notes),
    )


def first_wait(cascades: Cascades) -> float:
    """The median wait for an outbreak's second date, or 0: the scale of time before any fit."""
    times, firsts = cascades.times, cascades.offsets[:-1]
    elapsed = times - times[firsts][cascades.cascade_of]
    waits = np.minimum.reduceat(np.where(elapsed > 0, elapsed, np.inf), firsts)
    return float(np.median(waits[waits < np.inf])) if (waits < np.inf).any() else 0.0


def _by_content(cascades: Cascades) -> Ints:
    """The events, with the cascades shuffled by a hash of their nodes, and then by their times."""
    firsts, times = cascades.offsets[:-1], cascades.times
    marks = (cascades.nodes.astype(np.uint64) + np.uint64(1)) * _SCRAMBLE
    marks ^= marks >> np.uint64(29)
    hashes = np.add.reduceat(marks * _SCRAMBLE, firsts)
    order = np.lexsort((np.add.reduceat(times * (1 + cascades.nodes), firsts), hashes))
    return expand(firsts[order], cascades.sizes[order])[0].astype(np.int32)


def _with_recoveries(cascades: Cascades, settings: Settings, notes: list[str]) -> Cascades:
    recoveries, period = cascades.recoveries, settings.infectious_period
    if settings.model == "si":
        if recoveries is None:
            return cascades
        notes.append("The SI model ignores the recovery times. Choose SIR or SIS to use them.")
        return replace(cascades, recoveries=None)
    if period is not None:
        known = np.full(cascades.event_count, np.inf) if recoveries is None else recoveries
        return replace(
            cascades, recoveries=np.where(known < np.inf, known, cascades.times + period)
        )
    if recoveries is None:
        again = ", and can be infected again at once" if settings.model == "sis" else ""
        notes.append(f"With no recovery times or infectious period, a case never recovers{again}.")
    return cascades


def _cascades_under_way(cascades: Cascades) -> int:
    """How many cascades begin at the very first time, if with suspiciously many cases."""
    firsts = cascades.times[cascades.offsets[:-1]]
    earliest = firsts == firsts.min()
    if min(earliest.sum(), (~earliest).sum()) < _FEWEST_TO_COMPARE:
        return 0
    opening = np.bincount(cascades.cascade_of, cascades.times == firsts[cascades.cascade_of])
    crowded = opening[earliest].mean() > _CROWDED * opening[~earliest].mean()
    return int(earliest.sum()) if crowded else 0
