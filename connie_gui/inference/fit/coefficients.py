"""The numbers that a fit learned, in the units in which they are cited, with 90% intervals."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from connie_gui.inference.fit.newton import Estimates
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.geography import Coefficients, Geography, PairFacts
from connie_gui.model.arrays import Floats
from connie_gui.model.learned import Coefficient
from connie_gui.model.result import Z_90, DistanceCurve

_STRETCH = 1.05  # of the delay, for the curvature of its likelihood
_CURVE_POINTS, _CURVE_DRAWS = 40, 400


def coefficients_of(state: State) -> tuple[Coefficient, ...]:
    """docs/method.md says what each term means."""
    geography, nodes = state.gravity.geography, state.background.nodes
    found = list(_of_pairs(state.background.gravity, geography, ""))
    if (pairs := state.background.model.pairs) and pairs.kernel and state.gravity.delay is None:
        error = state.background.gravity.error("median")
        found.append(
            _interval("background_delay_median", math.log(pairs.kernel.median), error, math.exp)
        )
    if "population" in state.terms and (spread := geography.size_spread):
        found.append(
            _interval("target_population_exponent", nodes.slope / spread, nodes.error / spread)
        )
    if state.affinity.admitted:
        found += _of_pairs(state.affinity.estimates, state.affinity.pairs.geography, "route_")
    if state.families:
        found += _of_delay(state)
    if state.observation.missed is not None:
        found.append(_of_recording(state))
    return tuple(found)


def _interval(
    term: str, estimate: float, error: float, link: Callable[[float], float] = float
) -> Coefficient:
    return Coefficient(term, *(link(float(estimate + side * Z_90 * error)) for side in (0, -1, 1)))


def _of_pairs(estimates: Estimates, geography: Geography, prefix: str) -> Iterator[Coefficient]:
    unit = "_km" if geography.covariates.geographic else ""
    titles: dict[str, tuple[str, Callable[[float], float]]] = {
        "decay": ("distance_decay", math.exp),
        "reach": (f"distance_scale{unit}", lambda x: math.exp(x) * geography.neighbour_distance),
        "floor": ("share_unexplained_by_closeness", lambda x: 1 / (1 + math.exp(-x))),
        "population": ("source_population_exponent", lambda x: x / geography.size_spread),
        "flow": ("flow_exponent", lambda x: x / geography.flow_spread),
        "backflow": ("reverse_flow_exponent", lambda x: x / geography.flow_spread),
        "unlisted": ("unlisted_pair_ratio", math.exp),
        "crowding out": ("source_crowding_exponent", float),
        "crowding in": ("target_crowding_exponent", float),
        "source": ("common_source_ratio", math.exp),
        "count power": ("count_exponent", float),
    }
    for column in geography.covariates.groups:
        titles[f"same {column}"] = f"same_{column}_ratio", math.exp
    for name, (title, link) in titles.items():
        if name in estimates.values:
            yield _interval(prefix + title, estimates.values[name], estimates.error(name), link)


def _of_delay(state: State) -> Iterator[Coefficient]:
    """From the curvature of the likelihood as the delay is stretched, with the routes fixed."""
    serial = state.serial
    shorter, here, longer = (
        state.trees(replace(serial, delay=serial.delay.scaled(_STRETCH**power))).log_likelihood()
        for power in (-1, 0, 1)
    )
    error = math.log(_STRETCH) / math.sqrt(
        max(2 * here - shorter - longer, math.log(_STRETCH) ** 2)
    )
    yield _interval("delay_median", math.log(serial.delay.median), error, math.exp)


def _of_recording(state: State) -> Coefficient:
    """By Rubin's rules: the variance within each history, and that between them."""
    rates, sizes = np.transpose([(d.history.seen.mean(), len(d.history.seen)) for d in state.draws])
    rate = float(rates.mean())
    variance = rate * (1 - rate) / sizes.mean() + (1 + 1 / len(rates)) * rates.var()
    return _interval("recording_rate", rate, math.sqrt(variance), lambda x: min(max(x, 0.0), 1.0))


def distance_curve(state: State) -> DistanceCurve | None:
    """The background's rate at each distance, for a pair that is ordinary in all else."""
    estimates, geography = state.background.gravity, state.gravity.geography
    if "decay" not in estimates.values or (distances := state.gravity.facts.distances) is None:
        return None
    centre, rng = np.array(list(estimates.values.values())), np.random.default_rng(0)
    steps = np.geomspace(1, max(float(distances.max()), 2), _CURVE_POINTS)
    pairs = distances[~np.eye(len(distances), dtype=bool)]
    pairs = np.quantile(pairs, (np.arange(_CURVE_DRAWS * 4) + 0.5) / (_CURVE_DRAWS * 4))
    facts = PairFacts((len(steps) + len(pairs),), np.append(steps, pairs).astype("f4"), {})

    def rates(point: Floats) -> Floats:
        values: Coefficients = dict(zip(estimates.values, point.tolist(), strict=True))
        shown, usual = np.split(facts.attraction(values), [len(steps)])
        rates = shown / usual.mean() + np.exp(values["floor"])
        return rates / rates[0]

    draws = rng.multivariate_normal(centre, estimates.covariance, _CURVE_DRAWS)
    lower, upper = np.quantile([rates(draw) for draw in draws], [0.05, 0.95], axis=0)
    unit = "km" if geography.covariates.geographic else ""
    return DistanceCurve(steps * geography.neighbour_distance, rates(centre), lower, upper, unit)
