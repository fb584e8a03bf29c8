"""Accuracy and honesty on records with faults, with no options and with the faults' terms off.

python benchmarks/records.py [--seeds N] [CASE ...]
"""

import time
from dataclasses import replace

import numpy as np
from cases import parser, print_header, print_row

from connie_gui.analysis.accuracy import compare, curve
from connie_gui.inference import infer, prepare
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.network import SURE
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, Simulation, simulate

WHOLE = Recipe(graph="random", nodes=256, cascades=1500, delay=Delay.parse("gamma:mean=1,sd=0.7"))
NEARBY = replace(WHOLE, graph="spatial", degree=3, max_weight=0.7)
CASES = {
    "complete": WHOLE,
    "unrecorded": replace(WHOLE, recorded=0.6),
    "unrecorded, spatial": replace(NEARBY, recorded=0.6),
    "late": replace(WHOLE, lateness=1.2),
    "mistyped": replace(WHOLE, slips=0.02),
    "uneven": replace(WHOLE, strength_spread=1, speed_spread=0.7),
    "all, in milder doses": replace(
        NEARBY, recorded=0.7, lateness=0.6, slips=0.01, strength_spread=0.7, speed_spread=0.4
    ),
    "common sources": replace(WHOLE, nodes=160, degree=0, common_sources=16),
    "common sources in a network": replace(WHOLE, nodes=160, common_sources=8),
}
AS_RECORDED = Settings(without=("unrecorded", "lags", "slips", "uneven", "sources"))


def measure(made: Simulation, settings: Settings) -> list[float]:
    """Break-even, sure edges, the true ones among them, the intervals' coverage, and CPU time."""
    truth, began = made.dataset.truth, time.process_time()
    assert truth
    result = infer(made.dataset.cascades, settings, validate=False)
    seconds, network = time.process_time() - began, result.network()
    seen, sure = compare(network, truth), network.confidence >= SURE
    covered = (network.lower <= seen.true_weights) & (seen.true_weights <= network.upper)
    break_even = curve(result.path, truth).break_even if truth.edge_count else 0.0
    coverage = covered[seen.correct].sum() / max(seen.correct.sum(), 1)
    return [break_even, sure.sum(), seen.correct[sure].sum(), coverage, seconds]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=2)
    args = options.parse_args()
    prepare(Control())
    print("Each cell: taking the record as it stands → allowing for its faults")
    print_header("Record", "Break-even", "Sure edges", "Of those, true", "Coverage", "Time")
    for name, recipe in CASES.items():
        if not name.startswith(tuple(args.cases) or ""):
            continue
        runs = [simulate(replace(recipe, seed=seed)) for seed in range(1, args.seeds + 1)]
        break_even, sure, true, coverage, seconds = np.transpose(
            [np.mean([measure(run, s) for run in runs], axis=0) for s in (AS_RECORDED, Settings())]
        )
        cells = [
            "{:.2f} → {:.2f}".format(*break_even),
            "{:,.0f} → {:,.0f}".format(*sure),
            "{:.0%} → {:.0%}".format(*(true / np.maximum(sure, 1))),
            "{:.0%} → {:.0%}".format(*coverage),
        ]
        if not recipe.degree:
            cells = ["", cells[1], "", ""]
        print_row([name, *cells, f"{seconds[1] / seconds[0]:.1f}×"])


if __name__ == "__main__":
    main()
