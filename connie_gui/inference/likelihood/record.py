"""Works out how the cascades were observed: which events count, from when, and until when."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.events import Events, index_events
from connie_gui.model.arrays import Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.settings import Settings

_EVENTS_TO_DETECT = 100


@dataclass(frozen=True, eq=False)
class Record:
    """The events that the inference uses; `kept` marks them among those that it was given."""

    cascades: Cascades
    kept: Mask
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

    @cached_property
    def events(self) -> Events:
        return index_events(self.cascades, self.start, self.horizon, self.reinfection)

    def subset(self, cascades: Mask) -> "Record":
        return replace(self, cascades=self.cascades.keep(cascades[self.cascades.cascade_of]))


def observe(cascades: Cascades, settings: Settings) -> Record:
    """Apply the settings. Only `exact` looks for a start and an end that were not given."""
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
    step = cascades.step if settings.time_step is None else settings.time_step
    used = _with_recoveries(cascades if kept.all() else cascades.keep(kept), settings, notes)

    if settings.timing_error and settings.method != "exact":
        notes.append(
            "Only the exact method allows for timing error. This one takes times as they are."
        )

    start, horizon = settings.start, settings.horizon
    if settings.method == "exact" and used.event_count >= _EVENTS_TO_DETECT:
        if horizon is None:
            horizon = float(used.times.max())
        if start is None and (under_way := _cascades_under_way(used)):
            start = float(used.times.min())
            notes.append(
                f"{under_way:,} outbreaks were already under way on "
                f"{used.axis.format_time(start)}, so their cases at that time are taken as given."
            )
    # A recorded time stands for the whole step around it.
    return Record(
        used,
        kept,
        step,
        -np.inf if start is None else start + step / 2,
        np.inf if horizon is None else horizon + step / 2,
        settings.model == "sis",
        tuple(notes),
    )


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
    if earliest.sum() < 3 or (~earliest).sum() < 3:
        return 0
    opening = np.bincount(cascades.cascade_of, cascades.times == firsts[cascades.cascade_of])
    return int(earliest.sum()) if opening[earliest].mean() > 2 * opening[~earliest].mean() else 0
