"""The plots that answer questions: why an edge is there, and what protection would do."""

from dataclasses import replace

import numpy as np

from connie_gui.analysis.containment import Containment
from connie_gui.analysis.evidence import FOR, Evidence
from connie_gui.analysis.what_if import Scenario
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.model.arrays import Ints
from connie_gui.model.memo import remembered
from connie_gui.model.result import Result
from connie_gui.pictures.chart import BLUE, GREY, ORANGE, Axis, Chart, Series
from connie_gui.pictures.charts import bars, with_unit

_MOST_BINS = 25
_CURVE_POINTS = 200


def evidence_chart(evidence: Evidence, result: Result, title: str, unit: str) -> Chart:
    """The waits until the target followed, under the curve that transmissions would have."""
    chart = Chart(title, Axis(with_unit("Delay", unit)), Axis("Outbreaks"))
    followed = np.isfinite(evidence.delays)
    if not followed.any():
        return replace(chart, note="The target never followed the source.")
    delays, passed = evidence.delays[followed], evidence.outcomes[followed] == FOR
    # A few very late cases would squeeze the rest into one bar.
    usual = float(result.delay.quantile(0.9))
    low, high = min(delays.min(), 0), max(min(delays.max(), 4 * usual), usual)
    step, width = result.time_step, (high - low) / min(4 + np.sqrt(len(delays)), _MOST_BINS)
    width = step * np.ceil(width / step) if step else width
    edges = low - step / 2 + width * np.arange((high - low + step / 2) // width + 2)
    everything, likely = (np.histogram(part, edges)[0] for part in (delays, delays[passed]))
    grid = np.arange(low, edges[-1], max(step, width / 10))
    density = SerialInterval(result.delay, step, result.timing_error).curves(grid)[0]
    expected = np.minimum(width * density, 1) * np.nansum(evidence.shares)
    series = (
        bars(edges, everything * (everything > likely), GREY, "Followed"),
        bars(edges, likely, BLUE, "Passed on"),
        Series("line", grid, expected, "Expected", ORANGE),
    )
    beyond = int((delays > edges[-1]).sum())
    return replace(
        chart,
        series=tuple(each for each in series if each.y.any()),
        note=f"{beyond:,} more followed later." if beyond else "",
    )


@remembered
def size_chart(scenario: Scenario) -> Chart:
    """For each size, the share of outbreaks that reach it, before and after."""
    series = [_reaching(scenario.before, "Nobody protected", GREY)]
    if count := len(scenario.protected):
        series.append(_reaching(scenario.after, f"{count:,} protected", BLUE))
    return Chart(
        "Outbreak sizes",
        Axis("At least this many infections", log=True, limits=(1, max(scenario.before.max(), 10))),
        Axis("% of outbreaks", limits=(0, 100)),
        tuple(series),
    )


def containment_chart(found: Containment, unit: str) -> Chart:
    """The expected further infections of an outbreak in progress, before and after."""
    series = [Series("line", found.spans, found.before, "Nobody protected", GREY, markers=True)]
    if count := len(found.protected):
        series.append(
            Series("line", found.spans, found.after, f"{count:,} protected", BLUE, markers=True)
        )
    return Chart(
        "Further infections",
        Axis(with_unit("Time ahead", unit)),
        Axis("Further infections"),
        tuple(series),
    )


def _reaching(sizes: Ints, name: str, colour: str) -> Series:
    points = np.unique(np.rint(np.geomspace(1, sizes.max() + 1, _CURVE_POINTS)))
    shares = 100 * (1 - np.searchsorted(np.sort(sizes), points) / len(sizes))
    return Series("line", points, shares, name, colour)
