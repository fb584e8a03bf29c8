"""Whether the fit reproduces the record: a posterior predictive check (Gelman et al. 1996).

Outbreaks are simulated again from the cases that the fit puts down to the background. A fit can
predict better than no network and still be of the wrong kind, and then these come out unlike the
real ones.
"""

import heapq
import math
from functools import cache
from random import Random

import numpy as np

from connie_gui.inference.data.events import grouped
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.state import State
from connie_gui.model.arrays import Floats
from connie_gui.model.memo import remembered

ERRORS = 4.0  # standard errors, beyond which a check counts
_LONGEST = 5  # times the real outbreak's cases plus the nodes: under SIS it might never end
_KNOTS = 1000  # of the delay's quantile function
# The size, the mean wait and the wait for the second case are off if by these factors and by so
# many standard errors. No model is exactly right, and a latent period that all of a case's
# attempts share puts off the first of them twofold.
_FACTORS = (1.4, 1.4, 3.0)
_BETWEEN_ROUTES = 0.03  # of the variance of the intervals: a smaller share makes no false edges
_FIRM = 5  # cases, from which a route has nearly a full say in that share


@remembered
def discrepancies(state: State) -> list[float]:
    """For each statistic, the mean log of the simulated over the real, or 0 if that is not off."""
    record, cascades = state.record, state.record.cascades
    count = record.first_outbreaks(caps.SIMULATED_EVENTS)
    simulator = _Simulator(state, count)
    real = [_statistics(cascades.times[cascades.events(c)], record.step) for c in range(count)]
    gaps = np.array([_statistics(simulator.outbreak(c), record.step) for c in range(count)]) - real
    found = []
    for gap, factor in zip(gaps.T, _FACTORS, strict=True):
        gap = gap[np.isfinite(gap)]
        noise = ERRORS * gap.std() / math.sqrt(len(gap) - 1) if len(gap) > 1 else math.inf
        off = noise < math.inf and abs(gap.mean()) > max(math.log(factor), noise)
        found.append(float(gap.mean()) if off else 0.0)
    return found


def links_siblings(state: State) -> bool:
    """Cases of one infector can come so close together that they seem to infect each other. The
    likelihood then prefers that, but a first case has no siblings, and gives the short delay away.
    """
    return discrepancies(state)[-1] < 0


def speeds_differ(state: State) -> bool:
    """Whether some routes are quicker than others, by a score test of their residuals.

    A residual is an attempt's case less its hazard, weighted by how late in the delay each came.
    """
    trees = state.trees()
    attempts, cases = trees.attempts, trees.by_route(trees.caused)
    late, due = attempts.waited, attempts.cumulative_hazards * trees.frailties
    due_late = due / attempts.chances - late * trees.frailties  # the integral of F by the hazard
    usual = (trees.by_route(due_late) / (trees.by_route(due) + 1e-9))[attempts.edges]
    residuals = trees.caused * late - due_late - usual * (trees.caused - due)
    sums, variances = trees.by_route(residuals), trees.by_route(np.square(residuals))
    sums -= cases * sums.sum() / (cases.sum() + 1e-9)
    weights = (cases + _FIRM) ** -2.0
    excess = np.sum(weights * (np.square(sums) - variances))
    noise = ERRORS * math.sqrt(2 * np.square(weights * variances).sum())
    least = _BETWEEN_ROUTES / 12 * np.sum(weights * np.square(cases))  # `late` is uniform
    # Spread in rounds also leaves residuals, though all its intervals are the same.
    lateness = trees.by_route(trees.caused * late)
    plain = np.square(lateness - cases * lateness.sum() / (cases.sum() + 1e-9))
    return bool(excess > max(noise, least) and np.sum(weights * plain) > least)


def _statistics(times: Floats, step: float) -> list[float]:
    """In logs, of an outbreak that spread. Whether it does says more of its first case."""
    if len(times) < 2:
        return [math.nan] * len(_FACTORS)
    waits = np.sort(times) - times.min()
    return [math.log(v) if v > 0 else math.nan for v in (len(times), waits.mean(), waits[1] + step)]


class _Simulator:
    def __init__(self, state: State, count: int) -> None:
        self.state, self.rng, trees = state, Random(0), state.trees(least=0.0, outbreaks=count)
        cascades, routes = state.record.cascades, trees.routes
        starts, order = grouped(routes.sources, cascades.node_count)
        ways = np.column_stack([routes.targets, routes.chances])[order]
        self.routes_from = cache(lambda node: ways[starts[node] : starts[node + 1]].tolist())
        self.seeds = np.random.default_rng(0).random(len(trees.outside)) < trees.from_outside
        self.seeds[cascades.offsets[:count]] = True
        ends = cascades.recoveries
        self.periods = [math.inf] if ends is None else (ends - cascades.times)[: len(self.seeds)]
        self.quantiles = state.serial.delay.quantile((np.arange(_KNOTS) + 0.5) / _KNOTS).tolist()

    def outbreak(self, number: int) -> Floats:
        """Its recorded times."""
        record, rng, cascades = self.state.record, self.rng, self.state.record.cascades
        events, longest = cascades.events(number), cascades.node_count
        longest += _LONGEST * (events.stop - events.start)
        power = 1.0 if self.state.frailties is None else 1 / float(self.state.frailties[number])
        queue = sorted(
            (cascades.times[seed] + record.step * rng.uniform(-0.5, 0.5), int(cascades.nodes[seed]))
            for seed in np.flatnonzero(self.seeds[events]) + events.start
        )
        times: list[float] = []
        immune: dict[int, float] = {}
        while queue and len(times) < longest:
            time, node = heapq.heappop(queue)
            if time < immune.get(node, -math.inf):
                continue
            period = rng.choice(self.periods)
            immune[node] = math.inf
            if record.reinfection:
                immune[node] = time + (period if period < math.inf else 0)
            times.append(time + rng.gauss(0, self.state.serial.error))
            for target, chance in self.routes_from(node):
                # An attempt lands where (1 − A F)^frailty falls to a uniform number, if it does.
                if (share := (1 - rng.random() ** power) / chance) < 1:
                    delay = self._delay(events, node, share)
                    if delay <= period and time + delay <= record.horizon:
                        heapq.heappush(queue, (time + delay, int(target)))
        found = np.array(times) - cascades.times[events.start]
        return np.rint(found / record.step) * record.step if record.step else found

    def _delay(self, events: slice, node: int, share: float) -> float:
        """Where counts time the routes, a place has the curve that it really had, if any."""
        if not self.state.dose:
            return float(self.quantiles[int(share * _KNOTS)])
        table, nodes = self.state.table, self.state.record.cascades.nodes[events]
        if not len(real := events.start + np.flatnonzero(nodes == node)):
            return math.nan
        due = table.own_rows[table.own_offsets[real[0]] : table.own_offsets[real[0] + 1], 1]
        return float(np.interp(share, due, table.step * np.arange(len(due)), right=np.nan))
