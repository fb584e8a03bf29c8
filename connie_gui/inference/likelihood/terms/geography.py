"""Geography: how much a pair's distance, shared groups and flows make it attract infection."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.covariates import Covariates
from connie_gui.model.ragged import find

if TYPE_CHECKING:
    from scipy.spatial import KDTree

PAIR_TERMS = ("distance", "groups", "pairs")
_TYPICAL_PAIRS = 4_000  # enough to find the median distance

Coefficients = Mapping[str, float]
Priors = dict[str, tuple[float, float]]  # the mean and the standard deviation of each coefficient


@dataclass(frozen=True, eq=False)
class PairFacts:
    """For some pairs: `distances` in steps between neighbours, and the other facts by name."""

    shape: tuple[int, ...]
    distances: Floats | None
    others: dict[str, Floats]

    def attraction(self, coefficients: Coefficients) -> Floats:
        """(1 + distance / reach)^−decay × exp(Σ coefficient × fact). The first two are logs."""
        logs = np.zeros(self.shape, np.float32)
        if "decay" in coefficients and self.distances is not None:
            reach, decay = np.exp([coefficients["reach"], coefficients["decay"]], dtype=np.float32)
            logs -= decay * np.log(1 + self.distances / reach)
        for name, values in self.others.items():
            if name in coefficients:
                logs += np.float32(coefficients[name]) * values
        return np.exp(np.clip(logs, -60, 60))  # within single precision


class Geography:
    """The covariates as the model uses them. `terms` are those that are known and not `without`."""

    def __init__(self, covariates: Covariates, without: Collection[str] = ()) -> None:
        self.covariates = covariates
        self.terms = tuple(term for term in covariates.terms if term not in without)
        self.pair_terms = tuple(term for term in self.terms if term in PAIR_TERMS)

    def with_groups(self, groups: Ints) -> "Geography":
        """With one more column of groups, which were found in the data."""
        known = self.covariates.groups if "groups" in self.terms else {}
        without = set(self.covariates.terms) - {*self.terms, "groups"}
        return Geography(replace(self.covariates, groups={**known, "\0found": groups}), without)

    @cached_property
    def sizes(self) -> Floats | None:
        """The standardised logarithm of each population, 0 where that is missing."""
        people = self.covariates.populations
        if people is None or "population" not in self.terms:
            return None
        return standardised(np.log(people + np.min(people[people > 0])))

    def priors(self, terms: Collection[str]) -> Priors:
        """Wide enough for the data to decide, around the inverse square of gravity models."""
        priors: Priors = {}
        if "distance" in terms:
            priors |= {"reach": (0.5, 1.4), "decay": (np.log(2), 1.0)}
        if "groups" in terms:
            priors |= {f"same {column}": (0.0, 2.0) for column in self.covariates.groups}
        if "pairs" in terms:
            priors |= dict.fromkeys(("flow", "backflow", "unlisted"), (0.0, 1.0))
        return priors

    def facts(self, sources: Ints, targets: Ints) -> PairFacts:
        """The arguments are broadcast against each other."""
        distances, others = None, {}
        if "distance" in self.terms:
            known = self.covariates.distances(sources, targets)
            known = np.where(np.isnan(known), self._typical_distance, known)
            distances = (known / self.neighbour_distance).astype(np.float32)
        for column, codes in self.covariates.groups.items() if "groups" in self.terms else ():
            same = (codes[sources] == codes[targets]) & (codes[sources] >= 0)
            others[f"same {column}"] = same.astype(np.float32)
        if "pairs" in self.terms:
            (flow, out), (backflow, back) = (
                self._flow(sources, targets),
                self._flow(targets, sources),
            )
            others |= {"flow": flow, "backflow": backflow, "unlisted": (out + back) / 2}
        return PairFacts(np.broadcast_shapes(sources.shape, targets.shape), distances, others)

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
        flows = self.covariates.flows
        assert flows
        count, weights = flows.node_count, flows.weights
        logs = standardised(np.log(weights + np.min(weights[weights > 0]))).astype(np.float32)
        places, listed = find(
            sources.astype(np.int64) * count + targets, flows.sources * count + flows.targets
        )
        covered = np.bincount(np.append(flows.sources, flows.targets), minlength=count) > 0
        unlisted = covered[sources] & covered[targets] & ~listed
        return logs.take(places, mode="clip") * listed, unlisted.astype(np.float32)


def standardised(values: Floats) -> Floats:
    """With a mean of 0 and a standard deviation of 1, and 0 in place of NaN."""
    spread = np.nanstd(values)
    return np.nan_to_num((values - np.nanmean(values)) / (spread if spread > 1e-9 else np.inf))
