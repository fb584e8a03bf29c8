"""What a tooltip says about a node or an edge."""

import numpy as np

from connie_gui.model.network import Network
from connie_gui.model.words import count_of
from connie_gui.pictures.scene import comparison
from connie_gui.pictures.scene_nodes import node_groups, node_labels
from connie_gui.ui.state.document import Document, Selection


def describe(document: Document, item: Selection) -> str:
    if item.edge:
        return "\n".join(_edge_lines(document, *item.edge))
    return "" if item.node is None else "\n".join(_node_lines(document, item.node))


def find_edge(network: Network, source: int, target: int) -> int | None:
    rows = np.flatnonzero((network.sources == source) & (network.targets == target))
    return int(rows[0]) if len(rows) else None


def _node_lines(document: Document, node: int) -> list[str]:
    name, label = document.cascades.node_names[node], node_labels(document.dataset)[node]
    lines = [label if label == name else f"{label} ({name})"]
    lines += filter(None, node_groups(document.dataset)[node : node + 1])
    lines.append(f"Infected {count_of(int(document.cascades.case_counts[node]), 'time')}")
    if network := document.network:
        into, out = (np.count_nonzero(ends == node) for ends in (network.targets, network.sources))
        lines.append(f"{count_of(int(into), 'edge')} in, {out:,} out")
    return lines


def _edge_lines(document: Document, source: int, target: int) -> list[str]:
    labels, network = node_labels(document.dataset), document.network
    lines = [f"{labels[source]} → {labels[target]}"]
    if network is None:
        return [*lines, "An edge of the true network"]
    if (row := find_edge(network, source, target)) is not None:
        lines += [
            f"Chance of transmission {network.weights[row]:.3g} "
            f"(90% interval {network.lower[row]:.2g} to {network.upper[row]:.2g})",
            document.unproven.capitalize() or f"Confidence {network.confidence[row]:.0%}",
            f"Carried the infection in about {network.outbreaks[row]:.1f} outbreaks",
        ]
    if truth := document.shown_truth:
        seen = comparison(network, truth, document.cascades)
        if row is not None:
            weight = seen.true_weights[row]
            lines.append("A true edge" if seen.correct[row] else "Spurious: not a true edge")
        elif (row := find_edge(seen.missed, source, target)) is not None:
            weight = seen.missed.weights[row]
            why = "" if seen.recoverable[row] else ": these times hold no trace of it"
            lines.append(f"Missed at this ρ{why}")
        if row is not None and weight > 0:
            lines.append(f"True probability {weight:.3g}")
    return lines
