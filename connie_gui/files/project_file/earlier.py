"""Brings the parts that earlier versions of the format stored in another way up to date."""

from collections.abc import Callable
from typing import Any

from connie_gui.files.project_file.codec import Array, decode, encode
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades


def update_counts(part: Any, read_array: Callable[[str], Array], made: dict[str, Array]) -> None:
    """Counts used to belong to events. Rewrites them in `part`, and puts new arrays in `made`."""
    if isinstance(part, dict) and isinstance(old := part.get("counts"), dict) and "events" in old:
        cascades = decode(part | {"counts": None}, Cascades, "cascades", read_array)
        events, times, values = (
            decode(old.get(key), kind, f"counts/{key}", read_array)
            for key, kind in (("events", Ints), ("times", Floats), ("values", Floats))
        )
        try:
            owners, nodes = cascades.cascade_of[events], cascades.nodes[events]
            names = cascades.cascade_names, cascades.node_names
            cascades = cascades.with_counts(*names, owners, nodes, times, values)
            valid = bool((values > 0).all() and (events >= 0).all())
        except (IndexError, TypeError):
            valid = False
        if not valid:
            raise ValueError("the list of counts is not valid")
        part.update(encode(cascades, f"updated/{len(made)}", made))
    else:
        for item in part.values() if isinstance(part, dict) else part:
            if isinstance(item, dict | list):
                update_counts(item, read_array, made)
