"""What a method is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.ladder import Ladder
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.outside import plain_model
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.geography import Geography
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.faults import Faults
from connie_gui.model.learned import Routes
from connie_gui.model.path import NetworkPath
from connie_gui.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Fit:
    """A path of networks, and the model beside it.

    rho: the method's own choice, if it has one. `cautious_rho` replaces it if it fails its test.
    sized: the model that has only so many of the path's edges.
    outside_rates: for each event of the record, if they were learned.
    law: that of the lags along the path's edges, if the record was mended for them.
    faults: with its events numbered as in the record.
    mixing_only: its links say no more than how busy their nodes are.
    resume: carries on with a fit that paused because routes explained little.
    rival: another account of the record, from its ladder and the terms to use. It is given if
        the routes leave much unexplained, and held-out outbreaks decide between the two.
    """

    path: NetworkPath
    model: FittedModel
    sized: Callable[[int], FittedModel]
    rho: float | None = None
    cautious_rho: float | None = None
    outside_rates: Floats | None = None
    outside_share: float = 0.0
    residuals: Floats | None = None
    delay_guessed: bool = False
    converged: bool = True
    mixing_only: bool = False
    law: LagLaw | None = None
    faults: Faults | None = None
    resume: Callable[[], "Fit"] | None = None
    rival: Callable[[Ladder, tuple[str, ...]], "Fit"] | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A method that does not learn finds a delay in the `settings`.

    `show` is handed ways to make the fit so far. If `record` is the `share` of the outbreaks that
    a test trains on, `whole` is the fit to all of them, for the method to set itself up alike.
    """

    record: Record
    settings: Settings
    geography: Geography
    runner: Runner
    show: Callable[[Callable[[], Fit]], None] = lambda _: None
    whole: Fit | None = None
    share: float = 1.0

    def solve(self) -> Fit:
        fit: Fit = import_module(self.settings.abilities.module).solve(self)
        return fit

    def fit_of(self, path: NetworkPath) -> Fit:
        """For a method that learns nothing but its path."""
        assert self.settings.delay
        model = plain_model(self.record, LagLaw(self.settings.delay, self.record.step))
        return Fit(path, model, lambda count: with_routes(model, path, count, weigh=False))


def with_routes(model: FittedModel, path: NetworkPath, count: int, weigh: bool) -> FittedModel:
    """With the path's network of `count` edges. To `weigh` is to count each by its confidence."""
    network = path.at(path.rho_for_edges(count))
    chances = network.weights * network.confidence if weigh else network.weights
    return replace(model, routes=Routes(network.sources, network.targets, chances))
