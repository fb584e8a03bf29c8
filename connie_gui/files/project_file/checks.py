"""Checks that the parts of a loaded project fit together.

The compiled kernels index without bounds checks, so a bad index must never get past here.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.counts import CaseCounts
from connie_gui.model.dataset import Dataset
from connie_gui.model.learned import SCALES, Learned
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Outlook, Project
from connie_gui.model.result import Result
from connie_gui.model.settings import TERMS

_YEAR_1, _YEAR_10000 = -719_162, 2_932_897  # in days since 1970


def check_project(project: Project) -> None:
    """Raises a `ValueError` that names the first part that does not fit."""
    dataset = project.dataset
    cascades = dataset.cascades
    _check_dataset(dataset)
    if chosen := dataset.chosen:
        _need(chosen.original.chosen is None, "the choice of data")
        _check_dataset(chosen.original)
    _check_outlook(project.outlook)
    if project.current:
        _check_cascades(project.current.dataset.cascades, in_progress=True)
        _check_outlook(project.current.outlook)
    for run in project.kept:
        _check_cascades(run.cascades)
        _check_result(run.result, run.cascades)
        _need(run.rho >= 0 and len(run.labels) == run.cascades.node_count, "a kept run")
    _need(_unique([run.name for run in project.kept]), "the name of a kept run")
    for method, result in project.results.items():
        _need(result.settings.method == method, "the method of a result")
        _check_result(result, cascades)
    _need(all(rho >= 0 for rho in project.rhos.values()), "ρ")
    if layout := project.layout:
        _need(layout.positions.shape == (cascades.node_count, 2), "the layout")
        _need(all(0 <= node < cascades.node_count for node in layout.pinned), "a pinned node")


def _check_outlook(outlook: Outlook | None) -> None:
    while outlook:
        _check_cascades(outlook.cascades, in_progress=True)
        if outlook.as_of is not None:
            _need(math.isfinite(outlook.as_of), "the date of a forecast")
            _check_dates(np.array([outlook.as_of]), outlook.cascades)
        outlook = outlook.previous


def _check_dataset(dataset: Dataset) -> None:
    _check_cascades(dataset.cascades)
    if dataset.pending:
        _check_cascades(dataset.pending, in_progress=True)
    for network, part in (
        (dataset.truth, "the true network"),
        (dataset.pairs, "the table of pairs"),
    ):
        if network is not None:
            _check_network(network, part)
    if dataset.node_table is not None:
        _check_node_table(dataset.node_table)
    _need(all(line.shape[1:] == (2,) for line in dataset.outline), "the map outline")
    _need(len(dataset.regions) in (0, len(dataset.outline)), "the regions of the map")


def _check_cascades(cascades: Cascades, in_progress: bool = False) -> None:
    fewest = 0 if in_progress and cascades.counts else 1
    offsets, times = cascades.offsets, cascades.times
    _need(_unique(cascades.node_names), "the list of node names")
    _need(_parallel(cascades.nodes, times, cascades.recoveries), "the list of infections")
    _need(_indexes(cascades.nodes, cascades.node_count), "the node of an infection")
    _need(
        offsets.shape == (len(cascades.cascade_names) + 1,)
        and offsets[0] == 0
        and offsets[-1] == len(times)
        and len(offsets) > 1
        and (offsets[1:] >= offsets[:-1]).all()
        and cascades.sizes.min() >= fewest,
        "the division into outbreaks",
    )
    _need(np.isfinite(times).all(), "an infection time")
    _check_dates(times, cascades)
    rising = (times[1:] >= times[:-1]) | (np.diff(cascades.cascade_of) > 0)
    _need(rising.all(), "the order of the infections")
    _need(cascades.recoveries is None or (cascades.recoveries >= times).all(), "a recovery time")
    if counts := cascades.counts:
        _check_counts(counts, cascades)


def _check_counts(counts: CaseCounts, cascades: Cascades) -> None:
    levels = counts.values if counts.levels is None else counts.levels
    _need(
        _parallel(counts.cascades, counts.nodes, counts.times, counts.values, levels)
        and _indexes(counts.cascades, cascades.cascade_count)
        and _indexes(counts.nodes, cascades.node_count)
        and counts.ends.shape == (cascades.cascade_count,)
        and _amounts(np.abs(counts.times), np.abs(counts.ends), levels)
        and _positive(counts.values)
        and (counts.times <= counts.ends[counts.cascades]).all(),
        "the list of counts",
    )
    dates = counts.ends if counts.dates is None else counts.dates
    _need(dates.ndim == 1 and _amounts(np.abs(dates), np.array([counts.step])), "a date of counts")
    _check_dates(np.concatenate([counts.times, counts.ends, dates]), cascades)
    steps = np.diff(counts.cascades.astype(np.int64) * cascades.node_count + counts.nodes)
    _need((np.where(steps == 0, np.diff(counts.times), steps) > 0).all(), "the order of the counts")


def _check_dates(times: Floats, cascades: Cascades) -> None:
    _need(
        not cascades.axis.calendar or ((times >= _YEAR_1) & (times < _YEAR_10000)).all(), "a date"
    )


def _check_network(network: Network, part: str) -> None:
    _need(
        _parallel(network.sources, network.targets, network.weights)
        and _indexes(network.sources, network.node_count)
        and _indexes(network.targets, network.node_count),
        part,
    )


def _check_node_table(table: NodeTable) -> None:
    _need(
        all(len(column) == len(table.names) for column in table.columns.values())
        and {table.label_column, table.group_column, *table.shared_groups} <= {None, *table.columns}
        and (table.positions is None or table.positions.shape == (len(table.names), 2))
        and (table.populations is None or table.populations.shape == (len(table.names),)),
        "the node table",
    )


def _check_result(result: Result, cascades: Cascades) -> None:
    _check_path(result.path, cascades)
    _need(result.rho >= 0 and result.auto_rho >= 0, "the ρ of a result")
    _need(
        all(0 <= span < math.inf for span in (result.time_step, result.timing_error)),
        "the time step of a result",
    )
    _need(_parallel(cascades.times, result.outside_rates), "the rate of infection from outside")
    _need(
        result.residuals is None or result.residuals.shape == (cascades.node_count,),
        "the list of residuals",
    )
    if held_out := result.held_out:
        _need(
            _parallel(held_out.rhos, held_out.scores)
            and held_out.rhos.size
            and len(held_out.gains) in (0, held_out.rhos.size)
            and set(held_out.ladder) <= {*TERMS, "routes"},
            "the held-out likelihood",
        )
        if record := held_out.track_record:
            _need(_parallel(record.forecasts, record.stated, record.happened), "the track record")
    if curve := result.distance_curve:
        _need(_parallel(curve.distances, curve.rates, curve.lower, curve.upper), "a curve")
    if faults := result.faults:
        nodes, suspects = np.empty(cascades.node_count), faults.suspects
        _need(
            _parallel(nodes, faults.recording, faults.reporting_delays, faults.groups)
            and _parallel(cascades.times, faults.times, faults.unseen)
            and (faults.times is None or np.isfinite(faults.times).all())
            and (suspects is None or _indexes(suspects, cascades.event_count)),
            "the account of the record",
        )
    if result.model:
        _check_model(result.model, cascades.node_count)
    if fit := result.delay_fit:
        _need(
            _parallel(fit.observed, fit.expected)
            and fit.bin_edges.shape == (len(fit.observed) + 1,),
            "the histogram of delays",
        )
    _need(not result.verdict or result.verdict.level in ("supported", "weak", "none"), "a verdict")
    tested = result.held_out is None or (
        result.held_out.gains and "routes" in result.held_out.ladder
    )
    _need(result.grounds is None or tested, "the held-out test")


def _check_model(model: Learned, count: int) -> None:
    _need(model.frailties.shape == (count,) and _positive(model.frailties), "a node's frailty")
    _need(0 <= model.step < math.inf and 0 <= model.error < math.inf, "the time step of a model")
    _need(np.isfinite(astuple(model.calibration)).all(), "the calibration")
    _need(model.route_dose == 0 or (0 < model.route_dose < math.inf and model.step), "the dose")
    if baseline := model.baseline:
        _need(
            (baseline.scales.shape, baseline.levels.shape) == ((SCALES,), (2 * SCALES + 1,))
            and _positive(np.append(baseline.scales, baseline.frailty_rate))
            and _amounts(baseline.scales, baseline.levels),
            "the baseline",
        )
    for effects in filter(None, (model.calendar, model.stages)):
        _need(
            effects.borders.ndim == 1
            and effects.factors.shape == (len(effects.borders) + 1, count)
            and _amounts(effects.factors),
            "a table of period effects",
        )
    if pairs := model.pairs:
        _need(
            pairs.rates.shape == pairs.core.shape * 2
            and _indexes(pairs.core, count)
            and _amounts(pairs.rates, np.abs([pairs.count_weight, pairs.count_power])),
            "the table of the pairs' rates",
        )
    if routes := model.routes:
        _need(
            _parallel(routes.sources, routes.targets, routes.chances, routes.shifts)
            and _indexes(np.append(routes.sources, routes.targets), count)
            and _amounts(routes.chances, np.abs(0.0 if routes.shifts is None else routes.shifts)),
            "a route",
        )


def _amounts(*arrays: Floats) -> bool:
    """Finite, not negative, and of a precision that the kernels can take."""
    return all(a.itemsize in (4, 8) and np.isfinite(a).all() and (a >= 0).all() for a in arrays)


def _positive(values: Floats) -> bool:
    return _amounts(values) and bool((values > 0).all())


def _check_path(path: NetworkPath, cascades: Cascades) -> None:
    pieces, stops = path.pieces, path.stops
    _need(path.node_names == cascades.node_names, "the list of nodes of a result")
    _need(
        pieces.dtype == PIECE
        and pieces.ndim == 1
        and _indexes(pieces["source"], cascades.node_count)
        and _indexes(pieces["target"], cascades.node_count)
        and ((pieces["probability"] >= 0) & (pieces["probability"] <= 1)).all(),
        "an inferred edge",
    )
    _need(
        stops.ndim == 1 and stops.size and (stops[1:] <= stops[:-1]).all() and stops[-1] >= 0,
        "the list of ρ values",
    )


def _need(holds: object, part: str) -> None:
    if not holds:
        raise ValueError(f"{part} is not valid")


def _unique(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names)


def _parallel(first: Floats | Ints, *others: Floats | Ints | None) -> bool:
    return first.ndim == 1 and all(other is None or other.shape == first.shape for other in others)


def _indexes(codes: Ints, count: int) -> bool:
    return bool(codes.size == 0 or (codes.min() >= 0 and codes.max() < count))
