"""What each of the paper's experiments simulates."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.simulation import Recipe

# The paper gives the Weibull's parameters, and alpha = 2 for its one real power law.
_DELAYS = {
    "powerlaw": ("power-law", Delay("powerlaw", (2.0, 1.0))),
    "exponential": ("exponential", Delay("exponential", (1.0,))),
    "weibull": ("Weibull", Delay("weibull", (2.3, 9.5))),
}
CLAIMED_NOISE = 0.4
_GRAPHS = {"scale-free": "Scale-free", "random": "Random"}


@dataclass(frozen=True)
class Size:
    """How large the experiments are. `cascades` are per node; `networks` are node counts."""

    nodes: int
    seeds: int
    max_cascades: int
    cascades: tuple[float, ...]
    noise: tuple[float, ...]
    networks: tuple[int, ...]


QUICK = Size(256, 3, 8_000, (0.5, 2, 4, 16), (0, 0.2, 0.4, 0.6), (128, 256, 512, 1024))
FULL = Size(512, 5, 20_000, (0.5, 1, 2, 4, 8, 16), (0, 0.1, 0.2, 0.4, 0.6), (256, 1024, 4096))


@dataclass(frozen=True, eq=False)
class Experiment:
    """A recipe for each value of the quantity named by `varies`, or a single one for "rho".

    `claim` is what the paper reports.
    """

    name: str
    title: str
    claim: str
    varies: Literal["rho", "cascades", "noise", "nodes"]
    recipes: tuple[Recipe, ...]
    network: Network | None = None


def synthetic_experiments(size: Size) -> list[Experiment]:
    """Those that need no file."""
    base = Recipe(nodes=size.nodes, max_cascades=size.max_cascades)
    curves = [
        Experiment(
            f"{graph}-{key}",
            f"{title} network, {wording} delay",
            "The paper reports a break-even point well above 0.85, and a weight error below 0.05.",
            "rho",
            (replace(base, graph=graph, delay=delay),),
        )
        for graph, title in _GRAPHS.items()
        for key, (wording, delay) in _DELAYS.items()
    ]
    counts = [round(share * size.nodes) for share in size.cascades]
    amounts = [
        Experiment(
            f"cascades-{key}",
            f"Number of outbreaks, {_DELAYS[key][0]} delay",
            "The paper plots break-even and weight error against the number of cascades.",
            "cascades",
            tuple(replace(base, delay=_DELAYS[key][1], cascades=count) for count in counts),
        )
        for key in ("powerlaw", "exponential")
    ]
    noise = Experiment(
        "noise",
        "Noise in the infection times",
        f"The paper reports that its method stays accurate up to a noise of {CLAIMED_NOISE}.",
        "noise",
        tuple(replace(base, noise=noise) for noise in size.noise),
    )
    run_time = Experiment(
        "run-time",
        "Size of the network",
        "The paper reports under 10 minutes for most networks of 1,000 nodes, at one ρ.",
        "nodes",
        tuple(replace(base, nodes=nodes, cascades=10 * nodes) for nodes in size.networks),
    )
    return [*curves, *amounts, noise, run_time]


_REAL_CLAIM = "On its own network the paper reports a break-even near 0.95 and an error below 0.03."


def collaboration_experiment(size: Size, network: Network) -> Experiment:
    """Random probabilities and the Weibull delay, on the user's network."""
    recipe = Recipe(weights="uniform", delay=_DELAYS["weibull"][1], max_cascades=size.max_cascades)
    return Experiment(
        "collaboration", "Collaboration recipe", _REAL_CLAIM, "rho", (recipe,), network
    )


def email_experiment(size: Size, network: Network) -> Experiment:
    """Probabilities from the message counts of the user's network, and the power-law delay."""
    if not np.all(network.weights >= 0):
        raise InputError(
            "The email recipe needs a third column with the number of messages of each pair."
        )
    recipe = Recipe(
        weights="messages", delay=_DELAYS["powerlaw"][1], max_cascades=size.max_cascades
    )
    return Experiment("email", "Email recipe", _REAL_CLAIM, "rho", (recipe,), network)


ON_OWN_NETWORK = {"collaboration": collaboration_experiment, "email": email_experiment}
