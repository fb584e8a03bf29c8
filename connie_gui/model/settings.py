"""The choices that decide what an inference computes."""

import math
from dataclasses import dataclass, replace

from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.methods import DEFAULT_METHOD, METHODS, SOLVERS, Method

# The parts of the model that can be switched off, each with what it stands for.
TERMS = {
    "population": "Larger places are reached sooner, and pass on more",
    "distance": "Near nodes infect each other more than far ones",
    "groups": "Nodes of the same group infect each other more",
    "pairs": "Spread follows the flows",
    "counts": "Recent cases raise a place’s own risk, and its pull on others",
    "spells": "A node has busy spells, or tends to come early or late",
    "weak-links": "Some pairs pass on more than their distance, groups and flows explain",
    "unrecorded": "Some infections go unrecorded",
    "lags": "Some nodes report later than others",
    "slips": "A few times are far off",
    "uneven": "Outbreaks differ in strength",
    "sources": "A group of nodes may share a source",
}
SPREAD_MODELS = ("si", "sir", "sis")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None means "work it out from the data". Times and spans are in the data's unit.

    solver: counts only for a method that has more than one.
    rho, edges: where on the path the result stands, by ρ or by edge count; at most one.
    background: the chance of infection from outside, per node and cascade (the paper's ε).
    time_step: the step in which times were recorded; 0 for continuous times.
    timing_error: the standard deviation of the error of a recorded time.
    start, horizon: the times at which observation began and ended.
    infectious_period: under SIR and SIS, how long a case with no recovery time is infectious.
    without: the `TERMS` that are switched off.
    recording_rate: the share of all infections that are recorded.
    """

    method: str = DEFAULT_METHOD
    solver: str = "fast"
    delay: Delay | None = None
    rho: float | None = None
    edges: int | None = None
    background: float | None = None
    time_step: float | None = None
    timing_error: float | None = None
    start: float | None = None
    horizon: float | None = None
    model: str = "si"
    infectious_period: float | None = None
    without: tuple[str, ...] = ()
    recording_rate: float | None = None

    @property
    def abilities(self) -> Method:
        return METHODS[self.method]

    def for_method(self, method: str) -> "Settings":
        """The same settings for another method, with a solver that it has."""
        solvers = METHODS[method].solvers
        solver = self.solver if self.solver in solvers else solvers[0]
        return replace(self, method=method, solver=solver)

    @property
    def names_a_network(self) -> bool:
        """Whether ρ is given, by value or by edge count, and not left to the program."""
        return self.rho is not None or self.edges is not None

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("solver", SOLVERS), ("model", SPREAD_MODELS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"There is no {name} '{value}'. Choose {', '.join(choices)}.")
        if unknown := set(self.without) - set(TERMS):
            raise InputError(f"There is no term '{min(unknown)}'. Choose {', '.join(TERMS)}.")
        object.__setattr__(self, "without", tuple(name for name in TERMS if name in self.without))
        for name in ("rho", "edges", "time_step", "timing_error", "infectious_period"):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"'{name.replace('_', ' ')}' must be 0 or more, not {value:g}.")
        for name in ("start", "horizon"):
            if (value := getattr(self, name)) is not None and not math.isfinite(value):
                raise InputError(f"The {name} must be a finite time, not {value:g}.")
        if self.rho is not None and self.edges is not None:
            raise InputError("Give either ρ or a number of edges, not both.")
        if self.background is not None and not 0 <= self.background < 1:
            raise InputError(
                f"The background is a chance from 0 to below 1, not {self.background:g}."
            )
        if self.recording_rate is not None and not 0 < self.recording_rate <= 1:
            raise InputError(
                f"The recording rate is a share above 0 and up to 1, not {self.recording_rate:g}."
            )
        if self.start is not None and self.horizon is not None and self.horizon <= self.start:
            raise InputError("Observation must end after it begins.")
