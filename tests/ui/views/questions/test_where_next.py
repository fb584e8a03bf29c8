import csv
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from connie_gui.model.result import Verdict
from connie_gui.ui.dialogs.importing import ImportDialog
from connie_gui.ui.state.document import Selection
from connie_gui.ui.views.questions import WhereNextView
from tests.handmade import square_project


@pytest.fixture
def forecasting(launch, towns_project, settle):
    user = launch(towns_project)
    user.window.stage.open("Where next?")
    view = user.window.findChild(WhereNextView)
    settle(view)
    return user, view


def test_looking_at_it_leaves_a_saved_project_unchanged(launch, towns_project, settle, tmp_path):
    user = launch(square_project())
    user.document.open(towns_project, tmp_path / "towns.connie")
    user.window.stage.open("Where next?")
    settle(view := user.window.findChild(WhereNextView))
    assert view.forecast and not user.document.modified and user.document.project.outlook is None


def test_a_past_outbreak_is_forecast_from_a_date_and_exported(forecasting, settle, tmp_path):
    user, view = forecasting
    early = len(user.rows(view.table))
    assert "among the tenth rated riskiest" in view.caution.text() and view.chart_view.chart.series
    view.bar.date.setValue(view.bar.date.maximum() - 1)
    settle(view)
    rows, overlay = user.rows(view.table), user.document.overlay
    assert len(rows) < early and len(rows) + len(overlay.infected) == 60
    view.export.click()
    user.choose_file(tmp_path / "next.csv")
    with (tmp_path / "next.csv").open() as file:
        assert [row["node"] for row in csv.DictReader(file)] == [row[0] for row in rows]


def test_clicked_places_are_forecast_and_what_if_starts_from_them(forecasting, settle):
    user, view = forecasting
    view.bar.outbreaks.setCurrentIndex(0)
    view.bar.outbreaks.activated.emit(0)
    for node in (3, 9, 20, 9):
        user.document.select(Selection(node=node))
    user.type(view.bar.ahead, "3")
    settle(view)
    assert user.document.overlay.infected.tolist() == [3, 20] and view.forecast.ahead == 3
    expected = view.forecast.risks.sum()

    view.protect.count.setValue(6)
    settle(view)
    assert len(user.document.overlay.marked) == 6
    assert [row[1] for row in user.rows(view.table)].count("protected") == 6
    before, after = (series.y[-1] for series in view.chart_view.chart.series)
    assert before == pytest.approx(expected, rel=1e-4) and after < 0.8 * before


def test_a_pasted_outbreak_is_forecast(forecasting, settle):
    user, view = forecasting
    QApplication.clipboard().setText("outbreak\tplace\ttime\nnew\tt3\t0\nnew\tt9\t1\n")
    view.bar.paste.click()
    dialog = user.dialog(ImportDialog)
    user.settle()
    dialog.accept()
    settle(view)
    assert view.forecast.outbreak_names == ("new",) and len(view.forecast.nodes) == 58


def test_the_paste_key_on_this_tab_takes_names_and_keeps_the_project(forecasting, settle):
    user, view = forecasting
    cascades = user.document.cascades
    QApplication.clipboard().setText("T3\nt9\n")
    user.do("paste")
    settle(view)
    assert user.document.cascades is cascades
    assert user.document.overlay.infected.tolist() == [3, 9]


def test_added_data_show_unknown_names_and_what_has_changed(forecasting, settle, tmp_path):
    user, view = forecasting
    for more in ("", "new,t9,1\n"):
        (tmp_path / "week.csv").write_text("outbreak,place,time\nnew,t3,0\nnew,Oz,0\n" + more)
        user.do("add data")
        user.choose_file(tmp_path / "week.csv")
        dialog = user.dialog(ImportDialog)
        assert "'Oz'" in dialog.problem.text()
        dialog.accept()
        settle(view)
    assert "1 more place reached: t9" in view.news.text()
    user.do("undo")
    settle(view)
    assert len(view.forecast.nodes) == 59 and view.news.isHidden()


def test_a_result_with_no_model_asks_for_a_run(shown, settle):
    view, _ = shown(WhereNextView, square_project())
    settle(view)
    assert "Run the inference again" in view.bar.toolTip() and not view.bar.isEnabled()
    assert view.news.text().startswith("The mean outbreak reaches")


def test_under_a_red_verdict_a_forecast_names_no_source(shown, settle, towns_project, cells):
    red = Verdict("none", "Only general mixing.")
    result = replace(towns_project.result, verdict=red, grounds=None)
    view, document = shown(WhereNextView, replace(towns_project, results={"exact": result}))
    settle(view)
    assert len(cells(view.table)[0]) == 2
    assert len(document.overlay.at_risk) and not len(document.overlay.sources)
