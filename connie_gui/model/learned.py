"""Everything that a fit learns, term by term, as plain data that a project can keep.

`inference.likelihood.fitted.FittedModel` adds the likelihood. docs/method.md has the symbols.
"""

import math
from dataclasses import dataclass

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay

SCALES = 4  # spans of time over which waves fade


@dataclass(frozen=True, eq=False)
class Routes:
    """A case of `sources[e]` passes the outbreak to `targets[e]` with chance `chances[e]`."""

    sources: Ints
    targets: Ints
    chances: Floats


@dataclass(frozen=True, eq=False)
class Waves:
    """When cases come by other ways than routes: the `levels` of shapes that fade over `scales`.

    An outbreak's strength has a gamma distribution with mean 1 and the shape `evenness`.
    """

    scales: Floats
    levels: Floats
    evenness: float


@dataclass(frozen=True, eq=False)
class Spells:
    """`factors[k, node]` multiplies a node's risk while a clock shows its kth stretch.

    The stretches are divided by `borders`, so there is one more of them.
    """

    borders: Floats
    factors: Floats


@dataclass(frozen=True, eq=False)
class WeakLinks:
    """`rates[a, b]` is the pull of the node `core[a]` on `core[b]`, the outside's being 1.

    Pairs beyond the core pull with the mean of these. Each count of a source adds to its pull as
    much as `count_weight × count ** count_power` onsets would.
    """

    core: Ints
    rates: Floats
    count_weight: float = 0.0
    count_power: float = 0.0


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

    `busyness` has a mean of 1 over the nodes. The clock of `spells` is the calendar, and that of
    `stages` is the number of cases that the outbreak has had. Forecasts take a case to be
    infectious for `infectious_period`, unless it has recovered.
    """

    delay: Delay
    step: float
    error: float
    busyness: Floats
    waves: Waves | None = None
    spells: Spells | None = None
    stages: Spells | None = None
    weak_links: WeakLinks | None = None
    routes: Routes | None = None
    calibration: Calibration = Calibration()
    infectious_period: float = math.inf
