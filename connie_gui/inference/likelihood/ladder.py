"""The models with no network, from general mixing up, each with one more term than the last."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.outside import plain_model, with_proneness
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.geography import Geography
from connie_gui.inference.likelihood.terms.gravity import Gravity, Rung, choose_core
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.settings import Settings

_SETTLING = 2  # rounds in which busyness and spells adjust to each other


def ladder_terms(record: Record, geography: Geography, settings: Settings) -> tuple[str, ...]:
    """The terms that these data can feed, in the order in which they are added."""
    if not geography.pair_terms or not len(choose_core(record)):
        return tuple(term for term in geography.terms if term not in geography.pair_terms)
    counted = record.cascades.counts is not None and "counts" not in settings.without
    return (*geography.terms, *["counts"] * counted)


class Ladder:
    """Of one record. `law` has the timing. Of `settings`, only the delay and `without` count."""

    def __init__(
        self, record: Record, law: LagLaw, geography: Geography, settings: Settings, runner: Runner
    ) -> None:
        self.record, self.geography = record, geography
        # Timing error shows only along strong routes, so a learned one means nothing here.
        self.law = replace(law, error=settings.timing_error or 0.0)
        self.settings, self.runner = settings, runner
        self._rungs: dict[tuple[str, ...], Rung] = {}

    @cached_property
    def gravity(self) -> Gravity:
        return Gravity(self.record, self.geography, self.settings.delay, self.runner)

    def rung(self, terms: Sequence[str]) -> Rung:
        """The model with these terms, which starts from that without the last."""
        terms = tuple(terms)
        if terms not in self._rungs:
            self._rungs[terms] = self._fit(terms)
        return self._rungs[terms]

    def _fit(self, terms: tuple[str, ...]) -> Rung:
        if not terms:
            model = plain_model(self.record, self.law)
            for _ in range(_SETTLING):
                model = self.settled(model, terms)
            return Rung(model)
        rung = self.rung(terms[:-1])
        if terms != ("population",) and len(self.gravity.core):
            rung = self.gravity.fit(rung, terms)
        return replace(rung, model=self.settled(rung.model, terms), terms=terms)

    def settled(self, model: FittedModel, terms: Sequence[str]) -> FittedModel:
        """With busyness and spells refitted to the rest of `model`."""
        sizes = self.geography.sizes if "population" in terms else None
        weights, spells = (
            self.record.later.astype(np.float32),
            "spells" not in self.settings.without,
        )
        return with_proneness(model, self.record, weights, self.runner, sizes, spells)[0]
