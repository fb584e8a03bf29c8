"""A tiny project whose every number can be checked by eye."""

import numpy as np

from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Layout, Project
from connie_gui.model.result import Result, Verdict
from connie_gui.model.settings import Settings

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


def square_project(names=("a", "b", "c", "d"), *, truth=True):
    """As ρ falls below 8, 4 and 2, the edges a→b (0.9), b→c (0.5) and a→d (0.1) appear.

    The truth is a→b, b→c, c→d and d→a. No outbreak reaches d before a. It stands at ρ = 2.
    """
    a, b, c, d = names
    cascades = Cascades.from_rows([(1, a, 0), (1, b, 1), (1, c, 2.5), (1, d, 3), (2, a, 0)])
    pieces = np.array(
        [
            (0, 1, 0, 8, 0.9, 0.99, 0.8, 0.95, 9),
            (1, 2, 0, 4, 0.5, 0.9, 0.3, 0.7, 4),
            (0, 3, 0, 2, 0.1, 0.2, 0.01, 0.3, 1),
        ],
        dtype=PIECE,
    )
    path = NetworkPath(cascades.node_names, pieces, np.array([8.0, 4, 2, 0]), continuous=True)
    verdict = Verdict("weak", "Weak support.", ("Too few outbreaks.", "Nodes seen once."))
    result = Result(Settings(), path, 2.0, 2.0, Delay("exponential", (1.0,)), verdict=verdict)
    known = Network.from_edges([(a, b, 0.8), (b, c, 0.6), (c, d, 0.4), (d, a, 0.2)])
    dataset = Dataset(cascades, Origin("square.csv"), known if truth else None)
    return Project(dataset, Settings(), {"exact": result}, layout=Layout(SQUARE))
