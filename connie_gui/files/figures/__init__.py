"""Charts and the network picture as PNG, SVG and PDF, fit for print."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from connie_gui.analysis.verdicts import verdict_in_brief
from connie_gui.files.atomic import atomic_write
from connie_gui.files.figures.sheet import Sheet, View
from connie_gui.files.places import placing_note
from connie_gui.files.solved import solved
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project
from connie_gui.pictures.chart import Chart, grid_for
from connie_gui.pictures.scene import Scene, build_scene

KINDS = ("png", "svg", "pdf")
_FEW_LABELS = 12  # more need a larger sheet
_LOWEST, _VERDICT_AREA = 2.8, 2.5  # inches, and square inches
_LETTER_AREA = 0.008  # square inches, in the small type at the foot
_CREDIT = "Places from GeoNames (geonames.org), CC BY 4.0."


def save_chart(chart: Chart, path: Path | str) -> None:
    """The ending of `path` chooses among `KINDS`."""
    save_figure(partial(chart_bytes, chart), path)


def chart_bytes(chart: Chart, kind: str, sheet: Sheet | None = None) -> bytes:
    _load_matplotlib()
    from connie_gui.files.figures.chart import INCHES, LARGE_INCHES, draw_chart
    from connie_gui.files.figures.paper import render

    sheet = sheet or Sheet(chart.title)
    large = sum(bool(mark.label) for mark in chart.marks) > _FEW_LABELS
    usual = LARGE_INCHES if large else INCHES
    width = sheet.width or usual[0]
    tall = max(width * usual[1] / usual[0], _LOWEST) + _VERDICT_AREA / width * bool(sheet.verdict)
    draw = partial(draw_chart, chart=replace(chart, title=sheet.title), verdict=sheet.verdict)
    return render(draw, (width, sheet.height or tall), kind, sheet.dpi)


def charts_bytes(charts: Sequence[Chart], title: str, foot: str, kind: str) -> bytes:
    """Several charts of the same series on one sheet, with the lines of `foot` below them."""
    _load_matplotlib()
    from connie_gui.files.figures.chart import INCHES, PANEL_INCHES, draw_charts
    from connie_gui.files.figures.paper import render

    rows, columns = grid_for(len(charts))
    width = max(columns * PANEL_INCHES[0], INCHES[0])
    height = rows * PANEL_INCHES[1] + 1 + len(foot) * _LETTER_AREA / width
    draw = partial(draw_charts, charts=charts, title=title, foot=foot)
    return render(draw, (width, height), kind, Sheet.dpi)


def save_network(project: Project, path: Path | str) -> None:
    """Draws the project's network at its ρ in the standard style."""
    save_figure(partial(network_bytes, project), path)


def network_bytes(
    project: Project,
    kind: str,
    scene: Scene | None = None,
    sheet: Sheet | None = None,
    view: View | None = None,
) -> bytes:
    """Whatever the sheet says, the figure carries the project's verdict and its places' credit."""
    if scene is None:
        solved(project)
    sheet = replace(sheet or Sheet(), verdict=verdict_of(project))
    return scene_bytes(project, scene or build_scene(project), kind, sheet, view)


def scene_bytes(
    project: Project, scene: Scene, kind: str, sheet: Sheet, view: View | None = None
) -> bytes:
    _load_matplotlib()
    from connie_gui.files.figures.network import WIDTH, draw_network
    from connie_gui.files.figures.paper import render

    if placing_note(project.dataset):
        scene = replace(scene, note=f"{scene.note} {_CREDIT}".strip())
    draw = partial(draw_network, scene=scene, sheet=sheet, view=view or View())
    return render(draw, (sheet.width or WIDTH, WIDTH), kind, sheet.dpi)


def font_files() -> tuple[dict[str, str], list[str]]:
    """The figures' own font by style ("", "B" and "I"), and the others that this machine has."""
    _load_matplotlib()
    from connie_gui.files.figures.paper import font_files

    return font_files()


def verdict_of(project: Project) -> str:
    network = project.network()
    return verdict_in_brief(project.result, network) if project.result and network else ""


def save_figure(draw: Callable[[str], bytes], path: Path | str) -> None:
    """`draw` is given the kind that the ending of `path` names."""
    content = draw(_kind_of(path))
    with atomic_write(path) as stream:
        stream.write(content)


def _load_matplotlib() -> None:
    try:
        import_module("matplotlib.font_manager")
    except (OSError, RuntimeError) as error:  # the latter is for a user without a home
        raise InputError(
            "Figures need a folder in which matplotlib can keep its list of fonts, and it found "
            "none. Name one in the environment variable MPLCONFIGDIR."
        ) from error


def _kind_of(path: Path | str) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"A figure's name must end in .png, .svg or .pdf, unlike '{path}'.")
    return kind
