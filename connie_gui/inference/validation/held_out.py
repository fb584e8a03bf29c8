"""Scores a path on cascades that it was not fitted to, against a model with no network.

Every method is scored alike: by the exact likelihood, with only the past predicting each case.
Ties are broken at random for this, because a tie that predicted itself would flatter any network.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.links import find_links
from connie_gui.inference.likelihood.outside import (
    GIVEN,
    TERMS,
    Shares,
    fit_outside,
    measure_pressure,
    next_levels,
    share_out,
    time_scales,
)
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.control import Control
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import HeldOut

FOLDS = 4
TRAINING_SHARE = 1 - 1 / FOLDS
_ALL_FOLDS_BELOW = 100  # cascades: with more, one quarter is a large enough test
_BATCHES = 12
_TEST_EVENTS = 30_000
_SUREST = 0.999  # one escape from a "certain" edge must not decide the whole score
_SEED = 2010


def hold_out(
    seen: Record,
    law: LagLaw,
    rhos: Floats,
    fit: Callable[[Record], NetworkPath],
    runner: Runner,
) -> tuple[HeldOut, float] | None:
    """The scores at `rhos`, and the largest ρ within one standard error of the best.

    The first of `rhos` stands for the empty network, which a fold may reach at another ρ.
    None if too few cascades have a second case to test on.
    """
    cascades, rng = seen.cascades, np.random.default_rng(_SEED)
    spreading = cascades.sizes > 1
    if spreading.sum() < FOLDS:
        return None
    # Dealing the cascades out by size gives every fold its share of the large ones.
    fold_of = np.empty(cascades.cascade_count, np.int8)
    fold_of[np.argsort(cascades.sizes + rng.random(len(fold_of)))] = np.arange(len(fold_of)) % FOLDS
    batches, infections, tested = [], 0, 0
    for fold in range(FOLDS if spreading.sum() < _ALL_FOLDS_BELOW else 1):
        training, test = seen.subset(fold_of != fold), fold_of == fold
        order = rng.permutation(np.flatnonzero(test & spreading))
        enough = np.searchsorted(np.cumsum(cascades.sizes[order]), _TEST_EVENTS) + _BATCHES
        if enough < len(order):
            test &= rng.random(len(test)) < enough / len(order)
            test[order[0]] = True
        trial = _Trial(training, _break_ties(seen.subset(test), rng), law, runner)
        batches.append(trial.score(fit(training), rhos, runner.control))
        infections, tested = infections + trial.infections, tested + int(test.sum())
    if infections == 0:
        return None
    scores = np.concatenate(batches, axis=1) / infections
    totals = scores.sum(axis=1)
    best = 1 + int(np.argmax(totals[1:]))
    errors = np.std(scores[best] - scores, axis=1, ddof=1) * np.sqrt(scores.shape[1])
    held_out = HeldOut(rhos, totals[1:], float(totals[0]), float(errors[0]), tested)
    close = totals[1:] >= totals[best] - errors[1:]
    return held_out, float(rhos[np.argmax(close) if beats_baseline(held_out) else 0])


def beats_baseline(held_out: HeldOut) -> bool:
    # The floor is for a test so exact that rounding alone would pass.
    return bool(held_out.scores.max() - held_out.baseline > max(2 * held_out.error, 1e-3))


def _break_ties(seen: Record, rng: np.random.Generator) -> Record:
    cascades = seen.cascades
    times = cascades.times + seen.step * rng.uniform(-0.499, 0.499, cascades.event_count)
    order = np.lexsort((times, cascades.cascade_of))
    ends = None if cascades.recoveries is None else np.maximum(cascades.recoveries, times)[order]
    shuffled = replace(cascades, nodes=cascades.nodes[order], times=times[order], recoveries=ends)
    return replace(seen, cascades=shuffled)


class _Trial:
    """One fold. Only the levels of infection from outside are fitted to the test cascades."""

    def __init__(self, training: Record, test: Record, law: LagLaw, runner: Runner) -> None:
        learned = training.events
        scales = time_scales(learned, training.step, training.longest)
        pressure = measure_pressure(learned, scales, training.step if law.blurred else 0.0, runner)
        self.busyness = fit_outside(
            pressure, np.zeros(len(learned.nodes), np.float32), None, 4
        ).busyness
        self.events, self.table = test.events, law.table(test.longest)
        self.too_early = float(law.curves([0.0])[1][0])
        self.case_counts = training.cascades.case_counts

        count = test.cascades.cascade_count
        batch_of = np.arange(count) * min(_BATCHES, count) // count
        self.batch_of = batch_of[test.cascades.cascade_of]
        parts = []
        for batch in range(batch_of[-1] + 1):
            parts.append(
                measure_pressure(test.subset(batch_of == batch).events, scales, 0.0, runner)
            )
            parts[-1].follow_delay(self.table, ties=False)
        self.shapes = np.concatenate([part.shapes for part in parts])
        self.seeding = np.concatenate([part.seeding for part in parts])
        self.exposures = np.array([part.exposures for part in parts], np.float32)
        self.scored = self.seeding < GIVEN
        self.infections = int(self.scored.sum())

    def score(self, path: NetworkPath, rhos: Floats, control: Control) -> Floats:
        """The log-likelihood of each batch: with no network, and then at each ρ."""
        count, times = len(path.node_names), self.events.times
        keys = path.pieces["source"].astype(np.int64) * count + path.pieces["target"]
        edges, edge_of = np.unique(keys, return_inverse=True)
        links = find_links(self.events, self.table, edges // count, edges % count, True)
        early = self.too_early * (times[links.sources] > self.events.start)
        waited = np.maximum(links.waited - early, 0) * (links.lags > 0)
        densities, batch_of = links.densities * (links.lags > 0), self.batch_of[links.sources]
        low, high, values = (path.pieces[name] for name in ("rho_low", "rho_high", "probability"))
        targets, outbreaks = path.pieces["target"], path.pieces["outbreaks"]

        levels = next_levels(
            np.full(TERMS, self.infections / TERMS), self.exposures.sum(axis=(0, 1))
        )
        scores, last = [], None
        for rho in (np.inf, np.inf, *rhos[1:]):
            control.check()
            present = (low <= rho) & (rho < high)
            if last is not None and (present == last).all():
                scores.append(scores[-1])
                continue
            chances = np.bincount(edge_of[present], values[present], len(edges))
            used = np.flatnonzero((chances > 0)[links.edges])
            chance = np.minimum(chances[links.edges[used]], _SUREST)
            spared = 1 - chance * waited[used]
            hazards: Any = np.bincount(
                links.cases[used] + 1, chance * densities[used] / spared, len(times) + 1
            )
            # A node is only as busy as the cases that its edges leave unexplained.
            carried = np.bincount(targets[present], outbreaks[present], count)
            busyness = self.busyness * np.maximum(1 - carried / (self.case_counts + 3), 0.1)
            steps = 30 if last is None else 6
            score, levels = self._with_outside(hazards[1:], busyness, levels, steps)
            scores.append(score + np.bincount(batch_of[used], np.log(spared), len(score)))
            last = present
        return np.array(scores)

    def _with_outside(
        self, hazards: Floats, busyness: Floats, levels: Floats, steps: int
    ) -> tuple[Floats, Floats]:
        shapes, nodes = self.shapes, self.events.nodes
        exposures = np.einsum("i,bik->bk", busyness, self.exposures)
        part = Shares(shapes, nodes, self.seeding, hazards.astype(np.float32), self.seeding.copy())
        for _ in range(steps):
            by_term = share_out(levels, busyness, part)[0]
            levels = next_levels(by_term, exposures.sum(axis=0))
        rates = np.einsum("ek,k", shapes, levels) * busyness[nodes] + hazards
        # The floor only meets ties that no step accounts for, and is the same for every ρ.
        logs = np.log(np.maximum(rates[self.scored], 1e-30 * self.table.peak))
        seen = np.bincount(self.batch_of[self.scored], logs, len(self.exposures))
        return seen - exposures @ levels, levels
