"""From Simulate through Run and the slider to Export, with the real solvers."""

import csv
import threading
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMessageBox

from connie_gui import inference
from connie_gui.model.control import Progress
from connie_gui.model.errors import InputError
from connie_gui.ui.dialogs.simulate import SimulateDialog
from connie_gui.ui.panels import status_bar
from connie_gui.ui.shell.welcome import load_welcome
from tests.handmade import square_project


def test_simulate_run_slide_and_export(launch, tmp_path):
    user = launch(square_project())
    window, document = user.window, user.document
    user.do("simulate")
    dialog = user.dialog(SimulateDialog)
    user.pick(dialog.graph, "random")
    user.type(dialog.fields["nodes"], "12", Qt.Key.Key_Tab)
    user.type(dialog.fields["cascades"], "400", Qt.Key.Key_Tab)
    dialog.accept()
    user.settle()
    assert (document.cascades.node_count, document.cascades.cascade_count) == (12, 400)
    assert document.settings.method == "connie" and len(user.drawn_edges()) == 24

    user.do("run")
    assert window.status.activity.text().endswith("agrees on 12 of 12 nodes")
    assert len(window.results.accuracy.views["precision"].chart.series) == 3
    assert "support a network" in window.verdict.headline.text()

    window.solver.checks = False
    slider, at_first = window.stage.rho_bar.slider, document.network.edge_count
    user.click(slider, QPointF(0.7 * slider.width(), 10))
    count = document.network.edge_count
    assert 0 < count < at_first
    assert window.status.summary.text().startswith(f"{count} edges · precision 1.00")
    assert window.stage.rho_bar.edges.text() == str(count)

    user.do("export tables")
    user.choose_file(tmp_path / "found.csv")
    with (tmp_path / "found.csv").open(encoding="utf-8-sig", newline="") as file:
        written = {(row["source"], row["target"]) for row in csv.DictReader(file)}
    assert len(written) == count
    assert written == {(r[0], r[1]) for r in user.rows(window.results.edges) if "found" in r}


def test_a_typed_rho_between_the_solved_ones_is_solved_exactly(launch):
    user = launch(load_welcome())
    user.window.solver.checks = False
    assert not user.document.result.path.is_solved_at(123.4)
    user.type(user.window.stage.rho_bar.rho, "123,4")
    user.settle()
    assert user.document.rho == 123.4 and not user.document.out_of_date
    user.click(user.window.stage.rho_bar.automatic)
    assert user.document.rho == user.document.result.auto_rho


@pytest.fixture
def endless(monkeypatch):
    """Makes a function of the inference wait until it is cancelled, and tells when it is."""

    def replace(name, partial=None):
        began, stopped = threading.Event(), threading.Event()

        def wait(*_, control, on_partial=None, validate=None):
            control.report("Solving", 3, 4)
            if partial:
                on_partial(partial)
            began.set()
            control.cancel.wait(30)
            stopped.set()
            control.check()

        monkeypatch.setattr(inference, name, wait)
        return began, stopped

    return replace


def test_cancel_takes_back_the_partial_result_at_once(launch, endless, qtbot):
    user = launch(square_project())
    finished, partial = user.document.result, square_project().result
    _, stopped = endless("infer", partial)
    user.do("run", wait=False)
    qtbot.waitUntil(lambda: user.document.result is partial)
    assert user.window.status.activity.text() == "Solving: 3 of 4"
    user.do("cancel", wait=False)
    assert user.document.result is finished
    assert user.window.commands.actions["run"].isEnabled() and user.window.status.bar.isHidden()
    assert stopped.wait(30)


def test_the_time_left_follows_the_pace_so_far(launch, monkeypatch):
    window = launch(square_project()).window
    for now, done in ((100.0, 10), (104.0, 30)):
        monkeypatch.setattr(status_bar, "time", SimpleNamespace(monotonic=lambda now=now: now))
        window.solver.task.progressed.emit(Progress("Solving node", done, 90))
    assert window.status.activity.text() == "Solving node 30 of 90, 12 s left in this step"
    for now, done in ((110.0, 0), (120.0, 2)):
        monkeypatch.setattr(status_bar, "time", SimpleNamespace(monotonic=lambda now=now: now))
        window.solver.task.progressed.emit(Progress("Compiling", done, 3))
    assert window.status.activity.text() == "Compiling: 2 of 3"


def test_closing_during_a_run_stops_it(launch, endless, qtbot):
    user = launch(square_project())
    began, stopped = endless("infer")
    user.do("run", wait=False)
    qtbot.waitUntil(began.is_set)
    assert user.window.close() and stopped.is_set()


def test_moving_on_cancels_the_cvxpy_check(launch, endless, qtbot):
    user = launch(load_welcome())
    began, stopped = endless("confirm")
    user.do("fewer", wait=False)
    qtbot.waitUntil(began.is_set)
    user.do("fewer", wait=False)
    assert stopped.wait(30)


def test_on_large_data_the_check_waits_to_be_asked(launch, endless, monkeypatch, qtbot):
    user = launch(load_welcome())
    began, _ = endless("confirm")
    monkeypatch.setattr(inference, "confirm_is_quick", lambda cascades: False)
    user.do("fewer")
    assert "on request" in user.window.status.activity.text() and not began.is_set()
    user.do("check", wait=False)
    qtbot.waitUntil(began.is_set)


def test_a_refused_run_says_why_and_keeps_the_result(launch, endless, monkeypatch):
    def refuse(*_, **__):
        raise InputError("No case lies before the end of observation.")

    user = launch(square_project())
    monkeypatch.setattr(inference, "infer", refuse)
    user.do("run")
    assert user.dialog(QMessageBox).text() == "No case lies before the end of observation."
    assert user.document.network.edge_count == 2
