"""Who may have infected whom in one outbreak, as a table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from connie_gui.analysis.timeline import Timeline
from connie_gui.model.result import OUTSIDE


def infector_table(timeline: Timeline, names: Sequence[str]) -> pl.DataFrame:
    """A row for each case and possible infector. The infector is empty for the outside."""
    cases, infectors = timeline.cases, timeline.infectors
    who = pl.Series(names, dtype=pl.String).gather(timeline.nodes)
    when = pl.Series([timeline.axis.format_time(time) for time in timeline.times.tolist()])
    causes = pl.Series(infectors).replace(OUTSIDE, None)
    return pl.DataFrame(
        {
            "outbreak": pl.Series([timeline.name] * len(cases), dtype=pl.String),
            "node": who.gather(cases),
            "time": when.gather(cases),
            "infector": who.gather(causes),
            "infector_time": when.gather(causes),
            "probability": np.round(timeline.probabilities.astype(float), 6),
            "in_likeliest_tree": timeline.parents[cases] == infectors,
        }
    )
