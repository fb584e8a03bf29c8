import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel, QWidget

from connie_gui.ui.dialogs.importing import ImportDialog

PASTED = "outbreak\tward\tonset\nflu\tA\t1/1/2012\nflu\t<b>x</b>\t2/1/2012\ncold\tA\t3/1/2012\n"
COUNTS = "week,town,lineage,cases\n1,A,x,0\n2,A,x,2\n3,A,x,9\n1,B,x,0\n3,B,x,4\n3,B,y,1\n"
STRAINS = (
    "week,town,flu,rsv\n1,A,0,0\n2,A,4,0\n3,A,9,1\n4,A,1,0\n1,B,0,0\n2,B,0,0\n3,B,7,0\n4,B,2,0\n"
)


@pytest.fixture
def host(qapp):
    host = QWidget()
    yield host
    host.deleteLater()


@pytest.fixture
def opened(qtbot, host):
    dialogs = []

    def opened(source):
        dialog = ImportDialog(source, host)
        dialogs.append(dialog)
        dialog.open()
        qtbot.waitUntil(lambda: not dialog.task.busy, timeout=20_000)
        return dialog

    yield opened
    for dialog in dialogs:
        dialog.task.shutdown()


@pytest.fixture
def choose(qtbot):
    def choose(dialog, name, key):
        assert dialog.form.offers(name)
        field = dialog.form.lists[name]
        field.set_key(key)
        field.activated.emit(field.currentIndex())
        assert not dialog.import_button.isEnabled()
        qtbot.waitUntil(lambda: not dialog.task.busy)

    return choose


def preview(dialog):
    model = dialog.table.model()
    return {
        model.headerData(row, Qt.Orientation.Vertical): [
            model.index(row, column).data() for column in range(model.columnCount())
        ]
        for row in range(model.rowCount())
    }


def test_an_ambiguous_date_holds_up_the_import_until_its_order_is_chosen(qtbot, opened, choose):
    dialog = opened(PASTED)
    assert "day or the month" in dialog.problem.text()
    assert not dialog.import_button.isEnabled()
    assert dialog.form.lists["date_order"].currentIndex() == -1
    choose(dialog, "date_order", "mdy")
    assert preview(dialog)["3"] == ["2012-02-01", "flu", "<b>x</b>", "2/1/2012"]
    assert "&lt;b&gt;" in dialog.table.model().index(1, 2).data(Qt.ItemDataRole.ToolTipRole)
    with qtbot.waitSignal(dialog.accepted):
        qtbot.mouseClick(dialog.import_button, Qt.MouseButton.LeftButton)
    assert dialog.dataset.cascades.node_names == ("<b>x</b>", "A")
    assert "mdy" in dialog.dataset.origin.arguments


def test_rows_left_out_are_shown_with_their_number_and_reason(opened):
    dialog = opened("cascade,node,time\n1,A,0\n1,B,0\n\n1,C,soon\n2,A,7\n2,B,14\n")
    assert dialog.row_counts.text() == "5 rows read, 4 used, 1 left out"
    assert "steps of 7. 50% share their time" in dialog.timing.text()
    dialog.only_left_out.click()
    assert preview(dialog) == {
        "5": ["Left out: the time is not a usable number ('soon')", "1", "C", "soon"]
    }


def test_choosing_a_column_that_is_in_use_swaps_the_two(opened, choose):
    dialog = opened("cascade,node,time\n1,A,0\n1,B,1\n1,C,2\n2,A,0\n")
    choose(dialog, "node_col", "cascade")
    assert dialog.form.lists["cascade_col"].key == "node"
    assert dialog.headline.text() == "4 infections of 2 nodes in 3 outbreaks"


def test_a_new_header_row_has_the_columns_proposed_again(qtbot, opened, choose):
    dialog = opened("cascade,node,time\nstrain,farm,day\n1,A,0\n1,B,1\n")
    choose(dialog, "time_col", "time")
    dialog.form.header_row.setValue(2)
    qtbot.waitUntil(lambda: not dialog.task.busy)
    assert dialog.form.lists["time_col"].key == "day"


def test_reinfections_are_offered_only_where_a_node_repeats(opened, choose):
    assert not opened("cascade,node,time\n5,A,1\n5,B,2\n").form.offers("keep_repeats")
    dialog = opened("cascade,node,time\n5,A,1\n5,B,2\n5,A,9\n")
    choose(dialog, "keep_repeats", "True")
    dialog.accept()
    assert dialog.dataset.cascades.repeats.tolist() == [False, False, True]


def test_one_outbreak_is_said_plainly_and_can_be_imported(opened):
    dialog = opened("case,onset,household\n1,0,a\n2,4,a\n3,9,b\n")
    assert "cannot show single edges" in dialog.problem.text()
    dialog.accept()
    assert dialog.dataset.node_table.columns["household"] == ("a", "a", "b")


def test_the_onset_on_the_plot_follows_the_typed_threshold(qtbot, opened):
    dialog = opened(COUNTS)
    assert dialog.plot.view.chart.series[1].x.tolist() == [2]
    dialog.form.level.setFocus()
    dialog.form.level.selectAll()
    qtbot.keyClicks(dialog.form.level, "4")
    qtbot.keyClick(dialog.form.level, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: not dialog.task.busy)
    chart = dialog.plot.view.chart
    assert dialog.isVisible()
    assert (chart.series[1].x.tolist(), chart.guides[0].value) == ([3], 4)
    assert dialog.headline.text() == "2 infections of 2 nodes in 1 outbreak"


def test_rival_readings_are_shown_with_what_each_gives(qtbot, opened):
    dialog = opened(STRAINS)
    assert dialog.headline.text() == "A choice is needed"
    texts = [label.text() for label in dialog.answers.findChildren(QLabel)]
    assert texts[2:4] == ["Only flu", "2 infections of 2 nodes in 1 outbreak, from 2 to 3."]
    button = dialog.answers.buttons["All of them, each as an outbreak of its own"]
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: not dialog.task.busy)
    assert dialog.headline.text() == "3 infections of 2 nodes in 2 outbreaks"
    assert dialog.form.lists["count_col"].currentText() == "flu + rsv"
    assert not dialog.answers.isVisible()


def test_a_second_column_can_be_added_to_the_name_of_a_node(qtbot, opened):
    dialog = opened("outbreak,name,house,day\nx,Ann,1,0\nx,Ann,2,3\ny,Bo,1,4\n")
    menu = dialog.form.several["node_col"].menu
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == "house").trigger()
    qtbot.waitUntil(lambda: not dialog.task.busy)
    dialog.accept()
    assert dialog.dataset.cascades.node_names == ("Ann, 1", "Ann, 2", "Bo, 1")


def test_rows_can_be_chosen_by_a_value(opened, choose):
    rows = [f"{n // 4},n{n % 4},{n},{'sure' if n % 4 else 'unsure'}" for n in range(8)]
    dialog = opened("\n".join(["cascade,node,time,status", *rows]))
    choose(dialog, "only", "status=sure")
    assert dialog.row_counts.text() == "8 rows read, 6 used, 2 left out"
    choose(dialog, "only", "none")
    assert dialog.row_counts.text() == "8 rows read, 8 used, 0 left out"


def test_a_code_page_can_be_chosen(opened, choose, tmp_path):
    (tmp_path / "a.csv").write_bytes("cascade,node,time\n1,Киев,0\n".encode("cp1251"))
    dialog = opened(tmp_path / "a.csv")
    choose(dialog, "encoding", "cp1251")
    assert preview(dialog)["2"][2] == "Киев"


def test_a_file_that_is_no_table_gets_its_message_and_gives_no_data(opened, tmp_path):
    (tmp_path / "a.csv").write_bytes(b"%PDF-1.4")
    dialog = opened(tmp_path / "a.csv")
    assert "is a PDF" in dialog.problem.text()
    dialog.accept()
    assert dialog.isVisible()
    assert dialog.dataset is None


def test_closing_during_a_read_is_clean(qtbot, host):
    dialog = ImportDialog(PASTED, host)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
    dialog.close()
    assert (dialog.result(), dialog.dataset) == (QDialog.DialogCode.Rejected, None)
    assert not dialog.task.busy
    qtbot.waitUntil(lambda: not host.children())


def test_each_column_shows_its_use_and_those_carried_can_be_dropped(opened, choose):
    dialog = opened("person,onset,home,hiv,blank\np1,1,h1,yes,\np2,2,h1,no,\np3,4,h2,no,\n")
    model = dialog.table.model()
    uses = [model.headerData(n, Qt.Orientation.Horizontal).split("\n")[0] for n in range(1, 6)]
    assert uses == ["NODE", "TIME", "CARRIED ALONG", "CARRIED ALONG", "IGNORED"]
    choose(dialog, "carry", "home")
    choose(dialog, "group_col", "home")
    assert "Ignored: 'hiv', 'blank'" in dialog.column_uses.text()
    dialog.accept()
    table = dialog.dataset.node_table
    assert ([*table.columns], table.group_column) == (["home"], "home")
