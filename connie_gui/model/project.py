"""A piece of work as it is saved, exported and reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Estimate
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Layout:
    """A row (x, y) for each node of the cascades, and the nodes that the user pinned."""

    positions: Floats
    pinned: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Outlook:
    """Outbreaks in progress, to be forecast from `as_of` over the span `ahead`.

    None stands for the end of each outbreak's own data, and for the model's usual span. The
    cascades have their own list of nodes. `previous` is what the last forecast was made from.
    """

    cascades: Cascades
    as_of: float | None = None
    ahead: float | None = None
    previous: "Outlook | None" = None


@dataclass(frozen=True, eq=False)
class Current:
    """The data that were added last, with the counts before them, and their `outlook`."""

    dataset: Dataset
    outlook: Outlook


@dataclass(frozen=True, eq=False)
class KeptRun:
    """A result at one ρ with its own cascades, which stays while the data and settings change.

    `labels` are what its nodes are called on screen, and `about` says which data it had.
    """

    name: str
    cascades: Cascades
    result: Result
    rho: float
    labels: tuple[str, ...]
    about: str = ""


@dataclass(frozen=True, eq=False)
class Project:
    """`results` are by method, all of this dataset.

    `rho` applies to the method of `settings`, and `other_rhos` are where the others were left.
    `title` heads the findings, if the user has given one.
    """

    dataset: Dataset
    settings: Settings = field(default_factory=Settings)
    results: Mapping[str, Result] = field(default_factory=dict)
    rho: float | None = None
    layout: Layout | None = None
    outlook: Outlook | None = None
    other_rhos: Mapping[str, float] = field(default_factory=dict)
    kept: tuple[KeptRun, ...] = ()
    current: Current | None = None
    title: str = ""

    @property
    def result(self) -> Result | None:
        return self.results.get(self.settings.method)

    @property
    def out_of_date(self) -> bool:
        return self.result is not None and not self.matches(self.result)

    def matches(self, result: Result) -> bool:
        """Whether the present settings and tables would give `result` if its method were chosen."""
        method = result.settings.method
        same = result.settings.for_method(method) == self.settings.for_method(method)
        return same and result.answers(self.dataset.covariates)

    def network(self) -> Estimate | None:
        return self.result.network(self.rho) if self.result else None

    @property
    def rhos(self) -> dict[str, float]:
        """By method, wherever ρ was moved from a result's own."""
        return {**self.other_rhos, **({} if self.rho is None else {self.settings.method: self.rho})}

    def with_rhos(self, rhos: Mapping[str, float | None]) -> "Project":
        others = {method: rho for method, rho in rhos.items() if rho is not None}
        rho = others.pop(self.settings.method, None)
        return replace(self, rho=rho, other_rhos=others)

    def with_settings(self, settings: Settings) -> "Project":
        """Each method keeps its own ρ."""
        return replace(self, settings=settings).with_rhos(self.rhos)
