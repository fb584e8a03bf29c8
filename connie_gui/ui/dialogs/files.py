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
    parent: QWidget,
    title: str,
    stem: str,
    kinds: Mapping[str, str],
    then: Callable[[Path, str], None],
) -> None:
    """`kinds` maps endings to their titles. `then` gets the path, and the ending that is meant.

    A name that is typed without an ending gets that of the chosen type of file.
    """
    filters = {f"{name} (*{_suffix(ending)})": ending for ending, name in kinds.items()}

    def complete(path: Path) -> None:
        chosen, name = filters[dialog.selectedNameFilter()], path.name.lower()
        if fitting := [each for each in (chosen, *kinds) if _suffix(each) == _suffix(name)]:
            named = [each for each in fitting if each.count(".") > 1 and f".{name}".endswith(each)]
            then(path, (named or fitting)[0])
            return
        # The dialog takes the ".2" of "draft 1.2" for an ending, and adds none.
        path = path.with_name(path.name + chosen)
        if not path.exists():
            then(path, chosen)
            return
        button = QMessageBox.StandardButton
        box = message_box(parent, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(button.Yes | button.No)
        box.setDefaultButton(button.No)
        box.button(button.Yes).clicked.connect(lambda: then(path, chosen))
        box.open()

    def propose(chosen: str) -> None:
        """A name that the user has not changed follows the type of file."""
        dialog.setDefaultSuffix(filters[chosen])
        typed = [path for path in map(Path, dialog.selectedFiles()) if not path.is_dir()]
        if all(path.name.startswith(f"{stem}.") for path in typed):
            dialog.selectFile(stem + filters[chosen])

    dialog = _dialog(parent, title, list(filters), complete)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.filterSelected.connect(propose)
    propose(next(iter(filters)))
    dialog.open()


def _suffix(name: str) -> str:
    return Path(f"x{name}").suffix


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
