from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from connie_gui.files.exports import export
from connie_gui.files.exports.tables import node_table
from connie_gui.files.project_file import load_project, save_project
from connie_gui.ui.dialogs.simulate import SimulateDialog
from connie_gui.ui.views.questions.timeline import TimelineView
from tests.handmade import square_project


def test_a_class_can_break_the_record_and_read_what_was_found(launch, tmp_path):
    user = launch(square_project())
    user.do("simulate")
    dialog = user.dialog(SimulateDialog)
    user.pick(dialog.graph, "random")
    for field, text in (("nodes", "40"), ("cascades", "300"), ("recorded", "0.6")):
        user.type(dialog.fields[field], text, Qt.Key.Key_Tab)
    dialog.accept()
    user.settle()
    user.window.solver.checks = False
    user.pick(user.window.model.method, "exact")
    assert user.window.data.record.isHidden()
    user.do("run")

    assert "faults found" in user.window.data.record.text()
    user.window.data.record.click()
    assert "of the infections are recorded" in user.dialog(QMessageBox).text()
    user.dialog(QMessageBox).accept()
    user.window.stage.open("Timeline")
    user.settle()
    model = user.window.findChild(TimelineView).infectors.model()
    infectors = [model.index(row, 0).data() for row in range(model.rowCount())]
    assert {"Through an unrecorded infection", "From outside"} <= set(infectors)
    save_project(user.document.project, tmp_path / "work.connie")
    project = load_project(tmp_path / "work.connie")
    export(project, tmp_path / "report.html")
    assert "Unrecorded infections: about" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert node_table(project)["recording_rate"].mean() < 0.8
