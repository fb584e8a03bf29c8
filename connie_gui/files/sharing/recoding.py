"""Puts codes in place of names in infections and results, and sorts everything by the codes.

Nodes and outbreaks are numbered by their names, so any list left in its order would give away the
alphabet. Each record is built anew from the fields named here: a field that is added to the model
stays out of a copy until it is listed.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from connie_gui.files.sharing.key import Key
from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.faults import Faults
from connie_gui.model.learned import Coefficient, Learned, PairRates, PeriodEffects, Routes
from connie_gui.model.network import Network
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import Result

T = TypeVar("T")

# These say nothing of any one node or infection. The sentences among them are the inference's
# own, which quote no name but in the note on unsettled nodes.
_AS_THEY_ARE = {
    Result: "settings rho auto_rho delay time_step timing_error outside_share held_out delay_fit "
    "verdict notes delay_guessed converged distance_curve grounds",
    Learned: "delay step error baseline calibration infectious_period route_dose own_power "
    "usual_own",
    PairRates: "count_weight count_power kernel usual_counts",
    Faults: "strength_spread pace_spread checked",
}
_OF_A_COLUMN = re.compile(r"(?<=same_).*(?=_ratio\Z)", re.DOTALL)


class Recoding:
    """`cascades` are those given, under codes.

    `nodes[k]` and `events[k]` are the old numbers of those that are now the kth.
    """

    def __init__(self, given: Cascades, key: Key) -> None:
        names, self.nodes = _sorted(key.codes("node", given.node_names))
        titles, outbreaks = _sorted(key.codes("outbreak", given.cascade_names))
        self._key, self._new_node = key, _inverse(self.nodes)
        nodes = self._new_node[given.nodes]
        self.events = np.lexsort((nodes, given.times, _inverse(outbreaks)[given.cascade_of]))
        self.cascades = Cascades(
            names,
            titles,
            np.append(0, np.cumsum(given.sizes[outbreaks])),
            nodes[self.events],
            given.times[self.events],
            _rows(given.recoveries, self.events),
            given.axis,
            given.counts and given.counts.of(outbreaks).renumbered(self._new_node),
        )

    def result(self, result: Result) -> Result:
        """Without the fingerprint of its tables, so that it stands as saved where they are gone."""
        made = _anew(
            result,
            path=self._path(result.path),
            outside_rates=_rows(result.outside_rates, self.events),
            model=result.model and self._model(result.model),
            faults=result.faults and self._faults(result.faults),
            coefficients=tuple(map(self._coefficient, result.coefficients)),
        )
        if result.residuals is None:
            return made
        from connie_gui.inference.reference.stops import with_residuals

        return with_residuals(made, result.residuals[self.nodes])  # which words its note anew

    def _path(self, path: NetworkPath) -> NetworkPath:
        pieces = path.pieces.copy()
        for end in ("source", "target"):
            pieces[end] = self._new_node[pieces[end]]
        pieces = pieces[np.lexsort((pieces["rho_low"], pieces["source"], pieces["target"]))]
        return NetworkPath(self.cascades.node_names, pieces, path.stops, path.continuous)

    def _model(self, model: Learned) -> Learned:
        calendar, stages = (
            effects and PeriodEffects(effects.borders, effects.factors.take(self.nodes, axis=1))
            for effects in (model.calendar, model.stages)
        )
        return _anew(
            model,
            frailties=model.frailties[self.nodes],
            calendar=calendar,
            stages=stages,
            pairs=model.pairs and self._pairs(model.pairs),
            routes=model.routes and self._routes(model.routes),
        )

    def _pairs(self, pairs: PairRates) -> PairRates:
        core = self._new_node[pairs.core].astype(pairs.core.dtype)
        order = np.argsort(core)
        return _anew(pairs, core=core[order], rates=pairs.rates[np.ix_(order, order)])

    def _routes(self, routes: Routes) -> Routes:
        sources, targets = self._new_node[routes.sources], self._new_node[routes.targets]
        order = np.lexsort((sources, targets))
        shifts = _rows(routes.shifts, order)
        return Routes(sources[order], targets[order], routes.chances[order], shifts)

    def _faults(self, faults: Faults) -> Faults:
        suspects, groups = faults.suspects, _rows(faults.groups, self.nodes)
        if groups is not None:  # numbered as they now first occur
            met = dict.fromkeys([-1, *groups.tolist()])
            numbers = {group: number for number, group in enumerate(met, start=-1)}
            groups = np.array([numbers[group] for group in groups.tolist()])
        return _anew(
            faults,
            recording=_rows(faults.recording, self.nodes),
            reporting_delays=_rows(faults.reporting_delays, self.nodes),
            suspects=None if suspects is None else np.sort(_inverse(self.events)[suspects]),
            groups=groups,
            times=_rows(faults.times, self.events),
            unseen=_rows(faults.unseen, self.events),
        )

    def _coefficient(self, coefficient: Coefficient) -> Coefficient:
        term = _OF_A_COLUMN.sub(lambda c: self._key.codes("column", [c[0]])[0], coefficient.term)
        return replace(coefficient, term=term)


def recoded_network(network: Network, key: Key) -> Network:
    names, nodes = _sorted(key.codes("node", network.node_names))
    ends = _inverse(nodes)[np.stack([network.sources, network.targets])]
    ends = ends if network.directed else np.sort(ends, axis=0)
    order = np.lexsort(ends[::-1])
    sources, targets = ends.take(order, axis=1)
    return Network(names, sources, targets, network.weights[order], directed=network.directed)


def _anew(record: T, **recoded: Any) -> T:
    kept = {name: getattr(record, name) for name in _AS_THEY_ARE[type(record)].split()}
    return type(record)(**kept, **recoded)


def _sorted(codes: Sequence[str]) -> tuple[tuple[str, ...], Ints]:
    """N2 comes before N10. With the place that each had."""
    order = sorted(range(len(codes)), key=lambda place: (len(codes[place]), codes[place]))
    return tuple(codes[place] for place in order), np.array(order, dtype=np.int32)


def _inverse(order: Ints) -> Ints:
    return np.argsort(order).astype(np.int32)


def _rows(values: Any, order: Ints) -> Any:
    return None if values is None else values[order]
