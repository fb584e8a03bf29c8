"""Refuses, before it starts, work that no machine of this size would finish."""

import numpy as np

from connie_gui.inference.likelihood.record import Record
from connie_gui.model.errors import InputError
from connie_gui.model.memory import check_memory

MAX_PAIRS = 200_000_000_000  # hours for each pass over the nodes
_BYTES_PER_EVENT, _BYTES_PER_ENTRY = 200, 64


def check_size(record: Record) -> None:
    cascades = record.cascades
    sizes = cascades.sizes.astype(float)
    if (pairs := float(np.square(sizes).sum() / 2)) > MAX_PAIRS:
        raise InputError(
            f"The outbreaks hold {pairs:.1e} pairs of infections, the largest having "
            f"{sizes.max():,.0f}, and ConNIe compares at most {MAX_PAIRS:.0e} pairs. "
            "Check the outbreak column, or group the cases by place."
        )
    # A node's problem has an entry for each case of each outbreak, once per infection of it.
    entries = cascades.event_count
    if record.reinfection:
        entries = int(np.bincount(cascades.nodes, sizes[cascades.cascade_of]).max())
    check_memory(
        _BYTES_PER_EVENT * cascades.event_count + _BYTES_PER_ENTRY * entries,
        "Solving these outbreaks",
    )
