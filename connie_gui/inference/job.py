"""What a method is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.hazard.geography import Geography
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.methods import DEFAULT_METHOD
from connie_gui.model.path import NetworkPath
from connie_gui.model.settings import Settings

if TYPE_CHECKING:
    from connie_gui.inference.fit.search import Found


@dataclass(frozen=True, eq=False)
class Fit:
    """A path of networks. `rho` is the method's own choice, if it has one.

    `found` is the search of the default method, and `residuals` are those of the paper's.
    """

    path: NetworkPath
    serial: SerialInterval
    rho: float | None = None
    found: "Found | None" = None
    residuals: Floats | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A method that does not learn finds a delay in the `settings`.

    `show` is handed ways to make the fit so far. If `record` is only the `share` of the outbreaks
    that a test trains on, `plan` is the search on all of them and `stops` are the values of ρ that
    were solved there.
    """

    record: Record
    settings: Settings
    geography: Geography
    runner: Runner
    show: Callable[[Callable[[], Fit]], None] = lambda _: None
    plan: "Found | None" = None
    stops: Floats | None = None
    share: float = 1.0

    def solve(self) -> Fit:
        """`model.methods.METHODS` names a module for each method, with its `solve(job)`."""
        fit: Fit = import_module(self.settings.abilities.module).solve(self)
        return fit

    @property
    def lender_settings(self) -> Settings:
        """Those of the default method, from which a reference method borrows what it cannot learn:
        the delay, the model without a network, and the check of the record.
        """
        return replace(self.settings.for_method(DEFAULT_METHOD), background=None)

    def wants(self, term: str) -> bool:
        """Whether the search may try it."""
        return term not in self.settings.without and (self.plan is None or term in self.plan.terms)

    def show_path(self, build: Callable[[], NetworkPath]) -> None:
        self.show(lambda: self.fit_of(build()))

    def fit_of(self, path: NetworkPath) -> Fit:
        """For a method that learns nothing but its path."""
        assert self.settings.delay
        return Fit(path, SerialInterval(self.settings.delay, self.record.step))
