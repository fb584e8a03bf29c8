"""Checks infector probabilities and the choice of nodes to protect against simulated truth.

python benchmarks/questions.py
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from cases import print_header, print_row

from connie_gui.analysis.what_if import propose, try_on_truth, whole_model
from connie_gui.inference import attribute, infer
from connie_gui.model.delays import Delay
from connie_gui.simulation import Recipe, simulate

SEEDS = (1, 2, 3)
BANDS = (0.01, 0.2, 0.5, 0.8, 1.0001)
PROTECTED = 10
BASE = Recipe(graph="random", nodes=200, cascades=2000, delay=Delay.parse("gamma:mean=8,sd=4"))
RECORDS = {
    "Exact times": replace(BASE, imports=1),
    "Weekly dates": replace(BASE, imports=1, step=7),
    "Noise ratio 0.2": replace(BASE, imports=1, noise=0.2),
    "SIR": replace(BASE, imports=1, model="sir"),
}
NETWORKS = {
    "Random": BASE,
    "Communities": replace(BASE, graph="community"),
    "Places on a map": replace(BASE, graph="spatial"),
    "Scale-free": replace(BASE, graph="scale-free"),
    "Scale-free, half flipped": replace(BASE, graph="scale-free", flip=0.5),
}


def calibration(recipe: Recipe) -> list[str]:
    """For each band, the mean stated probability and the share that was true."""
    stated, true = [], []
    for seed in SEEDS:
        made = simulate(replace(recipe, seed=seed))
        cascades = made.dataset.cascades
        result = infer(cascades, replace(made.settings, method="exact"))
        found = attribute(cascades, result, result.rho)
        stated.append(found.probabilities)
        true.append(made.parents[found.cases] == found.infectors)
    chances, right = np.concatenate(stated), np.concatenate(true)
    bands = ((chances >= low) & (chances < high) for low, high in pairwise(BANDS))
    return [f"{chances[band].mean():.2f} / {right[band].mean():.2f}" for band in bands]


def protection(recipe: Recipe) -> list[str]:
    """Mean outbreak sizes on the true network, for nodes chosen on the inferred one."""
    sizes = []
    for seed in SEEDS:
        made = simulate(replace(recipe, seed=seed))
        cascades, truth = made.dataset.cascades, made.dataset.truth
        assert truth
        result = infer(cascades, replace(made.settings, method="exact"))
        chosen = propose(whole_model(cascades, result, result.network()), PROTECTED)
        trial = try_on_truth(truth, cascades, chosen)
        sizes.append((trial.nobody, trial.at_random, trial.most_cases, trial.chosen))
    return [f"{size:.1f}" for size in np.mean(sizes, axis=0)]


def main() -> None:
    bands = [f"{low:.0%} to {high:.0%}" for low, high in pairwise(BANDS)]
    choices = ["Nobody", "At random", "Most infected", "Proposal"]
    for header, recipes, measure in (
        (["Record", *bands], RECORDS, calibration),
        (["Network", *choices], NETWORKS, protection),
    ):
        print_header(*header)
        for name, recipe in recipes.items():
            print_row([name, *measure(recipe)])


if __name__ == "__main__":
    main()
