"""What becomes of a network along its path of ρ."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.accuracy import Curve, curve
from connie_gui.inference import infer
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.control import Control
from connie_gui.model.memo import remembered
from connie_gui.model.methods import METHODS
from connie_gui.model.network import SURE, Network
from connie_gui.model.project import Project
from connie_gui.model.result import Result

_ON_A_COUNT = ("Fewer edges than were asked for", "With a background of 0, no network has fewer")
_SAME_BASELINE = 1e-4  # per infection: rounding, and far below any gain that counts
_CHANCE = "No network gains more than chance might."
_APART = (
    "These gains do not share a baseline, so do not compare them. Run each method again, with no "
    "background given."
)
_FAULTY = (
    "The record has faults, and false edges can help to predict those. A higher gain then need "
    "not mean truer edges."
)


@remembered
def path_columns(result: Result, truth: Network | None) -> dict[str, Floats | Ints]:
    """An entry per stop, under the names that the export uses. NaN is what was not measured."""
    path, trust = result.path, result.verdict.trust if result.verdict else 1.0
    sure = path.totals(1.0 * (trust * path.pieces["confidence"].astype(float) >= SURE))
    columns: dict[str, Floats | Ints] = {
        "rho": path.stops,
        "edges": path.edge_counts,
        "sure_edges": np.rint(sure).astype(np.int64),
    }
    if truth is not None:
        scores = curve(path, truth)
        columns["precision"] = np.where(scores.edges > 0, scores.precision, np.nan)
        columns["recall"] = scores.recall
        if scores.mse is not None and scores.weight_error is not None:
            columns |= {"mse": scores.mse, "weight_error": scores.weight_error}
    if held_out := result.held_out:
        tested = [path.stop_index(rho) for rho in held_out.rhos]
        gains, errors = np.full((2, len(path.stops)), np.nan)
        gains[tested] = held_out.scores - held_out.baseline
        errors[tested] = [gain.error for gain in held_out.gains] or np.nan
        columns |= {"held_out_gain": gains, "held_out_error": errors}
    return columns


@dataclass(frozen=True, eq=False)
class Trace:
    """The scores of one method along its path, which outlive the result that they came from.

    `columns` are those of `path_columns`. `automatic` is the stop that the program chose, if it
    tested any, and `baseline` the held-out score of no network. `gain` is that at the automatic
    stop, less any luck in choosing it. `clear` says that some network gains more than chance
    might, and `faulty` that the method found faults in the record.
    """

    method: str
    columns: dict[str, Floats | Ints]
    continuous: bool
    automatic: int | None
    baseline: float | None
    gain: float
    clear: bool
    faulty: bool
    curve: Curve | None

    def places(self, against: str, x: Floats) -> Floats:
        """The number of the stop at each ρ or edge count `x`: a fraction between two stops, and
        NaN beyond the largest network. The least `x` stands for every ρ below it.
        """
        if against == "edges":
            edges, stops = np.unique(self.columns["edges"], return_index=True)
            return np.interp(x, edges.astype(float), np.maximum.accumulate(stops), right=np.nan)
        rhos = np.maximum(self.columns["rho"], x.min()).astype(float)
        if self.continuous:
            return np.where(x > x.min(), np.searchsorted(-rhos, -x), len(rhos) - 1.0)
        return np.interp(np.log(x), np.log(rhos[::-1]), np.arange(len(rhos))[::-1])

    def values(self, name: str, places: Floats) -> Floats:
        """A column at these places, interpolated between the stops at which it was measured."""
        column = self.columns[name].astype(float)
        if not len(known := np.flatnonzero(np.isfinite(column))):
            return np.full(len(places), np.nan)
        values = np.interp(places, known, column[known], left=np.nan, right=np.nan)
        return np.where(np.isnan(places), np.nan, values)


@remembered
def trace_of(result: Result, truth: Network | None) -> Trace:
    faults, held_out = result.faults, result.held_out
    mended = faults and any(f is not None for f in (faults.times, faults.groups, faults.unseen))
    return Trace(
        result.settings.method,
        path_columns(result, truth),
        result.path.continuous,
        result.path.stop_index(result.auto_rho) if held_out else None,
        held_out.baseline if held_out else None,
        held_out.gain_at(result.auto_rho).value if held_out and held_out.gains else np.nan,
        bool(held_out and (not held_out.gains or any(gain.clear for gain in held_out.gains))),
        bool(mended or result.timing_error),
        curve(result.path, truth) if truth else None,
    )


def traces_of(project: Project) -> tuple[Trace, ...]:
    """One for each method that has been run."""
    results = (project.results.get(method) for method in METHODS)
    return tuple(trace_of(result, project.dataset.truth) for result in results if result)


def cautions(traces: Sequence[Trace]) -> list[str]:
    """What must not be read into the held-out gains of these methods, all on the same data."""
    baselines = [trace.baseline for trace in traces if trace.baseline is not None]
    said = [_CHANCE] * (bool(baselines) and not any(trace.clear for trace in traces))
    if len(baselines) < 2:
        return said
    apart = np.ptp(baselines) > _SAME_BASELINE
    return said + [_APART] * bool(apart) + [_FAULTY] * any(trace.faulty for trace in traces)


def with_methods(project: Project, methods: Iterable[str], control: Control) -> Iterator[Project]:
    """Runs those that it lacks, with the settings of its result, and yields it after each."""
    dataset = project.dataset
    settings = replace((project.result or project).settings, solver="fast")
    dataset.check_model(settings.model)
    for method in methods:
        if method not in project.results:
            known = dataset.cascades, settings.for_method(method), dataset.covariates
            result = infer(*known, control=control, validate=True)
            trace_of(result, dataset.truth)  # here, so that a window need not wait for it
            project = replace(project, results={**project.results, method: result})
            yield project


def moved_on(result: Result) -> Result:
    """Without the note that a number of edges could not be had, which holds at one ρ only."""
    notes = tuple(note for note in result.notes if not note.startswith(_ON_A_COUNT))
    return result if notes == result.notes else replace(result, notes=notes)
