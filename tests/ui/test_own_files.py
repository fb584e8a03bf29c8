from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from connie_gui.model.settings import Settings
from connie_gui.ui.state import folders
from tests.handmade import square_project


def no_home(*_, **__):
    raise RuntimeError("could not determine the home directory")


@pytest.mark.parametrize("find", [no_home, lambda *_, **__: Path("~/state")], ids=["new", "old"])
def test_the_window_works_for_a_user_without_a_home(find, launch, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folders.platformdirs, "user_state_path", find)
    user, said = launch(square_project()), []
    user.window.recovery.reported.connect(said.append)
    user.document.edit_settings(Settings(time_step=7))
    user.window.recovery.write_now()
    user.settle()
    assert said[0].startswith("No recovery copy could be kept")
    assert not list(tmp_path.iterdir())


def test_damaged_settings_and_stray_entries_among_the_recovery_copies_are_passed_over(launch):
    settings = Path(folders.preferences().fileName())
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_bytes(b"[General]\ngeometry=@ByteArray(\\x1\\xd9)\ntheme=a, b\n\xff\0[[\n")
    (folders.recovery_folder() / "folder.connie").mkdir(parents=True)
    (folders.recovery_folder() / "gone.connie").symlink_to("nowhere")
    user = launch(square_project())
    assert user.window.isVisible() and not user.dialogs(QMessageBox)
    folders.remember_file(settings)
    assert folders.recent_files() == [settings]
