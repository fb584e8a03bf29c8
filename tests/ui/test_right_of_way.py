import threading

from connie_gui.ui.state import right_of_way


def test_a_worker_waits_until_the_event_loop_has_come_round(qtbot, monkeypatch):
    monkeypatch.setattr(right_of_way, "_LONGEST", 600)
    gui = right_of_way.RightOfWay()
    worker = threading.Thread(target=gui.give_way, daemon=True)
    with gui.claimed():
        worker.start()
    worker.join(0.05)
    assert worker.is_alive()
    qtbot.waitUntil(lambda: not worker.is_alive())


def test_an_event_loop_that_never_comes_round_does_not_stop_a_worker(qtbot):
    gui = right_of_way.RightOfWay()
    worker = threading.Thread(target=gui.give_way, daemon=True)
    with gui.claimed():
        worker.start()
        worker.join(60)
        assert not worker.is_alive()
