"""Everything that one inference found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.covariates import Covariates
from connie_gui.model.delays import Delay
from connie_gui.model.faults import Faults
from connie_gui.model.learned import Coefficient, Learned
from connie_gui.model.network import Estimate
from connie_gui.model.path import NetworkPath
from connie_gui.model.settings import Settings

OUTSIDE = -1  # in place of an infector
Z_90 = 1.645  # standard errors on each side of a 90% interval


@dataclass(frozen=True)
class Verdict:
    """`level` is "supported", "weak" or "none". `limits` are sentences, the gravest first.

    It speaks of the network at `rho`, which `passed` the held-out test or not, if there was one.
    Only format version 2 has the other two: it multiplied every confidence by `trust`, and showed
    the links that are `expected_from` distance or the like.
    """

    level: str
    headline: str
    limits: tuple[str, ...] = ()
    rho: float | None = None
    trust: float = 1.0
    expected_from: str = ""
    passed: bool | None = None


@dataclass(frozen=True)
class Grounds:
    """What a verdict at any ρ rests on, besides the held-out test.

    Of the `outbreaks`, so many are `spreading`, and the typical node is in `usual_cases` of them.
    Each of `doubts` rules out a green verdict, and `limits` are only to be said. `routes_fit` says
    that the search preferred routes to none.
    """

    outbreaks: int
    spreading: int
    usual_cases: int
    doubts: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()
    routes_fit: bool = False


@dataclass(frozen=True)
class Gain:
    """In held-out log-likelihood per infection. It is `clear` if chance cannot explain it."""

    value: float
    error: float
    clear: bool


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """How forecasts over the span `ahead` did on held-out outbreaks.

    Of the `reached` nodes, the share `top_tenth` were in the riskiest tenth, and `by_frequency`
    in the tenth that is most often infected. In band k, `forecasts[k]` risks had the mean
    `stated[k]`, and the share `happened[k]` came true. If there is an `origin`, the model was
    fitted to the earlier dates only, and tried on the later.
    """

    ahead: float
    reached: int
    top_tenth: float
    by_frequency: float
    forecasts: Ints
    stated: Floats
    happened: Floats
    origin: float | None = None

    @property
    def expected(self) -> float:
        """The number of nodes that the forecasts said would be reached."""
        return float(self.forecasts @ self.stated)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Log-likelihood per infection of cascades that the fit did not see, at falling `rhos`.

    `baseline` is that of the model with everything but the network, and `cascades` the number
    held out. `gains` are the differences at each ρ, lowered at a ρ that these scores chose, and
    `error` is the standard error of the best.

    `ladder` has what each term adds to those before it, ending with "routes". With an `origin`,
    it is not whole outbreaks that were held out, but the infections after that time.
    """

    rhos: Floats
    scores: Floats
    baseline: float
    error: float
    cascades: int
    gains: tuple[Gain, ...] = ()
    ladder: Mapping[str, Gain] = field(default_factory=dict)
    track_record: TrackRecord | None = None
    origin: float | None = None

    @property
    def subject(self) -> str:
        return "outbreaks kept back as a test" if self.origin is None else "later infections"

    def gain_at(self, rho: float) -> Gain:
        """Between two values of ρ that were tested, the lesser of their gains."""
        places = np.searchsorted(-self.rhos, -rho, "right") - 1, np.searchsorted(-self.rhos, -rho)
        gains = (self.gains[int(np.clip(place, 0, len(self.rhos) - 1))] for place in places)
        return min(gains, key=lambda gain: (gain.clear, gain.value))


@dataclass(frozen=True, eq=False)
class DistanceCurve:
    """How the rate between two nodes falls with distance, with a 90% band. Neighbours have 1."""

    distances: Floats
    rates: Floats
    lower: Floats
    upper: Floats
    unit: str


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
    `model` is all that was learned, which results of format version 1 lack, and `covariates` is
    the fingerprint of those that it was given. `converged` says that the fit came to rest.
    `faults` is None if the record was not checked. `grounds` and `coefficients` came with format
    version 3, and an older result keeps the verdict that it was saved with.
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
    model: Learned | None = field(default=None, repr=False)
    covariates: str | None = None
    converged: bool = True
    distance_curve: DistanceCurve | None = field(default=None, repr=False)
    faults: Faults | None = field(default=None, repr=False)
    grounds: Grounds | None = None
    coefficients: tuple[Coefficient, ...] = ()

    def answers(self, covariates: Covariates) -> bool:
        """Whether it was computed with these. Format version 1 used none, and stands as saved."""
        return self.covariates in (None, covariates.fingerprint)

    @property
    def has_expected_links(self) -> bool:
        """Whether its edges are the busiest pairs of the background, as in format version 2."""
        return bool(self.verdict and not self.grounds and self.model and self.model.pairs)

    @property
    def track_record(self) -> TrackRecord | None:
        return self.held_out.track_record if self.held_out else None

    @property
    def uses_delay(self) -> bool:
        """A delay that was learned means nothing if neither edges nor closeness use it."""
        if self.settings.delay or not (self.grounds and self.model) or self.model.routes:
            return True
        return bool(self.model.pairs and not self.model.pairs.kernel)

    @property
    def judged_rho(self) -> float:
        """The ρ of the network that the verdict speaks of."""
        rho = self.verdict.rho if self.verdict else None
        return self.auto_rho if rho is None else rho

    def network(self, rho: float | None = None) -> Estimate:
        """The network at `rho`, by default the one that the settings asked for."""
        network = self.path.at(self.rho if rho is None else rho)
        if self.verdict is None or self.verdict.trust == 1:
            return network
        confidence = self.verdict.trust * network.confidence
        lower = network.lower * bool(self.verdict.expected_from)
        return replace(network, confidence=confidence, lower=lower)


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
