"""The priors that are not learned from the data. docs/method.md lists them too."""

import math

import numpy as np

Priors = dict[str, tuple[float, float]]  # the mean and the standard deviation of a normal prior

# A gamma frailty's standard deviation is uniform over these shapes, from as uneven as real
# activity gets to all units alike.
FRAILTY_SHAPES = np.geomspace(0.4, 1000, 24)
FRAILTY_LOG_PRIOR = -np.log(FRAILTY_SHAPES) / 2

# The coefficients of the pairs' rates: logarithms, apart from the exponents. Each is wide enough
# for the data to decide, and the decay is centred on the inverse square of gravity models.
GRAVITY: Priors = {
    "level": (1.0, 2.0),
    "floor": (-1.5, 2.0),
    "cases": (0.0, 0.7),
    "crowding out": (0.5, 0.5),
    "crowding in": (0.5, 0.5),
}
KERNEL: Priors = {"median": (0.0, 1.0), "shape": (-0.2, 0.25)}
BY_TERM: dict[str, Priors] = {
    "population": {"population": (0.0, 0.4)},
    "distance": {"reach": (0.5, 1.4), "decay": (math.log(2), 1.0)},
    "pairs": dict.fromkeys(("flow", "backflow", "unlisted"), (0.0, 1.0)),
    "counts": {"own power": (1.5, 1.0)},
}
SOURCE_COUNTS: Priors = {"count weight": (-1.0, 1.5), "count power": (0.5, 0.3)}
SAME_GROUP = 1.0, 2.0  # a column is given because cases are thought to meet in its groups
ROUTE_FLOOR: Priors = {"floor": (-2.0, 2.0)}  # the share of the routes that ignore geography

BASELINE_CASES = 0.02  # credited to each kernel of the baseline, so that none dies out for good
ONE_WAY_EDGES = 10  # added to those found, since a few pairs prove no reciprocity
MOST_MUTUAL = 0.95  # of the edges
STRONGEST_LOG_ODDS = 2.0  # before its own cases: no edge is sure on the word of its reverse alone

OUTLIER_DELAYS = 8  # median delays, from which a time counts as far off
# The log-odds that an edge is no shortcut over unseen cases, the least that its strength adds to
# them, and what one witnessed case counts for, since a single hidden path would give them all.
DIRECT_LOG_ODDS, WEAK_SHORTCUT, WITNESS = 1.1, -1.75, 0.4
# Among unseen cases about a tenth of the reporting delays stay wrong. The probability of an edge
# that goes round such a node is exponential with this mean.
WRONG_DELAYS, BYPASS_CHANCE = 0.1, 0.2

# The grids from which the pairs' frailty is chosen. Shapes are tried until one does worse.
PAIR_SHAPES = (10.0, 3.0, 1.0, 0.3, 0.1, 0.03)
PAIR_RECIPROCITIES = (0.0, 0.5, 1.0)
