"""The public functions. They take the command line's options, and load what they need on use."""

import warnings
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from connie_gui.model.cascades import Cascades
from connie_gui.model.covariates import Covariates
from connie_gui.model.delays import Delay
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.network import Network
from connie_gui.model.project import Outlook
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings

if TYPE_CHECKING:
    from connie_gui.analysis.accuracy import Score
    from connie_gui.analysis.forecast import Forecast


@dataclass(frozen=True)
class Simulated:
    cascades: Cascades
    truth: Network


def read_cascades(path: str | PathLike[str], **options: Any) -> Cascades:
    """Read any file that the window opens. It warns of rows left out and of what it assumed.

    `options` are the reading options of the command line, such as `time_col="onset"`.
    """
    from connie_gui.files import decimal_years, reading

    if options.get("threshold") is not None:
        options["threshold"] = reading.Threshold.parse(str(options["threshold"]))
    dataset = reading.read_dataset(Path(path), reading.ReadOptions(**options))
    for remark in (*map(reading.describe_left_out, dataset.origin.left_out), *dataset.origin.notes):
        warnings.warn(remark, stacklevel=2)
    if options.get("time_unit") is None and decimal_years.was_in_years(dataset):
        axis = decimal_years.YearsAsDates(**vars(dataset.cascades.axis))
        return replace(dataset.cascades, axis=axis)
    return dataset.cascades


def read_network(path: str | PathLike[str], *, directed: bool | None = None) -> Network:
    """Read an edge list, a matrix, GraphML, GML, GEXF or SNAP's format."""
    from connie_gui.files import reading

    return reading.read_network(Path(path), directed=directed)


def simulate(
    network: Network | None = None, *, delay: str = "exponential:mean=1", **options: Any
) -> Simulated:
    """Spread outbreaks on `network`, or on a generated graph. The same seed gives the same data.

    `options` include `graph`, `nodes`, `cascades`, `model`, `noise`, `step` and `seed`.
    """
    from connie_gui import simulation

    if options.get("recovery") is not None:
        options["recovery"] = Delay.parse(options["recovery"])
    recipe = simulation.Recipe(delay=Delay.parse(delay), **options)
    dataset = simulation.simulate(recipe, network).dataset
    assert dataset.truth is not None
    return Simulated(dataset.cascades, dataset.truth)


def infer(
    cascades: Cascades,
    *,
    method: str = DEFAULT_METHOD,
    delay: str = "auto",
    rho: float | Literal["auto"] = "auto",
    edges: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    nodes: str | PathLike[str] | None = None,
    pairs: str | PathLike[str] | None = None,
    group_col: str | None = None,
    **options: Any,
) -> Result:
    """Infer the networks for every ρ. `.network()` is the one at `rho`, or of `edges` edges.

    `options` are `solver`, `background`, `time_step`, `timing_error`, `start`, `horizon`,
    `model`, `infectious_period`, `recording_rate` and `without`. What is not given is worked out
    from the data. `nodes` and `pairs` are files: a table of nodes, and one of flows between them.
    `group_col` is the column of `nodes` that groups them, which is proposed only for places.
    """
    from connie_gui import inference
    from connie_gui.files import decimal_years

    settings = Settings(
        method=method,
        delay=None if delay == "auto" else Delay.parse(delay),
        rho=None if rho == "auto" else float(rho),
        edges=edges,
        **options,
    )
    if isinstance(cascades.axis, decimal_years.YearsAsDates):
        remarks: list[str] = []
        for convert in (decimal_years.spans_in_days, decimal_years.times_in_days):
            settings = replace(settings, **convert(vars(settings), cascades, remarks.append))
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
    names, table, flows = cascades.node_names, None, None
    if nodes is not None or pairs is not None:
        from connie_gui.files.pairs import read_pairs
        from connie_gui.files.reading import read_node_table

        table = None if nodes is None else read_node_table(Path(nodes), names, group_col=group_col)
        flows = None if pairs is None else read_pairs(Path(pairs), names)
    covariates = Covariates.of(names, table, flows)
    return inference.infer(cascades, settings, covariates, jobs=jobs, scheduler=scheduler)


def forecast(
    result: Result,
    current: Cascades,
    *,
    as_of: float | Literal["last"] | None = None,
    ahead: float | None = None,
) -> "Forecast":
    """Each node's risk of being reached by the outbreaks in `current`, within `ahead` of `as_of`.

    `as_of` is by default the last time in `current`; "last" is each outbreak's own last infection
    or count. `ahead` is by default one time step, or else the median delay.
    """
    from connie_gui.analysis import forecast

    moment = float(current.ends.max()) if as_of is None else as_of
    found = forecast.forecast(result, Outlook(current, None if moment == "last" else moment, ahead))
    for remark in found.notes:
        warnings.warn(remark, stacklevel=2)
    return found


def score(found: Network, truth: Network) -> "Score":
    """Precision, recall, F1, and the weights' squared error per true or found edge (`mse`) and per
    true edge (`weight_error`), which spurious edges cannot lower.
    """
    from connie_gui.analysis import accuracy

    return accuracy.score(found, truth)
