"""The choices that decide what a simulation makes."""

import json
import math
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.settings import SPREAD_MODELS

WEIGHTS = {
    "uniform": "Drawn at random",
    "given": "As in the file",
    "messages": "From message counts",
}
MAX_NODES = 2_000_000
MAX_EDGES = 10_000_000
MAX_CASCADES = 10_000_000
# Defaults for spans, in median delays.
_INFECTIOUS_PERIOD = 3
_IMPORT_SPAN = 20
_SIS_HORIZON = 20
# What the methods are told of spread in rounds: a delay of 1, as nearly as a density can say so.
ROUND = Delay("gamma", (1.0, 0.02))
# Each number as an error names it, in words that suit the window and the command line alike.
_TITLES = {
    "nodes": "The number of nodes",
    "degree": "The number of edges per node",
    "cascades": "The number of outbreaks",
    "max_cascades": "The cap on the number of outbreaks",
    "flip": "The share of edges to flip",
    "min_weight": "The least probability",
    "max_weight": "The greatest probability",
    "slips": "The share of mistyped times",
    "recorded": "The share recorded",
    "strength_spread": "The spread of the outbreaks' strength",
    "speed_spread": "The spread of the outbreaks' speed",
    "lateness": "The lateness of reports",
    "common_sources": "The number of common sources",
    "imports": "The number of infections from outside",
    "import_span": "The span of infections from outside",
    "noise": "The timing noise",
    "step": "The time step",
    "start_span": "The span in which outbreaks begin",
    "horizon": "The end of observation",
    "seed": "The seed",
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The same recipe always gives the same data. Spans are in the unit of `delay`.

    graph: a key of `GRAPHS`. It, `nodes`, `degree` and `flip` play no part for a loaded network.
    degree: edges per node.
    flip: the share of a scale-free graph's edges that point from elder to newcomer.
    mutual: every edge also runs the other way, as those of an undirected network always do.
    weights: a key of `WEIGHTS`. None keeps a loaded network's own, and otherwise draws them
        uniformly from `min_weight` to `max_weight`.
    rounds: every delay is exactly 1, and times are whole rounds. `delay` becomes `ROUND`.
    recovery: how long a case is infectious under SIR and SIS.
    cascades: None goes on until 99% of the edges have transmitted, or `max_cascades` are made.
    imports: the mean number of further cases from outside, in a cascade's first `import_span`.
    noise: the mean absolute error of a recorded time, over the mean delay.
    step: recorded times are rounded down to this.
    start_span: cascades begin at random within this span.
    horizon: observation ends at this time.
    first_date: puts time 0 on the calendar, and makes the unit days.
    recorded: the mean chance that a node records a case. Nodes differ evenly around it.
    lateness: the mean lag with which a node reports, in median delays. Each has its own.
    slips: the share of the times that are off by 10 to 100 median delays.
    strength_spread, speed_spread: the standard deviation of the logarithm, over the outbreaks.
    common_sources: groups of ten nodes. In each outbreak, one of them gets a tainted delivery.
    """

    graph: str = "scale-free"
    nodes: int = 100
    degree: int = 2
    flip: float = 0.0
    mutual: bool = False
    weights: str | None = None
    min_weight: float = 0.05
    max_weight: float = 1.0
    delay: Delay = field(default_factory=lambda: Delay("exponential", (1.0,)))
    rounds: bool = False
    model: str = "si"
    recovery: Delay | None = None
    cascades: int | None = None
    max_cascades: int = 50_000
    imports: float = 0.0
    import_span: float | None = None
    noise: float = 0.0
    step: float = 0.0
    start_span: float = 0.0
    horizon: float | None = None
    first_date: date | None = None
    recorded: float = 1.0
    lateness: float = 0.0
    slips: float = 0.0
    strength_spread: float = 0.0
    speed_spread: float = 0.0
    common_sources: int = 0
    seed: int = 1

    def __post_init__(self) -> None:
        if self.rounds:
            object.__setattr__(self, "delay", ROUND)
        if self.model not in SPREAD_MODELS:
            raise InputError(f"There is no model '{self.model}'. Choose si, sir or sis.")
        if self.weights is not None and self.weights not in WEIGHTS:
            raise InputError(f"There are no weights '{self.weights}'. Choose {', '.join(WEIGHTS)}.")
        self._require(2, MAX_NODES, "nodes")
        self._require(0, MAX_EDGES // self.nodes, "degree")
        self._require(1, MAX_CASCADES, "cascades", "max_cascades")
        self._require(0, 1, "flip", "min_weight", "max_weight", "slips")
        self._require(0.01, 1, "recorded")
        self._require(0, 3, "strength_spread", "speed_spread")
        self._require(0, 100_000, "lateness", "common_sources")
        self._require(0, 100_000, "imports")
        self._require(0, math.inf, "import_span", "noise", "step", "start_span", "horizon", "seed")
        if self.min_weight > self.max_weight:
            raise InputError("The smallest probability must not be above the largest.")
        if self.horizon is not None and self.horizon <= self.latest_start:
            raise InputError(
                f"Observation must end after time {self.latest_start:g}, "
                "by which the outbreaks have begun."
            )

    def to_text(self) -> str:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return json.dumps(values, default=_plain)

    @staticmethod
    def from_text(text: str) -> "Recipe | None":
        """None if `text` is no recipe that this version can follow."""
        readers = {"delay": Delay.parse, "recovery": Delay.parse, "first_date": date.fromisoformat}
        try:
            values = json.loads(text)
            return Recipe(**values | {n: r(values[n]) for n, r in readers.items() if values.get(n)})
        except (InputError, ValueError, TypeError, AttributeError):
            return None

    @property
    def latest_start(self) -> float:
        """At least one step, since outbreaks do not wait for the beginning of a week."""
        return max(self.start_span, self.step)

    @property
    def infectious_period(self) -> Delay | None:
        if self.model == "si":
            return None
        return self.recovery or Delay("exponential", (_INFECTIOUS_PERIOD * self.delay.median,))

    @property
    def import_window(self) -> float:
        return _IMPORT_SPAN * self.delay.median if self.import_span is None else self.import_span

    @property
    def end(self) -> float | None:
        """When observation ends. Under SIS it always does, since an outbreak need not."""
        if self.horizon is None and self.model == "sis":
            return self.latest_start + _SIS_HORIZON * self.delay.median
        return self.horizon

    def _require(self, low: float, high: float, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and not (low <= value <= high and value != math.inf):
                allowed = f"{low} or more" if high == math.inf else f"from {low} to {high:,}"
                raise InputError(f"{_TITLES[name]} must be {allowed}, not {value}.")


def _plain(value: Any) -> Any:
    """For what JSON has no type of: a delay, a date, or one of numpy's numbers."""
    if isinstance(value, Delay):
        return value.spec
    return value.isoformat() if isinstance(value, date) else value.item()
