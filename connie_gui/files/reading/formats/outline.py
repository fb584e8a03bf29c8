"""The lines of a GeoJSON map."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import source
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError

# How many levels of lists lie above a line.
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_ADVICE = "Export the map as GeoJSON."


def read(path: Path) -> tuple[Floats, ...]:
    data = source.read_bytes(path, lambda _: limits.DOCUMENT_BYTES)
    limits.check_memory(15 * len(data))
    try:
        # Only numbers are used, so the code page of the place names does not matter.
        encoding = json.detect_encoding(data)
        document = json.loads(data.decode(encoding, "replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not GeoJSON ({error}). {_ADVICE}") from None
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise InputError(f"The file is TopoJSON. {_ADVICE}")
    try:
        lines = tuple(_line(points) for points in _lines(document) if len(points) > 1)
    except (TypeError, ValueError, KeyError, OverflowError, RecursionError):
        raise InputError(f"A shape's coordinates are not pairs of numbers. {_ADVICE}") from None
    if not lines:
        raise InputError("The file has no GeoJSON polygon or line. Choose a map of boundaries.")
    return lines


def _lines(item: Any) -> Iterator[Any]:
    if isinstance(item, list):
        for part in item:
            yield from _lines(part)
    elif isinstance(item, dict) and item.get("type") in _DEPTHS:
        lines = [item["coordinates"]]
        for _ in range(_DEPTHS[item["type"]]):
            lines = [line for group in lines for line in group]
        yield from lines
    elif isinstance(item, dict):
        yield from _lines([item.get(key) for key in ("features", "geometry", "geometries")])


def _line(points: Any) -> Floats:
    """A third number, the height, is dropped."""
    line = np.array([point[:2] for point in points], dtype=float)
    if line.shape != (len(points), 2) or not np.isfinite(line).all():
        raise ValueError
    return line
