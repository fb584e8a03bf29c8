"""The plots of what a model learned, and of how it did on held-out outbreaks."""

from dataclasses import replace

import numpy as np

from connie_gui.analysis.verdicts import TERM_TITLES, tested_terms
from connie_gui.model.memo import remembered
from connie_gui.model.result import Z_90, Result
from connie_gui.pictures.chart import BLUE, GREEN, GREY, VERMILION, Axis, Chart, Guide, Series

_FEWEST_IN_BAND = 20  # forecasts: the share of fewer that came true is mostly chance


@remembered
def ladder_chart(result: Result) -> Chart:
    """What each term adds to those before it."""
    chart = Chart("What each term adds", Axis(), Axis("Gain per infection"))
    if not (result.held_out and (ladder := tested_terms(result))):
        return replace(chart, note="Nothing was held out to test this result.")
    values, errors, clear = np.array([(g.value, g.error, g.clear) for g in ladder.values()]).T
    places = np.arange(len(ladder), dtype=float)
    series = tuple(
        Series("bar", places[rows], values[rows], name, colour, Z_90 * errors[rows], width=0.6)
        for rows, name, colour in (
            (clear == 1, "Clear", GREEN),
            (clear == 0, "May be chance", GREY),
        )
        if rows.any()
    )
    ticks = tuple((float(place), TERM_TITLES[term]) for place, term in enumerate(ladder))
    x = Axis(limits=(-0.6, len(ladder) - 0.4), ticks=ticks)
    guides = (Guide("y", 0, "", GREY),)
    return replace(chart, x=x, series=series, guides=guides, note=f"On {result.held_out.subject}.")


@remembered
def distance_chart(result: Result) -> Chart:
    chart = Chart("How spread falls with distance", Axis(), Axis("Rate, next door = 1", log=True))
    if (curve := result.distance_curve) is None:
        return replace(chart, note="Distance was not found to matter.")
    band = (
        np.concatenate([curve.distances, [np.nan], curve.distances]),
        np.concatenate([curve.lower, [np.nan], curve.upper]),
    )
    return replace(
        chart,
        x=Axis(f"Distance ({curve.unit})" if curve.unit else "Distance", log=True),
        series=(
            Series("line", curve.distances, curve.rates, "Estimate", BLUE),
            Series("line", *band, "90% interval", BLUE, weight=0.6, opacity=0.7, dashed=True),
        ),
    )


@remembered
def calibration_chart(result: Result) -> Chart:
    """For each band of risk, how often the node was in fact reached."""
    axes = Axis("Risk given (%)", log=True), Axis("Reached (%)", log=True)
    chart, record = (
        Chart("How forecasts did", *axes),
        result.held_out and result.held_out.track_record,
    )
    if (
        not record
        or not (bands := (record.forecasts >= _FEWEST_IN_BAND) & (record.happened > 0)).any()
    ):
        return replace(chart, note="Too few outbreaks could be held out to try forecasts.")
    stated, happened = 100 * record.stated[bands], 100 * record.happened[bands]
    ends = np.array([min(stated.min(), happened.min()) / 1.5, 100])
    name = "Held-out outbreaks" if record.origin is None else "On later dates"
    series = (
        Series("line", ends, ends, "As given", GREY, dashed=True),
        Series("line", stated, happened, name, VERMILION, markers=True),
    )
    return replace(chart, series=series)
