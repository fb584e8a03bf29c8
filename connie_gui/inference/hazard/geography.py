"""Geography: how much a pair's distance, shared groups and flows make it attract infection."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from connie_gui.inference.hazard import priors
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.covariates import PAIR_TERMS, Covariates
from connie_gui.model.ragged import find

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_TYPICAL_PAIRS = 4_000  # enough to find the median distance
_BLOCK_CELLS = 30_000

Coefficients = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class PairFacts:
    """For some pairs: `distances` in steps between neighbours, and the other facts by name."""

    shape: tuple[int, ...]
    distances: Floats | None
    others: dict[str, Floats]

    def attraction(self, coefficients: Coefficients) -> Floats:
        """(1 + distance / reach)^−decay × exp(Σ coefficient × fact). The first two are logs."""
        found = np.zeros(self.shape, np.float32)
        for rows in row_blocks(found):
            logs = found[rows]
            if "decay" in coefficients and self.distances is not None:
                reach, decay = np.exp([coefficients["reach"], coefficients["decay"]], dtype="f4")
                logs -= decay * np.log(1 + self.distances[rows] / reach)
            for name, values in self.others.items():
                if name in coefficients:
                    logs += np.float32(coefficients[name]) * values[rows]
            np.exp(logs.clip(-60, 60, logs), out=logs)  # within single precision
        return found


def row_blocks(table: Floats) -> Iterator[slice]:
    """Arithmetic on a block stays in the processor's cache, which makes it several times faster."""
    rows = 1 + _BLOCK_CELLS * len(table) // max(table.size, 1)
    return (slice(first, first + rows) for first in range(0, len(table), rows))


class Geography:
    """The covariates as the model uses them. `terms` are those that are known and not `without`.

    `sources` are groups that were found in the data: each node's, or −1.
    """

    def __init__(
        self, covariates: Covariates, without: Collection[str] = (), sources: Ints | None = None
    ) -> None:
        self.covariates, self.without, self.sources = covariates, without, sources
        self.terms = tuple(term for term in covariates.terms if term not in without)
        self.terms += ("sources",) * (sources is not None)
        self.pair_terms = tuple(term for term in self.terms if term in PAIR_TERMS)
        self._among: tuple[Ints, PairFacts] | None = None

    @cached_property
    def sizes(self) -> Floats | None:
        """The standardised logarithm of each population, 0 where that is missing."""
        people = self.covariates.populations
        if people is None or "population" not in self.terms:
            return None
        return standardised(_logs(people))

    @property
    def size_spread(self) -> float:
        """What the logarithms of the populations were divided by."""
        people = self.covariates.populations
        return 0.0 if people is None else float(np.nanstd(_logs(people)))

    @property
    def flow_spread(self) -> float:
        """The same for the flows, and infinite if all are alike."""
        assert self.covariates.flows
        return float(np.nanstd(_logs(self.covariates.flows.weights))) or np.inf

    def priors(self, terms: Collection[str]) -> priors.Priors:
        """Of the coefficients that these terms bring to the `attraction`."""
        groups = {f"same {column}": priors.SAME_GROUP for column in self.covariates.groups}
        known = {**priors.BY_TERM, "groups": groups, "sources": {"source": priors.SAME_GROUP}}
        return {name: p for term in PAIR_TERMS if term in terms for name, p in known[term].items()}

    def facts(self, sources: Ints, targets: Ints) -> PairFacts:
        """The arguments are broadcast against each other."""
        distances, others = None, {}
        if "distance" in self.terms:
            known = self.covariates.distances(sources, targets)
            known = np.where(np.isnan(known), self._typical_distance, known)
            distances = (known / self.neighbour_distance).astype(np.float32)
        groups = self.covariates.groups if "groups" in self.terms else {}
        groups = {f"same {column}": codes for column, codes in groups.items()}
        groups |= {} if self.sources is None else {"source": self.sources}
        for name, codes in groups.items():
            others[name] = ((codes[sources] == codes[targets]) & (codes[sources] >= 0)).astype("f4")
        if "pairs" in self.terms:
            flow, out = self._flow(sources, targets)
            backflow, back = self._flow(targets, sources)
            others |= {"flow": flow, "backflow": backflow, "unlisted": (out + back) / 2}
        return PairFacts(np.broadcast_shapes(sources.shape, targets.shape), distances, others)

    def among(self, nodes: Ints) -> PairFacts:
        """The facts of all pairs of these nodes. The folds of a test mostly ask for the same."""
        if self._among is None or not np.array_equal(self._among[0], nodes):
            self._among = nodes, self.facts(nodes[:, None], nodes[None, :])
        return self._among[1]

    def neighbours(self, count: int) -> tuple[Ints, Ints]:
        """Pairs that may attract much: each node with its `count` nearest, and the listed pairs."""
        none: Ints = np.empty(0, np.int64)
        sources, targets = [none], [none]
        if "distance" in self.terms:
            placed, tree = self._tree
            near = tree.query(tree.data, min(count + 1, len(placed)))[1]
            sources, targets = [placed[near].ravel()], [np.repeat(placed, near.shape[1])]
        if flows := "pairs" in self.terms and self.covariates.flows:
            most = np.argsort(-flows.weights, kind="stable")[: count * flows.node_count]
            sources, targets = [*sources, flows.sources[most]], [*targets, flows.targets[most]]
        ends = np.concatenate(sources), np.concatenate(targets)
        return ends[0][ends[0] != ends[1]], ends[1][ends[0] != ends[1]]

    @cached_property
    def neighbour_distance(self) -> float:
        """The median distance from a place to the next, however many nodes share each."""
        from scipy.spatial import KDTree

        placed = self._tree[0]
        spots, first = np.unique(self._tree[1].data, axis=0, return_index=True)
        nearest = KDTree(spots).query(spots, 2)[1][:, 1]
        return float(np.median(self.covariates.distances(placed[first], placed[first[nearest]])))

    @cached_property
    def _tree(self) -> tuple[Ints, "KDTree"]:
        from scipy.spatial import KDTree

        assert self.covariates.points is not None
        placed = np.flatnonzero(np.isfinite(self.covariates.points).all(axis=1))
        return placed, KDTree(self.covariates.points[placed])

    @cached_property
    def _typical_distance(self) -> float:
        """What stands in for the distance of a node that has no coordinates."""
        ends = np.random.default_rng(0).choice(self._tree[0], (2, _TYPICAL_PAIRS))
        return float(np.median(self.covariates.distances(*ends)))

    def _flow(self, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """Each pair's standardised log flow, and whether it is missing between listed nodes.

        Missing is not zero: an unlisted pair gets a coefficient of its own, and a node that the
        table does not cover is left as the other terms have it.
        """
        keys, logs, covered = self._flows
        places, listed = find(sources.astype(np.int64) * len(covered) + targets, keys)
        unlisted = covered[sources] & covered[targets] & ~listed
        return logs.take(places, mode="clip") * listed, unlisted.astype(np.float32)

    @cached_property
    def _flows(self) -> tuple[Ints, Floats, Mask]:
        """Each listed pair's key and standardised log flow, and which nodes the table covers."""
        flows = self.covariates.flows
        assert flows
        count, logs = flows.node_count, standardised(_logs(flows.weights)).astype(np.float32)
        covered = np.bincount(np.append(flows.sources, flows.targets), minlength=count) > 0
        return flows.sources * count + flows.targets, logs, covered


def _logs(values: Floats) -> Floats:
    """A zero counts as half of the least other value."""
    return np.log(np.maximum(values, np.min(values[values > 0]) / 2))


def standardised(values: Floats) -> Floats:
    """With a mean of 0 and a standard deviation of 1, and 0 in place of NaN."""
    spread = np.nanstd(values)
    return np.nan_to_num((values - np.nanmean(values)) / (spread if spread > 1e-9 else np.inf))
