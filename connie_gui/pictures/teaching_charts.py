"""What ρ does: to the candidates in one node's convex program, and to the mistakes."""

from collections.abc import Sequence

import numpy as np

from connie_gui.analysis.accuracy import curve
from connie_gui.model.arrays import Floats
from connie_gui.model.node_program import NodeProgram
from connie_gui.model.project import Project
from connie_gui.pictures.chart import GREY, PALETTE, VERMILION, Axis, Chart, Guide, Series

_NAMED, _DRAWN = 5, 40


def ranked_candidates(program: NodeProgram) -> list[int]:
    """The columns, beginning with the one that survives the highest ρ."""
    kept = program.refitted > 0
    return list(map(int, np.lexsort((-program.refitted[-1], -kept.sum(axis=0)))))


def program_chart(program: NodeProgram, labels: Sequence[str], rho: float) -> Chart:
    rhos = _on_log_axis(program.rhos)
    columns = [c for c in ranked_candidates(program) if program.refitted[:, c].any()][:_DRAWN]
    series: list[Series] = []
    for place, column in enumerate(columns):
        refitted, name = program.refitted[:, column], labels[program.sources[column]]
        if place < _NAMED:
            shrunk, colour = program.penalised[:, column], PALETTE[place]
            series.append(Series("line", rhos, refitted, name, colour))
            series.append(Series("line", rhos, shrunk, "", colour, weight=0.7, dashed=True))
        else:
            series.append(Series("line", rhos, refitted, "", GREY, weight=0.6, opacity=0.6))
    return Chart(
        f"The edges into {labels[program.node]}",
        Axis("ρ", log=True),
        Axis("Probability", limits=(-0.03, 1.05)),
        tuple(series),
        guides=(Guide("x", float(rhos[program.stop_index(rho)])),),
        note="Dashed: with the penalty. Solid: refitted." if series else "No edge at any ρ.",
    )


def mistakes_chart(project: Project) -> Chart:
    """Spurious and missed edges against ρ, for a solved project with a true network."""
    result, truth = project.result, project.dataset.truth
    assert result and truth
    scores, rhos = curve(result.path, truth), _on_log_axis(result.path.stops)
    found = np.rint(scores.recall * scores.true_edges)
    stop = result.path.stop_index(result.rho if project.rho is None else project.rho)
    return Chart(
        "Mistakes",
        Axis("ρ", log=True),
        Axis("Edges"),
        (
            Series("line", rhos, 1.0 * scores.edges - found, "Spurious", VERMILION),
            Series("line", rhos, scores.true_edges - found, "Missed", GREY),
        ),
        guides=(Guide("x", float(rhos[stop])),),
    )


def _on_log_axis(rhos: Floats) -> Floats:
    """That has no 0, which therefore stands a little to the left of the others."""
    return np.where(rhos > 0, rhos, rhos[rhos > 0].min(initial=2) / 2)
