"""Splits the record by outbreak or by date, fits one part, and scores the fit on the other."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from connie_gui.inference.data.record import BLOCKS, Record
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.delivery import Delivery
from connie_gui.inference.fit.search import Found
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.hazard.timing import route_table
from connie_gui.inference.job import Fit, Job
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.learned import Learned

_FOLDS = 4
_LATER = "Testing on later infections"
# A record that one outbreak dominates is fitted up to these shares of its later cases, and scored
# from each to the next. A track record by date needs only one such fit.
_ORIGINS, _ONE_ORIGIN = (0.35, 0.55, 0.75), (0.65,)


class Fold:
    """Each score is the partial log-likelihood of each of the test's blocks, which have `cases`.

    A split by date scores only the cases after its `origin`, and cuts them into so many `blocks`.
    A reference method has a `lender`: the default method's fold of the same split, whose model
    without a network it takes over, so that the gains of all methods start from one baseline.
    """

    def __init__(
        self,
        job: Job,
        fit: Fit,
        test: Record,
        origin: float | None = None,
        blocks: int = 0,
        lender: "Fold | None" = None,
    ) -> None:
        self.job, self.test, self.origin, self.lender = job, test, origin, lender
        self.blocks = blocks
        borrowed = lender.delivery.found if lender else None
        self.delivery: Delivery = Delivery(fit, job, borrowed)
        self._scored = test.sample_moments(test.earlier, caps.SCORED_PAIRS, origin)
        count = np.count_nonzero(self._scored)
        units = np.arange(count) * blocks // count if blocks else test.blocks[self._scored]
        self._blocks = np.unique(units, return_inverse=True)[1]
        self.cases = np.bincount(self._blocks) * 1.0

    def score(self, model: Learned) -> Floats:
        prediction = Prediction(model, self.test, self.job.runner)
        return self._by_block(prediction.log_likelihood(model.routes, self._scored))

    def gain_of(self, term: str) -> Floats:
        """What a term of the background adds to those before it: nothing, if it was not found."""
        if term not in self.delivery.ladder.rungs:
            return np.zeros(len(self.cases))
        with_it, without = self.delivery.rung(term)
        return self.score(with_it) - self.score(without)

    def score_network(self, edges: int) -> Floats:
        """The `score` of the null model with the network of this size on top of it."""
        self.job.runner.control.check()
        routes, level = self.delivery.network(edges) if edges else (None, 1.0)
        return self._by_block(self._null.log_likelihood(routes, self._scored, level))

    @cached_property
    def _null(self) -> Prediction:
        if self.lender is None:
            return Prediction(self.delivery.null, self.test, self.job.runner)
        shared = copy(self.lender._null)
        shared.table = route_table(self.delivery.null, self.test)  # edges keep their own timing
        return shared

    def _by_block(self, values: Floats) -> Floats:
        return np.bincount(self._blocks, values) * 1.0


def can_be_tested(record: Record) -> bool:
    """Whether it can be split so that both parts have moments at which one of several came next."""
    return record.cascades.node_count > 2 and bool(_has_many(record) or _origins(record, _ORIGINS))


def folds_of(job: Job, whole: Fit, plan: Found) -> Iterator[Fold]:
    """Each is fitted when it is asked for. Every method gets the default method's splits."""
    if whole.found:
        yield from _own_folds(job, whole, plan)
        return
    # The default method may have found where observation began, and so score fewer cases.
    record = plan.ladder.null.record if can_be_tested(plan.ladder.null.record) else job.record
    usual = replace(job, record=record, settings=job.lender_settings)
    for lender in _own_folds(usual, replace(whole, serial=plan.routes.serial), plan):
        part = replace(lender.job.record, start=job.record.start)
        if lender.origin is None:
            part = replace(part, horizon=job.record.horizon)
        training = _training(job, whole, plan, part)
        yield Fold(training, training.solve(), lender.test, lender.origin, lender.blocks, lender)


def _own_folds(job: Job, whole: Fit, plan: Found) -> Iterator[Fold]:
    record = job.record
    if _has_many(record):
        for number, (held, tested) in enumerate(_splits(record), start=1):
            job.runner.purpose = f"Testing on held-out outbreaks, part {number}"
            training = _training(job, whole, plan, record.subset(~held))
            yield Fold(training, training.solve(), record.subset(tested))
        return
    job.runner.purpose, origins = _LATER, _origins(record, _ORIGINS)
    for origin, end in pairwise([*origins, np.inf]):
        test = record.until(end) if end < np.inf else record
        training = _training(job, whole, plan, record.until(origin))
        yield Fold(training, training.solve(), test, origin, -(-BLOCKS // len(origins)))


def later_folds(job: Job, whole: Fit, plan: Found, routes: bool) -> Iterator[Fold]:
    """For many outbreaks that follow each other in time, as dated ones do: one split by date.

    It serves only to try forecasts, so it fits no term that they will not use.
    """
    record, cascades = job.record, job.record.cascades
    if not _has_many(record):
        return
    starts = cascades.times[cascades.offsets[:-1]]
    spans = (cascades.times[cascades.offsets[1:] - 1] - starts)[_testable(record)]
    if not cascades.axis.calendar and np.ptp(np.quantile(starts, [0.25, 0.75])) < np.median(spans):
        return
    unused = set(job.geography.pair_terms) - plan.ladder.null.terms - plan.terms
    job = replace(job, settings=replace(job.settings, without=(*job.settings.without, *unused)))
    for origin in _origins(record, _ONE_ORIGIN):
        job.runner.purpose, training = _LATER, _training(job, whole, plan, record.until(origin))
        fit = training.solve() if routes else Fit(whole.path, whole.serial)
        yield Fold(training, fit, record, origin)


def _training(job: Job, whole: Fit, plan: Found, part: Record) -> Job:
    """It has the terms and the timing of the `whole` fit."""
    timing = replace(job.settings, delay=whole.serial.delay, timing_error=whole.serial.error)
    share = part.cascades.event_count / job.record.cascades.event_count
    known = part, timing, job.geography, job.runner
    return Job(*known, plan=plan, stops=whole.path.stops, share=share)


def _origins(record: Record, shares: tuple[float, ...]) -> list[float]:
    if not len(times := record.cascades.times[record.later]):
        return []
    return np.setdiff1d(np.quantile(times, shares, method="lower"), times.max()).tolist()


def _has_many(record: Record) -> bool:
    """Whether each outbreak can be held out and leave most of the cases to learn from."""
    cases = np.add.reduceat(record.later, record.cascades.offsets[:-1], dtype=int)
    return bool(2 * cases.max() < cases.sum())


def _testable(record: Record) -> Mask:
    return np.logical_or.reduceat(record.later, record.cascades.offsets[:-1])


def _splits(record: Record) -> Iterator[tuple[Mask, Mask]]:
    """The outbreaks that each fold holds out, and those of them that it scores.

    They are dealt out by size, which gives every fold its share of the large ones.
    """
    sizes, testable = record.cascades.sizes, _testable(record)
    count = min(_FOLDS, int(testable.sum()))
    hands = np.tile(np.arange(count), (-(-len(sizes) // count), 1))
    fold_of = np.empty(len(sizes), np.int8)
    dealt = np.random.default_rng(0).permuted(hands, axis=1).ravel()[: len(sizes)]
    fold_of[np.lexsort((-sizes, ~testable))] = dealt
    for fold in range(count):
        tested = (fold_of == fold) & testable
        few = np.cumsum(tested) <= caps.FEWEST_TESTED
        yield fold_of == fold, tested & (few | (np.cumsum(sizes * tested) <= caps.TESTED_EVENTS))
