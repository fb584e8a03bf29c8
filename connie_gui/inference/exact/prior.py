"""The prior on edges and their probabilities, learned from the last round (empirical Bayes)."""

import math

import numpy as np

from connie_gui.inference.exact.beliefs import ALPHA, BETA, EVIDENCE, FIELDS, PRIOR
from connie_gui.inference.exact.nodes import SOURCE, TARGET, Known
from connie_gui.inference.links import offsets_of
from connie_gui.inference.outside import dot
from connie_gui.model.arrays import Floats, Ints

NO_EDGES = np.empty((0, FIELDS + 2))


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


def learn_prior(edges: Floats, case_counts: Ints) -> Known:
    """`edges` must be sorted by target."""
    count = len(case_counts)
    sources, targets = ends_of(edges)
    confidence, base = confidence_of(edges), base_odds(edges, count)
    sending, own_sending = _sociability(sources, confidence, case_counts)
    receiving, own_receiving = _sociability(targets, confidence, case_counts)
    edges = edges.copy()
    prior = np.minimum(base + own_sending + own_receiving, 0.0)
    edges[:, PRIOR] = np.minimum(prior + _reciprocity(edges, prior, count), 2.0)
    alpha, beta = _strength(edges, confidence)
    return Known(offsets_of(targets, count), edges, base + sending, receiving, alpha, beta)


def _strength(edges: Floats, confidence: Floats) -> tuple[float, float]:
    """The Beta with the mean and variance of the edges' probabilities."""
    if len(edges) == 0:
        return 1.0, 1.0
    means = mean_of(edges)
    squares = means * (edges[:, ALPHA] + 1) / (edges[:, ALPHA] + edges[:, BETA] + 1)
    weight = confidence.sum()
    mean = (dot(confidence, means) + 0.5) / (weight + 1)
    # A few imagined edges with the spread of a Beta with α = 1 keep the prior from narrowing.
    wide = mean**2 * (1 - mean) / (1 + mean) if mean < 0.5 else mean * (1 - mean) ** 2 / (2 - mean)
    spread = dot(confidence, squares - 2 * mean * means + mean**2)
    size = mean * (1 - mean) / ((spread + 10 * wide) / (weight + 10)) - 1
    size = max(size, 0.8 / min(mean, 1 - mean))
    return float(mean * size), float((1 - mean) * size)


def _sociability(ends: Ints, confidence: Floats, case_counts: Ints) -> tuple[Floats, Floats]:
    """How many more edges than usual each node has, as a log: by node, and leaving each edge out.

    Degrees are taken as negative binomial, so this is zero unless they vary beyond chance.
    """
    degrees = np.bincount(ends, confidence, len(case_counts))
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
    keys = targets * count + sources
    order = np.argsort(keys)
    wanted = sources * count + targets
    reverse = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    paired = keys[reverse] == wanted
    confidence = confidence_of(edges)
    mutual = dot(confidence, paired * confidence[reverse]) / (confidence.sum() + 10)
    by_chance = dot(confidence, np.exp(prior)) / (confidence.sum() + 1e-9)
    if mutual <= by_chance:
        return np.zeros(len(edges))
    mutual = min(mutual, 0.95)
    # A pair is unlinked, linked one way or linked both ways, with odds 1 : p(1 − r) : p r.
    back = np.where(paired, np.exp(np.minimum(edges[reverse, EVIDENCE], 200)), 0.3)
    one_way = np.exp(prior) * (1 - mutual)
    return np.log((1 - mutual + mutual * back) / (1 + one_way * back))
