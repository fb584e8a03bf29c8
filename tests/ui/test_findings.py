"""From a table of weekly counts to a briefing, by the window's own controls."""

import csv
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QPushButton

from connie_gui import inference
from connie_gui.analysis.briefing import Shown
from connie_gui.cli import main
from connie_gui.ui.dialogs.importing import ImportDialog
from tests.handmade import square_project
from tests.records import gravity, spread_by_counts, towns


@pytest.fixture
def files(tmp_path):
    table, distances = towns(30)
    counts = spread_by_counts(gravity(distances, 0.02), 4).counts
    with (tmp_path / "counts.csv").open("w", newline="") as file:
        rows = zip(counts.cascades, counts.nodes, counts.times, counts.values, strict=True)
        csv.writer(file).writerows(
            [("outbreak", "town", "week", "cases")]
            + [(f"wave {o}", table.names[n], int(t), int(v)) for o, n, t, v in rows]
        )
    with (tmp_path / "towns.csv").open("w", newline="") as file:
        places = zip(table.names, *table.positions.T, strict=True)
        csv.writer(file).writerows([("name", "x", "y"), *places])
    return tmp_path / "counts.csv", tmp_path / "towns.csv"


def test_counts_become_findings_pictures_and_a_briefing(launch, files, tmp_path, qtbot, capsys):
    user = launch(square_project())
    window, stage, view = user.window, user.window.stage, user.window.stage.views["Findings"]

    def texts():
        qtbot.waitUntil(lambda: view.settled, timeout=120_000)
        return [label.finding.text for label in view.labels]

    def label(shown):
        return next(each for each in view.labels if each.finding.picture is shown)

    user.do("open")
    user.choose_file(files[0])
    dialog = user.dialog(ImportDialog)
    user.settle()
    dialog.accept()
    user.settle()
    assert stage.tab == "Findings" and "a node table with coordinates" in texts()[-1]
    user.do("load node_table")
    user.choose_file(files[1])
    assert window.data.loaded["node_table"].text() == "Node table: coordinates (towns.csv)"
    user.do("run")
    found = texts()
    assert found[0].startswith("Spread follows distance.") and window.verdict.isHidden()

    user.click(label(Shown.DISTANCE))
    assert stage.network.isHidden() and "distance" in stage.current_chart().title
    user.click(label(Shown.ARRIVAL))
    reached = (user.document.overlay.shading.codes > 0).sum()
    view.player.slider.setValue(0)
    assert stage.network.isVisible() and (user.document.overlay.shading.codes > 0).sum() < reached

    user.type(view.title, "Waves of 2031")
    user.do("export report")
    user.choose_file(tmp_path / "briefing")
    page = "".join(PdfReader(tmp_path / "briefing.report.pdf").pages[0].extract_text().split())
    assert page.startswith("Wavesof2031") and all("".join(t.split()) in page for t in found)

    user.do("save")
    user.choose_file(tmp_path / "waves.connie")
    assert main(["infer", str(tmp_path / "waves.connie")]) == 0
    printed = capsys.readouterr().err
    assert all(text in printed for text in found)


def test_during_a_run_nothing_is_sure_and_nothing_can_be_exported(launch, monkeypatch, qtbot):
    user = launch(square_project(truth=False))
    window, actions = user.window, user.window.commands.actions
    partial = replace(square_project().result, verdict=None)

    def endless(*_, control, on_partial, **__):
        on_partial(partial)
        control.cancel.wait(30)
        control.check()

    monkeypatch.setattr(inference, "infer", endless)
    window.stage.open("Network")
    user.do("run", wait=False)
    qtbot.waitUntil(lambda: user.document.result is partial)
    assert window.status.summary.text() == "2 edges · untested"
    assert [name for name, _ in window.stage.network.scene.legend] == ["Not tested"]
    assert {row[4] for row in user.rows(window.results.edges)} == {"untested"}
    exports = [actions[f"export {name}"] for name in ("report", "figure", "tables", "network")]
    assert not any(action.isEnabled() for action in (*exports, actions["share"]))
    user.do("cancel")
    assert all(action.isEnabled() for action in exports)


def test_a_table_of_pairs_can_be_opened_as_flows_and_is_listed(launch, tmp_path):
    user = launch(square_project(truth=False))
    (tmp_path / "flows.csv").write_text("source,target,flow\na,b,5\nb,c,2\nc,d,9\nd,a,1\n")
    user.window.opener.open_path(tmp_path / "flows.csv")
    dialog = user.dialog(ImportDialog)
    user.settle()
    next(b for b in dialog.findChildren(QPushButton) if b.text() == "Load it").click()
    user.settle()
    assert user.window.data.loaded["pairs"].text() == "Flows: 4 pairs (flows.csv)"
    assert user.document.dataset.truth is None
