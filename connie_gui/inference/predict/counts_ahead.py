"""What a forecast takes the counts to be where they are not known yet: as they usually were."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard.own_counts import local_terms
from connie_gui.model.cascades import Cascades
from connie_gui.model.counts import CaseCounts
from connie_gui.model.learned import Learned
from connie_gui.model.ragged import expand

_FEW = 0.1  # of the usual curve's mean: smaller counts say little of how a place compares with it


def with_usual_counts(model: Learned, record: Record) -> Learned:
    """The mean factor of own counts, and the mean weight of a source's counts by its age."""
    cascades, local = record.cascades, local_terms(model, record)
    if model.own_power and record.later.any():
        # Cases come in proportion to the factor, so its mean over time is harmonic over them.
        plain = record.risk_sets.total(model.frailties)
        shares = plain / (plain + local.raised[local.steps, 0])
        model = replace(model, usual_own=1 / float(shares[record.later].mean()))
    pairs, found = model.pairs, cascades.counts_from_onsets
    if not (pairs and pairs.count_weight and found and record.step):
        return model
    events, counts = found
    ages = np.rint((counts.times - cascades.times[events]) / record.step).astype(int)
    watched = np.rint((counts.ends[cascades.cascade_of] - cascades.times) / record.step).astype(int)
    watching = np.cumsum(np.bincount(watched)[::-1])[::-1]
    sums = np.bincount(ages, counts.values**pairs.count_power, len(watching))
    return replace(model, pairs=replace(pairs, usual_counts=sums / watching))


def with_counts_ahead(model: Learned, now: Cascades, ahead: float) -> Cascades:
    """Each reached place goes on along the usual curve, as far above or below it as it last was."""
    if model.pairs is None or (curve := model.pairs.usual_counts) is None:
        return now
    step, power, owners = model.step, model.pairs.count_power, now.cascade_of
    none, ratios = np.empty(0, np.int32), np.ones(now.event_count)
    known = now.counts or CaseCounts(none, none, none * 1.0, none * 1.0, None, now.ends)
    ages = np.full(now.event_count, -1)  # of each place's last known count
    if now.counts_from_onsets:
        events, counts = now.counts_from_onsets
        ages = np.rint((known.ends[owners] - now.times) / step).astype(int)
        last = counts.times > known.ends[counts.cascades] - step / 2
        weights = np.bincount(events[last], counts.values[last] ** power, now.event_count)
        few = _FEW * curve.mean()
        ratios = (weights + few) / (curve.take(ages, mode="clip") + few)
    needed = np.ceil(min(ahead / step, len(curve)) - now.times / step - 1e-9).astype(int)
    ages, events = expand(ages + 1, np.maximum(needed - ages - 1, 0))
    values = (curve.take(ages, mode="clip") * ratios[events]) ** (1 / power)
    levels = None if known.levels is None else np.append(known.levels, np.ones(len(ages)))
    counts = CaseCounts(
        np.append(known.cascades, owners[events]),
        np.append(known.nodes, now.nodes[events]),
        np.append(known.times, now.times[events] + step * ages),
        np.append(known.values, values),
        levels,
        known.ends,
    )
    return replace(now, counts=counts.renumbered(np.arange(now.node_count)))
