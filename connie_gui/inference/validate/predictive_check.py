"""Whether the fit reproduces the record: a posterior predictive check (Gelman et al. 1996).

Outbreaks are simulated again from the cases that the fit puts down to the background. A fit can
predict better than no network and still be of the wrong kind, and then these come out unlike the
real ones.
"""

import heapq
import math

import numpy as np

from connie_gui.inference.data.events import grouped
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.state import State
from connie_gui.model.arrays import Floats

_ERRORS = 4.0
_LONGEST = 5  # times the real outbreak's cases plus the nodes: under SIS it might never end
# A statistic is off if by its factor and by so many standard errors. No model is exactly right, and
# a latent period that all of a case's attempts share puts off the first of them twofold.
_STATISTICS = (
    (1.4, "smaller", "larger"),
    (1.4, "quicker", "slower"),
    (3.0, "quicker to get going", "slower to get going"),
)


def misfit(state: State) -> str:
    """A sentence that says how the simulated outbreaks differ, or none."""
    found = [
        f"{math.exp(abs(gap)):.1f} times {words[int(gap > 0)]}"
        for gap, (_, *words) in zip(_discrepancies(state), _STATISTICS, strict=True)
        if gap
    ]
    if not found:
        return ""
    return (
        f"The fit does not reproduce the data: outbreaks simulated from it are typically "
        f"{' and '.join(found)} than the real ones."
    )


def links_siblings(state: State) -> bool:
    """Cases of one infector can come so close together that they seem to infect each other. The
    likelihood then prefers that, but a first case has no siblings, and gives the short delay away.
    """
    return _discrepancies(state)[-1] < 0


def _discrepancies(state: State) -> list[float]:
    """For each statistic, the mean log of the simulated over the real, or 0 if that is not off."""
    record, rng = state.record, np.random.default_rng(0)
    count, cascades = record.first_outbreaks(caps.SIMULATED_EVENTS), record.cascades
    simulator = _Simulator(state, count, rng)
    real = [_statistics(cascades.times[cascades.events(c)], record.step) for c in range(count)]
    gaps = np.array([_statistics(simulator.outbreak(c), record.step) for c in range(count)]) - real
    found = []
    for gap, (factor, *_) in zip(gaps.T, _STATISTICS, strict=True):
        gap = gap[np.isfinite(gap)]
        noise = _ERRORS * gap.std() / math.sqrt(len(gap) - 1) if len(gap) > 1 else math.inf
        off = noise < math.inf and abs(gap.mean()) > max(math.log(factor), noise)
        found.append(float(gap.mean()) if off else 0.0)
    return found


def _statistics(times: Floats, step: float) -> list[float]:
    """The logs of an outbreak's size, and of the mean and the least wait from its first case."""
    waits = np.sort(times) - times.min()
    values = len(times), waits.mean(), waits[1] + step if len(times) > 1 else 0
    return [math.log(value) if value > 0 else math.nan for value in values]


class _Simulator:
    def __init__(self, state: State, count: int, rng: np.random.Generator) -> None:
        self.state, self.rng, trees = state, rng, state.trees(least=0.0, outbreaks=count)
        cascades, self.routes = state.record.cascades, trees.routes
        self.starts, self.order = grouped(self.routes.sources, cascades.node_count)
        self.seeds = rng.random(len(trees.outside)) < trees.from_outside
        self.seeds[cascades.offsets[:count]] = True
        ends = cascades.recoveries
        self.periods = np.array([np.inf]) if ends is None else ends - cascades.times

    def outbreak(self, number: int) -> Floats:
        """Its recorded times."""
        record, serial, rng = self.state.record, self.state.serial, self.rng
        events, cascades = record.cascades.events(number), record.cascades
        frailty = 1.0 if self.state.frailties is None else self.state.frailties[number]
        seeds = np.flatnonzero(self.seeds[events]) + events.start
        firsts = cascades.times[seeds] + record.step * rng.uniform(-0.5, 0.5, len(seeds))
        queue = sorted(zip(firsts.tolist(), cascades.nodes[seeds].tolist(), strict=True))
        times: list[float] = []
        immune: dict[int, float] = {}
        while queue and len(times) < _LONGEST * cascades.sizes[number] + cascades.node_count:
            time, node = heapq.heappop(queue)
            if time < immune.get(node, -np.inf):
                continue
            period = self.periods[rng.integers(len(self.periods))]
            immune[node] = (
                time + (period if period < np.inf else 0) if record.reinfection else np.inf
            )
            times.append(time)
            routes = self.order[self.starts[node] : self.starts[node + 1]]
            # An attempt lands where (1 − A F)^frailty falls to a uniform number, if it ever does.
            shares = (1 - rng.random(len(routes)) ** (1 / frailty)) / self.routes.chances[routes]
            if (landing := shares < 1).any():
                delays = self._delays(events, node, shares[landing])
                targets = self.routes.targets[routes[landing]]
                for delay, target in zip(delays.tolist(), targets.tolist(), strict=True):
                    if delay <= period and time + delay <= record.horizon:
                        heapq.heappush(queue, (time + delay, target))
        found = np.array(times) + serial.error * rng.normal(size=len(times))
        origin = cascades.times[events.start]
        return np.rint((found - origin) / record.step) * record.step if record.step else found

    def _delays(self, events: slice, node: int, shares: Floats) -> Floats:
        """Where counts time the routes, a place has the curve that it really had, if any."""
        table = self.state.table
        if not len(table.own_offsets):
            return self.state.serial.delay.quantile(shares)
        real = events.start + np.flatnonzero(self.state.record.cascades.nodes[events] == node)
        due = table.own_rows[
            slice(*table.own_offsets[real[0] : real[0] + 2]) if len(real) else slice(1), 1
        ]
        return np.interp(shares, due, table.step * np.arange(len(due)), right=np.nan)
