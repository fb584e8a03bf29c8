"""What becomes of a network along its path of ρ."""

from dataclasses import replace

import numpy as np

from connie_gui.analysis.accuracy import curve
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.memo import remembered
from connie_gui.model.network import SURE, Network
from connie_gui.model.result import Result

_ON_A_COUNT = ("Fewer edges than were asked for", "With a background of 0, no network has fewer")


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


def describe_stop(result: Result, truth: Network | None, rho: float) -> str:
    """The values at ρ, a line each. A gain between two that were tested is marked as a guess."""
    columns, stop = path_columns(result, truth), result.path.stop_index(rho)
    lines = [f"ρ = {rho:.3g}", f"Edges: {columns['edges'][stop]:,}"]
    lines += [
        f"{name.capitalize()}: {columns[name][stop]:.2f}"
        for name in ("precision", "recall")
        if name in columns and columns["edges"][stop]
    ]
    if result.held_out and columns["edges"][stop]:
        gains, error = columns["held_out_gain"], columns["held_out_error"][stop]
        tested = np.flatnonzero(np.isfinite(gains))
        gain = f"{np.interp(stop, tested, gains[tested]):+.3f}".replace("-", "−")
        gain = gain if stop in tested else f"about {gain}"
        lines.append(f"Gain: {gain}" + (f" ± {error:.3f}" if np.isfinite(error) else ""))
    return "\n".join(lines)


def moved_on(result: Result) -> Result:
    """Without the note that a number of edges could not be had, which holds at one ρ only."""
    notes = tuple(note for note in result.notes if not note.startswith(_ON_A_COUNT))
    return result if notes == result.notes else replace(result, notes=notes)
