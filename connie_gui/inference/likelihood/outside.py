"""Learns the hazard that comes by no route: when it strikes, and which nodes it falls on."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from connie_gui.inference.likelihood.events import Events
from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import Shares
from connie_gui.inference.likelihood.terms.busyness import fit_busyness
from connie_gui.inference.likelihood.terms.spells import fit_spells, flat_spells
from connie_gui.inference.likelihood.terms.waves import (
    TINY,
    Shapes,
    WaveFit,
    fit_waves,
    measure_shapes,
    seeding_rates,
    time_scales,
)
from connie_gui.inference.runtime.jit import compiled
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats

MUCH = 0.1  # above this share of the cases, the outside is worth modelling in full
_STRETCHES = {"stages": 12, "spells": 512}  # the most for each clock
_STEPS, _STEPS_IF_MUCH, _STEPS_TO_FOLLOW = 1, 4, 2  # of EM for the waves, in each round
_LEAST_CHANCE = 1e-12  # a given chance of 0 would leave some cases with no cause
_FIRST_STEPS, _LAST_STEPS = 3, 30  # of EM for the waves: to start from, and to end with
_PLENTY = 1_500_000  # events: beside given routes, a sample of so many will do for the outside
_AT_FIRST = 0.3  # the share of infections that the first round expects from outside
# Among fewer nodes, mixing and routes explain the same cases. Routes get them, and face the test.
_CROWD, _LEFT_TO_FEW = 8, 0.01


def plain_model(record: Record, law: LagLaw) -> FittedModel:
    """The model in which all nodes are alike."""
    cascades, period = record.cascades, np.inf
    if cascades.recoveries is not None:
        period = float(np.quantile(cascades.recoveries - cascades.times, 0.5, method="lower"))
    busyness = np.ones(cascades.node_count)
    return FittedModel(law.delay, law.step, law.error, busyness, infectious_period=period)


def with_busyness(
    model: FittedModel, record: Record, weights: Floats, shares: Shares, sizes: Floats | None
) -> tuple[FittedModel, Floats]:
    """Refitted to cases of these `weights`, from a sweep with them.

    The array is what is left of each case's own factor without that case.
    """
    found, squares = _count_cases(record.events, weights.astype("f4", copy=False), shares.share)
    exposure = np.maximum(shares.tally.by_spell.sum(axis=0), 0) / model.busyness
    busyness, firmness = fit_busyness(found, exposure, squares, sizes)
    left = 1 - weights / firmness.astype("f4")[record.events.nodes]
    return replace(model, busyness=busyness), left


@compiled
def _count_cases(events: Events, weights: Floats, shares: Floats) -> Floats:
    """Each node's weighted cases, and their variance."""
    sums, first = np.zeros((2, len(events.node_offsets) - 1)), 0
    for last in range(1, len(weights) + 1):
        ends = last == events.offsets[events.cascade_of[first] + 1]
        if ends or events.times[last] != events.times[first]:
            for case in range(first, last):
                # Where many are reached in one step, each has a large chance p, and so p (1 − p).
                spared = math.exp(-shares[case] * np.float32(last - first))
                sums[0, events.nodes[case]] += weights[case]
                sums[1, events.nodes[case]] += weights[case] ** 2 * spared
            first = last
    return sums


def with_proneness(
    model: FittedModel,
    record: Record,
    weights: Floats,
    runner: Runner,
    sizes: Floats | None,
    spells: bool,
) -> tuple[FittedModel, Floats]:
    """Like `with_busyness`, and with `spells` also refitted along both clocks."""
    model, left = with_busyness(
        model, record, weights, model.shares(record, runner, weights), sizes
    )
    if not spells:
        return model, left
    nodes, count, later = record.cascades.nodes, record.cascades.node_count, record.later
    for name, most in _STRETCHES.items():
        clock = record.earlier * 1.0 if name == "stages" else record.cascades.times
        change: dict[str, Any] = {
            name: getattr(model, name) or flat_spells(clock[later], count, most)
        }
        tally = replace(model, **change).shares(record, runner, weights).tally
        expected = tally.by_stage if name == "stages" else tally.by_spell
        change[name], own = fit_spells(change[name], clock, nodes, weights, expected) or (None, 1.0)
        model, left = replace(model, **change), left * own
    return model, left


def with_waves(
    model: FittedModel, record: Record, runner: Runner, hazards: Floats | float = 0.0
) -> FittedModel:
    """With the waves that predict each case from earlier ones, beside its `hazards` by routes."""
    shapes = measure_shapes(record, model.law, time_scales(record), model.busyness, runner)
    pull = shapes.at_risk * (model.shares(record, runner).share if np.any(hazards) else 1.0)
    others = np.where(record.later, hazards, np.inf).astype(np.float32)
    return replace(model, waves=fit_waves(shapes, pull, others, None, _LAST_STEPS, runner).waves)


def with_outside(model: FittedModel, record: Record, runner: Runner) -> FittedModel:
    """With the busyness and the waves that account for what its routes leave unexplained."""
    if (stride := 1 + record.cascades.event_count // _PLENTY) > 1:
        record = record.subset(np.arange(record.cascades.cascade_count) % stride == 0)
    links, along = model.links(record)
    hazards = np.bincount(links.cases, along, record.cascades.event_count).astype(np.float32)
    outside = OutsideFit(record, model.law, runner, spells=False)
    for _ in range(_FIRST_STEPS):
        outside.update(hazards, model.law)
    return replace(outside.predictive(hazards), routes=model.routes)


class OutsideFit:
    """Each event's rate from outside, as routes are learned beside it. No case vouches for itself.

    `share` of the later cases come from outside. A given `chance`, per node and cascade, fixes
    the overall level.
    """

    def __init__(
        self,
        record: Record,
        law: LagLaw,
        runner: Runner,
        sizes: Floats | None = None,
        spells: bool = True,
        chance: float | None = None,
    ) -> None:
        self.record, self.runner = record, runner
        self.sizes, self.spells = sizes, spells
        self.fixed = chance is not None or record.cascades.node_count < _CROWD
        self.shapes: Shapes
        self.fit: WaveFit
        self.model, self.share = plain_model(record, law), 0.0
        self.seeding, self.scales = seeding_rates(record, law), time_scales(record)
        self._learn_pull(record.later.astype(np.float32), shapes=True)
        fit = fit_waves(self.shapes, self.pull, self.seeding, None, _FIRST_STEPS, runner)
        cascades = record.cascades
        level = _LEFT_TO_FEW if cascades.node_count < _CROWD else _AT_FIRST
        if chance is not None:
            expected = max(chance, _LEAST_CHANCE) * cascades.node_count * cascades.cascade_count
            level = expected / max(float(fit.shares.sum()), 1)
        waves = replace(fit.waves, levels=level * fit.waves.levels)
        self._keep(replace(fit, waves=waves, rates=level * fit.rates))

    def update(self, hazards: Floats, law: LagLaw) -> None:
        """Refit, given each event's rate of infection by the routes."""
        cascades, much = self.record.cascades, self.share > MUCH
        changed, self.model = law.error != self.model.error, replace(self.model, **_timing(law))
        if changed:
            self.seeding = seeding_rates(self.record, law)
        if not self.fixed:
            steps = _STEPS_IF_MUCH if much else _STEPS
            self._refit(hazards, steps)
            self._learn_pull(self.fit.shares * self.record.later, shapes=much or changed)
            self._refit(hazards, steps)
        self._keep(self.fit)
        found = float((self.fit.rates / (self.rates + hazards)).sum())
        self.share = min(found / max(cascades.event_count - cascades.cascade_count, 1), 1.0)

    def follow(self, record: Record, hazards: Floats, law: LagLaw) -> None:
        """Carry on with a mended record of the same outbreaks."""
        self.record, self.seeding = record, seeding_rates(record, law)
        self.model = replace(self.model, spells=None, stages=None, **_timing(law))
        self.shapes = measure_shapes(
            record,
            law,
            self.scales,
            self.model.busyness,
            self.runner,
            ties=True,
            even=self.share > MUCH,
        )
        self.pull = self.shapes.at_risk * self.model.shares(record, self.runner).share
        self._refit(hazards, _STEPS_TO_FOLLOW)
        self._keep(self.fit)

    def predictive(self, hazards: Floats) -> FittedModel:
        """The model to keep. Where ties explained each other, only the past may do so now."""
        if self.share > MUCH and not self.fixed and self.model.law.blurred:
            return with_waves(self.model, self.record, self.runner, hazards)
        return self.model

    def _refit(self, hazards: Floats, steps: int) -> None:
        others = hazards + self.seeding
        self.fit = fit_waves(self.shapes, self.pull, others, self.fit, steps, self.runner)

    def _learn_pull(self, weights: Floats, shapes: bool) -> None:
        record, runner, much = self.record, self.runner, self.share > MUCH
        model = self.model if much else replace(self.model, spells=None, stages=None)
        model, left = with_proneness(
            model, record, weights, runner, self.sizes, much and self.spells
        )
        if shapes:
            self.shapes = measure_shapes(
                record, model.law, self.scales, model.busyness, runner, ties=True, even=much
            )
        self.model = model
        self.pull = self.shapes.at_risk * model.shares(record, runner).share
        self.pull *= left

    def _keep(self, fit: WaveFit) -> None:
        self.fit, self.model = fit, replace(self.model, waves=fit.waves)
        self.rates = np.maximum(fit.rates, np.float32(TINY)) + self.seeding


def _timing(law: LagLaw) -> dict[str, Any]:
    return {"delay": law.delay, "step": law.step, "error": law.error}
