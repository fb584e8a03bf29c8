"""The prior on edges and their probabilities, learned from the last round (empirical Bayes)."""

import math

import numpy as np

from connie_gui.inference.likelihood.terms.busyness import dot
from connie_gui.inference.likelihood.terms.routes import offsets_of
from connie_gui.inference.methods.exact.affinity import Affinity
from connie_gui.inference.methods.exact.beliefs import (
    ALPHA,
    BETA,
    FIELDS,
    HOPEFUL,
    LOG_BAYES,
    PRIOR,
)
from connie_gui.inference.methods.exact.nodes import SOURCE, TARGET, Known
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.ragged import find
from connie_gui.model.result import LIKELY

NO_EDGES = np.empty((0, FIELDS + 2))
_UNLISTED = -3.0  # stands in for the log Bayes factor of a pair that was not worth listing
_STRONGEST_PRIOR = 2.0  # log-odds: no edge is sure on the word of its reverse alone
_WIDEST_DEGREES, _NARROWEST_DEGREES = 0.5, 1000.0  # shapes: from hubs to all nodes alike
_ONE_WAY_EDGES, _MOST_MUTUAL = 10, 0.95  # imagined, and a cap: a few pairs prove no reciprocity


def confidence_of(edges: Floats) -> Floats:
    return (1 + np.tanh((edges[:, LOG_BAYES] + edges[:, PRIOR]) / 2)) / 2


def mean_of(edges: Floats) -> Floats:
    """The mean probability of each edge, if it exists."""
    return edges[:, ALPHA] / (edges[:, ALPHA] + edges[:, BETA])


def ends_of(edges: Floats) -> tuple[Ints, Ints]:
    return edges[:, SOURCE].astype(np.int64), edges[:, TARGET].astype(np.int64)


def base_odds(edges: Floats, node_count: int) -> float:
    """The prior log-odds of an edge between two nodes about which nothing is known."""
    expected = confidence_of(edges).sum() + 1 if len(edges) else node_count
    return min(math.log(expected / max(node_count * (node_count - 1) - expected, 1)), 0.0)


def learn_prior(edges: Floats, affinity: Affinity) -> Known:
    """The prior of the next round."""
    count = affinity.node_count
    sources, targets = ends_of(edges)
    confidence, base = confidence_of(edges), base_odds(edges, count)
    affinity.learn(sources, targets, confidence)
    likely = confidence > LIKELY
    # The reverse of a likely edge and the pairs that attract most are listed, to get own priors.
    near_sources, near_targets = affinity.favoured(HOPEFUL - base)
    added = np.append(targets[likely], near_sources), np.append(sources[likely], near_targets)
    edges = _with_pairs(edges, *added, count)
    sources, targets = ends_of(edges)
    confidence = confidence_of(edges)
    sending, own_sending = _sociability(sources, confidence, count)
    receiving, own_receiving = _sociability(targets, confidence, count)
    prior = np.minimum(base + own_sending + own_receiving + affinity.of(sources, targets), 0.0)
    edges[:, PRIOR] = np.minimum(prior + _reciprocity(edges, prior, count), _STRONGEST_PRIOR)
    sending += base + affinity.of_others
    strength = _strength(edges, confidence)
    return Known(offsets_of(targets, count), edges, sending, receiving, *strength, affinity.matters)


def _with_pairs(edges: Floats, sources: Ints, targets: Ints, count: int) -> Floats:
    """A copy, sorted by target, that also lists these pairs, as weak and surely absent."""
    listed = ends_of(edges)
    wanted = np.unique(targets * count + sources)
    keys = wanted[~find(wanted, np.sort(listed[1] * count + listed[0]))[1]]
    added = np.zeros((len(keys), edges.shape[1]))
    added[:, TARGET], added[:, SOURCE] = keys // count, keys % count
    added[:, [ALPHA, BETA, LOG_BAYES, PRIOR]] = 1, 9, _UNLISTED, -50
    edges = np.concatenate([edges, added])
    return edges[np.argsort(edges[:, TARGET] * count + edges[:, SOURCE])]


def _strength(edges: Floats, confidence: Floats) -> tuple[float, float]:
    """The Beta with the mean and variance of the edges' probabilities."""
    if len(edges) == 0:
        return 1.0, 1.0
    means = mean_of(edges)
    squares = means * (edges[:, ALPHA] + 1) / (edges[:, ALPHA] + edges[:, BETA] + 1)
    weight = confidence.sum()
    # One imagined edge of a uniform probability adds 1/2 and 1/3 to the sums.
    mean = (dot(confidence, means) + 0.5) / (weight + 1)
    variance = (dot(confidence, squares) + 1 / 3) / (weight + 1) - mean**2
    size = mean * (1 - mean) / variance - 1
    return float(mean * size), float((1 - mean) * size)


def _sociability(ends: Ints, confidence: Floats, count: int) -> tuple[Floats, Floats]:
    """How many more edges than usual each node has, as a log: by node, and leaving each edge out.

    Degrees are taken as negative binomial, so this is zero unless they vary beyond chance.
    """
    degrees = np.bincount(ends, confidence, count)
    usual = degrees.mean() + 1e-9
    excess = degrees.var() - dot(confidence, confidence) / len(degrees)
    shape = max(usual**2 / max(excess, usual**2 / _NARROWEST_DEGREES), _WIDEST_DEGREES)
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
    mutual = dot(confidence, paired * confidence[reverse]) / (confidence.sum() + _ONE_WAY_EDGES)
    by_chance = dot(confidence, np.exp(prior)) / (confidence.sum() + 1e-9)
    if mutual <= by_chance:
        return np.zeros(len(edges))
    mutual = min(mutual, _MOST_MUTUAL)
    # A pair is unlinked, linked one way or linked both ways, with odds 1 : p(1 − r) : p r.
    back = np.exp(np.where(paired, np.minimum(edges[reverse, LOG_BAYES], 200), _UNLISTED))
    one_way = np.exp(prior) * (1 - mutual)
    return np.log((1 - mutual + mutual * back) / (1 + one_way * back))
