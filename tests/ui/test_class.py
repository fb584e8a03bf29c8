"""The lessons and presentation mode."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from connie_gui import inference
from connie_gui.ui.shell.lesson import load_course, slides, solve_course
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.state.document import Selection
from connie_gui.ui.state.solver import Solver
from tests.handmade import square_project
from tests.ui.driver import PATIENCE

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
    user.do("lesson tour")
    return user


def test_the_tour_hides_the_edges_infers_them_and_then_reveals_the_truth(pupil):
    window, document, tour = pupil.window, pupil.document, pupil.window.tour
    truth = pupil.drawn_edges()
    assert not window.results.isVisible() and window.status.isHidden()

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

    press(pupil, *[Key.Key_PageDown] * 4)
    assert f"{len(found & truth)} found, {len(found - truth)} spurious" in tour.detail.text()
    press(pupil, *[Key.Key_PageUp] * 9)
    assert tour.step is slides()[0].step


def test_a_teacher_picks_the_first_case(pupil):
    picture = pupil.window.stage.network
    pupil.click(pupil.window.tour.next)
    for person in range(pupil.document.cascades.node_count):
        pupil.click(picture, picture.pixel_of(person))
        assert pupil.document.overlay.infected.tolist() == [person]


def test_a_clicker_alone_gives_every_lesson_without_the_compiled_solver(pupil, monkeypatch):
    monkeypatch.delattr(inference, "infer")
    window, document, tour = pupil.window, pupil.document, pupil.window.tour
    window.solver.checks = False
    truth, mistakes, rhos = pupil.drawn_edges(), {}, {}
    press(pupil, Key.Key_F5)
    for slide in slides():
        assert tour.step is slide.step and slide.step.title in tour.headline.text()
        assert tour.plot.isVisible() == bool(slide.step.plot)
        assert window.problem.isVisible() == slide.step.opened
        assert window.solver.running == slide.step.solving
        found = set(zip(document.network.sources, document.network.targets, strict=True))
        mistakes.setdefault(slide.lesson, []).append(len(found ^ truth))
        rhos.setdefault(slide.step, set()).add(document.rho)
        press(pupil, Key.Key_PageDown)
    assert tour.step is None
    assert all(len(rhos[step]) == len(step.sizes) for step in rhos if step.sizes)
    assert mistakes["tour"][-3] > mistakes["tour"][-2] > mistakes["tour"][-1]
    perfect, gaps, gaps_allowed_for, noise, noise_allowed_for = mistakes["faults"]
    assert perfect == 0 and 2 * gaps_allowed_for < gaps and 2 * noise_allowed_for < noise


def test_a_step_no_longer_describes_the_record_once_a_knob_has_moved(pupil):
    window, tour = pupil.window, pupil.window.tour
    pupil.do("lesson faults")
    assert "Every infection is recorded" in tour.detail.text()
    window.knobs.knobs["recorded"].slider.setValue(3)
    pupil.qtbot.waitUntil(lambda: "A record of your own" in tour.headline.text(), timeout=PATIENCE)
    count = pupil.document.cascades.cascade_count
    assert tour.detail.text().startswith(f"ConNIe (paper), from {count} recorded outbreaks: ")


def test_exact_learns_the_faults_that_the_lesson_says_it_does():
    projects = load_course().projects
    assert projects["300 0 0.7"].results["exact"].faults.recording.mean() < 0.9
    assert projects["300 0.5 1"].results["exact"].timing_error > 1


def test_a_class_sees_why_an_edge_is_there(pupil):
    window = pupil.window
    press(pupil, Key.Key_F5, *[Key.Key_PageDown] * 7)
    assert "Click an edge" in window.tour.detail.text() and not window.results.isVisible()
    window.stage.network.picked.emit(Selection(edge=min(pupil.drawn_edges())))
    assert window.results.plots.currentWidget().finding.isVisible()


def test_the_shipped_lessons_are_what_a_fresh_solve_gives():
    """If this fails, run `python -m connie_gui.ui.shell.welcome`."""
    shipped, fresh = load_course(), solve_course()
    assert np.array_equal(shipped.parents, fresh.parents)
    for slide in slides():
        old, new = (course.project_for(slide).network() for course in (shipped, fresh))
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
