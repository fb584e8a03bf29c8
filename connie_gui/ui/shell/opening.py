"""Brings data in: from files, the clipboard, a simulation or an example."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from connie_gui.analysis.choosing import choose_again, original
from connie_gui.files import places, reading
from connie_gui.files.project_file import ENDING, load_project
from connie_gui.files.revising import model_for, revised
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, examples
from connie_gui.ui.dialogs.files import choose_existing, copied_files
from connie_gui.ui.dialogs.places import PlacesDialog
from connie_gui.ui.shell.attachments import ATTACHMENTS
from connie_gui.ui.shell.saving import Saver
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.folders import remember_file
from connie_gui.ui.state.preparing import prepared, simulated_project
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.text import message_box

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Source
    from connie_gui.ui.dialogs.importing import ImportDialog

_TURN_MS = 5


class Opener(QObject):
    """The open work stays until its replacement has been read in full."""

    example_opened = Signal()
    reported = Signal(str)

    def __init__(self, document: Document, saver: Saver, window: QWidget) -> None:
        super().__init__(window)
        self.task = Task(self)
        self._document, self._saver, self._window = document, saver, window
        self._recipe: Recipe | None = None
        self._pasted: WeakKeyDictionary[Cascades, str] = WeakKeyDictionary()

    def choose(self) -> None:
        endings = (ENDING, *reading.CASCADE_ENDINGS)
        choose_existing(
            self._window, "Open data or a project", endings, self.open_path, several=True
        )

    def open_path(self, path: Path, *more: Path) -> None:
        """A file that can only be a network or a map is added to the open data instead.

        Tables with the same columns are stacked, if there are `more`.
        """
        ending = path.suffix.lower()
        others = [name for name, kind in ATTACHMENTS.items() if ending in kind.endings]
        if more:
            self._import((path, *more))
        elif ending == ENDING:
            self._saver.keep_work(lambda: self._load(path, path, lambda: remember_file(path)))
        elif others and ending not in reading.CASCADE_ENDINGS:
            self.attach(others[-1], path)
        else:
            self._import(path)

    def restore(self, copy: Path, then: Callable[[], None]) -> None:
        self._saver.keep_work(lambda: self._load(copy, None, then))

    def paste(self) -> None:
        if files := copied_files():
            self.open_path(*files)
        elif "\n" in (text := QApplication.clipboard().text()).strip():
            self._import(text)
        else:
            self._tell("The clipboard holds no table. Copy the cells, with their header, first.")

    def can_revise(self) -> bool:
        origin = self._document.dataset.origin
        from_file = Path(origin.name).suffix and not origin.simulated
        return bool(origin.paths or from_file or self._document.cascades in self._pasted)

    def revise(self) -> None:
        """Reads the source of the open data again, starting from the choices made then."""
        document = self._document
        origin, home = document.dataset.origin, document.path
        if text := self._pasted.get(document.cascades):
            self._revise(text)
            return
        paths = [Path(path) for path in origin.paths]
        # A project that was moved may have taken its data along.
        beside = [home.with_name(path.name) for path in paths or [Path(origin.name)] if home]
        for found in (paths, beside):
            if found and all(path.is_file() for path in found):
                self._revise(tuple(found))
                return
        choose_existing(
            self._window,
            f"Where is {origin.name} now?",
            reading.CASCADE_ENDINGS,
            lambda *chosen: self._revise(chosen),
            several=len(paths) > 1,
        )

    def simulate(self) -> None:
        from connie_gui.ui.dialogs.simulate import SimulateDialog

        def ask() -> None:
            dialog = SimulateDialog(self._window, self._recipe or examples()["welcome"].recipe)

            def adopt() -> None:
                made = dialog.simulation
                assert made
                self._recipe = made.recipe
                self._adopt(
                    "Preparing the data", lambda c: simulated_project(made, c), example=True
                )

            dialog.accepted.connect(adopt)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        self._saver.keep_work(ask)

    def open_example(self, name: str) -> None:
        def work(control: Control) -> Project:
            return simulated_project(examples()[name].simulate(control), control)

        def show(project: Project) -> None:
            self._document.open(project, example=True)
            self.example_opened.emit()

        self._saver.keep_work(lambda: self.task.start(work, show))

    def review_places(self) -> None:
        document, dialog = self._document, PlacesDialog(self._document.dataset, self._window)

        def adopt() -> None:
            if dialog.choice.key != places.choice_of(document.dataset):
                document.edit_dataset(places.placed(document.dataset, dialog.choice.key), "Place")

        dialog.accepted.connect(adopt)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def choose_attachment(self, field: str) -> None:
        kind = ATTACHMENTS[field]
        title = f"Load a {kind.title}"
        choose_existing(self._window, title, kind.endings, lambda path: self.attach(field, path))

    def attach(self, field: str, path: Path) -> None:
        kind, project = ATTACHMENTS[field], self._document.finished_project
        notes: list[str] = []

        def work(control: Control) -> Dataset:
            control.report(f"Reading {path.name}")
            dataset = kind.add(project.dataset, path, notes.append)
            return prepared(replace(project, dataset=dataset)).dataset

        def show(dataset: Dataset) -> None:
            if self._document.dataset is not project.dataset:
                return
            self._document.edit_dataset(dataset, f"Load {kind.title}")
            if notes:
                self._tell("\n\n".join([f"Loaded {path.name}.", *notes]))

        self.task.start(work, show)

    def detach(self, field: str) -> None:
        kind = ATTACHMENTS[field]
        changes: dict[str, Any] = (
            {"outline": (), "regions": ()} if field == "outline" else {field: None}
        )
        dataset = self._document.dataset
        if field == "node_table":
            dataset = places.placed(dataset, places.NOWHERE)
        self._document.edit_dataset(replace(dataset, **changes), f"Remove {kind.title}")

    def _load(self, source: Path, home: Path | None, then: Callable[[], None]) -> None:
        self._adopt(
            f"Opening {source.name}", lambda c: prepared(load_project(source), c), home, then
        )

    def _import(self, source: "Source") -> None:
        def adopt(dialog: "ImportDialog") -> None:
            if dialog.attachment and isinstance(source, Path):
                self.attach(dialog.attachment, source)
                return
            dataset = dialog.dataset
            assert dataset
            if isinstance(source, Path):
                remember_file(source)

            def work(control: Control) -> Project:
                settings = Settings(model=model_for(dataset.cascades))
                return prepared(Project(places.placed(dataset), settings), control)

            def tell() -> None:
                if note := places.placing_note(self._document.dataset):
                    self.reported.emit(note.partition(". ")[0])

            # Only now is it clear that the open work is replaced, and not added to.
            self._saver.keep_work(lambda: self._adopt("Preparing the data", work, then=tell))

        self._ask(source, adopt, None, self._document.cascades.node_names)

    def _revise(self, source: "Source") -> None:
        document = self._document
        options = reading.ReadOptions.from_arguments(document.dataset.origin.arguments)

        def adopt(dialog: "ImportDialog") -> None:
            dataset, project = dialog.dataset, document.finished_project
            assert dataset

            def work(control: Control) -> Project:
                control.report("Preparing the data")
                return prepared(choose_again(project, partial(revised, dataset=dataset)), control)

            self.task.start(work, document.revise)

        repeats = bool(document.cascades.repeats.any())
        self._ask(source, adopt, replace(options, keep_repeats=repeats))

    def _ask(
        self,
        source: "Source",
        adopt: Callable[["ImportDialog"], None],
        options: reading.ReadOptions | None,
        open_nodes: tuple[str, ...] = (),
    ) -> None:
        from connie_gui.ui.dialogs.importing import ImportDialog

        whole = places.placed(original(self._document.dataset), places.NOWHERE)
        table = whole.node_table if options else None  # only data that are read again keep it
        dialog = ImportDialog(source, self._window, options, open_nodes, node_table=table)

        def accepted() -> None:
            if isinstance(source, str) and dialog.dataset:
                self._pasted[dialog.dataset.cascades] = source
            adopt(dialog)

        dialog.accepted.connect(accepted)
        dialog.finished.connect(dialog.deleteLater)
        # Building the dialog and showing it are each slow enough to deserve a turn of the loop.
        showing = QTimer(dialog, singleShot=True, interval=_TURN_MS)
        showing.timeout.connect(dialog.open)
        showing.start()

    def _adopt(
        self,
        stage: str,
        make: Callable[[Control], Project],
        path: Path | None = None,
        then: Callable[[], None] | None = None,
        *,
        example: bool = False,
    ) -> None:
        def work(control: Control) -> Project:
            control.report(stage)
            return make(control)

        def show(project: Project) -> None:
            self._document.open(project, path, example=example)
            if then:
                then()

        self.task.start(work, show)

    def _tell(self, text: str) -> None:
        message_box(self._window, text, QMessageBox.Icon.Information).open()
