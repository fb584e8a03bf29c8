"""Recover a hidden network from who was infected when, across many outbreaks.

>>> import connie_gui as connie
>>> made = connie.simulate(graph="random", nodes=30, cascades=300)
>>> network = connie.infer(made.cascades).network()
>>> connie.score(network, made.truth).precision > 0.9
True

The names in `__all__` are the public API, as docs/python.md describes them. The modules
beneath this one may change between releases.
"""

from connie_gui.api import forecast, infer, read_cascades, read_network, score, simulate
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.version import __version__

__all__ = [
    "Cascades",
    "InputError",
    "Network",
    "__version__",
    "forecast",
    "infer",
    "read_cascades",
    "read_network",
    "score",
    "simulate",
]
