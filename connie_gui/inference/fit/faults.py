"""What a fit found amiss with the record, as a mean over its last histories."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.fit.augmentation import Traced
from connie_gui.inference.fit.further_terms import can_look_for_faults
from connie_gui.inference.fit.search import Found
from connie_gui.model.arrays import Floats
from connie_gui.model.faults import Faults
from connie_gui.model.network import LIKELY

_PROMPTEST = 0.1  # the quantile of the reporting delays that counts as none
_MOST_OUTSIDE = 0.999  # of a case, which keeps its rate finite


def faults_of(found: Found) -> tuple[Faults, Floats]:
    """With each event's hazard by no recorded route. Events are numbered as in the record."""
    state, known = found.best, found.best.observation
    groups = state.gravity.geography.sources
    checked = found.looked_for_faults and can_look_for_faults(state)
    faults = Faults(strength_spread=state.strength_spread, groups=groups, checked=checked)
    if not known.terms:
        return faults, state.background.rates

    unseen, left, by_seen, outside, moved = np.mean(
        [_by_event(Traced(d)) for d in state.draws], axis=0
    )
    # Unseen sources count as outside, at the rate that leaves the recorded ones their share.
    share = np.minimum(unseen + left, _MOST_OUTSIDE)
    if (delays := known.delays) is not None:
        delays = np.maximum(delays - np.quantile(delays, _PROMPTEST), 0)
    if known.missed is not None:
        unseen /= unseen + left + 1e-30
        faults = replace(faults, recording=1 - known.missed, unseen=unseen)
    if (moved > LIKELY).any():
        faults = replace(faults, suspects=np.flatnonzero(moved > LIKELY))
    times = state.history.of_given(state.record.cascades.times)
    rates = np.maximum(outside, by_seen * share / (1 - share))
    return replace(faults, reporting_delays=delays, times=times), rates


def _by_event(traced: Traced) -> list[Floats]:
    trees, history = traced.trees, traced.history
    count, attempts = len(trees.outside), trees.attempts
    by_seen = attempts.by_case(attempts.hazards * history.seen[attempts.sources], count)
    unseen = attempts.by_case(traced.from_unseen, count)
    values = unseen, trees.from_outside, by_seen, trees.outside, history.moved
    return [history.of_given(each) for each in values]
