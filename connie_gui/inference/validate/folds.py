"""Cross-validation: splits the outbreaks, fits one part, and scores the fit on the other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.fit import caps
from connie_gui.inference.fit.delivery import Delivery
from connie_gui.inference.fit.search import Found
from connie_gui.inference.hazard.likelihood import Prediction
from connie_gui.inference.job import Fit, Job
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.learned import Learned

_FOLDS = 4


class Fold:
    """Each score is the partial log-likelihood of each of the test's blocks, which have `cases`."""

    def __init__(self, job: Job, test: Record) -> None:
        self.job, self.test, self.delivery = job, test, Delivery(job.solve(), job)
        self._scored = test.sample_moments(test.earlier, caps.SCORED_PAIRS)
        self._blocks = np.unique(test.blocks[self._scored], return_inverse=True)[1]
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
        """As `score` of `delivery.with_network`, without measuring the same background again."""
        self.job.runner.control.check()
        routes, level = self.delivery.network(edges) if edges else (None, 1.0)
        return self._by_block(self._null.log_likelihood(routes, self._scored, level))

    @cached_property
    def _null(self) -> Prediction:
        return Prediction(self.delivery.null, self.test, self.job.runner)

    def _by_block(self, values: Floats) -> Floats:
        return np.bincount(self._blocks, values) * 1.0


def can_be_tested(record: Record) -> bool:
    """Whether two outbreaks have a moment at which one of several nodes came next."""
    return record.cascades.node_count > 2 and _testable(record).sum() >= 2


def folds_of(job: Job, whole: Fit, plan: Found) -> Iterator[Fold]:
    """Each is fitted when it is asked for. All have the terms and the timing of the `whole` fit."""
    timing = replace(job.settings, delay=whole.serial.delay, timing_error=whole.serial.error)
    splits = list(_splits(job.record))
    for number, (held, tested) in enumerate(splits, start=1):
        job.runner.purpose = f"Testing on held-out outbreaks, part {number}"
        known = job.record.subset(~held), timing, job.geography, job.runner
        training = Job(*known, plan=plan, stops=whole.path.stops, share=1 - 1 / len(splits))
        yield Fold(training, job.record.subset(tested))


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
