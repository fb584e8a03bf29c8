"""From cascades to a path of networks.

The solvers are imported on first use, because numba and cvxpy are slow to load.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.result import Attribution, Confirmation, Result
from connie_gui.model.settings import Settings

__all__ = [
    "Attribution",
    "Confirmation",
    "attribute",
    "confirm",
    "confirm_is_quick",
    "infer",
    "prepare",
    "refine",
]

_QUICK_NODES, _QUICK_EVENTS = 2_000, 300_000


def infer(
    cascades: Cascades,
    settings: Settings | None = None,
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
    from connie_gui.inference.run import open_runner, run

    settings = settings or Settings()
    if validate is None:
        validate = not settings.names_a_network
    runner = open_runner(control or Control(), jobs, scheduler)
    return run(cascades, settings, runner, on_partial, validate)


def refine(
    cascades: Cascades,
    result: Result,
    *,
    rho: float | None = None,
    edges: int | None = None,
    control: Control | None = None,
) -> Result:
    """`result` moved to `rho`, or to `edges` edges or the nearest below, and solved there."""
    from connie_gui.inference.likelihood.record import observe
    from connie_gui.inference.stops import stand_at

    seen = observe(cascades, replace(result.settings, rho=rho, edges=edges))
    with closing(Runner(control or Control())) as runner:
        return stand_at(seen, result, result.auto_rho if rho is None else rho, edges, runner)


def confirm(
    cascades: Cascades, result: Result, rho: float, *, control: Control | None = None
) -> Confirmation:
    """Solve each node again with cvxpy at `rho`, and compare with a `connie` result."""
    from connie_gui.inference.likelihood.record import observe
    from connie_gui.inference.stops import check_with_cvxpy

    if result.settings.method != "connie":
        raise InputError("Only the paper's convex method can be checked with cvxpy.")
    with closing(Runner(control or Control(), jobs=1)) as runner:
        return check_with_cvxpy(observe(cascades, result.settings), result, rho, runner)


def confirm_is_quick(cascades: Cascades) -> bool:
    """Whether `confirm` should end within a minute or so."""
    return cascades.node_count <= _QUICK_NODES and cascades.event_count <= _QUICK_EVENTS


def attribute(
    cascades: Cascades, result: Result, rho: float, cascade: int | None = None
) -> Attribution:
    """The possible infectors of each case, in one cascade or in all."""
    from connie_gui.inference.attribution import attribute_cases
    from connie_gui.inference.likelihood.record import observe

    chosen = None if cascade is None else cascades.events(cascade)
    return attribute_cases(observe(cascades, result.settings), result, rho, chosen)


def prepare(control: Control) -> None:
    """Compile the solvers once and load them, with progress, without holding up other threads."""
    from connie_gui.inference.warm_up import prepare_kernels

    prepare_kernels(control)
