"""Who infected whom, as probabilities: each source's share of a case's hazard."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.lags import Spread
from connie_gui.inference.likelihood.outside import plain_model
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import activities, even_rate, places_in, sources_of
from connie_gui.inference.likelihood.terms.routes import responsibilities
from connie_gui.inference.methods.convex.path import DEFAULT_BACKGROUND
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Routes
from connie_gui.model.ragged import expand
from connie_gui.model.result import OUTSIDE, Attribution, Result

_FAINT = (
    0.01  # of a case's likeliest weak link: fainter ones are not listed, and it stands for them
)
_PAIRS_AT_ONCE = 1_000_000

Blame = tuple[Ints, Ints, Floats]  # cases, their infectors, and the chances


def with_mended_times(record: Record, result: Result) -> Record:
    """With lags, paces and slips allowed for, if the fit found any."""
    if result.faults is None or result.faults.times is None:
        return record
    times = result.faults.times[record.origin]
    order = np.lexsort((times, record.cascades.cascade_of))
    cascades = replace(record.cascades.take(order), times=times[order])
    horizon = max(record.horizon, float(times.max()))
    return replace(record, cascades=cascades, origin=record.origin[order], horizon=horizon)


def spread_of(record: Record, result: Result, rho: float) -> tuple[Spread, LagLaw]:
    """The network at ρ on a record. The outside is as learned, or the paper's ε in units of w."""
    law, network = LagLaw(result.delay, result.time_step, result.timing_error), result.network(rho)
    if result.outside_rates is None:
        rate = (result.settings.background or DEFAULT_BACKGROUND) * law.table(0.0).peak
        outside = np.full(record.cascades.event_count, rate)
    else:
        outside = result.outside_rates[record.origin].astype(float)
    ends = network.sources, network.targets
    return Spread(record.events, record.longest, *ends, network.weights, outside), law


def attribute_cases(record: Record, result: Result, rho: float, events: Ints) -> Attribution:
    """`events` are all those of some cascades. One that the record left out counts as outside."""
    used = np.isin(record.origin, events)
    left_out = events[~np.isin(events, record.origin[used])]
    blame: list[Blame] = [(left_out, np.full(len(left_out), OUTSIDE), np.ones(len(left_out)))]
    if used.any():
        record = replace(record, cascades=record.cascades.keep(used), origin=record.origin[used])
        record = with_mended_times(record, result)
        weak = result.model and result.model.weak_links
        parts = _by_weak_links(record, result) if weak else _by_routes(record, result, rho)
        origin = np.append(record.origin, OUTSIDE)
        blame += [
            (origin[cases], origin[infectors], chances) for cases, infectors, chances in parts
        ]
    cases, infectors, chances = map(np.concatenate, zip(*blame, strict=True))
    order = np.lexsort((-chances, cases))
    return Attribution(cases[order], infectors[order], chances[order])


def _by_routes(record: Record, result: Result, rho: float) -> list[Blame]:
    spread, law = spread_of(record, result, rho)
    routes = Routes(spread.sources, spread.targets, spread.probabilities)
    links, hazards = replace(plain_model(record, law), routes=routes).links(record)
    table = law.table(record.longest)
    caused, _, left = responsibilities(record.events, table, links, hazards, spread.outside)
    live = caused > 0
    return [(links.cases[live], links.sources[live], caused[live]), _from_outside(left)]


def _by_weak_links(record: Record, result: Result) -> list[Blame]:
    assert result.model and result.model.weak_links
    links = result.model.weak_links
    model, cascades = FittedModel.of(result.model), record.cascades
    sources = sources_of(cascades, model.law.table(record.longest), links)
    places = places_in(links, cascades.node_count)
    pressure, blame = np.ones(cascades.event_count), []
    later = np.flatnonzero(record.later)
    batches = np.cumsum(record.earlier[later]) // _PAIRS_AT_ONCE
    for cases in np.split(later, np.flatnonzero(np.diff(batches)) + 1) if len(later) else ():
        counts = record.earlier[cases]
        infectors, rows = expand(
            cascades.offsets[cascades.cascade_of[cases]].astype(np.int64), counts
        )
        source, target = places[cascades.nodes[infectors]], places[cascades.nodes[cases]][rows]
        even = even_rate(links, cascades.node_count)
        pulls = np.where((source >= 0) & (target >= 0), links.rates[source, target], even)
        pulls = pulls * activities(sources, infectors, cascades.times[cases][rows])
        totals = np.bincount(rows, pulls)
        pressure[cases] += totals
        listed = pulls > _FAINT * np.maximum.reduceat(pulls, np.cumsum(counts) - counts)[rows]
        rows, pulls = rows[listed], pulls[listed]
        chances = pulls / np.bincount(rows, pulls)[rows] * (totals / pressure[cases])[rows]
        blame.append((cases[rows], infectors[listed], chances))
    return [*blame, _from_outside(1 / pressure)]


def _from_outside(chances: Floats) -> Blame:
    return np.arange(len(chances)), np.full(len(chances), OUTSIDE), chances
