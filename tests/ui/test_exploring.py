"""The picture, the tables, the slider and the settings, on a result made by hand."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QFocusEvent, QHelpEvent, QTextDocument
from PySide6.QtWidgets import QComboBox, QLineEdit, QSlider, QTextBrowser, QToolTip

from connie_gui.model.delays import Delay
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.result import Verdict
from connie_gui.model.time_axis import TimeAxis
from connie_gui.ui.panels.rho_slider import stop_places
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.state.document import Selection
from connie_gui.ui.widgets import theme
from tests.handmade import square_project


@pytest.fixture
def user(launch):
    driver = launch(square_project())
    driver.window.solver.checks = False
    return driver


def test_every_view_follows_the_one_rho(launch, qtbot):
    user = launch(square_project(truth=False))
    window, bar = user.window, user.window.stage.rho_bar
    window.stage.open("Network")
    assert window.results.plots.currentWidget() is window.results.weights
    for edges, move in (
        ({(0, 1)}, lambda: qtbot.keyClick(bar.slider, Qt.Key.Key_Right)),
        ({(0, 1), (1, 2), (0, 3)}, lambda: user.type(bar.rho, "1.5")),
        ({(0, 1), (1, 2)}, lambda: user.type(bar.edges, "2")),
    ):
        move()
        assert user.drawn_edges() == edges
        assert len(user.rows(window.results.edges)) == len(edges) == int(bar.edges.text())
        assert window.results.weights.views["probabilities"].chart.series[0].y.sum() == len(edges)
        assert window.status.summary.text().startswith(f"{len(edges)} edge")


@pytest.mark.parametrize("text", ["-1", "nan", "many", "1,000"])
def test_a_wrong_rho_is_explained_and_changes_nothing(user, text):
    user.type(field := user.window.stage.rho_bar.rho, text)
    assert (user.document.rho, field.text()) == (2, "2") and QToolTip.text()


def test_the_slider_gives_the_useful_part_of_a_long_path_a_good_share():
    pieces = np.zeros(5000, dtype=PIECE)
    pieces["rho_high"] = stops = np.geomspace(1e6, 1e-3, 5000)
    path = NetworkPath(("a",), pieces, np.append(stops, 0), continuous=True)
    places = stop_places(path, auto_rho=stops[200])
    assert (places[0], places[-1]) == pytest.approx((1, 0)) and (np.diff(places) < 0).all()
    assert 0.6 < places[200] < 0.8  # although only 4% of the edges lie to its right


def test_the_edge_table_shows_intervals_and_what_was_missed(user):
    table = user.window.results.edges
    assert user.rows(table) == [
        ["a", "b", "0.900", "0.80–0.95", "99%", "9.0", "found", "0.800"],
        ["b", "c", "0.500", "0.30–0.70", "90%", "4.0", "found", "0.600"],
        ["c", "d", "–", "–", "–", "–", "missed", "0.400"],
        ["d", "a", "–", "–", "–", "–", "not recoverable", "0.200"],
    ]
    table.sortByColumn(2, Qt.SortOrder.AscendingOrder)
    user.window.results.filter.setText("C")
    assert [row[:2] for row in user.rows(table)] == [["b", "c"], ["c", "d"]]


def test_picture_and_tables_share_the_selection(user, qtbot):
    picture, results = user.window.stage.network, user.window.results
    user.click(picture, (picture.pixel_of(1) + picture.pixel_of(2)) / 2)
    assert user.document.selection == Selection(edge=(1, 2))
    assert results.edges.currentIndex().row() == 1
    assert results.plots.tabText(results.plots.currentIndex()) == "Why this edge"
    qtbot.keyClick(results.edges, Qt.Key.Key_Up)
    assert user.document.selection == Selection(edge=(0, 1))
    user.type(user.window.stage.search, "C")
    assert results.tables.currentWidget() is results.nodes
    assert results.nodes.currentIndex().row() == 2
    assert results.plots.currentWidget() is results.accuracy


def test_a_selected_row_is_scrolled_into_view_and_stays_there_while_rho_moves(launch):
    user = launch(load_welcome())
    user.window.solver.checks = False
    table = user.window.results.nodes
    user.document.select(Selection(node=30))
    user.do("fewer")
    assert table.viewport().rect().contains(table.visualRect(table.model().index(30, 0)))


def test_a_table_that_gets_the_focus_selects_nothing_until_a_key_is_pressed(user, qtbot):
    table = user.window.results.edges
    table.focusInEvent(QFocusEvent(QEvent.Type.FocusIn, Qt.FocusReason.TabFocusReason))
    assert user.document.selection == Selection()
    qtbot.keyClick(table, Qt.Key.Key_Down)
    assert user.document.selection == Selection(edge=(0, 1))


def test_a_verdict_of_no_network_offers_the_likeliest_edges(launch):
    project = square_project(truth=False)
    result, verdict = project.result, Verdict("none", "No network: it predicts nothing.")
    empty = float(result.path.stops[0])
    result = replace(result, rho=empty, auto_rho=empty, verdict=verdict)
    user = launch(replace(project, results={result.settings.method: result}, rho=None))
    bar, stage = user.window.verdict, user.window.stage
    stage.open("Network")
    assert stage.tabs.tabText(stage.tabs.currentIndex()) == "Nodes" and stage.rho_bar.isHidden()
    assert (bar.headline.text(), bar.detail.text()) == ("No network.", "It predicts nothing.")
    assert bar.leads.isVisible()
    assert user.drawn_edges() == set()
    user.click(bar.leads)
    assert user.drawn_edges() == {(0, 1), (1, 2), (0, 3)}


def test_the_node_table_says_who_matters(user, qtbot):
    table = user.window.results.nodes
    user.window.results.tables.setCurrentWidget(table)
    qtbot.waitUntil(lambda: user.rows(table)[0][3] != "–", timeout=60_000)
    name, cases, onward, size, community = user.rows(table)[0]
    assert (name, cases, onward, community) == ("a", "2", "0.90", "1")
    assert float(size) == pytest.approx(1 + 0.9 + 0.9 * 0.5, abs=0.1)


def test_nodes_keep_their_places_while_rho_moves_and_a_dragged_one_is_pinned(user, qtbot):
    picture = user.window.stage.network
    before = [picture.pixel_of(node) for node in range(4)]
    user.do("fewer")
    user.do("fewer")
    assert "Move the slider" in picture.hint and not user.document.network.edge_count
    assert [picture.pixel_of(node) for node in range(4)] == before
    start, left = before[2].toPoint(), Qt.MouseButton.LeftButton
    qtbot.mousePress(picture, left, pos=start)
    qtbot.mouseMove(picture, end := start + QPoint(-60, 40))
    qtbot.mouseRelease(picture, left, pos=end)
    assert picture.pixel_of(2).toPoint() == end and user.document.modified
    place = user.document.project.layout.positions[2].tolist()
    user.do("arrange")
    assert user.document.project.layout.positions[2].tolist() == place
    user.do("unpin")
    assert user.document.project.layout.pinned == ()


def test_a_double_click_shows_one_neighbourhood(user, qtbot):
    picture = user.window.stage.network
    qtbot.mouseDClick(picture, Qt.MouseButton.LeftButton, pos=picture.pixel_of(0).toPoint())
    assert user.drawn_edges() == {(0, 1), (3, 0)} and picture.pixel_of(2) is None
    user.click(user.window.stage.unfocus)
    assert len(user.drawn_edges()) == 4


def test_tooltips_give_the_figures_and_keep_names_as_text(launch):
    user = launch(square_project(("<b>x</b>", "=1+1", "a&b", "z")))
    shown = QTextDocument()
    shown.setHtml(user.window.results.edges.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole))
    assert shown.toPlainText().startswith("From: <b>x</b>\nTo: =1+1")
    picture = user.window.stage.network
    at = ((picture.pixel_of(0) + picture.pixel_of(1)) / 2).toPoint()
    picture.event(QHelpEvent(QEvent.Type.ToolTip, at, picture.mapToGlobal(at)))
    shown.setHtml(QToolTip.text())
    assert shown.toPlainText().splitlines()[:3] == [
        "<b>x</b> → =1+1",
        "Chance of transmission 0.9 (90% interval 0.8 to 0.95)",
        "Confidence 99%",
    ]


def test_changed_settings_mark_the_result_out_of_date_until_undone(user):
    window, model = user.window, user.window.model
    assert window.verdict.headline.text() == "Weak support."
    user.pick(model.delay.choice, "gamma")
    user.type(model.delay.fields[0], "12")
    user.type(model.advanced.fields["time_step"], "7")
    assert user.document.settings.delay == Delay("gamma", (12, 4))
    assert user.document.settings.time_step == 7
    assert window.verdict.headline.text() == "Out of date"
    for _ in range(3):
        user.do("undo")
    assert window.verdict.headline.text() == "Weak support."
    assert (model.delay.choice.key, model.advanced.fields["time_step"].text()) == ("auto", "")


def test_a_preset_is_drawn_in_the_unit_of_the_data(launch):
    project = square_project()
    weekly = replace(project.dataset.cascades, axis=TimeAxis(unit="weeks"))
    user = launch(replace(project, dataset=replace(project.dataset, cascades=weekly)))
    user.pick(user.window.model.delay.choice, "preset:mers")
    user.settle()
    curve = user.window.model.plot.chart.series[0]
    assert user.document.settings.delay.preset == "mers"
    assert np.average(curve.x, weights=curve.y) == pytest.approx(12.6 / 7, rel=0.02)


def test_an_impossible_setting_is_refused(user):
    user.type(field := user.window.model.advanced.fields["background"], "2")
    assert (user.document.settings.background, field.text()) == (None, "")
    assert "from 0 to below 1" in QToolTip.text()


def test_a_delay_that_fits_badly_is_pointed_out(launch):
    project = load_welcome()
    poor = replace(project.result, delay_fit=replace(project.result.delay_fit, poor=True))
    model = launch(replace(project, results={"connie": poor})).window.model
    assert model.warning.isVisible() and "learning it from the data" in model.warning.text()
    assert [series.kind for series in model.plot.chart.series] == ["bar", "line"]


def test_the_window_fits_a_small_screen_in_every_look(launch):
    user = launch(load_welcome())
    window = user.window
    for look in ("theme dark", "present"):
        user.do(look)
        assert window.stage.network.grab().toImage().pixelColor(1, 1).name() == theme.DARK.canvas
        needed = window.minimumSizeHint()
        assert needed.width() <= 1366 and needed.height() <= 700
    assert window.side.isHidden() and theme.current().scale > 1


def test_each_control_has_a_tooltip_and_help_has_the_mathematics(user):
    for kind in (QComboBox, QLineEdit, QSlider):
        for panel in (user.window.model, user.window.stage.rho_bar, user.window.stage.head):
            assert all(control.toolTip() for control in panel.findChildren(kind))
    user.do("help using")
    assert "1 / (1 − Aji)" in user.window.findChild(QTextBrowser).toPlainText()
