"""Work on a finished result at one ρ: solving it exactly, and checking it with cvxpy."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.data.record import Record
from connie_gui.inference.reference.convex.path import SETTLED, ConvexMethod
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.network import Network
from connie_gui.model.result import Confirmation, Result

AGREEMENT = 1e-3
_NAMED = 10
_UNSETTLED = "Neither solver could settle the edges into "
_FEWER = "Fewer edges than were asked for: "


def stand_at(
    record: Record, result: Result, rho: float, edges: int | None, runner: Runner
) -> Result:
    """`result` standing at `edges` edges, or else at `rho`, with that network solved."""
    path, settings = result.path, result.settings
    still_for_cvxpy = settings.solver == "cvxpy" and settings.names_a_network
    if path.continuous:
        rho = rho if edges is None else path.rho_for_edges(edges)
    elif edges is not None or still_for_cvxpy or not path.is_solved_at(rho):
        method = ConvexMethod(record, result.delay, settings.background, runner)
        rho = rho if edges is None else method.rho_for_edges(path, edges)
        if still_for_cvxpy or not path.is_solved_at(rho):
            solved = method.with_stop(path, rho, settings.solver)
            path, result = solved.path, with_residuals(result, solved.residuals)
    notes = tuple(note for note in result.notes if not note.startswith(_FEWER))
    if edges is not None and (found := path.edge_counts[path.stop_index(rho)]) != edges:
        if found < edges:
            why = "is all that these data allow" if edges > path.edge_counts.max() else "is nearest"
            notes += (f"{_FEWER}{found:,} {why}, not {edges:,}.",)
        else:
            notes += (f"With a background of 0, no network has fewer than {found:,} edges.",)
    return replace(result, path=path, rho=float(rho), notes=notes)


def with_residuals(result: Result, residuals: Floats) -> Result:
    """Record how near optimal each node is, and name those that both solvers failed on."""
    if result.residuals is not None:
        residuals = np.maximum(residuals, result.residuals)
    notes = tuple(note for note in result.notes if not note.startswith(_UNSETTLED))
    failed = [result.path.node_names[node] for node in np.flatnonzero(~(residuals <= SETTLED))]
    if failed:
        more = f" and {len(failed) - _NAMED:,} more" if len(failed) > _NAMED else ""
        notes += (f"{_UNSETTLED}{', '.join(failed[:_NAMED])}{more}. Treat them with care.",)
    return replace(result, residuals=residuals, notes=notes)


def check_with_cvxpy(record: Record, result: Result, rho: float, runner: Runner) -> Confirmation:
    shown = result.network(rho)
    method = ConvexMethod(record, result.delay, result.settings.background, runner)
    rhos = np.array([shown.rho])
    rows, residuals = method.run("cvxpy", rhos, method.blocks)
    gaps = differences(shown, method.path_of(rows, rhos).at(shown.rho))
    wrong = np.flatnonzero(~((gaps <= AGREEMENT) & np.isfinite(residuals)))
    names = tuple(shown.node_names[node] for node in wrong)
    return Confirmation(len(gaps) - len(wrong), len(gaps), float(gaps.max()), names)


def differences(first: Network, second: Network) -> Floats:
    """For each node, the largest difference between the probabilities of an edge into it."""
    count = first.node_count
    keys = [one.targets.astype(np.int64) * count + one.sources for one in (first, second)]
    edges, edge_of = np.unique(np.concatenate(keys), return_inverse=True)
    gaps = np.abs(np.bincount(edge_of, np.concatenate([first.weights, -second.weights])))
    largest = np.zeros(count)
    np.maximum.at(largest, edges // count, gaps)
    return largest
