"""A piece of work as it is saved, exported and reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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

    None stands for each outbreak's own last case, and for the model's usual span. The cascades
    have their own list of nodes.
    """

    cascades: Cascades
    as_of: float | None = None
    ahead: float | None = None


@dataclass(frozen=True, eq=False)
class Project:
    """`results` are by method, all of this dataset. `rho` applies to the method of `settings`."""

    dataset: Dataset
    settings: Settings = field(default_factory=Settings)
    results: Mapping[str, Result] = field(default_factory=dict)
    rho: float | None = None
    layout: Layout | None = None
    outlook: Outlook | None = None

    @property
    def result(self) -> Result | None:
        return self.results.get(self.settings.method)

    def network(self) -> Estimate | None:
        return self.result.network(self.rho) if self.result else None
