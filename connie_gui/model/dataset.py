"""Cascades together with what is known about them."""

from dataclasses import dataclass

from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable

# Saved in projects and recognised when they are opened, so its wording must stay.
REPEAT = "a further case of a node in the same outbreak (its first case counts)"


@dataclass(frozen=True)
class LeftOut:
    """Rows that were not used for one reason, numbered as the user's spreadsheet shows them."""

    reason: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """Where data came from. `arguments` are the options of `connie infer` that read it again.

    `paths` are the files that were read, so that the import choices can be changed later.
    """

    name: str = ""
    simulated: bool = False
    description: str = ""
    arguments: tuple[str, ...] = ()
    rows_read: int = 0
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()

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

    def check_model(self, model: str) -> None:
        """SIS would silently miss the reinfections that were left out when the file was read."""
        if model == "sis" and any(group.reason == REPEAT for group in self.origin.left_out):
            raise InputError(
                "SIS needs the later cases of each node, and they were left out when the file was "
                "read. Open the original file again and read them as reinfections: in the import "
                "dialog, or with --model sis."
            )
