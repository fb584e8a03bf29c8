import psutil
import pytest
from distributed import Client, LocalCluster

import connie_gui as connie
from connie_gui.inference import infer
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import Cancelled
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as running:
        yield running


@pytest.fixture(scope="module")
def cascades():
    return connie.simulate(graph="random", nodes=150, cascades=3000).cascades


@pytest.mark.parametrize("method", ["connie", "exact"])
def test_a_cluster_that_loses_a_worker_gives_the_same_result(method, cluster, cascades):
    settings = Settings(method=method, delay=Delay.parse("exponential:mean=1"), rho=0)
    local, killed = infer(cascades, settings), []

    def kill_a_worker(progress):
        if not killed and 0 < progress.done < progress.total / 2:
            killed.append(cluster.workers[0].pid)
            psutil.Process(killed[0]).kill()

    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
    address = cluster.scheduler_address
    spread = infer(cascades, settings, control=Control(kill_a_worker), scheduler=address)
    assert killed
    # Freshly compiled and cached kernels may round differently, so not bit for bit.
    for name in local.path.pieces.dtype.names:
        expected = pytest.approx(local.path.pieces[name], rel=1e-4, abs=1e-6)
        assert spread.path.pieces[name] == expected


def test_a_cluster_learns_and_finds_the_same_with_geography(cluster):
    recipe = Recipe(graph="spatial", nodes=25, cascades=100, step=1.0)
    dataset = simulate(recipe).dataset
    local, spread = (
        infer(dataset.cascades, None, dataset.covariates, scheduler=address)
        for address in (None, cluster.scheduler_address)
    )
    assert local.network().edge_count and "distance" in local.held_out.ladder
    assert spread.verdict == local.verdict
    assert spread.delay.values == pytest.approx(local.delay.values, rel=1e-4)
    assert spread.held_out.scores == pytest.approx(local.held_out.scores, rel=1e-4)
    for name in local.path.pieces.dtype.names:
        expected = pytest.approx(local.path.pieces[name], rel=1e-4, abs=1e-6)
        assert spread.path.pieces[name] == expected


def test_cancel_stops_a_run_on_a_cluster(cluster, cascades):
    control = Control(lambda progress: progress.done and control.cancel.set())
    with pytest.raises(Cancelled):
        infer(cascades, control=control, scheduler=cluster.scheduler_address)
