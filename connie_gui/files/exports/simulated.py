"""Cascades and their true network, as CSV or, for a name that ends in .txt, in SNAP's format."""

from collections.abc import Iterator
from pathlib import Path

from connie_gui.files.exports.sheets import csv_blocks, write_csv
from connie_gui.files.exports.snap import write_snap_cascades, write_snap_network
from connie_gui.files.exports.tables import line_list, network_table
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network


def write_cascades(cascades: Cascades, path: Path) -> None:
    if path.suffix.lower() == ".txt":
        write_snap_cascades(cascades, path)
    else:
        write_csv(line_list(cascades), path)


def write_truth(network: Network, path: Path) -> None:
    if path.suffix.lower() == ".txt":
        write_snap_network(network, path)
    else:
        write_csv(network_table(network), path)


def line_list_blocks(cascades: Cascades) -> Iterator[str]:
    return csv_blocks(line_list(cascades))
