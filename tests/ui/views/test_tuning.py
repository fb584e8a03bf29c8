import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtWidgets import QTabWidget

from connie_gui.analysis.choosing import choose_in
from connie_gui.cli import main
from connie_gui.files.project_file import save_project
from connie_gui.model.choice import DataChoice
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.model.result import Gain, HeldOut
from connie_gui.model.settings import TERMS
from connie_gui.simulation import Recipe, simulate
from connie_gui.ui.panels.stage import NETWORK, TUNE
from connie_gui.ui.state.document import Selection
from tests.handmade import square_project
from tests.ui.driver import PATIENCE

SMALL = Recipe(graph="random", nodes=16, cascades=240)


def tuning(launch, project, key="these"):
    user = launch(project)
    user.window.solver.checks = False
    user.window.stage.open(TUNE)
    view = user.window.stage.views[TUNE]
    user.pick(view.bar.subject, key)
    user.settle()
    return user, view


def simulated():
    made = simulate(SMALL)
    return Project(made.dataset, replace(made.settings, without=tuple(TERMS)))  # for speed


def test_the_plots_give_values_set_rho_and_are_exported(launch, qtbot, tmp_path):
    gains = (Gain(0, 0, False), Gain(1, 0.25, True))
    held_out = HeldOut(np.array([8.0, 2]), np.array([-3.0, -2]), -3, 0.25, 9, gains)
    project = square_project()
    results = {project.settings.method: replace(project.result, held_out=held_out)}
    user, view = tuning(launch, replace(project, results=results))
    plot = view.grid.views["held_out_gain"]
    plot.grab()
    at = QPointF(*plot.pixels([1], [0.5])[0])
    qtbot.mouseMove(plot.viewport(), QPoint(1, 1))
    qtbot.mouseMove(plot.viewport(), at.toPoint())
    qtbot.waitUntil(lambda: bool(plot.hover_text))
    assert plot.hover_text.endswith("1 edge\nExact: about +0.500")
    user.click(plot.viewport(), at)
    assert user.document.network.edge_count == 1
    assert view.grid.views["recall"].chart.marks[0].y == 0.25

    user.pick(view.bar.against, "rho")
    user.settle()
    plot = view.grid.views["edges"]
    plot.grab()
    user.click(plot.viewport(), QPointF(*plot.pixels([3], [2])[0]))
    assert user.document.rho == pytest.approx(3, abs=0.1) and plot.chart.marks[0].y == 2

    user.do("export tables", wait=False)
    user.choose_file(tmp_path / "scores.csv", "Scores")
    table = list(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    assert [row["edges"] for row in table] == list("0123")
    assert [row["held_out_error"] for row in table] == ["0.0", "", "0.25", ""]
    assert list(table[2])[-2:] == ["automatic", "weight_error"]


def test_a_sweep_is_exported_with_a_command_that_repeats_it(launch, tmp_path, monkeypatch):
    user, view = tuning(launch, simulated(), "vary cascades")
    assert not user.window.stage.rho_bar.isVisible()
    view.bar.values.setText("240, 300")
    view.bar.seeds.setValue(1)
    user.click(view.bar.start)
    user.settle()
    for line in view.grid.views["break_even"].chart.series:
        assert line.x.tolist() == [240, 300] and line.y[0] > 0.8
    assert list(view.grid.legend.colours) == [method.title for method in METHODS.values()]

    user.click(view.bar.export)
    user.choose_file(tmp_path / "sweep.svg", "SVG")
    assert "connie tune project.connie" in (tmp_path / "sweep.svg").read_text(encoding="utf-8")
    assert "save the project there as project.connie" in view.caption.text()
    save_project(user.document.project, tmp_path / "project.connie")
    words = shlex.split((tmp_path / "sweep.command.txt").read_text())
    assert words[-4:] == ["-o", "sweep.svg", "-o", "sweep.scores.csv"]
    monkeypatch.chdir(tmp_path)
    assert main([*words[1:-4], "-o", "again.csv"]) == 0
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "sweep.scores.csv").read_text()


def test_plots_fill_in_stay_after_stop_and_go_with_their_simulation(launch, qtbot):
    user, view = tuning(launch, simulated(), "seeds")
    view.bar.seeds.setValue(50)
    assert view.current_chart() is None
    user.click(view.bar.start)
    qtbot.waitUntil(lambda: view.current_chart() is not None, timeout=PATIENCE)
    assert view.bar.start.text() == "Stop"
    user.click(view.bar.start)
    assert "Stopped after" in view.caption.text() and view.current_chart().x.title == "Edges"
    user.document.edit_settings(replace(user.document.settings, delay=None))
    assert view.current_chart() is None


def test_a_value_that_cannot_be_simulated_is_explained_before_any_work(launch):
    user, view = tuning(launch, simulated(), "vary recorded")
    view.bar.values.setText("0.5, 70")
    view.bar.start.click()
    assert not view.task.busy and "not 70" in user.answer("OK")


def test_the_email_recipe_runs_on_the_users_network(launch, tmp_path, monkeypatch):
    rows = "".join(f"p{n},p{(n + 1) % 9},{200 * (n + 1)}\n" for n in range(9))
    (tmp_path / "mail.csv").write_text(f"source,target,messages\n{rows}", encoding="utf-8")
    user, view = tuning(launch, square_project(), "email")
    view.bar.seeds.setValue(1)
    user.click(view.bar.start)
    user.choose_file(tmp_path / "mail.csv")
    assert {run.curve.true_edges for run in view.scores.subject.runs} == {9}
    assert "the paper reports" in view.caption.text()
    monkeypatch.chdir(tmp_path)
    assert main([*shlex.split(view.scores.command())[1:], "-o", "again.csv"]) == 0
    assert (tmp_path / "again.csv").read_text() == view.scores.table().write_csv()


def test_on_real_data_the_other_methods_run_on_request(launch):
    project = simulated()
    user, view = tuning(launch, replace(project, dataset=replace(project.dataset, truth=None)))
    assert view.bar.subject.findData("seeds") == -1
    user.do("run", wait=False)
    assert "as the run goes on" in view.grid.views[""].chart.note
    user.settle()
    assert list(view.grid.views) == ["held_out_gain"] and len(view.grid.legend.colours) == 1
    user.click(view.bar.start)
    user.settle()
    assert len(view.current_chart().series) == len(METHODS) and not view.bar.start.isVisible()
    assert "share a baseline" not in view.caption.text()


def shown(tabs: QTabWidget):
    return [
        tabs.tabText(n) for n in range(tabs.count()) if tabs.isVisible() and tabs.isTabVisible(n)
    ]


def test_with_no_truth_and_no_edges_only_the_nodes_are_listed(launch):
    window = launch(replace(square_project(truth=False), results={})).window
    window.stage.open(NETWORK)
    results = window.results
    assert (shown(results.plots), shown(results.tables)) == ([], ["Nodes"])
    assert results.nodes.isVisible()


@pytest.mark.parametrize("truth", [True, False])
def test_choosing_data_while_an_edge_is_explained_leaves_no_blank_panel(launch, truth):
    user = launch(square_project(truth=truth))
    results = user.window.results
    user.window.stage.open(NETWORK)
    user.document.select(Selection(edge=(0, 1)))
    assert shown(results.plots)[-1] == "Why this edge"
    user.document.revise(choose_in(user.document.project, DataChoice(drop_nodes=("d",))))
    user.window.stage.open(NETWORK)
    assert shown(results.plots) == ["Accuracy"] * truth and results.accuracy.isVisible() == truth


def test_the_slider_keeps_its_length_in_a_narrow_window(launch, qtbot):
    window = launch(square_project()).window
    window.resize(800, 600)
    qtbot.waitUntil(lambda: window.width() < 1000)
    qtbot.waitUntil(lambda: 200 < window.stage.rho_bar.slider.width() < window.stage.width())
    assert window.stage.rho_bar.slider.y() < window.stage.rho_bar.rho.y()
