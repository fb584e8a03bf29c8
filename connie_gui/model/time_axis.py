"""What the numbers in a time column mean, and the step in which they were recorded."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from connie_gui.model.arrays import Floats
from connie_gui.model.words import rounded

EPOCH = datetime(1970, 1, 1)
_SLACK = 0.11  # of a step: months are 28 to 31 days long
_AGREEMENT = 0.9  # a few dates entered on the wrong weekday do not hide a weekly step
_GAPS_WITHOUT_TIES = 8
_PER_DAY = {
    "seconds": 86_400,
    "minutes": 1440,
    "hours": 24,
    "weeks": 1 / 7,
    "months": 12 / 365.25,
    "years": 1 / 365.25,
}


@dataclass(frozen=True)
class TimeAxis:
    """On a calendar axis a time is days since 1970-01-01. `unit` is a plural word, or empty."""

    calendar: bool = False
    unit: str = ""

    @property
    def per_day(self) -> float:
        """The length of a day in this unit. Times with no unit are taken as days."""
        return _PER_DAY.get(self.unit, 1.0)

    def format_time(self, time: float) -> str:
        """An ISO date on a calendar axis, with the time of day only where there is one."""
        if not self.calendar:
            return f"{time:.12g}"
        moment = EPOCH + timedelta(seconds=round(time * 86_400))
        return moment.isoformat(sep=" ").removesuffix(":00").removesuffix(" 00:00")

    def format_span(self, span: float) -> str:
        number = rounded(span)
        return f"{number} {self.unit.removesuffix('s') if number == '1' else self.unit}".strip()


CALENDAR = TimeAxis(calendar=True, unit="days")


def find_step(gaps: Floats) -> float:
    """The longest step of which nearly all `gaps` are multiples, or 0 for continuous times.

    `gaps` are the differences between successive times of the same cascade.
    """
    positive = gaps[gaps > 0]
    tied = positive.size < gaps.size
    positive = positive[:: 1 + positive.size // 4_000]
    if positive.size < (1 if tied else _GAPS_WITHOUT_TIES):
        return 0.0
    guesses = np.quantile(positive, [0.5, 0.25, 0.1, 0.02, 0.0], method="lower")
    for guess in (*guesses, *(guesses[-1] / parts for parts in range(2, 7))):
        near = positive[np.abs(positive / guess - 1) <= _SLACK]
        # Counting the steps in ever longer gaps sharpens the step enough to test the longest.
        step = float(near.mean()) if near.size else float(guess)
        for reach in (4, 16, 64):
            counts = np.rint(positive / step)
            fits = (np.abs(positive / step - counts) <= _SLACK) & (counts >= 1)
            short = fits & (counts <= reach)
            if short.any():
                step = float(positive[short].sum() / counts[short].sum())
        exact = np.abs(positive / guess - np.rint(positive / guess)) < 1e-6
        if (exact & (positive >= guess / 2)).mean() >= _AGREEMENT:
            return float(guess)
        # Uneven steps leave ties too. Without any, near multiples are a narrow delay instead.
        if tied and near.size and fits.mean() >= _AGREEMENT:
            return step
    return 0.0
