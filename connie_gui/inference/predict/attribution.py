"""Who infected whom, as probabilities: each source's share of a case's hazard."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.hazard.shares import activities, even_rate, places_in, sources_of
from connie_gui.inference.hazard.timing import route_table
from connie_gui.inference.hazard.trees import Trees
from connie_gui.inference.reference.convex.path import DEFAULT_BACKGROUND
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Learned, Routes
from connie_gui.model.ragged import expand
from connie_gui.model.result import OUTSIDE, Attribution, Result

_FAINT = 0.01  # of the pull of a case's average source: the others stand in for fainter ones
_PAIRS_AT_ONCE = 1_000_000

Blame = tuple[Ints, Ints, Floats]  # cases, their infectors, and the chances


def with_mended_times(record: Record, result: Result) -> Record:
    """With reporting delays and outliers allowed for, if the fit found any."""
    if result.faults is None or result.faults.times is None:
        return record
    times = result.faults.times[record.origin]
    order = np.lexsort((times, record.cascades.cascade_of))
    cascades = replace(record.cascades.take(order), times=times[order])
    horizon = max(record.horizon, float(times.max()))
    return replace(record, cascades=cascades, origin=record.origin[order], horizon=horizon)


def serial_interval_of(result: Result) -> SerialInterval:
    return SerialInterval(result.delay, result.time_step, result.timing_error)


def trees_of(record: Record, result: Result, rho: float, serial: SerialInterval) -> Trees:
    """Along the network at ρ. The outside is as learned, or the paper's ε in units of w."""
    network = result.network(np.inf if result.has_expected_links else rho)
    model = result.model
    table = serial.table(record.longest)
    if model and model.route_dose:
        table = route_table(model, record)
    if result.outside_rates is None:
        rate = (result.settings.background or DEFAULT_BACKGROUND) * table.peak
        outside = np.full(record.cascades.event_count, rate)
    else:
        outside = result.outside_rates[record.origin]
    routes = Routes(network.sources, network.targets, network.weights)
    return Trees(record.events, table, routes, outside)


def attribute_cases(record: Record, result: Result, rho: float, events: Ints) -> Attribution:
    """`events` are all those of some cascades. One that the record left out counts as outside."""
    used = np.isin(record.origin, events)
    left_out = events[~np.isin(events, record.origin[used])]
    blame: list[Blame] = [(left_out, np.full(len(left_out), OUTSIDE), np.ones(len(left_out)))]
    if used.any():
        record = replace(record, cascades=record.cascades.keep(used), origin=record.origin[used])
        record = with_mended_times(record, result)
        trees = trees_of(record, result, rho, serial_interval_of(result))
        live, attempts = trees.caused > 0, trees.attempts
        parts = [(attempts.cases[live], attempts.sources[live], trees.caused[live])]
        model = result.model if result.settings.abilities.learns else None
        parts += _by_background(record, model, trees.from_outside)
        origin = np.append(record.origin, OUTSIDE)
        blame += [
            (origin[cases], origin[infectors], chances) for cases, infectors, chances in parts
        ]
    cases, infectors, chances = map(np.concatenate, zip(*blame, strict=True))
    order = np.lexsort((-chances, cases))
    return Attribution(cases[order], infectors[order], chances[order])


def _by_background(record: Record, model: Learned | None, shares: Floats) -> list[Blame]:
    """Deals each case's share of the background to the sources that pull on it, and the outside."""
    if model is None or (pairs := model.pairs) is None:
        return [_from_outside(shares)]
    cascades, sources = record.cascades, sources_of(model, record.cascades, record.longest)
    places = places_in(pairs.core, cascades.node_count)
    pressure, blame = np.ones(cascades.event_count), []
    later = np.flatnonzero(record.later)
    batches = np.cumsum(record.earlier[later]) // _PAIRS_AT_ONCE
    for cases in np.split(later, np.flatnonzero(np.diff(batches)) + 1) if len(later) else ():
        counts = record.earlier[cases]
        infectors, rows = expand(
            cascades.offsets[cascades.cascade_of[cases]].astype(np.int64), counts
        )
        source, target = places[cascades.nodes[infectors]], places[cascades.nodes[cases]][rows]
        even = even_rate(pairs, cascades.node_count)
        pulls = np.where((source >= 0) & (target >= 0), pairs.rates[source, target], even)
        pulls = pulls * activities(sources, infectors, cascades.times[cases][rows])[0]
        totals = np.bincount(rows, pulls)
        pressure[cases] += totals
        listed = pulls > _FAINT * (totals / counts)[rows]
        rows, pulls = rows[listed], pulls[listed]
        by_sources = totals / pressure[cases] * shares[cases]
        chances = pulls / np.bincount(rows, pulls)[rows] * by_sources[rows]
        blame.append((cases[rows], infectors[listed], chances))
    return [*blame, _from_outside(shares / pressure)]


def _from_outside(chances: Floats) -> Blame:
    return np.arange(len(chances)), np.full(len(chances), OUTSIDE), chances
