import os
import sys
import threading

import psutil
import pytest

from connie_gui.helpers import HelperFailed, Helpers
from connie_gui.model.errors import Cancelled


@pytest.fixture
def helpers():
    return Helpers(1, idle_seconds=2)


def test_a_helper_is_kept_for_the_next_call_even_after_an_error(helpers):
    first = helpers.submit("os:getpid").result()
    with pytest.raises(ValueError, match="invalid literal"):
        helpers.submit("builtins:int", "x").result()
    helpers.submit("builtins:print", "no reply").result()
    assert helpers.submit("os:getpid").result() == first != os.getpid()


def test_a_crash_costs_one_call(helpers):
    calls = helpers.submit("os:_exit", 3), helpers.submit("math:sqrt", 9)
    with pytest.raises(HelperFailed):
        calls[0].result()
    assert calls[1].result() == 3


def test_a_call_that_is_given_up_does_not_hold_up_the_next(helpers):
    helpers.submit("os:getpid").result()
    endless = helpers.submit("time:sleep", 600)

    def cancel_once_begun():
        if endless.running():
            raise Cancelled

    with pytest.raises(Cancelled):
        endless.wait(cancel_once_begun)
    assert helpers.submit("math:sqrt", 4).result(timeout=60) == 2


def test_an_idle_helper_ends_and_another_takes_its_place():
    helpers = Helpers(1, idle_seconds=0.01)
    before = set(threading.enumerate())
    pid = helpers.submit("os:getpid").result()
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
    assert not psutil.pid_exists(pid)
    assert helpers.submit("os:getpid").result() != pid


def test_a_program_that_embeds_python_is_not_started_again(helpers, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    with pytest.raises(HelperFailed, match="embedded"):
        helpers.submit("os:getpid").result()


def test_a_helper_that_dies_says_why():
    last_words = (
        "import os, sys; print('no such library', file=sys.stderr, flush=True); os._exit(1)"
    )
    with pytest.raises(HelperFailed, match="no such library"):
        Helpers(1, idle_seconds=0.1).submit("builtins:exec", last_words).result(60)
