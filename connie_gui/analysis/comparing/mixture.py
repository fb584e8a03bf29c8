"""The chance that a pair's link really differs between two independent sets of outbreaks.

A pair is linked in neither, equally in both, only in the first, only in the second, or in both
with unrelated strengths. How common each of the five is, is learned from all pairs together. So
where nothing else has changed, a lone difference needs far stronger evidence.

Where the model misfits, two fits also differ for no reason, and are sure of it. The plain tallies
cannot be misled in that way, so they say how many of the changes to believe.
"""

import numpy as np

from connie_gui.analysis.comparing.evidence import CENTRES, Evidence
from connie_gui.analysis.comparing.tally import Tally
from connie_gui.model.arrays import Floats

_NEITHER, _SAME, _LOST, _GAINED, _OTHER = range(5)
_ROUNDS = 100
_FEW = 0.1  # the prior count of pairs that have changed in each way
_START = np.array([1, 1, _FEW, _FEW, _FEW])
_SIZE = 0.35  # the size of a usual change on the scale of arcsin √share, as from 5% to 30%
_STRAY = 0.01  # the share of intervals taken to be plain wrong, as where the model misfits


def chances_of_change(first: Evidence, second: Evidence, pairs: int) -> tuple[Floats, Floats]:
    """That each link fell, and that it rose. The rest of all the `pairs` are not linked."""
    from scipy.special import softmax

    seen = sum(side.cells.sum(axis=0) for side in (first, second))
    usual = (seen + 1 / len(CENTRES)) / (np.sum(seen) + 1)
    (log_before, before), (log_after, after) = first.given(usual), second.given(usual)
    alike = (1 - _STRAY) * (before * after / usual).sum(axis=1) + _STRAY
    both = log_before + log_after
    logs = np.column_stack([0 * both, both + np.log(alike), log_before, log_after, both])
    counts = _START + np.array([pairs, len(both), 0, 0, 0])
    for _ in range(_ROUNDS):
        kinds = softmax(logs + np.log(counts), axis=1)
        counts = _START + kinds.sum(axis=0)
        counts[_NEITHER] += pairs - len(both)
    fell, rose = (
        (high * (np.cumsum(low, axis=1) - low)).sum(axis=1)
        for high, low in ((before, after), (after, before))
    )
    return kinds[:, _LOST] + kinds[:, _OTHER] * fell, kinds[:, _GAINED] + kinds[:, _OTHER] * rose


def borne_out(first: Tally, second: Tally, claimed: float) -> Floats:
    """For each pair, the chance that the tallies confirm a change. The fits claim so many."""
    from scipy.special import expit

    angles, variance = [], np.zeros(len(first.followed))
    for side in (first, second):  # Anscombe's transform gives every share the same variance
        trials = side.followed + side.escaped
        angles.append(np.arcsin(np.sqrt((side.followed + 3 / 8) / (trials + 3 / 4))))
        variance += 1 / (4 * trials + 2)
    wider = 1 + _SIZE**2 / variance
    log_bayes = ((angles[1] - angles[0]) ** 2 / variance * (1 - 1 / wider) - np.log(wider)) / 2
    changed = len(variance) / 2
    for _ in range(_ROUNDS):
        changed = expit(log_bayes + np.log((changed + _FEW) / (len(variance) - changed + 1))).sum()
    return expit(log_bayes + np.log((changed + _FEW) / max(claimed - changed, _FEW)))
