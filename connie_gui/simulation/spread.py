"""Outbreaks on a known network, as they really happened.

Each case tries each neighbour once, with the edge's probability and after a random delay. The
attempt fails if the case has recovered by then, or if the neighbour is not susceptible.
"""

import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.random import Generator

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.simulation.recipe import Recipe

COVERAGE = 0.99
MAX_EVENTS = 30_000_000
_GROUP, _TAINTED = 10, 0.5  # the nodes that share a source, and the chance that each falls ill
_BATCH = 8192  # random numbers drawn at a time, and events between two looks at Cancel


@dataclass(frozen=True, eq=False)
class Outbreaks:
    """One entry per infection. `parents` index these entries, −1 for a case from outside.

    `transmitted` is the share of the edges that carried at least one infection.
    """

    sizes: Ints
    nodes: Ints
    times: Floats
    recoveries: Floats
    parents: Ints
    transmitted: float


def spread(network: Network, recipe: Recipe, rng: Generator, control: Control) -> Outbreaks:
    """Plain Python, so that nothing waits for a compiler. The loop keeps its names local."""
    if recipe.cascades is None and not network.weights.any():
        raise InputError("The network has no edge that can transmit. Give a number of outbreaks.")
    contacts = _contacts(network)
    chance = _stream(lambda: rng.random(_BATCH))
    delay = repeat(1.0).__next__ if recipe.rounds else _durations(recipe.delay, rng)
    period = _durations(recipe.infectious_period, rng)
    traits = repeat((1.0, 1.0)).__next__
    if recipe.strength_spread or recipe.speed_spread:
        spreads = recipe.strength_spread, recipe.speed_spread
        traits = _stream(lambda: rng.lognormal(0, spreads, (_BATCH, 2)))
    end = math.inf if recipe.end is None else recipe.end
    immunity = 0.0 if recipe.model == "sis" else math.inf
    sizes, nodes, parents = array("i"), array("i"), array("i")
    times, recoveries = array("d"), array("d")
    used: set[int] = set()
    needed = math.ceil(COVERAGE * network.edge_count)
    event = 0
    for queue in _introductions(network.node_count, recipe, rng):
        first = event
        strength, scale = traits()
        susceptible_from: dict[int, float] = {}
        while queue:
            time, node, parent, edge = heappop(queue)
            if time > end:
                break
            if node in susceptible_from and time < susceptible_from[node]:
                continue
            recovery = time + period()
            susceptible_from[node] = recovery + immunity
            for target, probability, onward in contacts[node]:
                odds = probability if strength == 1 else 1 - (1 - probability) ** strength
                if chance() < odds and (arrival := time + scale * delay()) < recovery:
                    heappush(queue, (arrival, target, event, onward))
            nodes.append(node)
            times.append(time)
            recoveries.append(recovery)
            parents.append(parent)
            if parent >= 0:
                used.add(edge)
            if event % _BATCH == 0:
                done = (len(sizes), recipe.cascades) if recipe.cascades else (len(used), needed)
                control.report("Simulating outbreaks", *done)
                if event > MAX_EVENTS:
                    raise InputError(
                        f"This recipe makes more than {MAX_EVENTS:,} infections. "
                        "Ask for fewer outbreaks or an earlier end of observation."
                    )
            event += 1
        sizes.append(event - first)
        if recipe.cascades is None and len(used) >= needed:
            break
    return Outbreaks(
        np.asarray(sizes),
        np.asarray(nodes),
        np.asarray(times),
        np.asarray(recoveries),
        np.asarray(parents),
        len(used) / max(network.edge_count, 1),
    )


def _contacts(network: Network) -> list[list[tuple[int, float, int]]]:
    contacts: list[list[tuple[int, float, int]]] = [[] for _ in network.node_names]
    rows = zip(network.targets.tolist(), network.weights.tolist(), strict=True)
    for edge, (source, row) in enumerate(zip(network.sources.tolist(), rows, strict=True)):
        contacts[source].append((*row, edge))
    return contacts


def _introductions(
    node_count: int, recipe: Recipe, rng: Generator
) -> Iterator[list[tuple[float, int, int, int]]]:
    """For each cascade, a heap of its cases from outside: (time, node, parent, edge)."""
    anyone = _stream(lambda: rng.integers(node_count, size=_BATCH))
    start = _stream(lambda: rng.uniform(0, recipe.latest_start, _BATCH))
    imports = _stream(lambda: rng.poisson(recipe.imports, _BATCH))
    wait = _stream(lambda: rng.uniform(0, recipe.import_window, _BATCH))
    groups = min(recipe.common_sources, node_count // _GROUP)
    for _ in range(recipe.cascades or recipe.max_cascades):
        time = start()
        queue = [(time, int(anyone()), -1, -1)]
        if further := int(imports()):
            queue += [(time + wait(), int(anyone()), -1, -1) for _ in range(further)]
        if groups:
            first, delivery = int(rng.integers(groups)) * _GROUP, time + wait()
            members = first + np.flatnonzero(rng.random(_GROUP) < _TAINTED)
            # Illness follows a delivery after two delays, so that its cases overlap in time.
            onsets = delivery + recipe.delay.sample(rng, 2 * len(members)).reshape(2, -1).sum(
                axis=0
            )
            queue += [
                (onset, node, -1, -1)
                for onset, node in zip(onsets.tolist(), members.tolist(), strict=True)
            ]
        heapify(queue)
        yield queue


def _durations(law: Delay | None, rng: Generator) -> Callable[[], float]:
    return repeat(math.inf).__next__ if law is None else _stream(lambda: law.sample(rng, _BATCH))


def _stream(draw: Callable[[], Floats | Ints]) -> Callable[[], Any]:
    """Hands out numbers one by one that numpy draws in bulk."""
    return chain.from_iterable(draw().tolist() for _ in repeat(None)).__next__
