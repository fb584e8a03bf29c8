"""The numbers that a fit learned, in the units in which they are cited, with 90% intervals."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from connie_gui.inference.fit.augmentation import SIBLINGS, Traced
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.newton import Estimates
from connie_gui.inference.fit.propagation import MASS
from connie_gui.inference.fit.state import State
from connie_gui.inference.hazard.geography import Coefficients, Geography, PairFacts
from connie_gui.inference.hazard.own_counts import own_factor
from connie_gui.model.arrays import Floats
from connie_gui.model.learned import Coefficient
from connie_gui.model.result import Z_90, DistanceCurve
from connie_gui.model.settings import Settings

_STRETCH = 1.05  # of the delay, for the curvature of its likelihood
_STRIDE, _FARTHEST = 1.1, 10  # of the search for its upper end
_CURVE_POINTS, _CURVE_DRAWS = 40, 400


def coefficients_of(state: State, settings: Settings) -> tuple[Coefficient, ...]:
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
    if state.observation.missed is not None and settings.recording_rate is None:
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
        "source": ("common_source_ratio", math.exp),
        "count power": ("count_exponent", float),
        "own power": ("own_count_ratio", lambda x: float(own_factor(1 / 2, x))),
    }
    for column in geography.covariates.groups:
        titles[f"same {column}"] = f"same_{column}_ratio", math.exp
    for name, (title, link) in titles.items():
        if name in estimates.values:
            yield _interval(prefix + title, estimates.values[name], estimates.error(name), link)


def _of_delay(state: State) -> Iterator[Coefficient]:
    """From the curvature of the likelihood as the delay is stretched, with the routes fixed.

    Where few attempts are seen to their end, surer routes with a longer delay may fit as well. The
    upper end then reaches as far as they do.
    """
    serial, edges = state.serial, state.edges

    def fit(stretch: float, surer: float = 1.0) -> float:
        table = edges.table.copy()
        table[:, MASS] *= np.minimum(surer, 1 / np.maximum(edges.means, 1e-9))
        longer = replace(serial, delay=serial.delay.scaled(stretch))
        return replace(state, edges=Edges(table)).trees(longer).log_likelihood()

    shorter, here, longer = (fit(_STRETCH**power) for power in (-1, 0, 1))
    bend = max(2 * here - shorter - longer, math.log(_STRETCH) ** 2)
    error, reach = math.log(_STRETCH) / math.sqrt(bend), 1.0
    while reach < _FARTHEST and fit(reach * _STRIDE, reach * _STRIDE) > here - Z_90**2 / 2:
        reach *= _STRIDE
    found = _interval("delay_median", math.log(serial.delay.median), error, math.exp)
    yield replace(found, upper=found.upper * reach)


def _of_recording(state: State) -> Coefficient:
    """The share of the recorded cases whose infector was recorded too, by Rubin's rules.

    An unseen infector can hide behind the background or behind a shortcut, but not be feigned by
    them. So the lower end counts all such cases as having one.
    """
    rates, doubted, sizes = np.transpose([_with_seen_infector(Traced(d)) for d in state.draws])
    rate = float(rates.mean())
    within = SIBLINGS * rate * (1 - rate) / sizes.mean()
    reach = Z_90 * math.sqrt(within + (1 + 1 / len(rates)) * rates.var())
    lower = rate - float(doubted.mean()) - reach
    return Coefficient("recording_rate", rate, max(lower, 0.0), min(rate + reach, 1.0))


def _with_seen_infector(traced: Traced) -> tuple[float, float, float]:
    """That share, the part of it that is in doubt, and the number of cases."""
    trees, history = traced.trees, traced.history
    by_seen, cases = traced.to_seen - traced.from_unseen, traced.to_seen.sum() + 1e-9
    outside = trees.from_outside[history.seen & history.record.later].sum()
    direct = np.sum(by_seen * traced.direct[trees.attempts.edges]) / (cases + outside)
    return by_seen.sum() / cases, by_seen.sum() / cases - direct, cases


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
