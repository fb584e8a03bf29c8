"""Works the main window as a user would."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox

from connie_gui.ui.state.tasks import Task

PATIENCE = 240_000  # ms; the first run on a machine compiles the solvers


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.document, self.qtbot = window, window.document, qtbot

    def do(self, name, *, wait=True):
        action = self.window.commands.actions[name]
        assert action.isEnabled(), f"'{name}' is disabled"
        action.trigger()
        if wait:
            self.settle()

    def settle(self):
        def quiet():
            busy = any(task.busy for task in self.window.findChildren(Task))
            resting = self.window.solver.findChild(QTimer).isActive()
            return not (busy or resting)

        self.qtbot.wait(1)
        self.qtbot.waitUntil(quiet, timeout=PATIENCE)

    def dialogs(self, kind):
        return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()]

    def dialog(self, kind):
        self.qtbot.waitUntil(lambda: bool(self.dialogs(kind)), timeout=PATIENCE)
        return self.dialogs(kind)[-1]

    def choose_file(self, path, kind=""):
        """`kind` is the start of a type of file that the dialog offers."""
        dialog = self.dialog(QFileDialog)
        if kind:
            dialog.selectNameFilter(next(f for f in dialog.nameFilters() if f.startswith(kind)))
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.settle()

    def answer(self, button):
        """Presses a button of the open message box, and returns what the box said."""
        box = self.dialog(QMessageBox)
        text = box.text()
        next(b for b in box.buttons() if b.text().replace("&", "") == button).click()
        self.settle()
        return text

    def type(self, field, text, key=Qt.Key.Key_Return):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, key)

    def pick(self, choice, key):
        choice.set_key(key)
        choice.activated.emit(choice.currentIndex())

    def click(self, widget, at=None):
        where = widget.rect().center() if at is None else at.toPoint()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=where)

    def rows(self, table):
        model = table.model()
        columns = range(model.columnCount())
        return [[model.index(r, c).data() for c in columns] for r in range(model.rowCount())]

    def drawn_edges(self):
        return {
            (int(source), int(target))
            for group in self.window.stage.network.scene.edges
            for source, target in zip(group.sources, group.targets, strict=True)
        }
