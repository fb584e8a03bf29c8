"""Clarabel for cvxpy, with a way to stop it: a hub's program can take it many seconds."""

from typing import Any

import clarabel
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones
from scipy import sparse

from connie_gui.model.arrays import Ints


class StoppableClarabel(CLARABEL):
    """Gives up between two iterations once `stop[0]` is set. For linear objectives only."""

    def __init__(self, stop: Ints) -> None:
        super().__init__()
        self.stop = stop

    def name(self) -> str:
        return "STOPPABLE_CLARABEL"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        costs = data[settings.C]
        solver = clarabel.DefaultSolver(
            sparse.csc_array((costs.size, costs.size)),
            costs,
            data[settings.A],
            data[settings.B],
            dims_to_solver_cones(data[self.DIMS]),
            self.parse_solver_opts(verbose, solver_opts),
        )
        solver.set_termination_callback(lambda _: bool(self.stop[0]))
        return solver.solve()
