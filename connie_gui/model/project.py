"""A piece of work as it is saved, exported and reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from connie_gui.model.arrays import Floats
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
class Project:
    """`results` are by method, all of this dataset. `rho` applies to the method of `settings`."""

    dataset: Dataset
    settings: Settings = field(default_factory=Settings)
    results: Mapping[str, Result] = field(default_factory=dict)
    rho: float | None = None
    layout: Layout | None = None

    @property
    def result(self) -> Result | None:
        return self.results.get(self.settings.method)

    def network(self) -> Estimate | None:
        return self.result.network(self.rho) if self.result else None
