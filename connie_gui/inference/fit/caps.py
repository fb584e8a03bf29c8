"""The caps on the size of the work that can change a result. docs/method.md lists them too.

The size of a sample that only one module takes stands in that module.
"""

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.model.arrays import Ints
from connie_gui.model.errors import InputError
from connie_gui.model.memory import check_memory

MAX_PAIRS = 200_000_000_000  # of cases within an outbreak: hours for each pass over the nodes
MOST_ROUNDS = 60  # of one candidate's fit
JUDGED_EVENTS = 20_000  # for the criterion and the delay, which they pin down to about 1%
TRIAL_CASES = 40  # per node, in the part of large data on which a start is tried first
TRIAL_ATTEMPTS = 150_000  # in the outbreaks that are searched for signs of a fault
MOST_CORE = 3_500  # nodes with rates by pair: every US county fits, in 50 MB for each table
SWEEP_WORK = 1.5e9  # multiplications in one sweep with those rates: about 0.3 s
NEWTON_WORK = 1.5e8  # the same, in the sample of moments that gives gravity's coefficients
PERIODS = {"stages": 12, "calendar": 512}  # of each clock
PERIOD_CELLS = 4_000_000  # periods × nodes
NOTABLE_BACKGROUND = 0.1  # of the later cases: a smaller one is not worth a look at every pair
TESTED_EVENTS, FEWEST_TESTED = 30_000, 40  # in each fold; and outbreaks, however large they are
SCORED_PAIRS = 400_000  # of a moment and an earlier case, in each fold
SIMULATED_EVENTS = 5_000  # in the outbreaks that the predictive check simulates again
ROWS_PER_MOMENT = 8  # what a moment costs besides its sources, in rows of the table of pairs
_LEAST_COVER = 0.5  # of the cases: a smaller core says little about the data
_BYTES_PER_EVENT, _BYTES_PER_ENTRY = 400, 64


def choose_core(record: Record) -> Ints:
    """As many of the busiest nodes as a sweep can afford, or none if they have few of the cases."""
    counts = record.cascades.case_counts
    moments = record.later & (record.risk_sets.opens == np.arange(len(record.later)))
    work = float(record.earlier[moments].sum(dtype=float)) + ROWS_PER_MOMENT * moments.sum()
    size = min(int(SWEEP_WORK / max(work, 1)), MOST_CORE)
    core = np.sort(np.argsort(-counts, kind="stable")[:size]).astype(np.int32)
    enough = moments.any() and counts[core].sum() >= _LEAST_COVER * counts.sum()
    return core if enough else core[:0]


def check_size(record: Record) -> None:
    """Refuses, before it starts, work that no machine of this size would finish."""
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
