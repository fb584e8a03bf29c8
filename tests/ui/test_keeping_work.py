"""Opening, saving, exporting and recovering."""

import shutil
import sys
import threading

import platformdirs
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QContextMenuEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMenu, QMessageBox

from connie_gui.files.project_file import load_project
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.ui.dialogs.figure import FigureDialog
from connie_gui.ui.dialogs.importing import ImportDialog
from connie_gui.ui.state.errors import FaultHandler
from connie_gui.ui.state.folders import recovery_folder
from tests.handmade import square_project

CASES = "outbreak,farm,day\n1,Ash,0\n1,Elm,2\n2,Ash,1\n2,Oak,5\n"


@pytest.fixture
def user(launch):
    return launch(square_project())


@pytest.fixture
def cases(tmp_path):
    (path := tmp_path / "R&D.csv").write_text(CASES, encoding="utf-8")
    return path


def by_menu(user, path):
    user.do("open")
    user.choose_file(path)


def by_drop(user, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path)])
    keys = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, content, *keys))
    user.settle()


def by_paste(user, path):
    QApplication.clipboard().setText(path.read_text(encoding="utf-8").replace(",", "\t"))
    user.do("paste")


@pytest.mark.parametrize("bring", [by_menu, by_drop, by_paste])
def test_own_data_open_on_the_exact_method_and_can_be_undone(user, cases, bring):
    bring(user, cases)
    user.click(user.dialog(ImportDialog).import_button)
    user.settle()
    assert user.document.cascades.node_names == ("Ash", "Elm", "Oak")
    assert user.document.settings == Settings(method="exact")
    assert user.window.verdict.run.isVisible() and user.window.isWindowModified()
    assert len(user.window.stage.network.scene.nodes.drawn) == 3
    user.do("undo")
    assert user.document.network.edge_count == 2


def test_one_outbreak_opens_on_its_findings_and_says_that_it_gives_no_network(user):
    cascades = Cascades.from_rows([(1, "Ann", 0), (1, "Bo", 9), (1, "Cy", 12)])
    user.document.open(Project(Dataset(cascades)))
    user.settle()
    window, findings = user.window, user.window.stage.views["Findings"]
    assert window.stage.tab == "Findings" and window.results.isHidden()
    window.commands.actions["run"].trigger()
    user.settle()
    user.qtbot.waitUntil(lambda: findings.settled)
    assert any("cannot show a network" in label.text() for label in findings.labels)


def test_a_saved_project_reopens_from_the_recent_files_without_solving(user, launch, tmp_path):
    user.document.set_rho(5)
    user.do("save")
    user.choose_file(tmp_path / "mine")
    other = launch(square_project(tuple("wxyz")))
    recent = other.window.commands.actions["recent"].menu()
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    other.qtbot.waitUntil(lambda: other.document.path == tmp_path / "mine.connie")
    assert (other.document.rho, other.document.modified) == (5, False)
    assert other.document.network.node_names[0] == "a"


def test_a_name_with_a_dot_gets_its_ending_and_replaces_nothing_unasked(user, tmp_path):
    (old := tmp_path / "draft 1.2.connie").write_bytes(b"earlier work")
    user.do("save")
    user.choose_file(tmp_path / "draft 1.2")
    assert "already exists" in user.answer("No")
    assert old.read_bytes() == b"earlier work"


def test_closing_asks_about_unsaved_work(user, tmp_path):
    user.document.edit_settings(Settings(time_step=7))
    assert not user.window.close()
    user.answer("Cancel")
    assert user.window.isVisible()
    user.window.close()
    user.answer("Save")
    user.choose_file(tmp_path / "mine.connie")
    assert not user.window.isVisible()
    assert load_project(tmp_path / "mine.connie").settings.time_step == 7


def test_a_failed_save_keeps_the_window_open(user, tmp_path):
    (blocker := tmp_path / "file").touch()
    user.document.mark_saved(user.document.project, blocker / "mine.connie")
    user.document.edit_settings(Settings(time_step=7))
    user.window.close()
    user.answer("Save")
    assert "mine.connie" in user.answer("OK")
    assert user.window.isVisible() and user.document.modified


@pytest.mark.parametrize(
    ("name", "content", "action", "cause"),
    [
        ("broken.connie", "not a zip", "open", "not a ConNIe project"),
        ("other.csv", "source,target\nx,y\n", "load truth", "No name in this network matches"),
    ],
)
def test_a_bad_file_gets_a_message_and_the_work_stays(user, tmp_path, name, content, action, cause):
    (tmp_path / name).write_text(content, encoding="utf-8")
    project = user.document.project
    user.do(action)
    user.choose_file(tmp_path / name)
    assert cause in user.answer("OK")
    assert user.document.project is project


def test_coordinates_and_an_outline_make_a_map(user, tmp_path):
    table = "name,lon,lat\na,0,50\nb,1,52\nc,-2,53\nd,-3,51\n"
    (tmp_path / "places.csv").write_text(table, encoding="utf-8")
    line = '{"type": "LineString", "coordinates": [[-4, 49], [2, 54]]}'
    (tmp_path / "coast.geojson").write_text(line, encoding="utf-8")
    user.do("load node_table")
    user.choose_file(tmp_path / "places.csv")
    by_drop(user, tmp_path / "coast.geojson")
    picture = user.window.stage.network
    assert sorted(range(4), key=lambda node: picture.pixel_of(node).y()) == [2, 1, 3, 0]
    assert len(picture.scene.nodes.ground.outline) == 1
    user.do("remove outline")
    assert not picture.scene.nodes.ground.outline


def test_a_right_click_copies_or_saves_a_figure(user, tmp_path):
    window = user.window

    def right_click(widget, entry):
        at = widget.mapTo(window, widget.rect().center())
        reason = QContextMenuEvent.Reason.Mouse
        window.contextMenuEvent(QContextMenuEvent(reason, at, window.mapToGlobal(at)))
        menu = user.dialog(QMenu)
        menu.actions()[entry].trigger()
        menu.close()
        user.settle()

    QApplication.clipboard().clear()
    right_click(window.results.accuracy.views["precision"], 1)
    assert QApplication.clipboard().image().width() > 800
    right_click(window.stage.network, 0)
    user.click(user.dialog(FigureDialog).save)
    user.choose_file(tmp_path / "picture.svg")
    assert "Missed" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


def test_files_asked_for_in_quick_succession_are_all_written_before_closing(user, tmp_path):
    for name in "abc":
        user.window.saver.save_to(tmp_path / f"{name}.connie")
    assert not user.window.close()
    user.settle()
    assert sorted(path.stem for path in tmp_path.glob("*.connie")) == ["a", "b", "c"]
    assert not user.window.isVisible()


def test_work_is_offered_back_after_a_crash_but_not_while_its_window_lives(user, launch):
    user.document.edit_settings(Settings(time_step=7))
    user.window.recovery.write_now()
    user.settle()
    assert not launch(square_project()).dialogs(QMessageBox)

    shutil.copy(user.window.recovery.path, recovery_folder() / "crashed.connie")
    user.window.shutdown()
    after = launch(square_project(tuple("wxyz")))
    after.answer("Restore")
    assert after.document.settings.time_step == 7 and after.document.modified
    after.window.close()
    after.answer("Don’t save")
    assert not list(recovery_folder().iterdir())


def test_a_fault_is_shown_logged_and_survived(user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    (handler := FaultHandler(user.window)).install()
    user.window.opener.task.start(lambda _: 1 / 0, print)
    assert "Your work is still open" in user.answer("Copy details")
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert "ZeroDivisionError" in handler.log_path.read_text(encoding="utf-8")
    user.do("fewer")
    assert user.document.network.edge_count == 1


def test_a_copy_to_share_has_codes_and_leaves_the_work_as_it_is(launch, tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *_, **__: tmp_path / "home")
    user = launch(square_project())
    user.do("save as")
    user.choose_file(tmp_path / "own.connie")
    user.do("share")
    user.answer("Save the copy…")
    user.choose_file(tmp_path / "copy.connie")
    (key_file,) = (tmp_path / "home" / "keys").iterdir()
    assert str(key_file) in user.answer("OK")
    copy = load_project(tmp_path / "copy.connie")
    assert copy.network().node_names == ("N1", "N2", "N3", "N4") and copy.network().edge_count == 2
    assert (user.document.path.name, user.document.cascades.node_names[0]) == ("own.connie", "a")

    user.do("share")
    user.answer("Save the copy…")
    user.dialog(QFileDialog).setOption(QFileDialog.Option.DontConfirmOverwrite)
    user.choose_file(tmp_path / "own.connie")
    assert "would replace 'own.connie'" in user.answer("OK")
    assert load_project(tmp_path / "own.connie").network().node_names[0] == "a"
