"""Cascades together with what is known about them."""

from dataclasses import dataclass

from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable


@dataclass(frozen=True)
class LeftOut:
    """Rows that were not used for one reason, numbered as the user's spreadsheet shows them."""

    reason: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """Where data came from. `arguments` are the options of `connie infer` that read it again."""

    name: str = ""
    simulated: bool = False
    description: str = ""
    arguments: tuple[str, ...] = ()
    rows_read: int = 0
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def rows_used(self) -> int:
        return self.rows_read - sum(len(group.rows) for group in self.left_out)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Only `cascades` reaches the inference. `outline` holds a map's lines, each (points, 2)."""

    cascades: Cascades
    origin: Origin = Origin()
    truth: Network | None = None
    node_table: NodeTable | None = None
    outline: tuple[Floats, ...] = ()
