"""Each node's risk of being reached within a span, and the calibration of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.inference.hazard.baseline import TINY
from connie_gui.inference.hazard.routes import CERTAIN
from connie_gui.inference.predict.windows import Risks, Windows, usual_span
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Calibration, Learned
from connie_gui.model.ragged import expand

CELLS = 2_000_000  # outbreaks × (nodes + routes) that are worked on at once
# A mean hazard per span that is left as it is, and how far from it a calibration still applies.
_USUAL_PACE, _PACE_RANGE = 0.02, 100.0


def cut_short(cascades: Cascades, outbreaks: Ints, as_of: Floats) -> Cascades:
    """Each of `outbreaks`, which may repeat, up to its `as_of`, which becomes time 0."""
    events, rows = expand(cascades.offsets[outbreaks], cascades.sizes[outbreaks])
    known = cascades.times[events] <= as_of[rows]
    events, rows = events[known], rows[known]
    taken = replace(cascades, counts=None).take(events)
    if counts := cascades.counts and cascades.counts.of(outbreaks):
        counts = counts.until(as_of)
        times, last = counts.times - as_of[counts.cascades], counts.ends - as_of
        counts = replace(counts, times=times, ends=last, dates=None)
    ends = None if taken.recoveries is None else taken.recoveries - as_of[rows]
    return replace(
        taken,
        cascade_names=tuple(cascades.cascade_names[c] for c in outbreaks),
        offsets=np.searchsorted(rows, np.arange(len(outbreaks) + 1)),
        times=taken.times - as_of[rows],
        recoveries=None if ends is None else np.where(ends <= 0, ends, np.inf),
        counts=counts,
    )


def forecast(
    model: Learned, now: Cascades, ahead: float, runner: Runner, protected: Sequence[int] = ()
) -> Risks:
    """For outbreaks that stand at time 0, as `cut_short` leaves them, each with a case.

    `protected` nodes are never reached. The calendar effects play no part: they adjust for how
    cases were recorded in the past, and nobody knows the next.
    """
    model, usual = replace(model, calendar=None), usual_span(model)
    raw = first = Windows(model, now, usual, runner).run([])
    if ahead != usual:
        raw = Windows(model, now, ahead, runner).run([])
    if len(protected):
        # The background deals a total out to the nodes, which would pass on the share of some.
        spared = Windows(model, now, ahead, runner).run(list(protected))
        raw = replace(spared, risks=np.minimum(spared.risks, raw.risks))
    hazards, pace = hazards_of(raw.risks)[0], hazards_of(first.risks)[1]
    return replace(raw, risks=calibrated(hazards, pace[:, None], model.calibration))


def hazards_of(risks: Floats) -> tuple[Floats, Floats]:
    """The hazards that give these risks, and each outbreak's mean over the nodes at risk."""
    hazards = -np.log1p(-np.minimum(risks, CERTAIN), dtype=float)
    return hazards, (hazards.sum(axis=1) + TINY) / np.maximum(np.count_nonzero(hazards, axis=1), 1)


def calibrated(hazards: Floats, paces: Floats, calibration: Calibration) -> Floats:
    """The risks, where the outbreaks' mean hazards are `paces`."""
    return -np.expm1(-calibrated_hazards(hazards, log_paces(paces), calibration))


def log_paces(paces: Floats) -> Floats:
    return np.log(np.clip(paces / _USUAL_PACE, 1 / _PACE_RANGE, _PACE_RANGE))


def calibrated_hazards(hazards: Floats, logs_of_paces: Floats, calibration: Calibration) -> Floats:
    """−log E exp(−hazard), where the hazard has a gamma distribution."""
    means = hazards * np.exp(calibration.shift + calibration.slope * logs_of_paces)
    variance = calibration.variance
    return np.log1p(variance * means) / variance if variance > 0 else means
