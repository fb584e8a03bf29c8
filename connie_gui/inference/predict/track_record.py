"""How forecasts did on outbreaks, or on later dates, that the model had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard.frailty import dot
from connie_gui.inference.predict.forecast import CELLS, calibrated, cut_short, forecast, hazards_of
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Calibration, Learned
from connie_gui.model.ragged import expand
from connie_gui.model.result import TrackRecord

BANDS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1])
_FORECASTS = 1_200  # in all: the bands then hold thousands of risks, and the time stays short
_RISKIEST = 0.1
_SMALL, _SAMPLE = 0.3, 10_000  # hazards below this that came to nothing are thinned to so many
_PRIOR_SPREADS = np.array([0.2, 0.1, 0.3])  # a calibration is slight unless many cases call for it


@dataclass(frozen=True, eq=False)
class Trial:
    """A model that has not seen the `test` after its `origin`, and the nodes' cases that it has."""

    model: Learned
    test: Record
    frequencies: Ints
    origin: float = -np.inf


@dataclass(frozen=True, eq=False)
class _Tried:
    """The first four have an entry per forecast and node at risk, the others per reached node."""

    hazards: Floats
    paces: Floats
    reached: Mask
    turns: Floats
    by_risk: Floats
    by_frequency: Floats


def track_record(
    trials: Sequence[Trial], ahead: float, runner: Runner
) -> tuple[TrackRecord | None, Calibration]:
    """The forecasts also teach the calibration. The record itself gets none from what it scores:
    each half of the outbreaks has the other's, or by date, the later half has the earlier one's.
    """
    parts = [vars(_try(t, ahead, k, len(trials), runner)).values() for k, t in enumerate(trials)]
    tried = _Tried(*map(np.concatenate, zip(*parts, strict=True)))
    if not tried.reached.any():
        return None, Calibration()
    origin, risks = trials[0].origin, np.empty(len(tried.hazards))
    late = tried.turns > np.median(tried.turns[tried.reached])
    if origin == -np.inf:
        late = tried.turns % 2 == 0
    for half, teachers in ((late, ~late), (~late, late & (origin == -np.inf))):
        calibration = _calibrate(tried, teachers)
        risks[half] = calibrated(tried.hazards[half], tried.paces[half], calibration)
    bands = np.searchsorted(BANDS[1:-1], risks)
    counts = np.bincount(bands, minlength=len(BANDS) - 1)
    stated, happened = (
        np.bincount(bands, v, len(counts)) / np.maximum(counts, 1) for v in (risks, tried.reached)
    )
    shares = float(tried.by_risk.mean()), float(tried.by_frequency.mean())
    record = TrackRecord(ahead, len(tried.by_risk), *shares, counts, stated, happened)
    record = record if origin == -np.inf else replace(record, origin=origin)
    return record, _calibrate(tried, np.ones(len(risks), bool))


def _calibrate(tried: _Tried, used: Mask) -> Calibration:
    """By maximum likelihood. The many small risks that did not come true are sampled."""
    from scipy.optimize import minimize

    small = ~tried.reached & (tried.hazards < _SMALL)
    stride = 1 + int((used & small).sum()) // _SAMPLE
    rows = used & (~small | (np.arange(len(used)) % stride == 0))
    hazards, paces, reached = tried.hazards[rows], tried.paces[rows], tried.reached[rows]
    weights = np.where(small[rows], stride, 1.0)

    def loss(point: Floats) -> float:
        risks = calibrated(hazards, paces, Calibration(*point)).clip(1e-12, 1 - 1e-6)
        fit = dot(weights, np.log(np.where(reached, risks, 1 - risks)))
        return float(np.square(point / _PRIOR_SPREADS).sum() / 2 - fit)

    bounds = (-3, 3), (-0.7, 0.5), (0, 10)  # a slope of −1 would give all outbreaks one pace
    return Calibration(*minimize(loss, np.zeros(3), bounds=bounds, tol=1e-6).x.tolist())


def _try(trial: Trial, ahead: float, number: int, count: int, runner: Runner) -> _Tried:
    model, test, cascades = trial.model, trial.test, trial.test.cascades
    outbreaks, as_of = occasions(test)
    due = np.flatnonzero((as_of >= trial.origin) & (as_of + ahead <= test.ends[outbreaks]))
    width = cascades.node_count + (len(model.routes.targets) if model.routes else 0)
    # Cutting an outbreak short copies it, so its size counts as well.
    most = min(_FORECASTS, CELLS // (width + int(cascades.sizes.max())) + 1) // count + 1
    if not len(due):
        return _Tried(*(np.empty(0, kind) for kind in (float, float, bool, float, float, float)))
    due = due[:: 1 + len(due) // most]
    outbreaks, as_of = outbreaks[due], as_of[due]
    now = cut_short(cascades, outbreaks, as_of)
    then = cut_short(cascades, outbreaks, as_of + ahead + test.step / 2)
    risks = forecast(model, now, ahead, runner).risks
    free, reached = np.ones(risks.shape, bool), np.zeros(risks.shape, bool)
    free[now.cascade_of, now.nodes], reached[then.cascade_of, then.nodes] = False, True
    reached &= free
    frequency = np.broadcast_to(trial.frequencies * 1.0, risks.shape)
    tops = (in_top(values, free, reached) for values in (risks, frequency))
    hazards, paces = hazards_of(risks)
    rows = np.nonzero(free)[0]
    turns = as_of if trial.origin > -np.inf else outbreaks + float(number)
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


def in_top(values: Floats, free: Mask, reached: Mask) -> Floats:
    """For each reached node, how far it is among the riskiest free ones. Ties share a place."""
    shares = [np.empty(0)]
    for row in np.flatnonzero(reached.any(axis=1)):
        field, own = np.sort(-values[row, free[row]]), -values[row, reached[row]]
        above, through = (np.searchsorted(field, own, side) for side in ("left", "right"))
        shares.append(np.clip((_RISKIEST * len(field) - above) / (through - above), 0, 1))
    return np.concatenate(shares)
