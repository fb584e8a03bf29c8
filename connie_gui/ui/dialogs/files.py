"""Asks for a file without blocking, starting in the folder that was used last."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from connie_gui.model.dataset import Dataset
from connie_gui.ui.state.folders import preferences
from connie_gui.ui.widgets.text import message_box

_MOST_ENDINGS = 8  # a longer list widens the dialog


def choose_existing(
    parent: QWidget,
    title: str,
    endings: Sequence[str],
    then: Callable[..., None],
    several: bool = False,
) -> None:
    """`then` gets each chosen path as an argument."""
    patterns = " ".join(f"*{ending}" for ending in endings)
    dialog = _dialog(parent, title, [f"Readable files ({patterns})", "All files (*)"], then)
    mode = QFileDialog.FileMode
    dialog.setFileMode(mode.ExistingFiles if several else mode.ExistingFile)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails, len(endings) > _MOST_ENDINGS)
    dialog.open()


def choose_new(
    parent: QWidget, title: str, stem: str, kinds: Mapping[str, str], then: Callable[[Path], None]
) -> None:
    """`kinds` maps endings to their titles. A name typed without an ending gets the chosen one."""
    filters = {f"{name} (*{Path('x' + ending).suffix})": ending for ending, name in kinds.items()}

    def complete(path: Path) -> None:
        """The dialog takes the ".2" of "draft 1.2" for an ending, and adds none."""
        if any(path.suffix.lower() == Path("x" + ending).suffix for ending in kinds):
            then(path)
            return
        path = path.with_name(path.name + filters[dialog.selectedNameFilter()])
        if not path.exists():
            then(path)
            return
        button = QMessageBox.StandardButton
        box = message_box(parent, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(button.Yes | button.No)
        box.setDefaultButton(button.No)
        box.button(button.Yes).clicked.connect(lambda: then(path))
        box.open()

    dialog = _dialog(parent, title, list(filters), complete)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.setDefaultSuffix(first := next(iter(kinds)))
    dialog.selectFile(stem + first)
    dialog.open()


def copied_files() -> list[Path]:
    """Those on the clipboard."""
    content = QApplication.clipboard().mimeData()
    return (
        [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()] if content else []
    )


def stem_for(dataset: Dataset, path: Path | None, *words: str) -> str:
    """A file name after the project or its data, and never that of the data file itself."""
    name = dataset.origin.name if dataset.origin.simulated else Path(dataset.origin.name).stem
    text = " ".join([path.stem if path else name or "untitled", *words])
    return re.sub(r"\W+", "-", text).strip("-")[:100]


def _dialog(
    parent: QWidget, title: str, filters: list[str], then: Callable[..., None]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(preferences().value("folder", "")))
    dialog.setNameFilters(filters)

    def finish(accepted: int) -> None:
        dialog.deleteLater()
        if accepted:
            paths = list(map(Path, dialog.selectedFiles()))
            preferences().setValue("folder", str(paths[0].parent))
            then(*paths)

    dialog.finished.connect(finish)
    return dialog
