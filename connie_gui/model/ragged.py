"""Array operations on lists of lists that are stored flat."""

import numpy as np

from connie_gui.model.arrays import Ints, Mask


def expand(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Every index of the ranges `start:start + count`, and the number of the range it is in."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners], owners


def find(keys: Ints, among: Ints) -> tuple[Ints, Mask]:
    """Where each key first stands, or would stand, in the sorted `among`, and whether it does."""
    places = np.searchsorted(among, keys)
    if not len(among):
        return places, np.zeros(len(keys), dtype=bool)
    return places, among.take(places, mode="clip") == keys
