"""Charts and the network picture as PNG, SVG and PDF, fit for print."""

from dataclasses import replace
from pathlib import Path

from connie_gui.analysis.findings import verdict_in_brief
from connie_gui.files.atomic import atomic_write
from connie_gui.files.solved import solved
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project
from connie_gui.pictures.chart import Chart
from connie_gui.pictures.scene import Scene, build_scene

KINDS = ("png", "svg", "pdf")
_FEW_LABELS = 12  # more need a larger sheet


def save_chart(chart: Chart, path: Path | str) -> None:
    """The ending of `path` chooses among `KINDS`."""
    _save(chart_bytes(chart, _kind_of(path)), path)


def chart_png(chart: Chart) -> bytes:
    return chart_bytes(chart, "png")


def chart_bytes(chart: Chart, kind: str, large: bool = False) -> bytes:
    from connie_gui.files.figures.chart import INCHES, LARGE_INCHES, draw_chart
    from connie_gui.files.figures.paper import render

    large = large or sum(bool(mark.label) for mark in chart.marks) > _FEW_LABELS
    return render(lambda figure: draw_chart(figure, chart), LARGE_INCHES if large else INCHES, kind)


def save_network(project: Project, path: Path | str, scene: Scene | None = None) -> None:
    """Without a `scene`, draws the project's network at its ρ in the standard style."""
    _save(network_bytes(project, _kind_of(path), scene), path)


def network_png(project: Project, scene: Scene | None = None) -> bytes:
    return network_bytes(project, "png", scene)


def network_bytes(project: Project, kind: str, scene: Scene | None = None) -> bytes:
    from connie_gui.files.figures.network import INCHES, draw_network
    from connie_gui.files.figures.paper import render

    if scene is None:
        solved(project)
    shown = scene or build_scene(project)
    if project.result and (network := project.network()):
        shown = replace(
            shown, note=f"{verdict_in_brief(project.result, network)} {shown.note}".strip()
        )
    return render(lambda figure: draw_network(figure, shown), INCHES, kind)


def _kind_of(path: Path | str) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"A figure's name must end in .png, .svg or .pdf, unlike '{path}'.")
    return kind


def _save(content: bytes, path: Path | str) -> None:
    with atomic_write(path) as stream:
        stream.write(content)
