"""Everything that a fit learns, term by term, as plain data that a project can keep.

docs/method.md has the equations. A `key` is the name under which a project stores the field.
"""

import math
from dataclasses import dataclass, field

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay

SCALES = 4  # the time scales of the baseline's exponential kernels


@dataclass(frozen=True, eq=False)
class Routes:
    """A case of `sources[e]` passes the outbreak to `targets[e]` with chance `chances[e]`.

    The target's record follows after the serial interval plus `shifts[e]`, if there are any.
    """

    sources: Ints
    targets: Ints
    chances: Floats
    shifts: Floats | None = None


@dataclass(frozen=True, eq=False)
class Baseline:
    """When cases come by no route: the `levels` of Hawkes kernels that fade over `scales`.

    Each outbreak has a gamma frailty of this shape. It multiplies the baseline, and if it is
    `shared`, the hazards of the routes too.
    """

    scales: Floats
    levels: Floats
    frailty_shape: float = field(metadata={"key": "evenness"})
    shared: bool = False

    @property
    def frailty_rate(self) -> float:
        """A shared frailty has a median of 1, so a route's chance is that in a middle outbreak."""
        return self.frailty_shape - self.shared / 3


@dataclass(frozen=True, eq=False)
class PeriodEffects:
    """`factors[k, node]` multiplies a node's risk in the kth period, which `borders` divide."""

    borders: Floats
    factors: Floats


@dataclass(frozen=True, eq=False)
class PairRates:
    """`rates[a, b]` is the pull of the node `core[a]` on `core[b]`, the outside's being 1.

    Pairs beyond the core pull with the mean of these. A source's pull fades as the density of
    `kernel`, or else of the model's delay. Each of its counts adds as much as
    `count_weight × count ** count_power` onsets would. `usual_counts[k]` is the mean of that power
    of the count, k steps after an onset.
    """

    core: Ints
    rates: Floats
    count_weight: float = 0.0
    count_power: float = 0.0
    kernel: Delay | None = None
    usual_counts: Floats | None = None


@dataclass(frozen=True)
class Calibration:
    """What held-out outbreaks showed of the forecasts.

    A hazard is multiplied by exp(`shift`) and by the outbreak's mean hazard per usual span to the
    power `slope`. It is then taken as uncertain, with the relative `variance`.
    """

    shift: float = 0.0
    slope: float = 0.0
    variance: float = 0.0


@dataclass(frozen=True, eq=False)
class Learned:
    """`step` and `error` are the rounding and the standard deviation of a recorded time.

    The nodes' `frailties` have a mean of 1. The periods of `calendar` are dates, and those of
    `stages` count the cases that the outbreak has had. Forecasts take a case to be infectious for
    `infectious_period`, unless it has recovered. If there is a `route_dose`, a route's attempt
    comes due with its source's counts and not with time: see `inference.hazard.timing`. A place's
    own count raises its hazard by `own_power`, on average by the factor `usual_own`.
    """

    delay: Delay
    step: float
    error: float
    frailties: Floats = field(metadata={"key": "busyness"})
    baseline: Baseline | None = field(default=None, metadata={"key": "waves"})
    calendar: PeriodEffects | None = field(default=None, metadata={"key": "spells"})
    stages: PeriodEffects | None = None
    pairs: PairRates | None = field(default=None, metadata={"key": "weak_links"})
    routes: Routes | None = None
    calibration: Calibration = Calibration()
    infectious_period: float = math.inf
    route_dose: float = 0.0
    own_power: float = 0.0
    usual_own: float = 1.0


@dataclass(frozen=True)
class Coefficient:
    """One number that the model learned, with its 90% interval."""

    term: str
    estimate: float
    lower: float
    upper: float

    @property
    def title(self) -> str:
        words = self.term.replace("_km", " in km").replace("_", " ")
        return words[:1].upper() + words[1:]
