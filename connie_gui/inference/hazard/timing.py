"""When the attempts along a route come due: after the serial interval, or with a source's counts.

A place's dose D(t) is the integral of its activity. Its attempts are then due with the
distribution function F = 1 − exp(−D / route_dose), so a route is busiest when its source is.
"""

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.hazard.shares import Sources, activities, pull_interval, sources_of
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Learned
from connie_gui.model.ragged import expand

_FOLLOWED = 0.99  # of the kernel after a source's last count


def serial_interval(model: Learned) -> SerialInterval:
    return SerialInterval(model.delay, model.step, model.error)


def route_table(model: Learned, record: Record) -> IntervalTable:
    table = serial_interval(model).table(record.longest)
    if not model.route_dose:
        return table
    cascades, step = record.cascades, model.step
    ends = cascades.times.copy()
    if cascades.counts_from_onsets:
        owners, counts = cascades.counts_from_onsets
        np.maximum.at(ends, owners, counts.times)
    ends = np.minimum(ends + pull_interval(model).delay.quantile(_FOLLOWED), record.horizon)
    lengths = np.ceil((ends - cascades.times) / step).astype(np.int64) + 2
    steps, events = expand(np.zeros_like(lengths), lengths)
    sources = sources_of(model, cascades, record.longest)
    after = due_after(model, sources, events, cascades.times[events] + step * steps) * (steps > 0)
    before, offsets = np.append(0, after[:-1]) * (steps > 0), np.append(0, np.cumsum(lengths))
    after[offsets[1:] - 1] = before[offsets[1:] - 1]  # the last row holds for ever
    rows = np.column_stack([np.maximum(after - before, 0), (after + before) / 2]).astype(np.float32)
    return table._replace(onset=step / 2, peak=1 / step, own_offsets=offsets, own_rows=rows)


def doses_after(model: Learned, sources: Sources, events: Ints, times: Floats) -> Floats:
    """The dose of each of `events` by the end of the step around the matching time."""
    activity, dose = activities(sources, events, times)
    return dose + (times > sources.times[events]) * activity * sources.table.peak * model.step / 2


def due_after(model: Learned, sources: Sources, events: Ints, times: Floats) -> Floats:
    return -np.expm1(-doses_after(model, sources, events, times) / model.route_dose)
