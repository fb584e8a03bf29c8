"""Busy spells: times at which one node records many cases, in all cascades at once.

A district that sequences more for a month, or a state in a busy legislative year, shows up in
several cascades together. Two nodes whose spells overlap would look linked. So the rate from
outside follows each node's own calendar, in nested periods, as far as its *other* cases bear out.
"""

from itertools import pairwise

import numpy as np

from connie_gui.inference.likelihood.events import Events
from connie_gui.inference.likelihood.outside import dot
from connie_gui.model.arrays import Floats, Ints

_BRANCHES = 6  # periods within a period
_LEVELS = 5
_CONCENTRATIONS = 2.0 ** np.arange(-1, 10)
_WORTHWHILE = 5.0  # in log-likelihood


class Spells:
    def __init__(self, events: Events, step: float) -> None:
        elapsed = events.times - events.times.min()
        finest = max(step, elapsed.max() / _BRANCHES**_LEVELS, 1e-300)
        ticks = np.rint(elapsed / finest).astype(np.int64)
        self.levels: list[tuple[Ints, Ints]] = []
        for level in range(_LEVELS, -1, -1):
            periods = ticks // _BRANCHES**level
            if level == _LEVELS or periods.any():
                cells = np.unique(periods << 32 | events.nodes, return_inverse=True)[1]
                self.levels.append((periods, cells))

    def factors(self, shares: Floats) -> Floats:
        """How much likelier each event is at its time, given each one's share from outside.

        A node's cases spread over the parts of a period like a Dirichlet-multinomial around
        everyone's cases, with the concentration that predicts left-out cases best.
        """
        sums = [
            [np.maximum(np.bincount(keys, shares)[keys] - shares, 0) for keys in level]
            for level in self.levels
        ]
        factors = np.ones(len(shares))
        for (all_wide, own_wide), (all_narrow, own_narrow) in pairwise(sums):
            usual = (all_narrow + 1) / (all_wide + _BRANCHES)
            trials = [(own_narrow / usual + size) / (own_wide + size) for size in _CONCENTRATIONS]
            scores = [dot(shares, np.log(trial)) for trial in trials]
            if max(scores) > _WORTHWHILE:
                factors *= trials[int(np.argmax(scores))]
        return factors
