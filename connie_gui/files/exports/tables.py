"""The edges, nodes and infections as typed tables, under the names that other programs expect.

Gephi, Cytoscape and MicrobeTrace all recognise `source`, `target` and `id`. Gephi takes its
labels from `label` and the thickness of an edge from `weight`.

Programs may take a column by its position, so a new one goes after all that a release has had.
"""

from dataclasses import astuple

import numpy as np
import polars as pl

from connie_gui.analysis.comparing import KINDS, Changes
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.influence import in_effect, influence
from connie_gui.analysis.tuning import path_columns
from connie_gui.analysis.verdicts import verdict_on
from connie_gui.files import places
from connie_gui.files.solved import solved
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.faults import Faults
from connie_gui.model.network import LIKELY, Network
from connie_gui.model.project import Project
from connie_gui.model.result import OUTSIDE
from connie_gui.model.time_axis import TimeAxis
from connie_gui.pictures.layout import table_rows
from connie_gui.pictures.scene_nodes import node_labels

# GEXF and Gephi give these a meaning of their own.
_RESERVED = ("x", "y", "start", "end", "pid", "parents", "spells", "slices", "viz", "timeset")


def edge_table(project: Project) -> pl.DataFrame:
    """A row per inferred edge, with those that survive the largest ρ first."""
    result, network = solved(project)
    values = {name: _short(column) for name, column in network.edge_columns().items()}
    table = network_table(network).with_columns(**values, weight=values["probability"])
    if (names := node_labels(project.dataset)) != network.node_names:
        labels = _text(names)
        table = table.with_columns(
            source_label=labels.gather(network.sources), target_label=labels.gather(network.targets)
        )
    verdict = verdict_on(result, network)
    expected = (network.confidence < LIKELY) & bool(result.model and result.model.pairs)
    return table.with_columns(
        kind=pl.Series(np.where(expected, "expected", "route"), dtype=pl.String),
        passed_test=pl.lit(verdict and verdict.passed, pl.Boolean),
    )


def coefficient_table(project: Project) -> pl.DataFrame:
    """A row for each number that the model learned, with its 90% interval."""
    result, _ = solved(project)
    if not result.grounds:
        raise InputError("This result is from an earlier release. Run the inference again.")
    schema = {"term": pl.String, **dict.fromkeys(("estimate", "lower", "upper"), pl.Float64)}
    table = pl.DataFrame(list(map(astuple, result.coefficients)), schema, orient="row")
    return table.with_columns(pl.col(pl.Float64).round_sig_figs(6))


def network_table(network: Network) -> pl.DataFrame:
    """The edges of any network, such as a true one, at full precision."""
    names = _text(network.node_names)
    return pl.DataFrame(
        {
            "source": names.gather(network.sources),
            "target": names.gather(network.targets),
            "probability": pl.Series(network.weights, nan_to_null=True),
        }
    )


def node_table(project: Project) -> pl.DataFrame:
    """A row per node. The user's own columns are followed by those of placing and of faults."""
    result, network = solved(project)
    cascades = project.dataset.cascades
    count = cascades.node_count
    matters = influence(in_effect(network, cascades, result))
    first = np.full(count, np.inf)
    np.minimum.at(first, cascades.nodes, cascades.times)
    columns = {
        "id": _text(cascades.node_names),
        "label": _text(node_labels(project.dataset)),
        "infections": pl.Series(cascades.case_counts),
        "first_infection": _times(first, cascades.axis),
        "in_degree": pl.Series(np.bincount(network.targets, minlength=count)),
        "out_degree": pl.Series(np.bincount(network.sources, minlength=count)),
        "onward_infections": _short(matters.onward),
        "outbreak_size": pl.Series(matters.outbreak_size).round(2),
        "community": pl.Series(matters.community).replace(0, None),
    }
    if project.layout:
        columns["x"], columns["y"] = map(_short, project.layout.positions.T)
    last = _fault_columns(result.faults) if result.faults else {}
    if table := project.dataset.node_table:
        rows = pl.Series(table_rows(cascades.node_names, table)).replace(-1, None)
        own = places.placed(project.dataset, places.NOWHERE).node_table
        placing: dict[str, pl.Series] = {}
        if table.positions is not None:
            titles = ("longitude", "latitude") if table.geographic else ("x", "y")
            part = columns if places.has_own_coordinates(project.dataset) else placing
            for title, values in zip(titles, table.positions.T, strict=True):
                part.setdefault(title, pl.Series(values, nan_to_null=True).gather(rows))
        for title, cells in table.columns.items():
            if title != table.label_column:
                part = columns if own and title in own.columns else placing
                taken = (*map(str.lower, (*columns, *placing, *last)), *_RESERVED)
                while not title or title.lower() in taken:
                    title = f"node_{title}"
                part[title] = _text(cells).replace("", None).gather(rows)
        columns |= placing
    return pl.DataFrame(columns | last)


def _fault_columns(faults: Faults) -> dict[str, pl.Series]:
    measures = {"recording_rate": faults.recording, "reporting_lag": faults.reporting_delays}
    columns = {title: _short(found) for title, found in measures.items() if found is not None}
    if faults.groups is not None:
        columns["common_source"] = pl.Series(faults.groups + 1).replace(0, None)
    return columns


def forecast_table(found: Forecast, dataset: Dataset) -> pl.DataFrame:
    """The likeliest source is empty where that is the outside."""
    names, sources = _text(found.node_names), pl.Series(found.sources).replace(OUTSIDE, None)
    columns = {
        "outbreak": _text(found.outbreak_names).gather(found.outbreaks),
        "node": names.gather(found.nodes),
        "risk": _short(found.risks),
        "likeliest_source": names.gather(sources),
    }
    if (labels := node_labels(dataset)) != found.node_names:
        columns["node_label"] = _text(labels).gather(found.nodes)
        columns["source_label"] = _text(labels).gather(sources)
    if found.earlier_risks is not None:
        columns["previous_risk"] = _short(found.earlier_risks)
    return pl.DataFrame(columns)


def change_table(changes: Changes) -> pl.DataFrame:
    """The surest change first. A probability is 0 where that network has no such link."""
    first = changes.first
    names = _text(first.cascades.node_names)
    columns = {
        "source": names.gather(changes.sources),
        "target": names.gather(changes.targets),
        "change": _text(KINDS).gather(changes.kinds),
        "confidence": pl.Series(changes.confidence),
        "first_probability": _short(changes.before),
        "second_probability": _short(changes.after),
    }
    if first.labels != first.cascades.node_names:
        columns["source_label"] = _text(first.labels).gather(changes.sources)
        columns["target_label"] = _text(first.labels).gather(changes.targets)
    return pl.DataFrame(columns)


def path_table(project: Project) -> pl.DataFrame:
    """A row for each ρ at which the network is another, from the empty one down."""
    result, _ = solved(project)
    columns = path_columns(result, project.dataset.truth)
    automatic = np.arange(len(result.path.stops)) == result.path.stop_index(result.auto_rho)
    table = pl.DataFrame({**columns, "automatic": automatic}, nan_to_null=True)
    # Programs may read the columns up to `automatic` by their place.
    return table.select(sorted(table.columns, key=lambda name: name == "weight_error"))


def line_list(cascades: Cascades) -> pl.DataFrame:
    """A row per infection, in the form that ConNIe reads with no options."""
    columns = {
        "cascade": _text(cascades.cascade_names).gather(cascades.cascade_of),
        "node": _text(cascades.node_names).gather(cascades.nodes),
        "time": _times(cascades.times, cascades.axis),
    }
    if cascades.recoveries is not None:
        columns["recovery"] = _times(cascades.recoveries, cascades.axis)
    return pl.DataFrame(columns)


def _text(values: tuple[str, ...]) -> pl.Series:
    return pl.Series(values, dtype=pl.String)


def _short(values: Floats | Ints) -> pl.Series:
    """Estimates are kept in single precision, so 0.1 must not be written as 0.10000000149."""
    single = pl.Series(values.astype(np.float32), nan_to_null=True)
    return single.cast(pl.String).cast(pl.Float64)


def _times(times: Floats, axis: TimeAxis) -> pl.Series:
    known = pl.Series(np.where(np.isfinite(times), times, np.nan), nan_to_null=True)
    whole = (known == known.round()).all()
    if not axis.calendar:
        return known.cast(pl.Int64) if whole and not (known.abs() > 2**53).any() else known
    if whole:
        return known.cast(pl.Int32).cast(pl.Date)
    return (known * 86_400_000).round().cast(pl.Int64).cast(pl.Datetime("ms"))
