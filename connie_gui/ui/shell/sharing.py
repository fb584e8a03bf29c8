"""Save a copy to share: says what the copy holds, writes it, and says where its key is."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox

from connie_gui.files.exports import EXPORTS, export
from connie_gui.files.project_file import ENDING, save_project
from connie_gui.files.sharing import CAUTION, copy_to_share
from connie_gui.files.sharing.key import usual_key_file
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project
from connie_gui.pictures.layout import layout_for
from connie_gui.ui.dialogs.files import choose_new
from connie_gui.ui.shell.frame import Frame
from connie_gui.ui.widgets.text import message_box

_CONTENTS = (
    "It keeps the dates, the counts, the results and the forecast.\n\n"
    "It leaves out all other columns, the map, populations and flows, file names, rejected cells, "
    f"dropped nodes and kept runs.\n\n{CAUTION} Look at the copy before you send it."
)
_EXPORTS = {"report": "Report", "excel": "Edges and nodes for Excel"}
_Button, _Role = QMessageBox.StandardButton, QMessageBox.ButtonRole


def share(window: Frame) -> None:
    text = "The copy has codes, such as N12, in place of the names of nodes and outbreaks."
    box = message_box(window, text, QMessageBox.Icon.Information)
    box.setWindowTitle("Save a copy to share")
    box.setInformativeText(_CONTENTS)
    box.setStandardButtons(_Button.Save | _Button.Cancel)
    box.button(_Button.Save).setText("Save the copy…")
    box.accepted.connect(lambda: _choose_file(window))
    box.open()


def _choose_file(window: Frame) -> None:
    project, own_file = window.document.finished_project, window.document.path
    ready = {
        EXPORTS[k].ending: title for k, title in _EXPORTS.items() if EXPORTS[k].is_ready(project)
    }

    def write(path: Path, _ending: str) -> None:
        window.writer.add(
            f"Writing {path.name}",
            lambda: _write(project, own_file, path),
            lambda key_file: _tell(window, path, key_file),
        )

    # The name of the user's own file may itself say too much.
    kinds = {ENDING: "ConNIe project", **ready}
    choose_new(window, "Save a copy to share", "copy-to-share", kinds, write)


def _write(project: Project, own_file: Path | None, path: Path) -> Path:
    """Returns the file of the key."""
    for source in filter(None, (own_file, *map(Path, project.dataset.origin.paths))):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"The copy would replace '{path.name}'. Choose another name.")
    key_file = usual_key_file(project.dataset)
    copy = copy_to_share(project, key_file)
    copy = replace(copy, layout=layout_for(copy))
    if path.suffix.lower() == ENDING:
        save_project(copy, path)
    else:
        export(copy, path)
    return key_file


def _tell(window: Frame, path: Path, key_file: Path) -> None:
    window.writer.reported.emit(f"Wrote {path.name}")
    text = (
        f"{path.name} is written.\n\nThe key that turns its codes back into names is not in it. "
        f"Keep the key to yourself:\n\n{key_file}"
    )
    box = message_box(window, text, QMessageBox.Icon.Information)
    box.setStandardButtons(_Button.Ok)
    box.setEscapeButton(_Button.Ok)
    box.addButton("Open the key’s folder", _Role.ActionRole).clicked.connect(
        lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(key_file.parent))
    )
    box.open()
