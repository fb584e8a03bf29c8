"""The experiments of Myers and Leskovec (2010), each as a sweep."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.experiments.sweep import Sweep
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


@dataclass(frozen=True)
class Experiment:
    """A sweep with its name in files, its title, and the `claim` that the paper makes of it."""

    name: str
    title: str
    claim: str
    sweep: Sweep


def synthetic_experiments(size: Size) -> list[Experiment]:
    """Those that need no file."""
    base = Recipe(nodes=size.nodes, max_cascades=size.max_cascades)
    curves = [
        Experiment(
            f"{graph}-{key}",
            f"{title} network, {wording} delay",
            "The paper reports a break-even point well above 0.85, and an MSE below 0.05.",
            _sweep(size, replace(base, graph=graph, delay=delay)),
        )
        for graph, title in _GRAPHS.items()
        for key, (wording, delay) in _DELAYS.items()
    ]
    counts = tuple(round(share * size.nodes) for share in size.cascades)
    amounts = [
        Experiment(
            f"cascades-{key}",
            f"Number of outbreaks, {_DELAYS[key][0]} delay",
            "The paper plots break-even and MSE against the number of cascades.",
            _sweep(size, replace(base, delay=_DELAYS[key][1]), cascades=counts),
        )
        for key in ("powerlaw", "exponential")
    ]
    noise = Experiment(
        "noise",
        "Noise in the infection times",
        f"The paper reports that its method stays accurate up to a noise of {CLAIMED_NOISE}.",
        _sweep(size, base, noise=size.noise),
    )
    run_time = Experiment(
        "run-time",
        "Size of the network",
        "The paper reports under 10 minutes for most networks of 1,000 nodes, at one ρ.",
        _sweep(size, base, nodes=size.networks, cascades=tuple(10 * n for n in size.networks)),
    )
    return [*curves, *amounts, noise, run_time]


_REAL_CLAIM = "On its own network the paper reports a break-even near 0.95 and an MSE below 0.03."


def collaboration_experiment(size: Size, network: Network) -> Experiment:
    """Random probabilities and the Weibull delay, on the user's network."""
    recipe = Recipe(weights="uniform", delay=_DELAYS["weibull"][1], max_cascades=size.max_cascades)
    sweep = replace(_sweep(size, recipe), network=network)
    return Experiment("collaboration", "Collaboration recipe", _REAL_CLAIM, sweep)


def email_experiment(size: Size, network: Network) -> Experiment:
    """Probabilities from the message counts of the user's network, and the power-law delay."""
    if not np.all(network.weights >= 0):
        raise InputError(
            "The email recipe needs a third column with the number of messages of each pair."
        )
    recipe = Recipe(
        weights="messages", delay=_DELAYS["powerlaw"][1], max_cascades=size.max_cascades
    )
    sweep = replace(_sweep(size, recipe), network=network)
    return Experiment("email", "Email recipe", _REAL_CLAIM, sweep)


ON_OWN_NETWORK = {"collaboration": collaboration_experiment, "email": email_experiment}


def _sweep(size: Size, recipe: Recipe, **vary: tuple[float, ...]) -> Sweep:
    """The paper holds no outbreaks out: it knows the true network."""
    return Sweep(recipe, size.seeds, vary, tested=False)
