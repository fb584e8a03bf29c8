"""Splits the outbreaks into those to learn from and those to score."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel, Outside
from connie_gui.inference.likelihood.ladder import Ladder
from connie_gui.inference.likelihood.outside import with_waves
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.geography import PAIR_TERMS
from connie_gui.inference.methods.job import Fit, Job
from connie_gui.inference.validation.gains import LEAST_GAIN, Difference
from connie_gui.model.arrays import Floats, Ints, Mask

FOLDS = 4
_SPOKEN = (*PAIR_TERMS, "")  # the claims that a verdict rests on
_DEALS = 3  # of all the folds, at most
_QUICK_PAIRS = 2_000_000  # of cases: with fewer, a fold takes about a second
_TEST_EVENTS, _FEWEST_TESTED = 30_000, 40  # per fold: more outbreaks sharpen no verdict
_SCORED_PAIRS = 400_000  # of a moment and an earlier case, per fold
# Routes take cases from the outside, so they are scored beside each of these shares of it.
_OUTSIDE_LEVELS = np.array([1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.01, 1e-3])


class Fold:
    """`outbreaks` are the numbers of those held out. All is fitted when it is first needed."""

    def __init__(
        self, job: Job, whole: Fit, terms: tuple[str, ...], held: Mask, tested: Mask
    ) -> None:
        law, training = whole.model.law, job.record.subset(~held)
        fixed = replace(job.settings, delay=law.delay, timing_error=law.error)
        self.job = Job(training, fixed, job.geography, job.runner, whole=whole, share=1 - 1 / FOLDS)
        self._settings = job.settings
        self.terms, self.whole = terms, whole
        self.outbreaks, self.test = np.flatnonzero(tested), job.record.subset(tested)
        self.scored = self.test.sample_moments(self.test.earlier, _SCORED_PAIRS)
        self._owners = self.test.cascades.cascade_of[self.scored]
        self.cases = np.bincount(self._owners, minlength=len(self.outbreaks)) * 1.0

    @cached_property
    def ladder(self) -> Ladder:
        """Groups that were found in the data must be found again, without what is held out."""
        job, geography = self.job, self.job.geography
        if self.whole.faults and (groups := self.whole.faults.groups) is not None:
            own = self.routes.faults.groups if self.routes.faults else None
            geography = geography.with_groups(np.full_like(groups, -1) if own is None else own)
        return Ladder(job.record, self.whole.model.law, geography, self._settings, job.runner)

    @cached_property
    def routes(self) -> Fit:
        return self.job.solve()

    @cached_property
    def rival(self) -> Fit:
        assert self.whole.rival
        return self.whole.rival(self.ladder, self.terms)

    @cached_property
    def rungs(self) -> Floats:
        """The score of each model with no network. The last has all the terms."""
        rungs = (self.ladder.rung(self.terms[:count]) for count in range(len(self.terms) + 1))
        return np.array([self.score(rung.model)[0] for rung in rungs])

    def score(self, model: FittedModel) -> Floats:
        """Each outbreak's log-likelihood. With routes, a row per level of outside."""
        test, scored, runner = self.test, self.scored, self.job.runner
        runner.control.check()
        if model.routes:
            rows = model.log_likelihood(test, scored, runner, self._outside, _OUTSIDE_LEVELS)
        else:
            rows = replace(model, waves=None).log_likelihood(test, scored, runner)[None]
        return np.array([np.bincount(self._owners, row, len(self.cases)) for row in rows])

    @cached_property
    def _outside(self) -> Outside:
        """That of the model with no network: routes add to just what they are set against."""
        model, runner = self.ladder.rung(self.terms).model, self.job.runner
        return with_waves(model, self.job.record, runner).outside(self.test, self.scored, runner)


class Folds:
    """Opens as many folds as a question needs, and adds their scores up by outbreak."""

    def __init__(self, job: Job, whole: Fit, terms: tuple[str, ...]) -> None:
        self.job, self.terms = job, terms
        self._coming = (Fold(job, whole, terms, *masks) for masks in _splits(job.record))
        self.opened: list[Fold] = []
        mended = whole.faults is not None and whole.faults.times is not None
        self.quick = not mended and _work(job.record, bool(whole.rival)) < _QUICK_PAIRS

    @staticmethod
    def possible(record: Record) -> bool:
        """Whether every fold has an outbreak in which one of several nodes came next."""
        return record.cascades.node_count > 2 and _testable(record).sum() >= FOLDS

    def open_until(self, settled: Callable[[], bool]) -> None:
        if not self.opened:
            self._open()
        while not settled() and self._open():
            pass

    def enough_for(self, claims: list[Difference]) -> bool:
        """Every fold is used, unless that is slow and the last claim is beyond doubt already.

        There is a claim for each term, and last one for the network. If it is quick and a
        claim is borderline, the outbreaks are dealt again.
        """
        if len(self.opened) < FOLDS:
            return not self.quick and claims[-1].overwhelming
        if len(self.opened) % FOLDS:
            return False
        spoken = (c for term, c in zip((*self.terms, ""), claims, strict=True) if term in _SPOKEN)
        return not (self.quick and any(claim.borderline for claim in spoken))

    def total(self, measure: Callable[[Fold], Floats]) -> Floats:
        """The sum over the open folds of `measure`, whose last axis is their outbreaks."""
        parts = [measure(fold) for fold in self.opened]
        outbreaks = np.unique(np.concatenate([fold.outbreaks for fold in self.opened]))
        total = np.zeros((*parts[0].shape[:-1], len(outbreaks)))
        for fold, part in zip(self.opened, parts, strict=True):
            total[..., np.searchsorted(outbreaks, fold.outbreaks)] += part
        return total

    def difference(self, values: Floats, least: float = LEAST_GAIN) -> Difference:
        return Difference(values, self.total(lambda fold: fold.cases), least)

    def _open(self) -> bool:
        if fold := next(self._coming, None):
            self.opened.append(fold)
            self.job.runner.purpose = f"Testing on held-out outbreaks, part {len(self.opened)}"
        return fold is not None


def _work(record: Record, weak_links: bool) -> float:
    """In pairs of cases. An event costs about ten, and with weak links more for every node."""
    cascades = record.cascades
    return record.pair_count + cascades.event_count * (10 + weak_links * cascades.node_count / 8)


def _testable(record: Record) -> Mask:
    return np.logical_or.reduceat(record.later, record.cascades.offsets[:-1])


def _splits(record: Record) -> Iterator[tuple[Mask, Mask]]:
    """The outbreaks that each fold holds out, and those of them that it scores.

    They are dealt out by size, which gives every fold its share of the large ones.
    """
    sizes, testable = record.cascades.sizes, _testable(record)
    ranks: Ints = np.lexsort((-sizes, ~testable))
    rng = np.random.default_rng(0)
    for _ in range(_DEALS):
        hands = np.tile(np.arange(FOLDS), (-(-len(sizes) // FOLDS), 1))
        fold_of = np.empty(len(sizes), np.int8)
        fold_of[ranks] = rng.permuted(hands, axis=1).ravel()[: len(sizes)]
        for fold in range(FOLDS):
            tested = (fold_of == fold) & testable
            few = np.cumsum(tested) <= _FEWEST_TESTED
            yield fold_of == fold, tested & (few | (np.cumsum(sizes * tested) <= _TEST_EVENTS))
