"""Learns the delay and the timing error from the intervals that the network implies, by EM."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.record import Record, first_wait
from connie_gui.inference.data.serial_interval import SerialInterval, vague_delay
from connie_gui.inference.fit.intervals import Intervals, infer_intervals
from connie_gui.inference.hazard.trees import Trees
from connie_gui.model.arrays import Floats
from connie_gui.model.delays import FAMILIES, Delay

_STRAY = 1e-3  # the share of intervals that may fit no family at all
_FEWEST = 10  # transmissions: fewer cannot tell one family from another, or show an error
_SECOND_CASE = 1.5  # a second case is the first of several attempts, so the usual delay is longer
_NARROW = 0.4  # the standard deviation of a narrow delay, over its mean
_PROMPT = 0.05  # of a step: what "exactly one step" adds to it, on average
_FIRST_REACH, _LATER_REACH = 0.5, 0.1  # of the simplex, in logs: from a default, or from a fit
_SLACK = 0.99  # a lag just below a power law's minimum would be impossible, so err on the low side
_SPREADS = 1.02, 1e3  # of the upper quartile over the lower: beyond these a table cannot hold it
_QUARTILES = np.array([0.25, 0.5, 0.75])
_FINALISTS = 3
_DOSE_STEP = 2.0

Trace = Callable[[SerialInterval], Trees]  # the trees of the present network under any law


def starting_delays(record: Record) -> list[Delay]:
    """A vague delay, a narrow one as after a latent period, and one of exactly one step."""
    usual = _SECOND_CASE * first_wait(record.cascades) or 1.0
    starts = [vague_delay(usual), Delay("gamma", (usual, _NARROW * usual))]
    return [*starts, _in_rounds(record.step, _PROMPT * record.step)] if record.step else starts


def _in_rounds(step: float, further: float) -> Delay:
    """One step at least, and then a geometric number more, as when a case tries in each round."""
    return Delay("exponential", (further,), step)


def learn_delay(
    trace: Trace, law: SerialInterval, fits: tuple[Delay, ...], drawn: bool
) -> tuple[Delay, ...]:
    """The best delay by BIC, and then each family's best. Empty if too few cases were passed on.

    `fits` are those of the round before, to start from. The record may be a `drawn` history.
    """
    hedged = replace(law, hedged=True)
    found = infer_intervals(trace(hedged), hedged, loosen=True)
    if (count := found.hits.sum()) < _FEWEST:
        return ()
    binned, reach = _bin(found, law), _LATER_REACH if fits else _FIRST_REACH
    if not (fits := fits[1:]):
        middle = max(float(found.quantiles(np.array([0.5]))[0]), law.delay.median / 4)
        usual = (
            Delay(name, tuple(map(float, f.defaults.values()))) for name, f in FAMILIES.items()
        )
        fits = tuple(delay.scaled(middle / delay.median) for delay in usual)
        if law.step:
            fits += (_in_rounds(law.step, max(middle - law.step, _PROMPT * law.step)),)
    climbed = [_climb(binned, replace(law, delay=start), reach) for start in fits]
    climbed.sort(key=lambda fit: len(fit[0].values) * math.log(count) / (2 * count) - fit[1])
    delays = [d.scaled(_SLACK) if d.family == "powerlaw" else d for d, _ in climbed]
    if drawn:  # a history that was drawn under the present delay would always speak for that
        return delays[0], *delays

    def by_bic(delay: Delay) -> float:
        fit = trace(replace(law, delay=delay)).log_likelihood()
        return fit - len(delay.values) * math.log(count) / 2

    # The histogram is only a guide where many sources compete, so the likelihood has the last word.
    return max([*delays[:_FINALISTS], law.delay], key=by_bic), *delays


def learn_dose(trace: Callable[[float], Trees], dose: float) -> float:
    """The top of the parabola through the log-likelihoods of three doses, within their range."""
    less, here, more = (trace(dose * _DOSE_STEP**power).log_likelihood() for power in (-1, 0, 1))
    power = (more - less) / 2 / max(2 * here - less - more, 1e-9)
    return dose * _DOSE_STEP ** min(max(power, -1), 1)


def learn_error(trace: Trace, law: SerialInterval) -> float:
    """The error at which as many cases precede their infector as `law` now finds."""
    found = infer_intervals(trace(law), law)
    early = found.hits[found.lags < -law.step / 2].sum()
    if early < _FEWEST:
        return 0.0
    errors = law.error * np.geomspace(1 / 4, 4, 9)
    shares = [replace(law, error=e).recorded_below(-law.step / 2) + 1e-12 for e in errors]
    share = early / (found.hits.sum() + found.pending.sum())
    return math.exp(np.interp(math.log(share), np.log(shares), np.log(errors)))


@dataclass(frozen=True, eq=False)
class _Binned:
    """Shares of the transmissions: seen between two `borders`, or still pending at one."""

    borders: Floats
    hits: Floats
    pending: Floats

    def log_likelihood(self, below: Floats) -> float:
        """Under a law that has the shares `below` the borders."""
        seen = np.log(np.maximum(below[1:] - below[:-1], 0) + _STRAY * self.hits + 1e-99)
        pending = np.log(np.maximum(1 - below, 0) + _STRAY / 10)
        return float(self.hits @ seen + self.pending @ pending)


def _bin(found: Intervals, law: SerialInterval) -> _Binned:
    borders, total = found.borders(law), found.hits.sum()
    hits = np.bincount(np.searchsorted(borders[1:-1], found.lags), found.hits, len(borders) - 1)
    # A wait that ended inside a bin is shared between its two borders.
    place = np.interp(found.lags, borders, np.arange(len(borders)))
    below, size = place.astype(int), len(borders) + 1
    upper = found.pending * (place - below)
    pending = np.bincount(below, found.pending - upper, size) + np.bincount(below + 1, upper, size)
    return _Binned(borders, hits / total, pending[:-1] / total)


def _climb(binned: _Binned, law: SerialInterval, reach: float) -> tuple[Delay, float]:
    """Maximise over the median and one parameter of shape, by Nelder and Mead's method.

    Unlike a scale, the median is nearly independent of the shape.
    """
    from scipy.optimize import minimize

    start, shift = replace(law.delay, shift=0.0), law.delay.shift
    family, names = FAMILIES[start.family], list(start.parameters)
    shape = next((k for k, name in enumerate(names) if name not in family.timed), len(names) - 1)
    floor = 1.0 if start.family == "powerlaw" else 0.0
    lowest, highest = law.step / 50, 4 * max(binned.borders[-1], law.step)
    blurs, shares = law.blurs()
    lags = binned.borders[:, None] - blurs - shift

    def values_at(point: Floats) -> tuple[tuple[float, ...], float]:
        """The family's parameters, and the median to which they must then be scaled."""
        values = list(start.values)
        if len(point) > 1:
            values[shape] = floor + (values[shape] - floor) * math.exp(point[1])
        return tuple(values), min(max(start.median * math.exp(point[0]), lowest), highest)

    def loss(point: Floats) -> float:
        """In the terms of the standard law, since making a `Delay` would take most of the time."""
        try:
            values, median = values_at(point)
            k = family.standard(*values)[0]
            early, middle, late = family.law.quantile(_QUARTILES, k).tolist()
        except (ArithmeticError, ValueError):
            return math.inf
        if not _SPREADS[0] * early < late < _SPREADS[1] * early:
            return math.inf
        below = family.law.cdf(np.maximum(lags * (middle / median), family.law.lowest), k)
        return -binned.log_likelihood(below @ shares)

    simplex = np.vstack([np.zeros(len(names)), reach * np.eye(len(names))])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-4, "maxfev": 80}
    with np.errstate(all="ignore"):
        found = minimize(loss, simplex[0], method="Nelder-Mead", options=options)
    values, median = values_at(found.x)
    shaped = Delay(start.family, values)
    return replace(shaped.scaled(median / shaped.median), shift=shift), -float(found.fun)
