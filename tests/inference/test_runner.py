import threading
from contextlib import closing

import pytest

from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.control import Control


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_work_that_is_done_together_may_nest_and_keeps_its_order(jobs):
    threads = set()

    def square(number):
        threads.add(threading.get_ident())
        return number**2

    with closing(Runner(Control(), jobs)) as runner:
        sums = runner.together(lambda n: sum(runner.together(square, range(n))), range(6))
        assert sums == [0, 0, 1, 5, 14, 30]
        assert jobs > 1 or threads == {threading.get_ident()}
        with pytest.raises(ZeroDivisionError):
            runner.together(lambda n: 1 / n, [1, 2, 0, 3])


def test_two_jobs_work_at_the_same_time():
    both = threading.Barrier(2, timeout=60)
    with closing(Runner(Control(), 2)) as runner:
        assert sorted(runner.together(lambda _: both.wait(), "ab")) == [0, 1]
