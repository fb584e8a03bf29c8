"""What the question views share: they compute on a thread, and only while they can be seen."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Slot
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from connie_gui.pictures.chart import Axis, Chart
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.dialogs.files import choose_new, stem_for
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.overrides import qt_override

_REST_MS = 150  # the slider must rest this long before anything is worked out again


class QuestionView(QWidget):
    """A subclass starts its work in `refresh`, and calls `invalidate` when that is due again."""

    beside_picture = True  # or else it has the whole stage
    follows_rho = True
    wants_settings = False
    waits_for_run = True

    def __init__(self, document: Document, *, titled: bool = False) -> None:
        super().__init__()
        self.document = document
        self.task, self._writing = Task(self), Task(self)
        self.chart_view = ChartView(titled=titled)
        self._stale = True
        self._overlay: Overlay | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._catch_up)
        document.network_changed.connect(self.invalidate)

    @property
    def settled(self) -> bool:
        """Whether what is shown answers the document as it is now."""
        return not (self._stale or self.task.busy)

    def has_content(self) -> bool:
        raise NotImplementedError

    def refresh(self) -> None:
        raise NotImplementedError

    def current_chart(self) -> Chart | None:
        chart = self.chart_view.chart
        return chart if chart.series and self.settled else None

    def shutdown(self) -> None:
        self._rest.stop()
        self.task.shutdown()
        self._writing.shutdown()

    @Slot()
    def invalidate(self) -> None:
        self._stale = True
        if self.isVisible():
            self.task.cancel()
            self._rest.start()

    def refresh_now(self) -> None:
        """For the view's own controls, which need not wait for the slider to rest."""
        self._stale = True
        self.task.cancel()
        self._catch_up()

    def export_table(
        self, word: str, make: Callable[[], Any], status: QLabel, sheet: str = "Rows"
    ) -> None:
        """Asks where to write the data frame that `make` gives, and then says so in `status`."""
        from connie_gui.files.exports.sheets import write_table

        def write(path: Path, _ending: str) -> None:
            def written(caution: str) -> None:
                status.setText(f"Wrote {path.name}. {caution}")

            self._writing.start(lambda _: write_table(make(), path, sheet), written)

        stem = stem_for(self.document.dataset, self.document.path, word)
        choose_new(self, f"Export the {word}", stem, {".xlsx": "Excel", ".csv": "CSV"}, write)

    def show_note(self, note: str) -> None:
        self.chart_view.set_chart(Chart("", Axis(), Axis(), note=note))

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Draws on the network picture, but never clears what another view has drawn since."""
        own, self._overlay = self._overlay, overlay
        if self.isVisible() and overlay:
            self.document.set_overlay(overlay)
        elif self.document.overlay is own:
            self.document.set_overlay(None)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._catch_up()
        else:
            self.show_overlay(self._overlay)

    @qt_override
    def hideEvent(self, event: QHideEvent) -> None:
        self._stale |= self.task.busy
        self._rest.stop()
        self.task.cancel()
        if self.document.overlay is self._overlay:
            self.document.set_overlay(None)

    @Slot()
    def _catch_up(self) -> None:
        self._rest.stop()
        if not (self.isVisible() and self.has_content()):
            return
        if self.document.partial and self.waits_for_run:
            self.show_note("Waiting for the run to finish…")
        else:
            self._stale = False
            self.refresh()
