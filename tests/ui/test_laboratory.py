"""The first Run, one node's problem, and the knobs."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from connie_gui.simulation import Recipe, recipe_of, simulate
from connie_gui.ui.dialogs.simulate import SimulateDialog
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.state.preparing import simulated_project
from tests.handmade import square_project


@pytest.fixture
def teacher(launch):
    user = launch(load_welcome())
    user.window.solver.checks = False
    return user


def test_the_first_run_fills_in_node_by_node_through_cvxpy(launch):
    user = launch(load_welcome())
    window, document, lit, recalls = user.window, user.document, [], []
    before = user.drawn_edges()

    def look():
        if document.overlay:
            lit.append(window.stage.network.sight.scene.nodes.ringed.tolist())
            assert "cvxpy" in document.overlay.caption and window.stage.rho_bar.isVisible()
            recalls.append(
                window.results.accuracy.views["precision"].chart.series[0].x.max(initial=0)
            )

    document.overlay_changed.connect(look)
    user.do("run")
    assert len(lit) > 10 and lit == sorted(lit) and all(len(nodes) == 1 for nodes in lit)
    assert recalls == sorted(recalls) and recalls[0] < 0.2 and recalls[-1] > 0.8
    said = window.status.activity.text()
    assert said.startswith("Solved by cvxpy") and said.endswith("agrees on 32 of 32 nodes")
    assert document.overlay is None and user.drawn_edges() == before
    verdict = document.result.verdict
    assert "group" not in verdict.headline and not verdict.limits


def test_cancel_puts_out_the_light(launch, qtbot):
    user = launch(load_welcome())
    results = user.document.project.results
    user.do("run", wait=False)
    qtbot.waitUntil(lambda: user.document.overlay is not None, timeout=60_000)
    user.do("cancel", wait=False)
    assert user.document.overlay is None and user.document.project.results == results


def test_a_click_opens_the_problem_whose_solution_is_the_picture(teacher):
    window, network = teacher.window, teacher.document.network
    picture, problem, names = window.stage.network, window.problem, network.node_names
    node = int(np.argmax(np.bincount(network.targets)))
    teacher.click(picture, picture.pixel_of(node))
    teacher.settle()
    assert problem.isVisible() and not window.results.isVisible()
    into = network.targets == node
    drawn = {names[j]: a for j, a in zip(network.sources[into], network.weights[into], strict=True)}
    solved = {row[0]: float(row[4]) for row in teacher.rows(problem.solution) if float(row[4])}
    assert solved == pytest.approx(drawn, abs=0.006)
    assert len(teacher.rows(problem.data)) == teacher.document.cascades.case_counts[node]
    teacher.document.set_rho(float(teacher.document.result.path.stops[0]))
    assert not any(float(row[4]) for row in teacher.rows(problem.solution))
    teacher.click(problem.leave)
    assert window.results.isVisible() and not problem.isVisible()


def test_the_latest_move_of_the_knobs_wins_and_the_nodes_stay(teacher):
    window, document = teacher.window, teacher.document
    first, taken = document.project, []
    document.dataset_changed.connect(lambda: taken.append(recipe_of(document.dataset)))
    for name, presses in (("cascades", 3), ("recorded", 2)):
        for _ in range(presses):
            teacher.qtbot.keyClick(window.knobs.knobs[name].slider, Qt.Key.Key_Left)
    teacher.settle()
    assert [(recipe.cascades, recipe.recorded) for recipe in taken] == [(120, 0.9)]
    assert document.dataset.truth is first.dataset.truth
    assert document.project.layout is first.layout and not document.modified
    assert document.result.verdict and len(document.project.results) == 3

    window.knobs.knobs["noise"].slider.setValue(4)
    teacher.qtbot.waitUntil(lambda: len(taken) == 2)
    assert document.network.edge_count and "20%" in window.knobs.knobs["noise"].label.text()
    teacher.do("undo")
    assert document.dataset is first.dataset and window.knobs.knobs["cascades"].value == 300


def test_a_cancelled_move_puts_the_knob_back(teacher):
    knob = teacher.window.knobs.knobs["noise"]
    knob.slider.setValue(4)
    teacher.do("cancel")
    assert knob.value == 0


def test_only_data_with_their_own_true_network_have_knobs(launch):
    user = launch(simulated_project(simulate(Recipe(nodes=8, cascades=7))))
    knobs = user.window.knobs
    assert knobs.isVisible() and knobs.knobs["cascades"].label.text() == "7 outbreaks"
    user.document.edit_dataset(replace(user.document.dataset, truth=None), "Remove")
    assert not knobs.isVisible()


def test_the_short_form_gives_the_karate_club_in_rounds(launch):
    user = launch(square_project())
    user.do("simulate")
    dialog = user.dialog(SimulateDialog)
    assert [name for name, field in dialog.fields.items() if field.isVisible()] == ["nodes"]
    user.pick(dialog.graph, "karate")
    dialog.rounds.click()
    dialog.more.button.click()
    user.type(dialog.fields["recorded"], "60", Qt.Key.Key_Tab)
    dialog.accept()
    assert user.dialog(QMessageBox).text().startswith("The share recorded must be from 0.01 to 1")
    user.answer("OK")
    user.type(dialog.fields["recorded"], "0.6", Qt.Key.Key_Tab)
    dialog.accept()
    user.settle()
    cascades = user.document.cascades
    assert cascades.node_count == 34 and (cascades.times % 1 == 0).all()
    assert user.window.knobs.knobs["recorded"].value == 0.6
