"""From cascades to a path of networks.

The solvers are imported on first use, because numba and cvxpy are slow to load.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from connie_gui.inference.runtime.runner import Runner
from connie_gui.inference.validate.verdict import judge
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.covariates import Covariates
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.learned import Coefficient
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.ragged import expand
from connie_gui.model.result import Attribution, Confirmation, Result
from connie_gui.model.settings import Settings

_QUICK_NODES, _QUICK_EVENTS = 2_000, 300_000  # cvxpy checks so many in about a minute


def infer(
    cascades: Cascades,
    settings: Settings | None = None,
    covariates: Covariates | None = None,
    *,
    control: Control | None = None,
    on_partial: Callable[[Result], None] | None = None,
    validate: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The networks that explain `cascades`, for every ρ from the empty network down to 0.

    `on_partial` receives the path so far, a few times a second. `validate` scores the path on
    held-out cascades, by default only if the settings leave ρ to the program. The nodes are
    spread over `jobs` threads, or over the Dask cluster at the address `scheduler`.
    """
    from connie_gui.inference.run import Run

    settings, control = settings or Settings(), control or Control()
    if scheduler is None:
        runner = Runner(control, jobs)
    else:
        from connie_gui.inference.runtime.cluster import ClusterRunner

        runner = ClusterRunner(control, scheduler)
    with closing(runner), control.in_charge():
        run = Run(cascades, covariates or Covariates(), settings, runner, on_partial)
        return run.finish(not settings.names_a_network if validate is None else validate)


def refine(
    cascades: Cascades,
    result: Result,
    *,
    rho: float | None = None,
    edges: int | None = None,
    control: Control | None = None,
) -> Result:
    """`result` moved to `rho`, or to `edges` edges or the nearest below, solved and judged there.

    A result of format version 1 or 2 keeps the verdict that it was saved with.
    """
    from connie_gui.inference.data.record import observe
    from connie_gui.inference.reference.stops import stand_at

    record = observe(cascades, result.settings)
    with closing(Runner(control or Control())) as runner:
        result = stand_at(record, result, result.auto_rho if rho is None else rho, edges, runner)
    return replace(result, verdict=judge(result, result.rho)) if result.grounds else result


def confirm(
    cascades: Cascades, result: Result, rho: float, *, control: Control | None = None
) -> Confirmation:
    """Solve each node again with cvxpy at `rho`, and compare with a `connie` result."""
    from connie_gui.inference.data.record import observe
    from connie_gui.inference.reference.stops import check_with_cvxpy

    if not result.settings.abilities.has_second_solver:
        raise InputError("Only the paper's convex method can be checked with cvxpy.")
    with closing(Runner(control or Control())) as runner:
        return check_with_cvxpy(observe(cascades, result.settings), result, rho, runner)


def confirm_is_quick(cascades: Cascades) -> bool:
    """Whether `confirm` should end within a minute or so."""
    return cascades.node_count <= _QUICK_NODES and cascades.event_count <= _QUICK_EVENTS


def attribute(
    cascades: Cascades, result: Result, rho: float, outbreaks: Sequence[int] | None = None
) -> Attribution:
    """The possible infectors of each case, in these outbreaks or in all."""
    from connie_gui.inference.data.record import observe
    from connie_gui.inference.predict.attribution import attribute_cases

    chosen = np.arange(cascades.cascade_count) if outbreaks is None else np.array(outbreaks, int)
    events = expand(cascades.offsets[chosen], cascades.sizes[chosen])[0]
    return attribute_cases(observe(cascades, result.settings), result, rho, events)


def attribute_alone(
    cascades: Cascades, covariates: Covariates, delay: Delay, control: Control
) -> tuple[Attribution, tuple[Coefficient, ...]]:
    """The same with no run, by the model without routes, and with what that learned."""
    from connie_gui.inference.run import Run

    with closing(Runner(control)) as runner, control.in_charge():
        return Run(cascades, covariates, Settings(delay=delay), runner).without_routes()


def prepare(control: Control, method: str = DEFAULT_METHOD) -> None:
    """Get the solvers ready ahead of need, that of `method` first. Otherwise each is compiled
    when it is first called.
    """
    from connie_gui.inference.runtime import compiler

    compiler.prepare(control, method)
