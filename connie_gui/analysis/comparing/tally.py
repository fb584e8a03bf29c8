"""What the record itself shows of a pair, with no model: how often the target came next."""

from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.project import KeptRun
from connie_gui.model.ragged import expand, find

_OVERDUE = 0.95  # the quantile of the delay after which a target has escaped its source
_CASES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Tally:
    """How often a susceptible target was infected soon after the source, and how often not."""

    followed: Floats
    escaped: Floats


def pair_keys(sources: Ints, targets: Ints, count: int) -> Ints:
    return sources.astype(np.int64) * count + targets


def waits(first: KeptRun, second: KeptRun) -> tuple[float, float]:
    """How long a target must stay free to have escaped: alike in both, if their units are."""
    one, other = (
        float(result.delay.quantile(_OVERDUE)) + result.time_step + 2 * result.timing_error
        for result in (first.result, second.result)
    )
    return (max(one, other),) * 2 if first.cascades.axis == second.cascades.axis else (one, other)


def tally(run: KeptRun, sources: Ints, targets: Ints, wait: float) -> Tally:
    """Reinfections, and cases too near the end of the record to be waited for, do not count."""
    cascades, horizon = run.cascades.keep(~run.cascades.repeats), run.result.settings.horizon
    end = cascades.times.max() if horizon is None else horizon
    size, counts = cascades.cascade_count, cascades.case_counts
    keys = pair_keys(cascades.nodes, cascades.cascade_of, size)
    by_node = np.argsort(keys)
    keys, times, starts = keys[by_node], cascades.times[by_node], np.cumsum(counts) - counts
    followed, escaped = np.zeros((2, len(sources)))
    batches = 1 + int(counts[sources].sum()) // _CASES_AT_ONCE
    for pairs in np.array_split(np.arange(len(sources)), batches):
        cases, pair_of = expand(starts[sources[pairs]], counts[sources[pairs]])
        at, reached = find(pair_keys(targets[pairs][pair_of], keys[cases] % size, size), keys)
        lags = np.where(reached, times.take(at, mode="clip"), np.inf) - times[cases]
        tried = (lags >= 0) & (times[cases] + wait <= end)
        followed[pairs] = np.bincount(pair_of, tried & (lags <= wait), len(pairs))
        escaped[pairs] = np.bincount(pair_of, tried & (lags > wait), len(pairs))
    return Tally(followed, escaped)
