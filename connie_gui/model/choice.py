"""Which part of the data is analysed, and under which names. `analysis.choosing` applies it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import TimeAxis


@dataclass(frozen=True)
class Period:
    """Both ends belong to it, and None leaves an end open."""

    since: float | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        ends = [end for end in (self.since, self.until) if end is not None]
        if not ends or not all(map(math.isfinite, ends)):
            raise InputError("A period needs a first time, a last time or both.")
        if ends != sorted(ends):
            raise InputError("The period ends before it begins. Swap its two ends.")

    def holds(self, times: Floats, axis: TimeAxis) -> Mask:
        """A last date with no time of day stands for the whole of that day."""
        since = -math.inf if self.since is None else self.since
        until = math.inf if self.until is None else self.until
        whole_day = axis.calendar and until % 1 == 0
        return (times >= since) & ((np.floor(times) if whole_day else times) <= until)

    def describe(self, axis: TimeAxis) -> str:
        ends = (("from", self.since), ("up to", self.until))
        return " ".join(f"{word} {axis.format_time(end)}" for word, end in ends if end is not None)


@dataclass(frozen=True, kw_only=True)
class DataChoice:
    """Names are those of the original data. Where nothing is listed to keep, all is kept.

    An entry of a list is a name, or else a pattern with * and ?. For nodes it may also be a label,
    or COLUMN=VALUE of the node table. Dates apply to the day on which an outbreak began: cutting
    off its start would make those infected then look as if they had escaped.

    roll_up: a column of the node table, whose values become the nodes.
    rename: new names, for nodes or for those values. Nodes with the same new name are merged.
    """

    keep_outbreaks: tuple[str, ...] = ()
    drop_outbreaks: tuple[str, ...] = ()
    keep_dates: Period | None = None
    drop_dates: Period | None = None
    keep_nodes: tuple[str, ...] = ()
    drop_nodes: tuple[str, ...] = ()
    roll_up: str | None = None
    rename: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self != DataChoice()

    @property
    def renames(self) -> bool:
        return bool(self.roll_up or self.rename)
