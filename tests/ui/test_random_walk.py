"""Whatever the order of actions, nothing crashes, goes stale or outlives the window.

Set CONNIE_WALKS to take more walks than one.
"""

import os
import random
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QDialog, QMessageBox

from connie_gui import inference
from connie_gui.files.project_file import save_project
from connie_gui.model.control import Control
from connie_gui.model.methods import METHODS
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.state.document import Selection
from tests.handmade import square_project

COMMANDS = (
    *("run", "run", "run", "cancel", "more", "fewer", "check", "undo", "undo", "redo"),
    *(
        "example tour",
        "lesson tour",
        "lesson method",
        "remove truth",
        "arrange",
        "focus",
        "show all",
        "simulate",
    ),
    *("colour community", "edges found", "edges compared", "size cases"),
)


def assert_consistent(user):
    window, document = user.window, user.document
    network, cascades = document.network, document.cascades
    for result in document.project.results.values():
        assert result.path.node_names == cascades.node_names
    if document.partial:
        assert window.solver.running
    if layout := document.project.layout:
        assert len(layout.positions) == cascades.node_count
    if network is None:
        assert window.status.summary.text() == "No network yet"
        return
    assert network.edge_count == document.project.network().edge_count
    assert window.status.summary.text().startswith(f"{network.edge_count} edge")
    if not window.solver.running:
        assert (window.verdict.headline.text() == "Out of date") == document.out_of_date
    style, picture = document.style, window.stage.network
    if picture.isVisible() and picture.scene and style.focus is None and style.edges == "found":
        assert user.drawn_edges() == set(zip(network.sources, network.targets, strict=True))


@pytest.mark.parametrize("seed", range(int(os.environ.get("CONNIE_WALKS", "1"))))
def test_a_random_walk_ends_well(launch, qtbot, tmp_path, seed):
    inference.prepare(Control())
    user, dice = launch(load_welcome()), random.Random(seed)
    window, document = user.window, user.document
    save_project(square_project(), saved := tmp_path / "square.connie")
    tabs, noise = window.stage.tabs, window.knobs.knobs["noise"].slider

    def node():
        return dice.randrange(document.cascades.node_count)

    moves = [window.commands.actions[name].trigger for name in COMMANDS] + [
        lambda: window.stage.rho_bar.slider.setValue(dice.randrange(1000)),
        lambda: window.solver.go_to(rho=dice.uniform(0, 50)),
        lambda: window.solver.go_to(edges=dice.randrange(80)),
        lambda: user.pick(window.model.method, dice.choice(list(METHODS))),
        lambda: document.edit_settings(replace(document.settings, time_step=dice.choice([0, 1]))),
        lambda: window.opener.open_path(saved),
        lambda: window.saver.save_to(tmp_path / "walk.connie"),
        lambda: document.select(Selection(node=node())),
        lambda: document.select(Selection(edge=dice.choice([(0, 1), (node(), node())]))),
        lambda: tabs.setCurrentIndex(dice.choice([t for t in range(5) if tabs.isTabVisible(t)])),
        window.recovery.write_now,
        lambda: window.knobs.recipe and noise.setValue(dice.randrange(4)),
        window.problem.open_selected,
        lambda: window.tour.step and window.tour.next.click(),
    ]
    for _ in range(120):
        dice.choice(moves)()
        qtbot.wait(dice.choice([0, 0, 5, 40]))
        for dialog in user.dialogs(QDialog):
            if isinstance(dialog, QMessageBox):
                assert dialog.text().startswith("Save your work")
                dialog.button(QMessageBox.StandardButton.Discard).click()
            else:
                dialog.reject()
        assert_consistent(user)

    qtbot.waitUntil(lambda: not window.writer.busy)
    window.solver.run()
    if not window.close():
        user.answer("Don’t save")
    assert not window.isVisible()
