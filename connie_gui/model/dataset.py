"""Cascades together with what is known about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice
from connie_gui.model.covariates import Covariates
from connie_gui.model.errors import InputError
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable

# Saved in projects and recognised when they are opened, so its wording must stay.
REPEAT = "a further case of a node in the same outbreak (its first case counts)"
ONSET_RULE = "Counts became onsets: "  # begins the note that says how


@dataclass(frozen=True)
class LeftOut:
    """Rows that were not used for one reason, numbered as the user's spreadsheet shows them."""

    reason: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """Where data came from. `arguments` are the options of `connie infer` that read it again.

    `paths` are the files that were read, so that the import choices can be changed later.
    `header` is a fingerprint of the table's columns, by which a later download is recognised.
    `noun` is "place" or "case" if the title of the nodes' column says what they are.
    `recipe` is that of simulated data, as `Recipe.to_text` writes it, and `graph` is the title
    of the kind of network that they spread on.
    """

    name: str = ""
    simulated: bool = False
    description: str = ""
    arguments: tuple[str, ...] = ()
    rows_read: int = 0
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()
    header: str = ""
    noun: str = ""
    recipe: str = ""
    graph: str = ""

    @property
    def rows_used(self) -> int:
        return self.rows_read - sum(len(group.rows) for group in self.left_out)


@dataclass(frozen=True, eq=False)
class Chosen:
    """Data that `choice` made of the `original`. The fields in `later` were loaded afterwards."""

    choice: DataChoice
    original: "Dataset"
    later: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Only `cascades` and `covariates` reach the inference, and so `truth` never does.

    `outline` holds a map's lines, each (points, 2). If it names its `regions`, each line has the
    node that it encloses, or "". `pairs` is a table of flows between nodes.
    `files` has the name of the file that each of these fields was loaded from, if any.
    `pending` has the counts of the seasons that have had no onset, which later counts may bring.
    """

    cascades: Cascades
    origin: Origin = Origin()
    truth: Network | None = None
    node_table: NodeTable | None = None
    outline: tuple[Floats, ...] = ()
    pairs: Network | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    chosen: Chosen | None = None
    pending: Cascades | None = None
    regions: tuple[str, ...] = ()

    @property
    def choice(self) -> DataChoice:
        return self.chosen.choice if self.chosen else DataChoice()

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates.of(self.cascades.node_names, self.node_table, self.pairs)

    def with_file(self, part: str, value: Any, name: str) -> "Dataset":
        """With the field `part` set to what was read from the file `name`."""
        chosen = self.chosen and replace(self.chosen, later=(*self.chosen.later, part))
        return replace(self, **{part: value}, files={**self.files, part: name}, chosen=chosen)

    def check_model(self, model: str) -> None:
        """SIS would silently miss the reinfections that were left out when the file was read."""
        if model == "sis" and any(group.reason == REPEAT for group in self.origin.left_out):
            raise InputError(
                "SIS needs the later cases of each node, and they were left out when the file was "
                "read. Open the original file again and read them as reinfections: in the import "
                "dialog, or with --model sis."
            )
