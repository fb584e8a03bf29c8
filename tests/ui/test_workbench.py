from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QInputDialog

from connie_gui import inference
from connie_gui.files.exports import export
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.node_table import NodeTable
from connie_gui.model.settings import Settings
from connie_gui.ui.dialogs.choosing import ChoiceDialog
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.compare import CompareView
from tests.handmade import square_project
from tests.periods import REWIRED, RING, period


def with_result(project, **changes):
    return replace(project, results={"exact": replace(project.result, **changes)})


def open_choice(user):
    user.do("choose")
    return user.dialog(ChoiceDialog)


def test_a_choice_of_data_is_shown_reported_and_undone(launch, qtbot, tmp_path):
    user = launch(square_project())
    before = user.document.project
    dialog = open_choice(user)
    user.type(dialog.outbreaks.search, "1")
    user.click(dialog.outbreaks.only)
    view = dialog.nodes.view
    box = view.visualRect(view.model().index(3, 0))
    user.click(view.viewport(), QPointF(box.left() + 9, box.center().y()))
    qtbot.waitUntil(lambda: "1 of 2 outbreaks, 3 of 4 nodes" in dialog.effect.text())
    user.click(dialog.use)
    user.settle()
    assert user.document.cascades.node_names == ("a", "b", "c") and user.document.result is None
    assert user.window.data.chosen.text() == "Kept only the outbreak '1'. Dropped the node 'd'."
    assert [run.result for run in user.document.project.kept] == [before.result]
    export(user.document.project, tmp_path / "report.html")
    assert "Dropped the node &#39;d&#39;" in (tmp_path / "report.html").read_text("utf-8")
    user.do("undo")
    assert user.document.dataset is before.dataset and user.document.result is before.result


def test_nodes_are_rolled_up_merged_and_brought_back(launch, qtbot):
    project = square_project()
    table = NodeTable(tuple("abcd"), {"side": ("<b>W", "<b>W", "E", "E"), "id": tuple("1234")})
    user = launch(replace(project, dataset=replace(project.dataset, node_table=table)))
    dialog = open_choice(user)
    assert dialog.roll_up.count() == 2
    user.pick(dialog.roll_up, "side")
    dialog.nodes.view.selectRow(3)
    user.type(dialog.new_name, "Far")
    user.type(dialog.since, "5")
    qtbot.waitUntil(lambda: "leaves no infections" in dialog.error.text())
    assert not dialog.use.isEnabled()
    user.type(dialog.since, "")
    qtbot.waitUntil(dialog.use.isEnabled)
    user.click(dialog.use)
    user.settle()
    assert [row[0] for row in user.rows(user.window.results.nodes)] == ["<b>W", "E", "Far"]
    dialog = open_choice(user)
    user.click(dialog.reset)
    user.click(dialog.use)
    user.settle()
    assert user.document.cascades is project.dataset.cascades


def test_runs_are_kept_compared_exported_and_forgotten(launch, qtbot, tmp_path):
    save_project(period(RING, 1), tmp_path / "early.connie")
    user = launch(period(REWIRED, 2))
    view = user.window.findChild(CompareView)
    user.do("compare", wait=False)
    user.choose_file(tmp_path / "early.connie")
    qtbot.waitUntil(lambda: view.changes is not None)
    rows = user.rows(view.table)
    assert view.isVisible() and len(rows) == 4 and ["n0", "n1", "lost"] in [r[:3] for r in rows]
    assert "1 gained, 1 lost" in view.current_chart().note
    view.everything.click()
    assert len(user.rows(view.table)) == len(view.changes.kinds) > 4
    user.click(view.export)
    user.choose_file(tmp_path / "changes.csv")
    assert "n0,n5,gained" in (tmp_path / "changes.csv").read_text()

    for name in ("late", "late"):
        user.do("keep")
        user.dialog(QInputDialog).setTextValue(name)
        user.dialog(QInputDialog).accept()
    assert "already kept" in user.answer("OK")
    qtbot.waitUntil(lambda: view.settled and view.changes.second.name == "late")
    save_project(user.document.project, tmp_path / "both.connie")
    assert [run.name for run in load_project(tmp_path / "both.connie").kept] == ["early", "late"]
    user.click(view.forget[0])
    assert [run.name for run in user.document.project.kept] == ["late"]
    user.do("undo")
    assert len(user.document.project.kept) == 2


def test_plots_do_not_ask_for_a_run_during_one(launch):
    user = launch(replace(square_project(), results={}))
    view = user.window.results.accuracy.views["precision"]
    user.do("run", wait=False)
    assert "as the run goes on" in view.chart.note
    user.do("cancel")
    assert "Press Run" in view.chart.note


def test_a_narrow_table_cuts_neither_names_nor_numbers(launch):
    names = ("Newcastle upon Tyne", "South Gloucestershire", "Tyneside", "York")
    user = launch(square_project(names, truth=False))
    table = user.window.results.edges
    assert table.horizontalHeader().length() <= table.viewport().width()
    assert table.columnWidth(0) > table.fontMetrics().horizontalAdvance(names[1])
    assert "Outbreaks: 9.0" in table.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)


def test_each_method_keeps_its_own_rho_in_the_window_and_the_file(tmp_path):
    document = Document(square_project())
    document.set_rho(5)
    document.edit_settings(Settings(method="netinf"))
    document.set_result(replace(square_project().result, settings=document.settings))
    assert document.rho == 2
    document.set_rho(1)
    save_project(document.project, tmp_path / "p.connie")
    assert load_project(tmp_path / "p.connie").rhos == {"exact": 5, "netinf": 1}
    document.edit_settings(Settings())
    assert document.rho == 5


def test_undo_after_a_second_run_brings_back_the_first_result():
    document = Document(square_project())
    first = document.result
    document.set_rho(5)
    document.edit_settings(Settings(time_step=7))
    document.set_result(second := replace(first, settings=document.settings))
    document.history.undo()
    assert (document.result, document.rho, document.out_of_date) == (first, 5, False)
    document.history.redo()
    assert (document.result, document.rho) == (second, 2)


def test_the_note_on_too_many_edges_goes_when_rho_moves():
    project = with_result(square_project(), notes=("Another note.",))
    result = inference.refine(project.dataset.cascades, project.result, edges=100)
    assert "all that these data allow" in result.notes[-1]
    document = Document(replace(project, results={"exact": result}))
    document.set_rho(result.auto_rho)
    assert document.result.notes == ("Another note.",)
