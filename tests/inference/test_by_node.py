"""cvxpy node by node, and one node's program opened up."""

from dataclasses import replace

import numpy as np
import pytest

from connie_gui import inference
from connie_gui.inference import watched
from connie_gui.inference.data.problem import build_problem
from connie_gui.inference.reference.convex import by_node
from connie_gui.inference.runtime.interpreter import interpreted
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate

SMALL = Recipe(graph="random", nodes=5, degree=1, cascades=30)


@pytest.mark.parametrize("changes", [{}, {"model": "sis", "horizon": 4.0}])
def test_the_nodes_come_one_by_one_and_agree_with_the_compiled_solver(changes):
    made, seen = simulate(replace(SMALL, **changes)), []
    cascades = made.dataset.cascades
    found = watched.watch_cvxpy(
        cascades, made.settings, made.delay, Control(), lambda _, turn: seen.append(turn)
    )
    assert [turn.solving for turn in seen] == [(0,), (1,), (2,), (3,), (4,), ()]
    for turn in seen:
        assert set(turn.path.pieces["target"]).isdisjoint(turn.solving + turn.waiting)
    compiled = inference.infer(cascades, made.settings, validate=False)
    assert found.path.edge_counts.max() >= 4 and found.agreeing(compiled) == 5
    other = inference.infer(cascades, replace(made.settings, background=0.2), validate=False)
    assert found.agreeing(other) < 5


def test_a_slow_cvxpy_gives_way(monkeypatch):
    monkeypatch.setattr(watched, "_LONGEST", -1)
    made = simulate(SMALL)
    arguments = made.dataset.cascades, made.settings, made.delay, Control(), lambda *_: None
    assert watched.watch_cvxpy(*arguments) is None


def test_cvxpy_goes_first_only_on_small_data():
    assert watched.is_quick(simulate(SMALL).dataset.cascades)
    assert not watched.is_quick(simulate(replace(SMALL, nodes=2000)).dataset.cascades)


def test_interpreted_code_calls_no_kernel():
    inner = interpreted(build_problem).__globals__["build_problem_with"]
    assert not hasattr(inner, "py_func") and not hasattr(inner.__globals__["_scan"], "py_func")


def test_one_candidate_has_the_solution_that_is_worked_out_by_hand():
    """b follows a three times in four, at w = 1. So −3 log A − log(1 − A) + ρ / (1 − A) is least
    at A = 3/4 for ρ = 0, and at A = 1/2 for ρ = 1.
    """
    rows = [(c, "a", 0) for c in range(4)] + [(c, "b", 1e-6) for c in range(1, 4)]
    settings = Settings(method="connie", background=0, time_step=0)
    solver = by_node.NodeByNode(Cascades.from_rows(rows), settings, Delay("exponential", (1.0,)))
    program = solver.open(1, np.array([1.0, 0.0]), Control())
    assert sorted(program.outbreaks) == [1, 2, 3] and program.escapes.tolist() == [1]
    assert program.penalised.ravel() == pytest.approx([0.5, 0.75], abs=1e-3)
    assert program.refitted.ravel() == pytest.approx([0.75, 0.75], abs=1e-3)
    assert program.terms(np.array([0.5]), 1) == pytest.approx((3 * np.log(2), np.log(2), 2), 1e-3)
