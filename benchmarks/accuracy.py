"""Accuracy and time per case and method, and the calibration of confidence and intervals.

python benchmarks/accuracy.py [--seeds N] [--collaboration FILE] [--email FILE] [CASE ...]
"""

from itertools import pairwise

import numpy as np
from cases import chosen_cases, parser, print_header, print_row

from connie_gui.analysis.accuracy import compare, score
from connie_gui.inference import infer, prepare, refine
from connie_gui.model.arrays import Floats
from connie_gui.model.control import Control
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import Settings
from connie_gui.simulation import Simulation

BANDS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0001)


def with_true_delay(made: Simulation, method: str) -> tuple[float, float]:
    """Recall and weight error at the true number of edges."""
    cascades, truth = made.dataset.cascades, made.dataset.truth
    assert truth
    result = infer(cascades, Settings(method=method, delay=made.delay, rho=0))
    found = score(refine(cascades, result, edges=truth.edge_count).network(), truth)
    return found.recall, found.mse or 0.0


def with_no_options(made: Simulation) -> tuple[list[float], Floats]:
    """Edges, F1, median delay and coverage; and each listed edge's confidence beside the truth."""
    truth, result = made.dataset.truth, infer(made.dataset.cascades)
    assert truth
    network, everything = result.network(), result.network(0)
    true = compare(network, truth).true_weights
    covered = ((network.lower <= true) & (true <= network.upper)).sum() / max(len(true), 1)
    figures = [network.edge_count, score(network, truth).f1]
    figures += [result.delay.median / made.delay.median, covered]
    return figures, np.array([everything.confidence, compare(everything, truth).correct])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=3)
    args = options.parse_args()
    prepare(Control())
    automatic = {}
    stated: list[Floats] = []

    print("Break-even / weight error, true delay given; means over the seeds")
    print_header("Case", "Ceiling", *METHODS)
    for name, case in chosen_cases(args).items():
        runs = [case.make(seed) for seed in range(1, args.seeds + 1)]
        figures, edges = zip(*map(with_no_options, runs), strict=True)
        automatic[name] = np.mean(figures, axis=0)
        stated += edges
        if case.recipe.degree:
            means = (np.mean([with_true_delay(run, m) for run in runs], axis=0) for m in METHODS)
            ceiling = np.mean([run.transmitted for run in runs])
            print_row([name, f"{ceiling:.3f}", *("{:.3f} / {:.4f}".format(*m) for m in means)])

    print("\nWith no options")
    print_header(
        "Case", "Edges", "F1", "Median delay, learned over true", "Coverage of 90% intervals"
    )
    for name, (edge_count, f1, median, covered) in automatic.items():
        rest = (f"{f1:.3f}", f"{median:.2f}", f"{covered:.1%}") if f1 else ("", "", "")
        print_row([name, f"{edge_count:,.0f}", *rest])

    print("\nConfidence, over all those runs")
    print_header("Confidence", "Edges", "Mean stated", "Share that is true")
    confidence, right = np.concatenate(stated, axis=1)
    for low, high in pairwise(BANDS):
        if (band := (confidence >= low) & (confidence < high)).any():
            shares = f"{confidence[band].mean():.3f}", f"{right[band].mean():.3f}"
            print_row([f"{low:.0%} to {high:.0%}", f"{band.sum():,}", *shares])


if __name__ == "__main__":
    main()
