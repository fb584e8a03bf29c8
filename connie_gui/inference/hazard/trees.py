"""The transmission trees that some routes allow: who infected whom, and the likelihood of it."""

from functools import cached_property

import numpy as np

from connie_gui.inference.data.events import Events, grouped, offsets_of
from connie_gui.inference.data.serial_interval import IntervalTable
from connie_gui.inference.data.ties import Parents, freedom
from connie_gui.inference.hazard.routes import find_attempts
from connie_gui.model.arrays import Floats
from connie_gui.model.learned import Routes

_FAINT = 1e-3  # a smaller share of a case changes no tree
_LEAK = 1e-9  # of each case, which keeps a closed ring of cases from having no likelihood at all


class Trees:
    """Of the outbreaks in `events.offsets`, which may be only the first of the record.

    `outside` is each event's hazard by no route, and `frailties` multiply each outbreak's routes.
    """

    def __init__(
        self,
        events: Events,
        table: IntervalTable,
        routes: Routes,
        outside: Floats,
        frailties: Floats | None = None,
        escapes: bool = True,
    ) -> None:
        self.events, self.table, self.routes = events, table, routes
        self.outside = outside[: events.offsets[-1]].astype(float)
        self.attempts = find_attempts(events, table, routes, escapes)
        self.owners = events.cascade_of[self.attempts.sources]
        self.frailties: Floats | float = 1.0 if frailties is None else frailties[self.owners]
        self.hazards = self.attempts.hazards * self.frailties

    @cached_property
    def free(self) -> Floats:
        """For each attempt, the chance that its source does not itself descend from its case."""
        attempts, free = self.attempts, np.ones(len(self.hazards))
        if self._unordered:
            live = np.flatnonzero(attempts.cases >= 0)
            offsets, order = grouped(attempts.cases[live], len(self.outside))
            live, reach = live[order], -self.table.onset
            free[live] = freedom(self.events, self.parents, offsets, attempts.sources[live], reach)
        return free

    @cached_property
    def caused(self) -> Floats:
        """For each attempt, the chance that it caused its case."""
        return self.hazards * self.free / self._totals[self.attempts.cases]

    @cached_property
    def from_outside(self) -> Floats:
        """For each event, the chance that it came by no route."""
        return self.outside / self._totals

    @cached_property
    def parents(self) -> Parents:
        cases, count = self.attempts.cases, len(self.outside)
        live = np.flatnonzero(self.hazards > _FAINT * self._all_hazards[cases])
        # The attempts are listed source by source, so each one's children already stand together.
        children, sources, hazards = cases[live], self.attempts.sources[live], self.hazards[live]
        # Faint attempts are left out, not counted as outside: that would hide who needs the case.
        totals = self.outside + np.bincount(children, hazards, count)
        offsets, order = grouped(children, count)
        upward = offsets, sources[order], (hazards / totals[children])[order]
        downward = offsets_of(sources, count), children
        return Parents(*upward, *downward, self.outside / totals, totals * self.table.step)

    def by_outbreak(self, values: Floats) -> Floats:
        return np.bincount(self.owners, values, len(self.events.offsets) - 1) * 1.0

    def by_route(self, values: Floats) -> Floats:
        return np.bincount(self.attempts.edges, values, len(self.routes.chances)) * 1.0

    def log_likelihood(self) -> float:
        """Of the cases and of the escapes from the routes, summed over all the trees."""
        escaped = np.sum(self.attempts.cumulative_hazards * self.frailties)
        return float(np.log(self._all_hazards).sum() - escaped + self._no_cycles())

    def _no_cycles(self) -> float:
        """The log of the chance that cases which each pick a parent form no ring.

        By the matrix-tree theorem that chance is det(I − P), where P has the parents' shares.
        """
        if not (self.attempts.sources > self.attempts.cases)[self.hazards > 0].any():
            return 0.0
        from scipy.sparse import csc_array, csgraph, csr_array
        from scipy.sparse.linalg import splu

        (offsets, sources, shares), count = self.parents[:3], len(self.outside)
        picks = csr_array((shares, sources, offsets), (count, count))
        rings = csgraph.connected_components(picks, connection="strong")[1]
        cases = np.repeat(np.arange(count), np.diff(offsets))
        if not (inside := rings[cases] == rings[sources]).any():
            return 0.0
        # A case that is in no ring would only add a factor of 1.
        ringed = np.bincount(rings)[rings] > 1
        numbers, own = np.cumsum(ringed) - 1, np.arange(np.count_nonzero(ringed))
        cells = np.append(own, numbers[cases[inside]]), np.append(own, numbers[sources[inside]])
        values = np.append(np.ones(len(own)), (_LEAK - 1) * shares[inside])
        factors = splu(csc_array((values, cells)), "NATURAL", relax=1, panel_size=1)
        return float(np.log(np.abs(factors.U.diagonal())).sum())

    @cached_property
    def _totals(self) -> Floats:
        if not self._unordered:
            return self._all_hazards
        return self._with_outside(self.hazards * self.free)

    @cached_property
    def _all_hazards(self) -> Floats:
        return self._with_outside(self.hazards)

    @property
    def _unordered(self) -> bool:
        """Whether a case can be recorded before its source."""
        return self.table.onset < -1e-3 / self.table.stretch

    def _with_outside(self, hazards: Floats) -> Floats:
        return self.outside + self.attempts.by_case(hazards, len(self.outside))
