"""The prior on edges and their probabilities, learned from the last round (empirical Bayes)."""

import math

import numpy as np

from connie_gui.inference.likelihood.links import offsets_of
from connie_gui.inference.likelihood.outside import dot
from connie_gui.inference.methods.exact.beliefs import ALPHA, BETA, EVIDENCE, FIELDS, PRIOR
from connie_gui.inference.methods.exact.nodes import SOURCE, TARGET, Known
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.ragged import find

NO_EDGES = np.empty((0, FIELDS + 2))
_UNLISTED = -3.0  # stands in for the evidence of a pair that was not worth listing


def confidence_of(edges: Floats) -> Floats:
    return (1 + np.tanh((edges[:, EVIDENCE] + edges[:, PRIOR]) / 2)) / 2


def mean_of(edges: Floats) -> Floats:
    """The mean probability of each edge, if it exists."""
    return edges[:, ALPHA] / (edges[:, ALPHA] + edges[:, BETA])


def ends_of(edges: Floats) -> tuple[Ints, Ints]:
    return edges[:, SOURCE].astype(np.int64), edges[:, TARGET].astype(np.int64)


def base_odds(edges: Floats, node_count: int) -> float:
    """The prior log-odds of an edge between two nodes about which nothing is known."""
    expected = confidence_of(edges).sum() + 1 if len(edges) else node_count
    return min(math.log(expected / max(node_count * (node_count - 1) - expected, 1)), 0.0)


def learn_prior(edges: Floats, count: int, push: float = 0.0) -> Known:
    """The prior of the next round among `count` nodes, with `push` added to all its log-odds."""
    edges = _with_reverses(edges, count)
    sources, targets = ends_of(edges)
    confidence, base = confidence_of(edges), base_odds(edges, count) + push
    sending, own_sending = _sociability(sources, confidence, count)
    receiving, own_receiving = _sociability(targets, confidence, count)
    prior = np.minimum(base + own_sending + own_receiving, 0.0)
    edges[:, PRIOR] = np.minimum(prior + _reciprocity(edges, prior, count), 2.0)
    alpha, beta = _strength(edges, confidence)
    return Known(offsets_of(targets, count), edges, base + sending, receiving, alpha, beta)


def _with_reverses(edges: Floats, count: int) -> Floats:
    """A copy that also lists the reverse of each likely edge, so that it can get its own prior."""
    sources, targets = ends_of(edges)
    likely = edges[:, EVIDENCE] + edges[:, PRIOR] > 0
    wanted = np.sort((sources * count + targets)[likely])
    keys = wanted[~find(wanted, np.sort(targets * count + sources))[1]]
    added = np.zeros((len(keys), edges.shape[1]))
    added[:, TARGET], added[:, SOURCE] = keys // count, keys % count
    added[:, ALPHA], added[:, BETA], added[:, EVIDENCE], added[:, PRIOR] = 1, 9, _UNLISTED, -50
    edges = np.concatenate([edges, added])
    return edges[np.argsort(edges[:, TARGET] * count + edges[:, SOURCE])]


def _strength(edges: Floats, confidence: Floats) -> tuple[float, float]:
    """The Beta with the mean and variance of the edges' probabilities."""
    if len(edges) == 0:
        return 1.0, 1.0
    means = mean_of(edges)
    squares = means * (edges[:, ALPHA] + 1) / (edges[:, ALPHA] + edges[:, BETA] + 1)
    weight = confidence.sum()
    mean = (dot(confidence, means) + 0.5) / (weight + 1)
    variance = (dot(confidence, squares) + 1 / 3) / (weight + 1) - mean**2
    size = mean * (1 - mean) / variance - 1
    # Weak data hand the prior back unchanged, so a narrow one would go on to confirm itself.
    size = np.clip(size * min(mean, 1 - mean), 0.8, 1.5) / min(mean, 1 - mean)
    return float(mean * size), float((1 - mean) * size)


def _sociability(ends: Ints, confidence: Floats, count: int) -> tuple[Floats, Floats]:
    """How many more edges than usual each node has, as a log: by node, and leaving each edge out.

    Degrees are taken as negative binomial, so this is zero unless they vary beyond chance.
    """
    degrees = np.bincount(ends, confidence, count)
    usual = degrees.mean() + 1e-9
    excess = degrees.var() - dot(confidence, confidence) / len(degrees)
    shape = max(usual**2 / max(excess, 1e-3 * usual**2), 0.5)
    return (
        np.log((shape + degrees) / (shape + usual)),
        np.log((shape + np.maximum(degrees[ends] - confidence, 0)) / (shape + usual)),
    )


def _reciprocity(edges: Floats, prior: Floats, count: int) -> Floats:
    """What the evidence for its reverse adds to each edge's log-odds."""
    if len(edges) == 0:
        return prior
    sources, targets = ends_of(edges)
    reverse, paired = find(sources * count + targets, targets * count + sources)
    reverse[~paired] = 0
    confidence = confidence_of(edges)
    mutual = dot(confidence, paired * confidence[reverse]) / (confidence.sum() + 10)
    by_chance = dot(confidence, np.exp(prior)) / (confidence.sum() + 1e-9)
    if mutual <= by_chance:
        return np.zeros(len(edges))
    mutual = min(mutual, 0.95)
    # A pair is unlinked, linked one way or linked both ways, with odds 1 : p(1 − r) : p r.
    back = np.exp(np.where(paired, np.minimum(edges[reverse, EVIDENCE], 200), _UNLISTED))
    one_way = np.exp(prior) * (1 - mutual)
    return np.log((1 - mutual + mutual * back) / (1 + one_way * back))
