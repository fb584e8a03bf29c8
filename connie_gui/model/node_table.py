"""What the user knows about the nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from connie_gui.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class NodeTable:
    """One row per name in `names`, which need not all occur in the cascades.

    `columns` keeps every other column as text, empty where missing; `label_column` and
    `group_column` name two of them. `positions` has a row (x, y) per node, which is (longitude,
    latitude) if `geographic`. It and `populations` are NaN where missing.
    `shared_groups` names the columns, such as
    household, that weight the infectors of a single outbreak.
    """

    names: tuple[str, ...]
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    label_column: str | None = None
    group_column: str | None = None
    positions: Floats | None = None
    geographic: bool = False
    shared_groups: tuple[str, ...] = field(default=(), metadata={"key": "shared_settings"})
    populations: Floats | None = None
