"""The simulated cases that the benchmarks share, and how they print."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from connie_gui.files.reading import read_weighted_pairs
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.simulation import Recipe, Simulation, simulate

DELAYS = {
    "exp": Delay.parse("exponential:mean=1"),
    "power": Delay.parse("powerlaw:alpha=2,min=1"),
    "weibull": Delay.parse("weibull:shape=2.3,scale=9.5"),
}
RANDOM = Recipe(graph="random", nodes=512)
GRAPHS = {
    "scalefree": Recipe(graph="scale-free", nodes=512),
    "random": RANDOM,
    "dense": Recipe(graph="scale-free", nodes=512, flip=0.5, cascades=2000),
}


@dataclass(frozen=True)
class Case:
    recipe: Recipe
    network: Network | None = None

    def make(self, seed: int = 1) -> Simulation:
        return simulate(replace(self.recipe, seed=seed), self.network)


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("cases", nargs="*", help="only the cases whose names begin like this")
    options.add_argument("--collaboration", type=Path, help="a co-author network, each pair once")
    options.add_argument("--email", type=Path, help="a table of source, target and message count")
    return options


def chosen_cases(args: argparse.Namespace) -> dict[str, Case]:
    cases = {
        f"{graph}-{name}": Case(replace(recipe, delay=delay))
        for graph, recipe in GRAPHS.items()
        for name, delay in DELAYS.items()
    }
    if args.collaboration:
        network = read_weighted_pairs(args.collaboration, directed=True)
        recipe = Recipe(weights="uniform", delay=DELAYS["weibull"])
        cases["collaboration"] = Case(recipe, network)
        cases["collaboration-mutual"] = Case(replace(recipe, mutual=True, cascades=1200), network)
    if args.email:
        recipe = Recipe(weights="messages", delay=DELAYS["power"], cascades=1500)
        cases["email"] = Case(recipe, read_weighted_pairs(args.email, directed=True))
    cases["few"] = Case(replace(RANDOM, cascades=500))
    cases["imports"] = Case(replace(RANDOM, cascades=1500, imports=3, import_span=20))
    cases["rounded"] = Case(replace(RANDOM, step=1))
    cases["noisy"] = Case(replace(RANDOM, noise=0.4))
    cases["no-network"] = Case(
        replace(RANDOM, nodes=200, degree=0, cascades=400, imports=20, import_span=20)
    )
    wanted = tuple(args.cases) or ""
    return {name: case for name, case in cases.items() if name.startswith(wanted)}


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print_row(["---"] * len(titles))


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
