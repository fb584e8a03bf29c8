"""What the default method finds in real data, with no options.

python benchmarks/real_data.py FOLDER ...

Each folder holds cascades.csv. It may hold nodes.csv, a node table; and edges.csv, pairs that are
known to be linked, against which the first 1,000 edges are scored in either direction.
"""

import argparse
from pathlib import Path

import numpy as np
from cases import print_header, print_row

from connie_gui.analysis.accuracy import compare
from connie_gui.files.reading import read_dataset, read_network, read_node_table
from connie_gui.inference import infer
from connie_gui.model.covariates import Covariates
from connie_gui.model.network import Network
from connie_gui.model.result import Gain, Result
from connie_gui.model.settings import Settings

FIRST_EDGES = 1_000


def in_bold_if_clear(gain: Gain | None) -> str:
    text = f"{gain.value:.3f} ± {gain.error:.3f}" if gain else ""
    return f"**{text}**" if gain and gain.clear else text


def precision(result: Result, known: Network) -> float:
    return float(
        np.mean(compare(result.network(result.path.rho_for_edges(FIRST_EDGES)), known).correct)
    )


def main() -> None:
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    options.add_argument("folders", nargs="+", type=Path)
    scored = []
    print("Held-out gain per infection, in bold where it is clear")
    print_header(
        "Data", "Distance", "Routes", "Verdict", "In the riskiest tenth", "Risk given → came true"
    )
    for folder in options.parse_args().folders:
        cascades, nodes = read_dataset(folder / "cascades.csv").cascades, folder / "nodes.csv"
        table = (
            read_node_table(nodes, cascades.node_names, note=lambda _: None)
            if nodes.exists()
            else None
        )
        result = infer(cascades, None, Covariates.of(cascades.node_names, table, None))
        assert result.held_out and result.verdict and result.held_out.track_record
        record = result.held_out.track_record
        bands = np.flatnonzero(record.forecasts * record.stated >= 20)  # enough cases to judge by
        print_row(
            [
                folder.name,
                *(in_bold_if_clear(result.held_out.ladder.get(t)) for t in ("distance", "routes")),
                result.verdict.level,
                f"{record.top_tenth:.0%}, against {record.by_frequency:.0%}",
                ", ".join(
                    f"{100 * record.stated[b]:.2g} → {100 * record.happened[b]:.2g}" for b in bands
                ),
            ]
        )
        if (folder / "edges.csv").exists():
            known = read_network(folder / "edges.csv", directed=False, note=lambda _: None)
            trees = infer(cascades, Settings(method="netinf", edges=FIRST_EDGES))
            scored.append([folder.name, *(f"{precision(r, known):.2f}" for r in (result, trees))])
    if scored:
        print_header(f"Known links among the first {FIRST_EDGES:,} edges", "exact", "netinf")
        for row in scored:
            print_row(row)


if __name__ == "__main__":
    main()
