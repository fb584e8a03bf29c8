"""Strong links among the weak: a few pairs may carry a large part of a source's whole output.

No modest factor on a distant pair's tiny rate can do that. So each pair may have one of a few
large rates added to its own, and how many pairs do is learned.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from connie_gui.inference.likelihood.events import Events
from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import Sources, activity_of, places_in, sources_of
from connie_gui.inference.runtime.jit import leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask

_PARTS = np.array([0.03, 0.15, 0.75])  # of an ordinary source's pull on all nodes together
_ROUNDS = 4  # in which rivals for the same cases settle, moving halfway each time
_PRIOR_STEPS, _MOST_PER_NODE = 30, 1.0  # of EM; and more of one size would be weak links
_BLOCKS = 8  # of targets, for the threads
_WORTHWHILE = 5.0  # in log-likelihood: three shares gain less by chance


@dataclass(frozen=True, eq=False)
class StrongLinks:
    """For each pair: the chance that it has one, and the mean and variance of its added rate."""

    chances: Floats
    means: Floats
    variances: Floats


def find_strong_links(model: FittedModel, record: Record, runner: Runner) -> StrongLinks | None:
    """None if the weak links of `model` explain the record as well."""
    links, count = model.weak_links, record.cascades.node_count
    assert links
    sizes = (_PARTS * links.rates.sum(axis=1, dtype=float).mean()).astype(np.float32)
    places = places_in(links, count)
    sources = sources_of(record.cascades, model.law.table(record.longest), links)
    added, weights = np.zeros_like(links.rates), record.later.astype(np.float32)
    targets = np.array_split(links.core, _BLOCKS)
    for _ in range(_ROUNDS):
        current = replace(model, weak_links=replace(links, rates=links.rates + added))
        shares = current.shares(record, runner, weights, pairs=True)
        logs = -sizes[:, None, None] * shares.tally.exposure
        known = record.events, sources, record.later, places, shares.pressure, added, sizes
        runner.together(partial(_weigh, *known, logs), targets)
        # A rate below the pair's own would not double it, and so is no route.
        ratios = np.exp(np.clip(logs, -60, 60, out=logs), out=logs)
        allowed = (sizes[:, None, None] > links.rates) & (links.rates > 0)
        chances, gain = _posterior(ratios, allowed)
        if gain < _WORTHWHILE:
            return None
        means = np.einsum("g,gab->ab", sizes, chances)
        added = (added + means) / 2
    variances = np.einsum("g,gab->ab", sizes**2, chances) - np.square(means)
    return StrongLinks(chances.sum(axis=0), means, np.maximum(variances, 0))


def _posterior(ratios: Floats, allowed: Mask) -> tuple[Floats, float]:
    """Each pair's chance of each size, and the log-likelihood gained, under the best prior."""
    most = min(_MOST_PER_NODE / ratios.shape[1], 1 / (2 * len(ratios)))
    excess = (ratios - 1) * allowed
    # Only pairs with a large ratio bend the log-likelihood. For the rest it is a straight line.
    large = (excess > 1).any(axis=0)
    some, rest = excess[:, large].astype(float), excess.sum(axis=(1, 2), where=~large, dtype=float)
    prior = np.full(len(ratios), most / 10)
    for _ in range(_PRIOR_STEPS):
        pull = (some / (1 + np.einsum("g,gp", prior, some))).sum(axis=1)
        prior = np.minimum(prior * np.maximum(pull, 0) / np.maximum(-rest, 1e-9), most)
    gain = np.log1p(np.einsum("g,gp", prior, some)).sum() + prior @ rest
    odds = prior.astype(np.float32)[:, None, None] * ratios * allowed
    return odds / (1 + odds.sum(axis=0)), float(gain)


@leaf
def _weigh(
    events: Events,
    sources: Sources,
    later: Mask,
    places: Ints,
    pressure: Floats,
    added: Floats,
    sizes: Floats,
    logs: Floats,
    targets: Ints,
) -> None:
    """Add to `logs` what each size would add to the log-hazards of the cases of `targets`."""
    offsets, nodes, times = events.offsets, events.nodes, events.times
    for node in targets:
        target = places[node]
        for case in events.by_node[events.node_offsets[node] : events.node_offsets[node + 1]]:
            for event in range(offsets[events.cascade_of[case]], case if later[case] else 0):
                source = places[nodes[event]]
                if source >= 0 and times[event] < times[case]:
                    activity = activity_of(sources, event, times[case])
                    part = activity / max(pressure[case] - activity * added[source, target], 1.0)
                    for size in range(len(sizes)):
                        logs[size, source, target] += np.log(np.float32(1 + part * sizes[size]))
