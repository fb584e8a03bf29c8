"""How forecasts did on outbreaks, or on later dates, that the model had not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.predict.forecast import (
    CELLS,
    calibrated,
    calibrated_hazards,
    cut_short,
    forecast,
    hazards_of,
    log_paces,
)
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask, dot
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Calibration, Learned
from connie_gui.model.ragged import expand
from connie_gui.model.result import TrackRecord

BANDS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1])
_FORECASTS = 1_200  # in all: the bands then hold thousands of risks, and the time stays short
_BATCH_CELLS = 500_000  # forecasts × nodes and routes, for one thread at a time
_RISKIEST = 0.1
_SMALL, _SAMPLE = 0.3, 10_000  # hazards below this that came to nothing are thinned to so many
_BELIEVED = 1e-12, -np.log(1e-6)  # hazards beyond these would let one surprise decide the fit
_PRIOR_SPREADS = np.array([0.2, 0.1, 0.3])  # a calibration is slight unless many cases call for it


@dataclass(frozen=True, eq=False)
class Trial:
    """A model that has seen none of the `test`, or only up to an `origin` in time.

    `frequencies` are the cases per node that it has seen, which give a ranking to compare with.
    """

    model: Learned
    test: Record
    frequencies: Ints
    origin: float | None = None


@dataclass(frozen=True, eq=False)
class _Tried:
    """The first four have an entry per forecast and node at risk, the others per reached node.

    A forecast's turn is its time if the trial has an origin, and else a number for its outbreak.
    """

    hazards: Floats
    paces: Floats
    reached: Mask
    turns: Floats
    by_risk: Floats
    by_frequency: Floats


def track_record(
    trials: Sequence[Trial], ahead: float, runner: Runner
) -> tuple[TrackRecord | None, Calibration]:
    """The forecasts also teach the calibration. There is no record if no node was reached."""
    batches = [
        partial(_try, trial, number, *batch, ahead, runner)
        for number, trial in enumerate(trials)
        for batch in _batches(trial, ahead, len(trials))
    ]
    parts = runner.together(lambda batch: vars(batch()).values(), batches)
    tried = _Tried(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
    if tried is None or not tried.reached.any():
        return None, Calibration()
    everything = np.ones(len(tried.hazards), bool)
    return _record_of(tried, ahead, trials[0].origin), _calibrate(tried, everything)


def _record_of(tried: _Tried, ahead: float, origin: float | None) -> TrackRecord:
    """No risk is calibrated by what it is scored on. Each half of the outbreaks has the other
    half's calibration, or by date, the later half has the earlier one's.
    """
    risks = np.empty(len(tried.hazards))
    if origin is None:
        even = tried.turns % 2 == 0
        halves = (even, ~even), (~even, even)
    else:
        late = tried.turns > np.median(tried.turns[tried.reached])
        halves = (late, ~late), (~late, np.zeros_like(late))
    for half, teachers in halves:
        calibration = _calibrate(tried, teachers)
        risks[half] = calibrated(tried.hazards[half], tried.paces[half], calibration)
    bands = np.searchsorted(BANDS[1:-1], risks)
    counts = np.bincount(bands, minlength=len(BANDS) - 1)
    stated, happened = (
        np.bincount(bands, v, len(counts)) / np.maximum(counts, 1) for v in (risks, tried.reached)
    )
    shares = float(tried.by_risk.mean()), float(tried.by_frequency.mean())
    return TrackRecord(ahead, len(tried.by_risk), *shares, counts, stated, happened, origin)


def _calibrate(tried: _Tried, used: Mask) -> Calibration:
    """By maximum likelihood. The many small risks that did not come true are sampled."""
    from scipy.optimize import minimize

    small = ~tried.reached & (tried.hazards < _SMALL)
    stride = 1 + int((used & small).sum()) // _SAMPLE
    rows = used & (~small | (np.arange(len(used)) % stride == 0))
    hazards, paces, reached = tried.hazards[rows], log_paces(tried.paces[rows]), tried.reached[rows]
    weights = np.where(small[rows], stride, 1.0) * ~reached

    def loss(point: Floats) -> tuple[float, Floats]:
        """With its gradient. A node is spared with the chance exp(−total)."""
        totals = calibrated_hazards(hazards, paces, Calibration(*point))
        happened = totals[reached].clip(*_BELIEVED)
        spared = np.minimum(totals, _BELIEVED[1])
        fit = np.log(-np.expm1(-happened)).sum() - dot(weights, spared)
        by_total = -weights * (spared == totals)
        by_total[reached] = (happened == totals[reached]) / np.expm1(happened)
        variance = max(point[2], 1e-7)
        by_shift = -np.expm1(-variance * totals) / variance
        slopes = by_shift, by_shift * paces, (by_shift - totals) / variance
        gradient = point / _PRIOR_SPREADS**2 - [dot(by_total, slope) for slope in slopes]
        return float(np.square(point / _PRIOR_SPREADS).sum() / 2 - fit), gradient

    bounds = (-3, 3), (-0.7, 0.5), (0, 10)  # a slope of −1 would give all outbreaks one pace
    return Calibration(*minimize(loss, np.zeros(3), jac=True, bounds=bounds, tol=1e-6).x.tolist())


def _batches(trial: Trial, ahead: float, trials: int) -> Iterator[tuple[Ints, Floats]]:
    """This trial's share of the occasions to forecast on: their outbreaks, and their times."""
    model, test, cascades = trial.model, trial.test, trial.test.cascades
    outbreaks, as_of = occasions(test)
    unseen = True if trial.origin is None else as_of >= trial.origin
    due = np.flatnonzero(unseen & (as_of + ahead <= test.ends[outbreaks]))
    width = cascades.node_count + (len(model.routes.targets) if model.routes else 0)
    # Cutting an outbreak short copies it, so its size counts as well.
    width += int(cascades.sizes.max())
    due = due[:: 1 + len(due) // (min(_FORECASTS, CELLS // width + 1) // trials + 1)]
    size = _BATCH_CELLS // width + 1
    for first in range(0, len(due), size):
        yield outbreaks[due[first : first + size]], as_of[due[first : first + size]]


def _try(
    trial: Trial, number: int, outbreaks: Ints, as_of: Floats, ahead: float, runner: Runner
) -> _Tried:
    model, test = trial.model, trial.test
    now, free, reached = outcomes(test, outbreaks, as_of, ahead)
    risks = forecast(model, now, ahead, runner).risks
    frequency = np.broadcast_to(trial.frequencies * 1.0, risks.shape)
    tops = (in_top(values, free, reached) for values in (risks, frequency))
    hazards, paces = hazards_of(risks)
    rows = np.nonzero(free)[0]
    turns = outbreaks + float(number) if trial.origin is None else as_of
    return _Tried(hazards[free], paces[rows], reached[free], turns[rows], *tops)


def occasions(record: Record) -> tuple[Ints, Floats]:
    """When a user would ask, and of which outbreak: at each new case, or with each new count."""
    cascades = record.cascades
    if cascades.counts and (dates := cascades.counts.dates) is not None:
        firsts = np.searchsorted(dates, cascades.times[cascades.offsets[:-1]])
        places, outbreaks = expand(firsts, np.searchsorted(dates, record.ends) - firsts)
        return outbreaks, dates[places]
    moments = np.unique(record.risk_sets.opens)
    return cascades.cascade_of[moments], cascades.times[moments]


def outcomes(
    record: Record, outbreaks: Ints, as_of: Floats, ahead: float
) -> tuple[Cascades, Mask, Mask]:
    """The outbreaks as they stood, the nodes then at risk in each, and those reached next."""
    now = cut_short(record.cascades, outbreaks, as_of)
    then = cut_short(record.cascades, outbreaks, as_of + ahead + record.step / 2)
    shape = len(outbreaks), now.node_count
    free, reached = np.ones(shape, bool), np.zeros(shape, bool)
    free[now.cascade_of, now.nodes], reached[then.cascade_of, then.nodes] = False, True
    return now, free, reached & free


def in_top(values: Floats, free: Mask, reached: Mask) -> Floats:
    """For each reached node, how far it is among the riskiest free ones. Ties share a place."""
    shares = [np.empty(0)]
    for row in np.flatnonzero(reached.any(axis=1)):
        field, own = np.sort(-values[row, free[row]]), -values[row, reached[row]]
        above, through = (np.searchsorted(field, own, side) for side in ("left", "right"))
        shares.append(np.clip((_RISKIEST * len(field) - above) / (through - above), 0, 1))
    return np.concatenate(shares)
