"""Everything that one inference found."""

from dataclasses import dataclass, field

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay
from connie_gui.model.network import Estimate
from connie_gui.model.path import NetworkPath
from connie_gui.model.settings import Settings

OUTSIDE = -1  # in place of an infector


@dataclass(frozen=True)
class Verdict:
    """`level` is "supported", "weak" or "none". `limits` are sentences, the gravest first."""

    level: str
    headline: str
    limits: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Log-likelihood per infection of cascades that the fit did not see, at falling `rhos`.

    `baseline` is that of a model with no network, `error` the standard error of the best
    difference between the two, and `cascades` the number held out.
    """

    rhos: Floats
    scores: Floats
    baseline: float
    error: float
    cascades: int


@dataclass(frozen=True, eq=False)
class DelayFit:
    """A histogram of the inferred delays, and the density that the model expects in its bins."""

    bin_edges: Floats
    observed: Floats
    expected: Floats
    poor: bool


@dataclass(frozen=True, eq=False)
class Result:
    """The whole path of one method, and what was learned on the way.

    `rho` is where the settings asked to stand, and `auto_rho` is the program's own choice.
    `delay`, `time_step` and `timing_error` are the values used, whether given or learned;
    `delay_guessed` says that there was too little to learn the delay from.
    `outside_rates` holds, for each event of the cascades, the rate of infection from outside at
    that moment, and `outside_share` the share of infections it explains, first cases apart.
    `residuals` says how far each node is from optimal (`connie` only). `notes` are warnings.
    A result that is still being filled in has no verdict.
    """

    settings: Settings
    path: NetworkPath
    rho: float
    auto_rho: float
    delay: Delay
    time_step: float = 0.0
    timing_error: float = 0.0
    outside_rates: Floats | None = field(default=None, repr=False)
    outside_share: float = 0.0
    held_out: HeldOut | None = None
    delay_fit: DelayFit | None = None
    verdict: Verdict | None = None
    residuals: Floats | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    delay_guessed: bool = False

    def network(self, rho: float | None = None) -> Estimate:
        """The network at `rho`, by default the one that the settings asked for."""
        return self.path.at(self.rho if rho is None else rho)


@dataclass(frozen=True)
class Confirmation:
    """On how many nodes cvxpy found the same probabilities, and the names of the others."""

    confirmed: int
    total: int
    largest_difference: float
    unconfirmed: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Attribution:
    """The event `cases[k]` was caused by the event `infectors[k]` with chance `probabilities[k]`.

    An infector may be `OUTSIDE`. Entries are sorted by case, the likeliest infector first.
    """

    cases: Ints
    infectors: Ints
    probabilities: Floats
