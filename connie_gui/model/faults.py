"""What a fit found to be amiss with the record."""

from dataclasses import dataclass, field

from connie_gui.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Faults:
    """A part is None, or 0, if the record showed no sign of it.

    recording: each node's chance of recording a case.
    reporting_delays: how much later each node reports than the promptest do.
    suspects: the events whose times seem far off.
    strength_spread, pace_spread: the standard deviation of the logarithm, over the outbreaks. Only
        format version 2 has the second.
    groups: each node's common source, from 0, or −1.
    times: each event's time once all this is allowed for.
    checked: whether the record allowed a search for all these, and not for groups alone.
    unseen: the share that unrecorded cases have in each event's chance of coming from outside.
    """

    recording: Floats | None = None
    reporting_delays: Floats | None = field(default=None, metadata={"key": "lags"})
    suspects: Ints | None = None
    strength_spread: float = 0.0
    pace_spread: float = 0.0
    groups: Ints | None = None
    times: Floats | None = None
    checked: bool = True
    unseen: Floats | None = None
