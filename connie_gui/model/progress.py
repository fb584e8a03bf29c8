"""Puts progress into words, with the time left where that can be told."""

from connie_gui.model.control import Progress

_FEWEST_DONE = 5  # a few large pieces of work are too uneven to foretell the rest
_SETTLING = 2.0  # seconds of a stage before its pace says anything


class Narrator:
    """Follows the reports of one piece of work."""

    def __init__(self) -> None:
        self._first, self._began = Progress(""), 0.0

    def describe(self, progress: Progress, now: float) -> str:
        if progress.stage != self._first.stage or progress.done < self._first.done:
            self._first, self._began = progress, now
        if not progress.total:
            return progress.stage
        text = progress.stage + ("" if progress.stage.endswith(" node") else ":")
        text += f" {progress.done:,} of {progress.total:,}"
        left, since = progress.seconds_left, progress.done - self._first.done
        if left is None and since >= _FEWEST_DONE and now - self._began > _SETTLING:
            left = (now - self._began) / since * (progress.total - progress.done)
        return f"{text}, {_span(left)} left in this step" if left else text


def _span(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
