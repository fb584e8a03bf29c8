import numpy as np
import pytest
from scipy.optimize import minimize

import connie_gui as connie
from connie_gui.helpers import Helpers
from connie_gui.inference import confirm, refine
from connie_gui.inference.reference.convex import cones, conic, conic_sweep, path

EXP = "exponential:mean=1"
THREE_OF_FOUR = [(c, node, time) for c in range(3) for node, time in (("j", 0), ("i", 1))]
THREE_OF_FOUR += [(3, "j", 0)]


def solve(cascades, **options):
    return connie.infer(cascades, **{"method": "connie", "delay": EXP, "rho": 0, **options})


@pytest.fixture(scope="module")
def tiny():
    return connie.simulate(graph="random", nodes=8, cascades=60, seed=2).cascades


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
@pytest.mark.parametrize("rho", [0, 50])
def test_three_transmissions_in_four_chances_give_three_quarters(solver, rho, edges_of):
    result = solve(connie.Cascades.from_rows(THREE_OF_FOUR), background=0, solver=solver, rho=rho)
    assert edges_of(result.network()) == pytest.approx({("j", "i"): 0.75}, abs=1e-4)


def papers_optimum(cascades, target, rho, allowed):
    """The paper's objective, typed in as printed and minimised by L-BFGS-B."""
    times = np.full((cascades.cascade_count, cascades.node_count), np.inf)
    times[cascades.cascade_of, cascades.nodes] = cascades.times
    hit = np.isfinite(times[:, target])
    lags = times[hit, target][:, None] - times[hit]
    weights, misses = np.where(lags > 0, np.exp(-np.abs(lags)), 0), np.isfinite(times[~hit]).sum(0)

    def objective(x):
        explained = 1 - 0.999 * np.prod(1 - weights * (1 - np.exp(-x)), axis=1)
        return -np.log(explained).sum() + misses @ x + rho * np.exp(x).sum()

    bounds = [(0, 14 * bool(free)) for free in allowed & weights.any(axis=0)]
    options = {"ftol": 1e-15, "gtol": 1e-9}
    start = np.array([high / 100 for _, high in bounds])
    return 1 - np.exp(-minimize(objective, start, jac="3-point", bounds=bounds, options=options).x)


def test_the_network_is_the_papers_penalised_support_solved_again_without_penalty(tiny):
    network, everyone = solve(tiny, rho=20).network(), np.ones(tiny.node_count, dtype=bool)
    found = np.zeros((tiny.node_count, tiny.node_count))
    found[network.targets, network.sources] = network.weights
    assert network.edge_count >= 10
    for target in range(tiny.node_count):
        support = papers_optimum(tiny, target, 20, everyone) > 1e-7
        assert found[target] == pytest.approx(papers_optimum(tiny, target, 0, support), abs=1e-3)


def test_the_path_runs_from_the_empty_network_to_no_penalty(small):
    result = solve(small.cascades)
    stops, counts = result.path.stops, result.path.edge_counts
    assert len(stops) >= 30 and stops[-1] == 0 and (np.diff(stops) < 0).all()
    assert counts[0] == 0 < counts[1] and counts[-1] > small.truth.edge_count
    assert counts.tolist() == [result.network(rho).edge_count for rho in stops]
    assert result.residuals.max() < 1e-5


@pytest.mark.parametrize("stop", [4, 16, 31])
def test_cvxpy_confirms_the_compiled_solver(tiny, stop):
    result = solve(tiny)
    check = confirm(tiny, result, result.path.stops[stop])
    assert (check.confirmed, check.total) == (8, 8)
    assert check.largest_difference < 1e-3


def test_cvxpy_finds_the_same_network_from_nothing(tiny, edges_of):
    fast, second = (edges_of(solve(tiny, rho=30, solver=s).network()) for s in ("fast", "cvxpy"))
    assert second == pytest.approx(fast, abs=1e-3)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("few", [1, 2, 6])
def test_rows_give_the_same_optimum_by_sets_and_factor_by_factor(few, monkeypatch):
    monkeypatch.setattr(cones, "_FEW", few)
    rng = np.random.default_rng(few)
    weights = rng.choice([0, 1e-5, 0.1, 0.5, 1], (40, 5)) * rng.choice([0.9, 1], (40, 5))
    escapes, entries = np.arange(5.0, 30, 5), (*np.nonzero(weights), weights[weights > 0])

    def objective(x):
        return escapes @ x - np.log(1 - 0.999 * np.prod(1 + weights * np.expm1(-x), axis=1)).sum()

    best = minimize(objective, np.ones(5), bounds=[(0, 14)] * 5, tol=1e-12).x
    ((x, *_),) = conic.solve_node(entries, escapes, 40, 0.001, 14, np.zeros(1))
    assert x == pytest.approx(best, abs=1e-3)
    assert np.count_nonzero(x) >= 3


def test_cvxpy_runs_in_this_process_if_no_helper_can_be_had(tiny, monkeypatch):
    monkeypatch.setattr(conic_sweep, "_helpers", Helpers(1, 0))
    monkeypatch.setattr("sys.executable", "")
    assert confirm(tiny, solve(tiny), 30).confirmed == 8


def test_one_network_by_cvxpy_leaves_the_rest_of_the_path_whole(tiny, monkeypatch):
    calls, real = [], path.sweep_with_cvxpy

    def spy(sweep, nodes, stop):
        calls.append(sweep.rhos.tolist())
        return real(sweep, nodes, stop)

    monkeypatch.setattr(path, "sweep_with_cvxpy", spy)
    fast = solve(tiny)
    second = solve(tiny, solver="cvxpy", rho=fast.path.stops[9])
    assert calls == [[fast.path.stops[9]]] * tiny.node_count
    assert second.path.edge_counts.tolist() == fast.path.edge_counts.tolist()


def test_cvxpy_names_a_node_whose_probability_is_wrong(tiny):
    result = solve(tiny)
    piece = np.flatnonzero(result.path.pieces["rho_low"] == 0)[0]
    result.path.pieces["probability"][piece] += 0.01
    wrong = tiny.node_names[result.path.pieces["target"][piece]]
    assert confirm(tiny, result, 0).unconfirmed == (wrong,)


def test_a_hub_is_solved_as_exactly_as_a_small_node():
    star = connie.Network.from_edges((leaf, "hub", 0.5) for leaf in range(300))
    cascades = connie.simulate(star, cascades=3000, imports=1, import_span=1).cascades
    result = solve(cascades)
    assert (result.network().targets == cascades.node_names.index("hub")).sum() > 280
    assert result.residuals.max() < 1e-5


def test_a_typed_rho_and_an_edge_count_are_solved_between_the_stops(small, edges_of):
    result = solve(small.cascades)
    missing = next(k for k in range(30, 80) if k not in result.path.edge_counts)
    moved = refine(small.cascades, result, edges=missing)
    assert moved.network().edge_count == missing
    direct = solve(small.cascades, rho=moved.rho)
    assert edges_of(moved.network()) == pytest.approx(edges_of(direct.network()), abs=1e-4)
    for rho in result.path.stops:
        assert edges_of(moved.network(rho)) == edges_of(result.network(rho))


def failing(solver, node):
    def solve_badly(shared, nodes, stop):
        rows, residuals = solver(shared, nodes, stop)
        return rows[rows[:, 1] != node], np.where(nodes == node, 1.0, residuals)

    return solve_badly


def test_an_unsettled_node_goes_to_the_other_solver_and_is_named_if_that_fails(
    monkeypatch, edges_of
):
    cascades = connie.Cascades.from_rows(THREE_OF_FOUR)
    node = cascades.node_names.index("i")
    monkeypatch.setattr(path, "sweep_nodes", failing(path.sweep_nodes, node))
    rescued = solve(cascades, background=0)
    assert edges_of(rescued.network()) == pytest.approx({("j", "i"): 0.75}, abs=1e-4)
    assert rescued.notes == ()

    second = failing(path.sweep_with_cvxpy, node)
    monkeypatch.setattr(path, "sweep_with_cvxpy", second)
    assert "Neither solver could settle the edges into i." in solve(cascades).notes[0]
