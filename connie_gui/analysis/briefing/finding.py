"""What a briefing is made of."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from connie_gui.analysis.arrival import Arrival
from connie_gui.analysis.curves import Curve
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.wording import Wording


class Part(StrEnum):
    FOUND = "What was found"
    WATCH = "What to watch"
    SURE = "How sure this is"


class Shown(Enum):
    """The picture to which a finding leads."""

    NETWORK = auto()
    DISTANCE = auto()
    ARRIVAL = auto()
    CURVES = auto()
    RISK = auto()
    TEST = auto()
    RECORD = auto()


@dataclass(frozen=True)
class Ranking:
    """Named values to be plotted, the highest first. A row is (name, value, lower, upper)."""

    title: str
    measure: str
    rows: tuple[tuple[str, float, float, float], ...]
    ratios: bool = False


@dataclass(frozen=True)
class Finding:
    """`lead` can stand alone, and `detail` gives its numbers. Both are plain text."""

    part: Part
    lead: str
    detail: str = ""
    picture: Shown | Ranking | None = None

    @property
    def text(self) -> str:
        return f"{self.lead} {self.detail}".strip()


@dataclass(frozen=True, eq=False)
class Briefing:
    """`scope` says what the data are, and `level` is that of the verdict, if there is one.

    `cautions` are all the limits of the result, of which the findings give the gravest. The
    other fields are what the pictures are drawn from.
    """

    title: str
    scope: str
    level: str
    findings: tuple[Finding, ...]
    cautions: tuple[str, ...]
    words: Wording
    arrival: Arrival
    curves: tuple[Curve, ...]
    forecast: Forecast | None
