"""Two runs against each other, link by link."""

import numpy as np

from connie_gui.analysis.comparing import KINDS, Changes
from connie_gui.model.network import SURE
from connie_gui.pictures.chart import BLUE, GREY, ORANGE, SKY, VERMILION, Axis, Chart, Series

_COLOURS = (BLUE, VERMILION, SKY, ORANGE)


def change_chart(changes: Changes) -> Chart:
    """Only sure changes have a colour. Between runs of the same data, every difference has one."""
    before, after = changes.before, changes.after
    top = float(np.max([before, after], initial=0)) or 1.0
    coloured = (changes.confidence >= SURE) | changes.same_data
    groups = [("May be chance", GREY, ~coloured, 0.4)] + [
        (kind.capitalize(), colour, coloured & (changes.kinds == code), 0.8)
        for code, (kind, colour) in enumerate(zip(KINDS, _COLOURS, strict=True))
    ]
    points = [
        Series("scatter", before[rows], after[rows], name, colour, opacity=opacity)
        for name, colour, rows, opacity in groups
        if rows.any()
    ]
    ends = np.array([0, top])
    x, y = (
        Axis(f"Probability in “{run.name}”", limits=(0, top))
        for run in (changes.first, changes.second)
    )
    if not points:
        return Chart("Changes between two runs", x, y, note="No edge differs.")
    diagonal = Series("line", ends, ends, colour=GREY, dashed=True, weight=0.6)
    return Chart("Changes between two runs", x, y, (diagonal, *points))
