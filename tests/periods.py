"""Two periods on a ring of nodes, with results that are worked out by counting."""

from dataclasses import replace

import numpy as np

from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.delays import Delay
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Project
from connie_gui.model.result import HeldOut, Result, Verdict
from connie_gui.model.settings import Settings

NODES = 12
RING = {(node, (node + 1) % NODES): 0.5 for node in range(NODES)}
# One link is lost, one gained, one stronger and one weaker.
REWIRED = {**RING, (0, 5): 0.6, (2, 3): 0.9, (4, 5): 0.15}
del REWIRED[0, 1]


def period(links, seed, trials=150, **changes):
    """Each node starts `trials` outbreaks, which go one step and no further."""
    rng, names = np.random.default_rng(seed), [f"n{node}" for node in range(NODES)]
    rows, pieces = [("last", "n0", 100.0 + seed)], []
    for node in range(NODES):
        rows += [(f"{seed} {node} {k}", names[node], seed) for k in range(trials)]
    for (source, target), chance in links.items():
        passed = np.flatnonzero(rng.random(trials) < chance)
        rows += [(f"{seed} {source} {k}", names[target], seed + 1.0) for k in passed]
        share = len(passed) / trials
        half = 1.645 * np.sqrt(share * (1 - share) / trials)
        pieces.append((source, target, 0, 9, share, 1, share - half, share + half, len(passed)))
    cascades = Cascades.from_rows(rows)
    path = NetworkPath(cascades.node_names, np.array(pieces, PIECE), np.array([9.0, 0]), True)
    result = Result(
        Settings(),
        path,
        1.0,
        1.0,
        Delay("exponential", (1.0,)),
        held_out=HeldOut(path.stops, np.array([-3.0, -1]), -3.0, 0.1, 100),
        verdict=Verdict("supported", "These data support a network. It predicts well."),
    )
    result = replace(result, **changes)
    dataset = Dataset(cascades, Origin(f"period {seed}.csv"))
    return Project(dataset, result.settings, {result.settings.method: result})
