"""The commands that choose the data, keep runs and compare them."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog

from connie_gui.analysis.choosing import choose_in
from connie_gui.files.project_file import ENDING
from connie_gui.files.runs import free_name, load_run, name_for, run_of, with_run
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.project import KeptRun, Project
from connie_gui.ui.dialogs.files import choose_existing
from connie_gui.ui.panels.stage import COMPARE
from connie_gui.ui.shell.frame import Frame
from connie_gui.ui.state.preparing import prepared
from connie_gui.ui.widgets.text import message_box


class Workbench(QObject):
    def __init__(self, window: Frame) -> None:
        super().__init__(window)
        self._window, self._document = window, window.document

    def can_keep(self) -> bool:
        return self._document.finished_project.result is not None

    def choose_data(self) -> None:
        from connie_gui.ui.dialogs.choosing import ChoiceDialog

        document, project = self._document, self._document.finished_project
        unkept = project.result and all(run.result is not project.result for run in project.kept)
        dialog = ChoiceDialog(project.dataset, name_for(project) if unkept else None, self._window)

        def apply() -> None:
            choice, now = dialog.choice, document.finished_project
            if choice == now.dataset.choice or now.dataset is not project.dataset:
                return
            if dialog.keep_run.isChecked() and now.result:
                now = replace(now, kept=with_run(now.kept, run_of(now, name_for(now))))

            def work(control: Control) -> Project:
                control.report("Choosing the data")
                return prepared(choose_in(now, choice), control)

            self._window.opener.task.start(work, lambda p: document.revise(p, "Choose the data"))

        dialog.accepted.connect(apply)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def keep_run(self) -> None:
        project = self._document.finished_project
        dialog = QInputDialog(self._window)
        dialog.setWindowTitle("Keep this run")
        dialog.setLabelText("It is saved with the project, to compare later runs with. Its name:")
        dialog.setTextValue(name_for(project))
        dialog.textValueSelected.connect(lambda name: self._keep(run_of(project, name.strip())))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def compare_with_project(self) -> None:
        def add(run: KeptRun) -> None:
            self._keep(replace(run, name=free_name(self._document.project.kept, run.name)))
            self._window.stage.open(COMPARE)

        def load(path: Path) -> None:
            self._window.opener.task.start(lambda _: load_run(path), add)

        choose_existing(self._window, "Compare with a saved project", (ENDING,), load)

    def _keep(self, run: KeptRun) -> None:
        try:
            self._document.edit_kept(with_run(self._document.project.kept, run), "Keep a run")
        except InputError as error:
            message_box(self._window, str(error)).open()
        else:
            self._window.status.remark(f"Kept “{run.name}”: see the {COMPARE} tab")
