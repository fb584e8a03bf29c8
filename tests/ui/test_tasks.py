import threading

import pytest

from connie_gui.model.errors import InputError
from connie_gui.ui.state.tasks import Task


@pytest.fixture
def task():
    made = Task()
    yield made
    made.shutdown()


def until_cancelled(control):
    control.report("Waiting")
    control.cancel.wait(30)
    return "too late"


def test_work_runs_on_another_thread_and_answers_on_this_one(qtbot, task):
    threads = []
    task.start(
        lambda _: threading.get_ident(), lambda t: threads.extend([t, threading.get_ident()])
    )
    qtbot.waitUntil(lambda: not task.busy)
    assert threads[0] != threads[1] == threading.get_ident()


def test_only_the_latest_request_is_answered(qtbot, task):
    answers = []
    task.start(until_cancelled, answers.append)
    task.start(lambda _: answers.append("skipped work"), answers.append)
    task.start(lambda _: "latest", answers.append)
    qtbot.waitUntil(lambda: not task.busy)
    assert answers == ["latest"]


def test_cancel_acts_at_once_even_on_work_that_does_not_listen(qtbot, task):
    release, answers = threading.Event(), []
    task.start(lambda _: release.wait(30), answers.append)
    task.cancel()
    assert not task.busy
    release.set()
    task.shutdown()
    qtbot.wait(10)
    assert answers == []


def test_progress_and_partial_results_arrive_before_the_answer(qtbot, task):
    seen, heard = [], threading.Event()

    def work(control, publish):
        control.report("Solving", 1, 2)
        publish("half")
        heard.wait(30)
        return "whole"

    task.progressed.connect(lambda progress: seen.append(progress.stage))
    task.stream(work, lambda partial: (seen.append(partial), heard.set()), seen.append)
    qtbot.waitUntil(lambda: not task.busy)
    assert seen == ["Solving", "half", "whole"]


def test_an_error_reaches_its_handler(qtbot, task):
    errors = []

    def work(_):
        raise InputError("No such column.")

    task.start(work, pytest.fail, errors.append)
    qtbot.waitUntil(lambda: not task.busy)
    assert [str(error) for error in errors] == ["No such column."]
