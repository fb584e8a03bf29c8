import shutil
import socket
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import connie_gui as connie
from connie_gui.inference.runtime import cluster_health, cluster_parcel
from connie_gui.inference.runtime.cluster import ClusterRunner
from connie_gui.model.control import Control
from connie_gui.model.errors import Cancelled, InputError
from tests import clusters

BLOCKS = [np.array([number]) for number in range(6)]
DOUBLED = [[0], [2], [4], [6], [8], [10]]


@pytest.fixture
def cluster():
    with closing(clusters.Cluster()) as running:
        yield running


@pytest.fixture(autouse=True)
def tidy(capfd, caplog, recwarn):
    """However a run ends, Dask has said nothing and its thread has gone."""
    yield
    assert capfd.readouterr().err == ""
    assert not caplog.get_records("call")
    assert [str(each.message) for each in recwarn if each.category is not ResourceWarning] == []
    assert "connie-cluster" not in {thread.name for thread in threading.enumerate()}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(cluster_health, "PATIENCE_SECONDS", 1)
    monkeypatch.setattr(cluster_health, "_SLOW_SECONDS", 0.1)


@pytest.fixture
def copy(tmp_path):
    """ConNIe, installed in another place."""
    source, ignore = Path(connie.__file__).parent, shutil.ignore_patterns("__pycache__", "ui")
    return shutil.copytree(source, tmp_path / "connie_gui", ignore=ignore)


@pytest.fixture
def deaf_address():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{deaf.getsockname()[1]}"


def run(address, task=clusters.double, shared=0, control=None, midway=None):
    """`midway` is called once, when the first block is done."""
    once = [midway] if midway else []
    with closing(ClusterRunner(control or Control(), address)) as runner:
        return runner.map("Solving", task, shared, BLOCKS, lambda _: once and once.pop()())


def test_the_scheduler_needs_no_connie_and_large_data_draw_no_warning(cluster):
    cluster.add_worker()
    assert run(cluster.address) == DOUBLED
    with pytest.raises(InputError, match=r"^Too large\.$"):
        error = InputError("Too large.")
        error.data = bytes(11_000_000)
        run(cluster.address, clusters.fail, error)


def test_an_address_where_nothing_listens_is_named(deaf_address, monkeypatch):
    monkeypatch.setattr(cluster_health, "CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match=f"No Dask scheduler answers at {deaf_address}"):
        run(deaf_address)


@pytest.mark.parametrize("address", ["http://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
        run(address)


def test_the_address_of_a_worker_is_not_taken_for_a_scheduler(cluster, monkeypatch):
    monkeypatch.setattr(cluster_health, "CONNECT_SECONDS", 0.5)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run(cluster.add_worker())


def test_a_scheduler_with_another_dask_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_health.distributed, "__version__", "1999.1")
    with pytest.raises(InputError, match=r"runs Dask 20.*this machine has 1999\.1"):
        run(cluster.address)


def test_a_cluster_without_workers_is_waited_for_aloud_and_then_given_up(cluster, impatient):
    stages = []
    with pytest.raises(InputError, match=f"No worker joined .* dask worker {cluster.address}"):
        run(cluster.address, control=Control(lambda progress: stages.append(progress.stage)))
    assert stages[0] == f"Connecting to {cluster.address}"
    assert "Waiting up to 1 s for a worker" in stages


def test_a_worker_that_joins_during_the_wait_does_the_work(cluster):
    def start_one(progress):
        if "for a worker" in progress.stage and not cluster.workers:
            cluster.add_worker()

    assert run(cluster.address, control=Control(start_one)) == DOUBLED


def test_cancel_ends_the_wait_for_a_scheduler_or_a_worker(cluster, deaf_address):
    for address in (deaf_address, cluster.address):
        control = Control()
        threading.Timer(0.3, control.cancel.set).start()
        with pytest.raises(Cancelled):
            run(address, control=control)


def test_one_worker_without_connie_is_named(cluster):
    cluster.add_worker()
    bare = cluster.add_worker(clusters.ABSENT)
    with pytest.raises(InputError, match=f"The worker at {bare} cannot load ConNIe"):
        run(cluster.address)


@pytest.mark.parametrize(
    ("file", "line", "message"),
    [
        ("version.py", "__version__ = '0.1'", f"runs ConNIe 0.1, and this is {connie.__version__}"),
        ("model/delays.py", "CHANGED = True", "whose source differs"),
        ("inference/runtime/cluster_parcel.py", "del SOURCE", "whose source differs"),
    ],
)
def test_a_worker_with_another_connie_is_named(cluster, copy, file, line, message):
    with (copy / file).open("a") as source:
        source.write(line)
    worker = cluster.add_worker(copy.parent)
    with pytest.raises(InputError, match=f"The worker at {worker} .*{message}"):
        run(cluster.address)


def test_the_same_source_with_windows_line_ends_is_the_same(copy):
    for file in copy.rglob("*.py"):
        file.write_text(file.read_text("utf-8"), "utf-8", newline="\r\n")
    assert cluster_parcel.digest_source(copy) == cluster_parcel.SOURCE


def test_a_worker_with_other_source_solves_nothing_even_before_it_is_examined(monkeypatch):
    parcel = cluster_parcel.Parcel(clusters.double, 0)
    assert parcel.solve([1, 2]) == [2, 4]
    monkeypatch.setattr(cluster_parcel, "SOURCE", "other")
    with pytest.raises(RuntimeError, match="another version"):
        parcel.solve([1, 2])


def test_an_unfit_worker_that_joins_in_mid_run_is_named(cluster):
    cluster.add_worker()
    with closing(ClusterRunner(Control(), cluster.address)) as runner:
        bare = cluster.add_worker(clusters.ABSENT)
        with pytest.raises(InputError, match=f"The worker at {bare} cannot load ConNIe"):
            runner.map("Solving", clusters.double, 10, BLOCKS)


@pytest.mark.parametrize(
    ("fate", "message"), [("kill", "has stopped"), ("suspend", "has not answered for 1 s")]
)
def test_a_scheduler_that_is_lost_in_mid_run_is_named(cluster, impatient, fate, message):
    cluster.add_worker()
    with pytest.raises(InputError, match=f"The scheduler at {cluster.address} {message}"):
        run(cluster.address, shared=0.2, midway=getattr(cluster.scheduler, fate))


def test_a_scheduler_that_is_lost_between_two_stages_is_named(cluster):
    cluster.add_worker()
    with closing(ClusterRunner(Control(), cluster.address)) as runner:
        cluster.scheduler.kill()
        for _ in range(2):
            with pytest.raises(InputError, match=r"The scheduler at .* has stopped"):
                runner.map("Solving", clusters.double, 0, BLOCKS)


def test_losing_every_worker_ends_the_run(cluster, impatient):
    worker = cluster.workers[cluster.add_worker()]
    with pytest.raises(InputError, match=r"Every worker .* has stopped"):
        run(cluster.address, shared=0.2, midway=worker.kill)


def test_a_worker_that_replaces_the_only_one_finishes_the_run(cluster):
    def replace():
        worker.kill()
        cluster.add_worker()

    worker = cluster.workers[cluster.add_worker()]
    assert run(cluster.address, shared=0.05, midway=replace) == DOUBLED


def test_workers_that_pause_for_lack_of_memory_end_the_run(cluster, impatient):
    cluster.add_worker(memory_limit="10MB")
    with pytest.raises(InputError, match="paused for lack of memory"):
        run(cluster.address, shared=0.2)


def test_a_block_that_kills_its_workers_is_explained(cluster):
    for _ in range(2):
        cluster.add_worker()
    with (
        closing(ClusterRunner(Control(), cluster.address)) as runner,
        pytest.raises(InputError, match="stopped every worker that tried it"),
    ):
        runner.map("Solving", clusters.crash, None, BLOCKS[:1])


def test_an_error_on_a_worker_is_named(cluster):
    cluster.add_worker()
    with pytest.raises(InputError, match="failed with ImportError: No module named 'numba'"):
        run(cluster.address, clusters.fail, ImportError("No module named 'numba'"))


def test_the_command_line_says_one_line_and_no_more(cluster, tmp_path):
    bare = cluster.add_worker(clusters.ABSENT)
    (tmp_path / "cases.csv").write_text("cascade,node,time\n1,A,0\n1,B,1\n2,A,0\n2,B,2\n")
    program = "import sys; from connie_gui.cli import main; sys.exit(main())"
    arguments = ["infer", tmp_path / "cases.csv", "--scheduler", cluster.address]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith(f"connie: The worker at {bare} cannot load")
    assert "distributed" not in done.stderr and "Traceback" not in done.stderr
