"""A table of pairs: commuters, flights or patient transfers between the nodes."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from connie_gui.files.reading import read_weighted_pairs
from connie_gui.model.covariates import Covariates
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.words import count_of


def read_pairs(
    path: Path | str, among: Sequence[str], note: Callable[[str], None] = warnings.warn
) -> Network:
    """It is refused if it has no flow between nodes `among` those given."""
    pairs = read_weighted_pairs(path, flows=True, note=note)
    if (flows := Covariates.of(among, None, pairs).flows) is None:
        raise InputError(
            f"'{Path(path).name}' has no flow between two nodes of these data, such as "
            f"'{among[0]}'. It needs a source, a target and an amount in each row."
        )
    if missing := len(among) - len(np.union1d(flows.sources, flows.targets)):
        note(
            f"The table of flows leaves out {count_of(missing, 'node')}, whose flows count as "
            "not known, and not as zero."
        )
    return pairs
