"""The epidemics of the textbooks on well-known graphs, with no options given.

python benchmarks/textbook.py [--seeds N] [CASE ...]
"""

from collections import Counter

import networkx as nx
import numpy as np
from cases import parser, print_header, print_row
from epidemics import discrete_si, independent_cascade, one_try, outbreaks, seir, sure_edges

from connie_gui.analysis.accuracy import curve
from connie_gui.inference import infer
from connie_gui.model.network import Network

KARATE, CLUSTERED = nx.karate_club_graph(), nx.powerlaw_cluster_graph(50, 2, 0.6, seed=1)
# The graph, the way of spreading, the number of outbreaks and the step of the recorded times.
CASES = {
    "Independent cascade, karate club": (KARATE, independent_cascade(0.3), 300, 0.0),
    "The same from few outbreaks": (KARATE, independent_cascade(0.3), 30, 0.0),
    "SI in rounds, clustered graph": (CLUSTERED, discrete_si(0.4), 60, 0.0),
    "SIR, karate club": (KARATE, seir(0.5), 200, 0.0),
    "SEIR, clustered graph": (CLUSTERED, seir(1.2, latent=1.5), 80, 0.5),
    "Dates as coarse as the delay, karate club": (KARATE, one_try(0.4), 200, 1.0),
}
COLOURS = {"supported": "green", "weak": "amber", "none": "red"}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=5)
    args = options.parse_args()
    print_header(
        "Case", "Outbreaks", "True edges", "Break-even", "Sure edges", "Of those, true", "Verdicts"
    )
    for name, (graph, delays, count, step) in CASES.items():
        if not name.startswith(tuple(args.cases) or ""):
            continue
        truth = Network.from_edges((a, b, np.nan) for a, b in graph.to_directed().edges)
        # The tests use the first seeds, so these are others.
        seeds = range(101, 101 + args.seeds)
        results = [infer(outbreaks(graph, delays, count, seed, step)) for seed in seeds]
        even = np.mean([curve(result.path, truth).break_even for result in results])
        sure = np.concatenate([sure_edges(result, graph) for result in results])
        colours = Counter(COLOURS[result.verdict.level] for result in results if result.verdict)
        verdicts = ", ".join(f"{colours[c]} {c}" for c in COLOURS.values() if colours[c])
        found = f"{len(sure) / args.seeds:.0f}", f"{sure.mean():.1%}" if len(sure) else ""
        print_row([name, count, truth.edge_count, f"{even:.2f}", *found, verdicts])


if __name__ == "__main__":
    main()
