"""The guided tour and presentation mode."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from connie_gui.ui.shell.lesson import OUTBREAKS, USUAL, load_lesson, solve_lesson
from connie_gui.ui.shell.tour import STEPS
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.state.solver import Solver
from tests.handmade import square_project

Key = Qt.Key


def press(user, *keys):
    user.window.activateWindow()
    user.qtbot.waitUntil(user.window.isActiveWindow)
    for key in keys:
        user.qtbot.keyClick(user.window.focusWidget() or user.window, key)


@pytest.fixture
def pupil(launch, monkeypatch):
    """On a tour, during which the solvers never become ready."""
    monkeypatch.setattr(Solver, "prepare", lambda _: None)
    user = launch(square_project())
    user.do("tour")
    return user


def test_the_tour_hides_the_edges_infers_them_and_then_reveals_the_truth(pupil):
    window, document, tour = pupil.window, pupil.document, pupil.window.tour
    truth = pupil.drawn_edges()
    assert window.results.isHidden() and window.status.isHidden()

    press(pupil, Key.Key_PageDown)
    tour.advance_outbreak()
    overlay, nodes = document.overlay, window.stage.network.sight.scene.nodes
    assert (overlay.sources[0], overlay.targets[0]) in truth
    assert nodes.label(overlay.infected[0]).endswith(": day 0")

    press(pupil, Key.Key_Right)
    tour.advance_outbreak()
    assert not pupil.drawn_edges() and not len(document.overlay.sources)

    press(pupil, Key.Key_Space)
    found = pupil.drawn_edges()
    assert found - truth and truth - found and len(found & truth) > len(truth) / 2
    assert window.stage.rho_bar.isEnabled() and "precision" not in window.status.summary.text()

    press(pupil, Key.Key_PageDown, Key.Key_PageDown)
    assert f"{len(found & truth)} found, {len(found - truth)} spurious" in tour.detail.text()
    assert window.results.isVisible()
    press(pupil, *[Key.Key_PageUp] * 9)
    assert tour.step is STEPS[0]


def test_a_teacher_picks_the_first_case(pupil):
    picture = pupil.window.stage.network
    pupil.click(pupil.window.tour.next)
    for person in range(pupil.document.cascades.node_count):
        pupil.click(picture, picture.pixel_of(person))
        assert pupil.document.overlay.infected.tolist() == [person]


def test_the_network_sharpens_as_outbreaks_are_added(pupil):
    tour, document = pupil.window.tour, pupil.document
    truth, mistakes = pupil.drawn_edges(), {}
    while tour.step:
        if tour.step.growing:
            found = set(zip(document.network.sources, document.network.targets, strict=True))
            mistakes[document.cascades.cascade_count] = len(found ^ truth)
        pupil.click(tour.next)
    assert tuple(mistakes) == OUTBREAKS and pupil.window.side.isVisible()
    assert mistakes[OUTBREAKS[0]] > mistakes[USUAL] > mistakes[OUTBREAKS[-1]]


def test_the_shipped_tour_is_what_a_fresh_solve_gives():
    """If this fails, run `python -m connie_gui.ui.shell.welcome`."""
    shipped, fresh = load_lesson(), solve_lesson()
    assert np.array_equal(shipped.parents, fresh.parents)
    for count in OUTBREAKS:
        old, new = (lesson.projects[count].network() for lesson in (shipped, fresh))
        assert sorted(old.weights) == pytest.approx(sorted(new.weights), abs=1e-3)


def test_presentation_mode_fills_the_screen_with_the_picture_and_obeys_a_clicker(launch, qtbot):
    user = launch(load_welcome())
    window, picture = user.window, user.window.stage.network
    window.solver.checks = False
    press(user, Key.Key_F5)
    assert window.isFullScreen() and window.menuBar().isHidden()
    edges = user.document.network.edge_count
    press(user, Key.Key_PageDown, Key.Key_PageDown)
    assert user.document.network.edge_count > edges

    window.stage.open("Timeline")
    user.settle()
    assert picture.width() > 0.5 * window.width() and picture.height() > 0.6 * window.height()
    assert len(user.document.overlay.infected) == 1
    press(user, Key.Key_PageDown)
    assert len(user.document.overlay.infected) == 2
    press(user, Key.Key_Escape)
    assert not window.isFullScreen() and window.menuBar().isVisible()
