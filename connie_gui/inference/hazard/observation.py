"""The observation model: how the record departs from what happened.

A node misses each of its cases with some chance, reports the others after a delay of its own, and
a few times are outliers, as from a mistyped date.
"""

from dataclasses import dataclass

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Routes

_LEAST_MISSED = 0.02
_GRID = 4  # shifts per median delay: a forecast works through each distinct one
_FAINT = 0.005  # a weaker way round an unseen case changes no forecast


@dataclass(frozen=True, eq=False)
class Observation:
    """`missed` and `delays` are by node. None, or 0, stands for a record without that fault."""

    missed: Floats | None = None
    delays: Floats | None = None
    outliers: float = 0.0

    @property
    def terms(self) -> frozenset[str]:
        """The faults in play, as `Settings.without` names them."""
        found = {"unrecorded": self.missed, "lags": self.delays, "slips": self.outliers or None}
        return frozenset(term for term, fault in found.items() if fault is not None)

    @property
    def faded(self) -> bool:
        """Whether so few cases are missed that they would make no false edge."""
        return self.missed is not None and float(self.missed.mean()) < _LEAST_MISSED

    def as_recorded(self, routes: Routes, delay: float, tied: float) -> Routes:
        """The ways in which one *recorded* case follows another, which is what a forecast needs.

        These are the routes, and the paths through one unseen case, which take one `delay` more.
        The share `tied` of the others counts as unseen too.
        """
        sources, targets, chances = routes.sources, routes.targets, routes.chances
        shifts = np.zeros(len(chances))
        if self.missed is not None or tied:
            from scipy.sparse import csr_array

            count = 1 + max(sources.max(initial=0), targets.max(initial=0))
            missed = tied + (1 - tied) * (np.zeros(count) if self.missed is None else self.missed)
            steps = (
                csr_array((chances * share[targets], (sources, targets)), (count, count))
                for share in (missed, 1 - missed)
            )
            paths = (next(steps) @ next(steps)).tocoo()
            kept = (paths.data > _FAINT) & (paths.row != paths.col)
            chances = np.append(chances * (1 - missed[targets]), np.minimum(paths.data[kept], 1))
            sources = np.append(sources, paths.row[kept])
            targets = np.append(targets, paths.col[kept])
            shifts = np.append(shifts, np.full(np.count_nonzero(kept), delay))
        if self.delays is not None:
            shifts += self.delays[targets] - self.delays[sources]
        shifts = np.rint(shifts * _GRID / delay) * delay / _GRID
        return Routes(sources, targets, chances, shifts if shifts.any() else None)


@dataclass(frozen=True, eq=False)
class History:
    """What may really have happened: the `given` record, with its times mended and its gaps filled.

    For each event of `record`, `given_of` is that of the given one, or −1 for an unseen case, and
    `moved` marks the outliers. An outbreak's log-likelihood as given is that of its history plus
    its `evidence`.
    """

    given: Record
    record: Record
    given_of: Ints
    moved: Mask
    evidence: Floats

    @staticmethod
    def as_given(given: Record) -> "History":
        events = np.arange(given.cascades.event_count, dtype=np.int32)
        return History(given, given, events, events < 0, np.zeros(given.cascades.cascade_count))

    @property
    def seen(self) -> Mask:
        return self.given_of >= 0

    @property
    def outliers(self) -> float:
        return float(self.moved.sum() / self.seen.sum())

    def of_given(self, values: Floats | Mask) -> Floats:
        """`values` by event of the history, for each event of the given record."""
        found = np.empty(len(self.given.origin))
        found[self.given_of[self.seen]] = values[self.seen]
        return found
