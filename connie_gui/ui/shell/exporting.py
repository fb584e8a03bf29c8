"""Sends tables, figures and the report to files, and figures to the clipboard."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from connie_gui.files import figures
from connie_gui.files.exports import EXPORTS, export
from connie_gui.files.figures.sheet import Sheet, View
from connie_gui.model.project import Project
from connie_gui.pictures.chart import Chart
from connie_gui.ui.dialogs.figure import Figure, FigureDialog
from connie_gui.ui.dialogs.files import choose_new, stem_for
from connie_gui.ui.shell.saving import Writer
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.network_view import NetworkView
from connie_gui.ui.widgets.text import message_box

_CHART_WIDTH = 5.2  # inches
# The keys of `EXPORTS` that each command offers as types of file, the usual one first.
GROUPS = {
    "report": ("briefing", "report"),
    "tables": ("excel", "edges", "nodes", "coefficients", "path", "linelist"),
    "network": ("graphml", "gexf", "matrix", "snap"),
}


def chart_figure(chart: Chart, project: Project | None) -> Figure:
    """With the verdict of the `project` whose result it shows, if any."""

    def draw(kind: str, sheet: Sheet) -> bytes:
        return figures.chart_bytes(chart, kind, sheet=sheet)

    verdict = figures.verdict_of(project) if project else ""
    return Figure(chart.title or "Plot", draw, Sheet(chart.title, _CHART_WIDTH, verdict=verdict))


def picture_figure(picture: NetworkView, project: Project) -> Figure | None:
    """With the zoom, the selection and the outbreak that the picture shows now."""
    if (scene := picture.current_scene()) is None:
        return None
    view = View(picture.zoomed_corners(), picture.camera.magnification, picture.chosen)

    def draw(kind: str, sheet: Sheet) -> bytes:
        return figures.network_bytes(project, kind, scene, sheet, view)

    return Figure("Map" if scene.nodes.on_earth else "Network picture", draw, Sheet())


class Exporter:
    def __init__(self, document: Document, writer: Writer, window: QWidget) -> None:
        self._document, self._writer, self._window = document, writer, window

    def ready(self, group: str) -> list[str]:
        """Nothing leaves during a run: it would be untested, or not what the window shows."""
        project, running = self._document.project, self._document.running
        return [kind for kind in GROUPS[group] if EXPORTS[kind].is_ready(project) and not running]

    def export(self, group: str) -> None:
        project = self._document.finished_project
        kinds = {EXPORTS[kind].ending: kind for kind in self.ready(group)}

        def write(path: Path, ending: str) -> None:
            self._write(path, lambda: export(project, path, kinds[ending]))

        titles = {ending: EXPORTS[kind].title for ending, kind in kinds.items()}
        stem = self._stem("network" * (group == "network"))
        choose_new(self._window, f"Export the {group}", stem, titles, write)

    def preview(self, *offered: Figure) -> None:
        dialog = FigureDialog(offered, self._window)

        def write(path: Path, _ending: str) -> None:
            figure, sheet = dialog.figure, dialog.sheet
            self._write(path, lambda: figures.save_figure(lambda k: figure.draw(k, sheet), path))
            dialog.accept()

        def copy() -> None:
            self.copy_figure(dialog.figure, dialog.sheet)
            dialog.accept()

        kinds = {f".{kind}": kind.upper() for kind in figures.KINDS}
        dialog.save_requested.connect(
            lambda: choose_new(
                dialog, "Save the figure", self._stem(dialog.figure.name.lower()), kinds, write
            )
        )
        dialog.copy_requested.connect(copy)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def copy_figure(self, figure: Figure, sheet: Sheet | None = None) -> None:
        def draw() -> QImage:
            return QImage.fromData(figure.draw("png", sheet or figure.sheet))

        def copy(image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            self._writer.reported.emit(f"Copied: {figure.name}")

        self._writer.add("Drawing the figure", draw, copy)

    def _stem(self, word: str) -> str:
        return stem_for(self._document.dataset, self._document.path, word)

    def _write(self, path: Path, work: Callable[[], str | None]) -> None:
        def written(caution: str | None) -> None:
            self._writer.reported.emit(f"Wrote {path.name}")
            if caution:
                message_box(self._window, caution, QMessageBox.Icon.Information).open()

        self._writer.add(f"Writing {path.name}", work, written)
