"""Records whose truth is known, made without the product's simulator."""

import numpy as np
from scipy.special import ndtri

from connie_gui.model.cascades import Cascades
from connie_gui.model.covariates import Covariates
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.node_table import NodeTable


def season(rng):
    """No network: every outbreak has the same curve, and some nodes are busier than others."""
    ranks = rng.exponential(size=(150, 30)) / (0.4 * rng.lognormal(sigma=0.8, size=30))
    outbreaks, nodes = np.nonzero(ranks < 1)
    return (
        outbreaks,
        nodes,
        5 * ndtri(ranks[outbreaks, nodes]) + rng.uniform(0, 100, 150)[outbreaks],
    )


def spells(rng):
    """No network: each node is active for a short while, in all outbreaks alike."""
    nodes = np.repeat(np.arange(80), 20)
    outbreaks = np.concatenate([rng.choice(60, 20, replace=False) for _ in range(80)])
    return outbreaks, nodes, rng.uniform(0, 500, 80)[nodes] + rng.normal(0, 5, len(nodes))


def uneven(rng):
    """No network: outbreaks differ in strength and in speed."""
    rates = 0.2 * rng.lognormal(sigma=1.2, size=(120, 1)) * rng.lognormal(sigma=0.9, size=40)
    outbreaks, nodes = np.nonzero(rng.exponential(size=rates.shape) < rates)
    waits = rng.gamma(3, 2, len(nodes)) * rng.lognormal(sigma=0.7, size=120)[outbreaks]
    return outbreaks, nodes, waits + rng.uniform(0, 300, 120)[outbreaks]


def phases(rng):
    """No network: some nodes come early in every season, and others late."""
    outbreaks, nodes = np.nonzero(rng.random((60, 30)) < 0.6)
    return (
        outbreaks,
        nodes,
        365 * outbreaks + rng.normal(0, 10, 30)[nodes] + rng.normal(0, 10, len(nodes)),
    )


def without_network(kind, seed):
    """Odd seeds give rounded times."""
    outbreaks, nodes, times = kind(np.random.default_rng(seed))
    return Cascades.from_rows(
        zip(outbreaks, nodes, np.floor(times) if seed % 2 else times, strict=True)
    )


def towns(count=60, seed=1):
    """Their table, and the distances between them."""
    places = np.random.default_rng(seed).uniform(0, 100, (count, 2))
    table = NodeTable(tuple(f"t{k}" for k in range(count)), positions=places)
    return table, np.linalg.norm(places[:, None] - places, axis=2)


def weekly_spread(pull, outbreaks, seed=1, loudness=None):
    """Many weak links: for three weeks, a reached town adds `pull` to each other's weekly hazard.

    With a `loudness`, each case has a count that multiplies its pull.
    """
    rng, count, rows = np.random.default_rng(seed), len(pull), []
    for outbreak in range(outbreaks):
        weeks, counts = np.full(count, np.inf), np.ones(count)
        if loudness:
            counts = np.ceil(rng.lognormal(0, loudness, count))
        weeks[rng.integers(count)] = 0
        for week in range(1, 13):
            hazard = ((weeks >= week - 3) & (weeks < week)) * counts @ pull + 0.001
            weeks[(rng.exponential(size=count) < hazard) & np.isinf(weeks)] = week
        rows += [
            (outbreak, k, weeks[k] + 20 * outbreak, counts[k]) for k in np.flatnonzero(weeks < 99)
        ]
    owners, nodes, times, counts = np.array(rows).T
    coded = (
        [f"o{k}" for k in range(outbreaks)],
        [f"t{k}" for k in range(count)],
        owners.astype(int),
        nodes.astype(int),
        times,
    )
    cascades = Cascades.from_codes(*coded)
    return cascades.with_counts(*coded, counts) if loudness else cascades


def gravity(distances, level=0.6):
    """Each town passes on about `level` cases a week, mostly nearby."""
    pull = (1 + distances / 10) ** -2.5 * (distances > 0)
    return pull * level / pull.sum(axis=1).mean()


def nearby_towns(outbreaks=30):
    table, distances = towns()
    return Dataset(
        weekly_spread(gravity(distances), outbreaks), Origin("towns.csv"), node_table=table
    )


def known(cascades, table=None, pairs=None):
    return Covariates.of(cascades.node_names, table, pairs)


def spread_by_counts(pull, outbreaks, seed=1):
    """A reached town has a wave of its own length, and each case adds `pull` to the next week."""
    rng, count, onsets, rows = np.random.default_rng(seed), len(pull), [], []
    for outbreak in range(outbreaks):
        began, peaks = np.full(count, np.inf), rng.uniform(2, 10, count)
        began[rng.integers(count)] = 0
        for week in range(30):
            cases = np.ceil(40 * np.exp(-np.square(week - began - peaks) / 4)) * (began <= week)
            rows += [(outbreak, k, week + 50 * outbreak, cases[k]) for k in np.flatnonzero(cases)]
            began[(rng.exponential(size=count) < cases @ pull + 1e-4) & np.isinf(began)] = week + 1
        onsets += [(outbreak, k, began[k] + 50 * outbreak) for k in np.flatnonzero(began < 30)]
    names = [f"o{k}" for k in range(outbreaks)], [f"t{k}" for k in range(count)]
    owners, nodes, times, cases = np.array(rows).T
    cascades = Cascades.from_codes(*names, *np.array(onsets).T)
    return cascades.with_counts(*names, owners.astype(int), nodes.astype(int), times, cases)
