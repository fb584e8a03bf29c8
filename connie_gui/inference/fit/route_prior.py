"""The spike-and-slab prior of the edges, learned from the last round (empirical Bayes)."""

import numpy as np

from connie_gui.inference.data.events import offsets_of
from connie_gui.inference.fit.affinity import Affinity
from connie_gui.inference.fit.edges import Edges
from connie_gui.inference.fit.nodes import SOURCE, TARGET, Known
from connie_gui.inference.fit.propagation import ALPHA, BETA, HOPEFUL, LOG_BAYES, PRIOR
from connie_gui.inference.hazard import priors
from connie_gui.model.arrays import Floats, Ints, dot
from connie_gui.model.network import LIKELY
from connie_gui.model.ragged import find

_UNLISTED = -3.0  # stands in for the log Bayes factor of a pair that was not worth listing


def learn_prior(edges: Edges, affinity: Affinity) -> Known:
    """The prior of the next round."""
    count, likely = affinity.pairs.node_count, edges.confidence > LIKELY
    (sources, targets), base = edges.ends, edges.base_odds(count)
    # The reverse of a likely edge and the pairs that attract most are listed, to get own priors.
    near_sources, near_targets = affinity.favoured(HOPEFUL - base)
    added = np.append(targets[likely], near_sources), np.append(sources[likely], near_targets)
    edges = _with_pairs(edges, *added, count)
    (sources, targets), confidence, slab = edges.ends, edges.confidence, _slab(edges)
    sending, own_sending = _degree_effects(sources, confidence, count)
    receiving, own_receiving = _degree_effects(targets, confidence, count)
    prior = np.minimum(base + own_sending + own_receiving + affinity.of(sources, targets), 0.0)
    prior += _reciprocity(edges, prior, count)
    edges.table[:, PRIOR] = np.minimum(prior, priors.STRONGEST_LOG_ODDS)
    sending += base + affinity.of_others
    return Known(
        offsets_of(targets, count), edges.table, sending, receiving, *slab, affinity.admitted
    )


def _with_pairs(edges: Edges, sources: Ints, targets: Ints, count: int) -> Edges:
    """A copy, sorted by target, that also lists these pairs, as weak and surely absent."""
    wanted = np.unique(targets * count + sources)
    keys = wanted[~find(wanted, np.sort(edges.ends[1] * count + edges.ends[0]))[1]]
    added = np.zeros((len(keys), edges.table.shape[1]))
    added[:, TARGET], added[:, SOURCE] = keys // count, keys % count
    added[:, [ALPHA, BETA, LOG_BAYES, PRIOR]] = 1, 9, _UNLISTED, -50
    table = np.concatenate([edges.table, added])
    return Edges(table[np.argsort(table[:, TARGET] * count + table[:, SOURCE])])


def _slab(edges: Edges) -> tuple[float, float]:
    """The Beta with the mean and variance of the edges' probabilities."""
    confidence = edges.confidence
    # One imagined edge of a uniform probability adds 1/2 and 1/3 to the sums.
    mean = (dot(confidence, edges.means) + 1 / 2) / (confidence.sum() + 1)
    variance = (dot(confidence, edges.squares) + 1 / 3) / (confidence.sum() + 1) - mean**2
    size = mean * (1 - mean) / variance - 1
    return float(mean * size), float((1 - mean) * size)


def _degree_effects(ends: Ints, confidence: Floats, count: int) -> tuple[Floats, Floats]:
    """The log of each node's gamma frailty for having edges: by node, and leaving each edge out.

    The shape comes from the moments of the degrees, which count each edge by its confidence.
    """
    degrees = np.bincount(ends, confidence, count)
    usual = degrees.mean() + 1e-9
    excess = degrees.var() - dot(confidence, confidence) / len(degrees)
    shape = np.clip(usual**2 / max(excess, 1e-30), *priors.FRAILTY_SHAPES[[0, -1]])
    return (
        np.log((shape + degrees) / (shape + usual)),
        np.log((shape + np.maximum(degrees[ends] - confidence, 0)) / (shape + usual)),
    )


def _reciprocity(edges: Edges, prior: Floats, count: int) -> Floats:
    """What the evidence for its reverse adds to each edge's log-odds."""
    (sources, targets), confidence = edges.ends, edges.confidence
    reverse, paired = find(sources * count + targets, targets * count + sources)
    reverse[~paired] = 0
    mutual = dot(confidence, paired * confidence[reverse]) / (
        confidence.sum() + priors.ONE_WAY_EDGES
    )
    if mutual <= dot(confidence, np.exp(prior)) / (confidence.sum() + 1e-9):  # no more than chance
        return np.zeros(len(prior))
    mutual = min(mutual, priors.MOST_MUTUAL)
    # A pair is unlinked, linked one way or linked both ways, with odds 1 : p(1 − r) : p r.
    back = np.exp(np.where(paired, np.minimum(edges.table[reverse, LOG_BAYES], 200), _UNLISTED))
    one_way = np.exp(prior) * (1 - mutual)
    return np.log((1 - mutual + mutual * back) / (1 + one_way * back))
