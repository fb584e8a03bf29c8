"""Sends tables, figures and the report to files, and figures to the clipboard."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from connie_gui.files import figures
from connie_gui.files.exports import EXPORTS, export
from connie_gui.model.project import Project
from connie_gui.pictures.chart import Chart
from connie_gui.pictures.scene import Scene
from connie_gui.ui.dialogs.files import choose_new, stem_for
from connie_gui.ui.shell.saving import Writer
from connie_gui.ui.state.document import Document
from connie_gui.ui.widgets.text import message_box


@dataclass(frozen=True)
class Figure:
    """A view as it was when the user asked for it."""

    title: str
    save: Callable[[Path], None]
    png: Callable[[], bytes]

    @staticmethod
    def of_chart(chart: Chart) -> "Figure":
        save, png = partial(figures.save_chart, chart), partial(figures.chart_png, chart)
        return Figure(chart.title or "Plot", save, png)

    @staticmethod
    def of_network(project: Project, scene: Scene) -> "Figure":
        save = partial(figures.save_network, project, scene=scene)
        return Figure("Network picture", save, partial(figures.network_png, project, scene))


class Exporter:
    def __init__(self, document: Document, writer: Writer, window: QWidget) -> None:
        self._document, self._writer, self._window = document, writer, window

    def export(self, kind: str) -> None:
        """`kind` is a key of `EXPORTS`."""
        entry, project = EXPORTS[kind], self._document.finished_project

        def write(path: Path) -> None:
            self._write(path, lambda: export(project, path, kind))

        word = "" if entry.ending.count(".") > 1 else "report" if kind == "report" else "network"
        kinds = {entry.ending: entry.title.replace("(", "[").replace(")", "]")}
        choose_new(self._window, f"Export: {entry.title}", self._stem(word), kinds, write)

    def save_figure(self, figure: Figure) -> None:
        def write(path: Path) -> None:
            self._write(path, lambda: figure.save(path))

        kinds = {f".{kind}": kind.upper() for kind in figures.KINDS}
        stem = self._stem(figure.title.lower())
        choose_new(self._window, "Save the figure", stem, kinds, write)

    def copy_figure(self, figure: Figure) -> None:
        def copy(image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            self._writer.reported.emit(f"Copied: {figure.title}")

        self._writer.add("Drawing the figure", lambda: QImage.fromData(figure.png()), copy)

    def _stem(self, word: str) -> str:
        return stem_for(self._document.dataset, self._document.path, word)

    def _write(self, path: Path, work: Callable[[], str | None]) -> None:
        def written(caution: str | None) -> None:
            self._writer.reported.emit(f"Wrote {path.name}")
            if caution:
                message_box(self._window, caution, QMessageBox.Icon.Information).open()

        self._writer.add(f"Writing {path.name}", work, written)
