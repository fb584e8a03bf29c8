from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QPointF, Qt

from connie_gui.analysis.tree import OUTSIDE
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.result import Verdict
from connie_gui.pictures.timeline_chart import case_heights
from connie_gui.ui.state.document import Selection
from connie_gui.ui.views.questions import TimelineView, base


@pytest.fixture
def timeline(shown, settle, districts):
    view, document = shown(TimelineView, districts)
    settle(view)
    return view, document


def test_it_opens_on_the_first_cases_of_the_largest_outbreak_and_names_them(timeline):
    view, document = timeline
    times, chart = view.timeline.times, view.current_chart()
    first = view.timeline.nodes[times == times[0]]
    assert len(times) == document.cascades.sizes.max() and chart.x.calendar
    assert view.clock.text() == document.cascades.axis.format_time(times[0])
    assert set(document.overlay.infected) == set(document.overlay.named) == set(first)
    assert {document.cascades.node_names[n] for n in first} <= {m.label for m in chart.marks}


def test_the_infectors_of_every_case_are_exported(timeline, qtbot, tmp_path, monkeypatch):
    view, _ = timeline
    monkeypatch.setattr(base, "choose_new", lambda *asked: asked[-1](tmp_path / "who.csv", ""))
    view.export.click()
    qtbot.waitUntil(lambda: "Wrote who.csv" in view.origins.text(), timeout=60_000)
    table = pl.read_csv(tmp_path / "who.csv")
    totals = table.group_by("node").agg(pl.col("probability", "in_likeliest_tree").sum())
    assert totals["probability"].to_list() == pytest.approx(
        [1] * len(view.timeline.nodes), abs=0.01
    )
    assert totals["in_likeliest_tree"].max() == 1
    assert table["infector"][0] is None


def test_under_a_red_verdict_it_shows_the_arrivals_and_no_infector(shown, settle, districts):
    result = replace(districts.result, verdict=Verdict("none", "Only general mixing."))
    view, document = shown(TimelineView, replace(districts, results={"exact": result}))
    settle(view)
    assert not (document.overlay.arrows or len(document.overlay.sources))
    assert set(np.flatnonzero(document.overlay.shading.codes)) == set(view.timeline.nodes)
    assert [series.kind for series in view.current_chart().series] == ["bar"]
    assert not view.infectors.isVisible() and "introduction" not in view.origins.text()


def test_playing_and_stepping_spread_the_outbreak_over_the_network(qtbot, timeline):
    view, document = timeline
    times, player = view.timeline.times, view.player
    player.play.click()
    assert len(document.overlay.infected) == (times == times[0]).sum()
    qtbot.waitUntil(lambda: player.now > times[0])
    player.play.click()
    assert not player.playing
    now = player.now
    player.forward.click()
    assert player.now == times[times > now][0]
    assert set(document.overlay.fresh) == set(view.timeline.nodes[times == player.now])
    player.back.click()
    assert player.now == now
    assert set(document.overlay.targets) <= set(view.timeline.nodes[times <= now])


def test_clicking_a_case_selects_its_node_and_lists_its_infectors(qtbot, timeline, cells):
    view, document = timeline
    view.grab()
    case = len(view.timeline.times) // 2
    place = view.chart_view.pixels(view.timeline.times, case_heights(view.timeline))[case]
    where = QPointF(*place).toPoint()
    qtbot.mouseClick(view.chart_view.viewport(), Qt.MouseButton.LeftButton, pos=where)
    assert document.selection.node == view.timeline.nodes[case]
    rows = cells(view.infectors)
    assert "From outside" in [row[0] for row in rows]
    assert sum(float(row[1].rstrip("%")) for row in rows) == pytest.approx(100, abs=0.5)


def test_a_node_selected_elsewhere_becomes_the_listed_case(timeline):
    view, document = timeline
    document.select(Selection(node=int(view.timeline.nodes[3])))
    assert view.cases.currentIndex() == 3


def test_with_no_edges_left_every_case_comes_from_outside(timeline, settle):
    view, document = timeline
    document.set_rho(float(document.result.path.stops[0]))
    settle(view)
    assert (view.timeline.parents == OUTSIDE).all()


def test_another_outbreak_can_be_chosen(timeline, settle):
    view, document = timeline
    view.outbreaks.setCurrentIndex(40)
    settle(view)
    assert len(view.timeline.nodes) == np.sort(document.cascades.sizes)[-41]


def test_while_hidden_it_leaves_the_network_alone_and_does_no_work(qtbot, timeline, settle):
    view, document = timeline
    view.player.play.click()
    view.hide()
    assert document.overlay is None and not view.player.playing
    with qtbot.assertNotEmitted(view.task.busy_changed, wait=250):
        document.set_rho(0.0)
    view.show()
    settle(view)
    assert document.overlay is not None


def test_one_outbreak_gets_infectors_from_a_delay_and_shared_groups(launch, settle, cells):
    onsets = {"<b>Ann</b>": 0, "Bo": 1, "Cy": 14, "Di": 15, "Ed": 29, "Flo": 29, "Gus": 44}
    table = NodeTable(tuple(onsets), {"home": tuple("xyxyxyx")})
    cascades = Cascades.from_rows(("measles", name, day) for name, day in onsets.items())
    user = launch(Project(Dataset(cascades, node_table=table)))
    window, document, view = user.window, user.document, user.window.stage.views["Timeline"]
    window.stage.open("Timeline")
    settle(view)
    assert "Choose the disease" in view.origins.text()
    assert [series.kind for series in view.current_chart().series] == ["bar"]

    user.pick(window.model.delay.choice, "preset:measles")
    settle(view)
    document.select(Selection(node=cascades.node_names.index("Cy")))
    by_time = dict(row[:2] for row in cells(view.infectors))

    window.data.group_menu.actions()[0].trigger()
    settle(view)
    first, chance, delay = cells(view.infectors)[0]
    assert (first, delay) == ("<b>Ann</b>", "14")
    assert float(chance.rstrip("%")) > float(by_time[first].rstrip("%")) + 15
    assert "passed no test" in view.origins.text() and document.overlay.guessed
    assert window.data.loaded["groups"].text() == "Groups: home"

    document.history.undo()
    settle(view)
    assert dict(row[:2] for row in cells(view.infectors)) == by_time
