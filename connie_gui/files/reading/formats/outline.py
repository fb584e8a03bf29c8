"""The lines of a GeoJSON map, and the names of its regions."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import grid, source
from connie_gui.files.reading.remarks import Account
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError

_KINDS = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
_ADVICE = "Export the map as GeoJSON."


@dataclass(frozen=True, eq=False)
class Shape:
    """The outer ring of a polygon has its feature's properties as `names`. Others have none."""

    points: Floats
    names: Mapping[str, str]


def read(path: Path, account: Account) -> tuple[Shape, ...]:
    data = source.read_bytes(path, lambda _: limits.DOCUMENT_BYTES)
    limits.check_memory(15 * len(data))
    try:
        document = json.loads(_decoded(data, account))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not GeoJSON ({error}). {_ADVICE}") from None
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise InputError(f"The file is TopoJSON. {_ADVICE}")
    try:
        lines = tuple(Shape(_line(at), names) for at, names in _lines(document, {}) if len(at) > 1)
    except (TypeError, ValueError, KeyError, OverflowError, RecursionError):
        raise InputError(f"A shape's coordinates are not pairs of numbers. {_ADVICE}") from None
    if not lines:
        raise InputError("The file has no GeoJSON polygon or line. Choose a map of boundaries.")
    return lines


def _decoded(data: bytes, account: Account) -> str:
    """GeoJSON should be Unicode, but a map that was converted from a shapefile often is not."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeError:
        account.note(
            "The map is not in UTF-8, so its names were read as Windows-1252. If they do not match "
            "the nodes, export it in UTF-8."
        )
        return data.decode("cp1252", "replace")


def _lines(item: Any, names: Mapping[str, str]) -> Iterator[tuple[Any, Mapping[str, str]]]:
    if isinstance(item, list):
        for part in item:
            yield from _lines(part, names)
    elif isinstance(item, dict) and (kind := item.get("type")) in _KINDS:
        parts = item["coordinates"] if kind.startswith("Multi") else [item["coordinates"]]
        for part in parts:
            if kind.endswith("Polygon"):
                yield from ((ring, {} if hole else names) for hole, ring in enumerate(part))
            else:
                yield part, {}
    elif isinstance(item, dict):
        if isinstance(own := item.get("properties"), dict) or "id" in item:
            cells = {"id": item.get("id"), **(own if isinstance(own, dict) else {})}
            plain = (key for key, cell in cells.items() if isinstance(cell, str | int | float))
            names = {key: grid.value_text(cells[key]) for key in plain}  # the code 12.0 is 12
        yield from _lines([item.get(key) for key in ("features", "geometry", "geometries")], names)


def _line(points: Any) -> Floats:
    """A third number, the height, is dropped."""
    line = np.array([point[:2] for point in points], dtype=float)
    if line.shape != (len(points), 2) or not np.isfinite(line).all():
        raise ValueError
    return line
