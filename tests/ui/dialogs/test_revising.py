"""Opening a table of places, and changing the import choices of open data."""

import pytest
from PySide6.QtWidgets import QApplication

from connie_gui.ui.dialogs.importing import ImportDialog
from tests.handmade import square_project

COUNTS = "week,town,lineage,cases\n1,A,x,0\n2,A,x,2\n3,A,x,9\n1,B,x,0\n3,B,x,4\n3,B,y,5\n"


@pytest.fixture
def user(launch):
    return launch(square_project())


@pytest.fixture
def counted(user, tmp_path):
    (tmp_path / "counts.csv").write_text(COUNTS)
    user.window.opener.open_path(tmp_path / "counts.csv")
    confirm(user)
    return tmp_path / "counts.csv"


def confirm(user, threshold=None):
    dialog = user.dialog(ImportDialog)
    user.settle()
    if threshold:
        user.type(dialog.form.level, threshold)
        user.settle()
    user.click(dialog.import_button)
    user.settle()


def test_a_table_of_places_is_offered_as_the_node_table_and_outlives_a_new_threshold(
    user, counted, tmp_path
):
    (tmp_path / "places.csv").write_text(
        "town,community,group,lon,lat\nA,1,n,0,50\nB,1,n,1,51\nC,2,s,2,52\n"
    )
    user.window.opener.open_path(tmp_path / "places.csv")
    dialog = user.dialog(ImportDialog)
    user.settle()
    user.click(dialog.answers.buttons["Use it as the node table of the open data"])
    user.settle()
    assert "matches 2 of the 2 nodes" in user.answer("OK")
    table = user.document.dataset.node_table
    assert table.group_column == "group"
    assert user.document.cascades.times.tolist() == [2, 3, 3]

    user.do("revise")
    confirm(user, "5")
    assert user.document.cascades.times.tolist() == [3, 3]
    assert user.document.dataset.node_table is table
    user.do("undo")
    assert user.document.cascades.times.tolist() == [2, 3, 3]


def test_a_source_that_has_moved_is_asked_for(user, counted, tmp_path):
    counted.rename(tmp_path / "moved.csv")
    user.do("revise")
    user.choose_file(tmp_path / "moved.csv")
    confirm(user, "5")
    assert user.document.cascades.event_count == 2


def test_pasted_data_can_be_revised(user):
    QApplication.clipboard().setText(COUNTS)
    user.do("paste")
    confirm(user)
    user.do("revise")
    confirm(user, "5")
    assert user.document.cascades.event_count == 2
