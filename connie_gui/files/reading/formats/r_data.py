"""R's .rds and .RData files. Each data frame counts as a sheet. No R code is ever run.

Only the data frames are converted, so whatever else a workspace holds does not matter.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import coded, grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
MARKS = (*_WORKSPACE, b"X\n\0\0\0\2", b"X\n\0\0\0\3")
_GROWTH = 40  # each string of the file becomes several objects
_UNITS = {"secs": "seconds", "mins": "minutes"}
_DAY = 86_400
_FARTHEST_EAST = 13.5 * 3600  # of UTC, among the zones in which people live

RObject = Any  # a node of the tree that the library `rdata` parses


class RFile:
    noun = "table"

    def __init__(self, data: bytes, control: Control) -> None:
        limits.check(len(data), limits.DOCUMENT_BYTES, "The R file holds {} bytes", "Save a CSV.")
        limits.check_memory(_GROWTH * len(data))
        control.report("Reading rows")
        root = _parse(data)
        # A fitted model keeps copies of its data, which are wanted only if there is nothing else.
        self._frames = dict(_frames(root, "", False)) or dict(_frames(root, "", True))
        if not self._frames:
            raise InputError("The R file holds no data frame. Save one with saveRDS or write.csv.")
        self.sheets = tuple(self._frames)

    def load(self, name: str, control: Control) -> Grid:
        frame, notes = self._frames[name], list[str]()
        given = dict(_items(frame))
        if (rows := _attributes(frame).get("row.names")) and rows.info.type.name == "STR":
            given = {"": rows, **given}
        height = max((len(c.value) for c in given.values() if _is_flat(c)), default=0)
        limits.check_table(height, len(given), limits.SHEET_CELLS)
        columns = {title: _column(title, values, notes) for title, values in given.items()}
        found = grid.from_columns([c.alias(title) for title, c in columns.items() if c is not None])
        return Grid(found.cells, header_row=1, notes=tuple(notes))


def _parse(data: bytes) -> RObject:
    import rdata

    total = [0]
    expanders = {
        name: partial(_bounded, expand, total) if name.startswith(b"compact") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    # R puts off turning numbers into text, and so can the reader.
    expanders[b"deferred_string"] = lambda state: (state.value[0].info, state.value[0].value)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ending = ".rda" if data.startswith(_WORKSPACE) else ".rds"
        parsed = rdata.parser.parse_data(data, altrep_constructor_dict=expanders, extension=ending)
    return parsed.object


def _bounded(expand: Any, total: list[int], state: Any) -> Any:
    """R stores 1:n as three numbers."""
    count, first, step = state.value
    total[0] += abs(int(count))
    limits.check_table(total[0], 1, limits.SHEET_CELLS)
    # The library would make an object of each number on the way.
    info, one = expand(replace(state, value=np.array([1, first, step])))
    return info, np.arange(first, first + count * step, step, dtype=one.dtype)[: int(count)]


def _frames(value: RObject, name: str, in_objects: bool) -> Iterator[tuple[str, RObject]]:
    classes = _classes(value)
    if "data.frame" in classes:
        yield name, value
    elif in_objects or not classes:
        for key, item in _items(value):
            yield from _frames(item, f"{name}${key}" if name else key, in_objects)


def _items(value: RObject) -> Iterator[tuple[str, RObject]]:
    """Those of a list, or of a pairlist such as a workspace, under their names or numbers."""
    if value.info.type.name == "VEC":
        names = _words(value, "names")
        yield from zip(names or map(str, range(1, len(value.value) + 1)), value.value, strict=True)
    while value.info.type.name == "LIST":
        tag = value.tag and (value.tag.referenced_object or value.tag)
        yield (_string(tag.value) or "") if tag else "", value.value[0]
        value = value.value[1]


def _attributes(value: RObject) -> dict[str, RObject]:
    return dict(_items(value.attributes)) if value.attributes else {}


def _words(value: RObject, attribute: str) -> list[str]:
    found = _attributes(value).get(attribute)
    return [grid.value_text("" if v is None else v) for v in _plain(found)] if found else []


def _classes(value: RObject) -> list[str]:
    return _words(value, "class") if value.info.object else []


def _string(char: RObject) -> str | None:
    from rdata.parser import CharFlags

    if char.value is None:
        return None
    try:
        return str(char.value.decode("cp1252" if char.info.gp & CharFlags.LATIN1 else "utf-8"))
    except UnicodeDecodeError:  # older files do not say, and R on Windows wrote its own code page
        return str(char.value.decode("cp1252", "replace"))


def _is_flat(value: RObject) -> bool:
    shape = _attributes(value).get("dim")
    wide = shape is not None and np.prod(shape.value[1:]) > 1
    return value.info.type.name in ("LGL", "INT", "REAL", "STR") and not wide


def _plain(value: RObject) -> pl.Series:
    """Without what its class makes of it."""
    if value.info.type.name == "STR":
        return pl.Series([_string(char) for char in value.value], dtype=pl.String)
    if not _is_flat(value):
        return pl.Series(dtype=pl.String)
    values = np.ma.asarray(value.value)
    if value.info.type.name == "LGL":
        return pl.Series([None if v is None else str(v) for v in values.tolist()], dtype=pl.String)
    return pl.Series(np.ma.filled(values.astype(float), np.nan), nan_to_null=True)


def _column(title: str, value: RObject, notes: list[str]) -> pl.Series | None:
    """None for a column of lists or a matrix."""
    classes, attributes = _classes(value), _attributes(value)
    if "POSIXlt" in classes:
        parts = dict(
            zip(("second", "minute", "hour", "day", "month", "year"), value.value, strict=False)
        )
        clock = pl.DataFrame({unit: _plain(part).cast(pl.Int64) for unit, part in parts.items()})
        second, minute, hour, day, month, year = map(pl.col, parts)
        return clock.select(
            pl.datetime(year + 1900, month + 1, day, hour, minute, second)
        ).to_series()
    if not _is_flat(value):
        return None
    if "integer64" in classes:
        whole = pl.Series(np.asarray(value.value, dtype=np.float64).view(np.int64))
        return whole.set(whole == np.iinfo(np.int64).min, None)
    values = _plain(value)
    if "factor" in classes:
        return _plain(attributes["levels"]).gather(values.cast(pl.Int64) - 1)
    if "Date" in classes:
        return values.floor().cast(pl.Int32, strict=False).cast(pl.Date)
    if "POSIXct" in classes:
        return _moments(title, values, "".join(_words(value, "tzone")[:1]), notes)
    if "difftime" in classes:
        unit = "".join(_words(value, "units"))
        return values.cast(pl.String).str.strip_suffix(".0") + f" {_UNITS.get(unit, unit)}"
    return _labelled(values, attributes) if "labels" in attributes or classes else values


def _labelled(values: pl.Series, attributes: dict[str, RObject]) -> pl.Series:
    """haven keeps the labels and the codes for missing values of SPSS and Stata."""
    if "na_values" in attributes:
        values = values.set(values.is_in(_plain(attributes["na_values"]).implode()), None)
    if "na_range" in attributes:
        values = values.set(values.is_between(*_plain(attributes["na_range"])), None)
    if not (labels := attributes.get("labels")) or not values.count():
        return values
    named = dict(zip(_plain(labels), _words(labels, "names"), strict=False))
    texts = coded.texts(values.drop_nulls().unique().to_list(), named)
    return values.replace_strict(texts, default=None, return_dtype=pl.String)


def _moments(title: str, seconds: pl.Series, zone: str, notes: list[str]) -> pl.Series:
    """On the clock of their own zone, as R shows them. With none, that of the machine is lost."""
    clock = (seconds.drop_nulls() % _DAY).unique().to_numpy()
    if not zone and clock.any():
        # Local midnights are at one time of day in UTC, or at two with summer time.
        if not (clock % 900).any() and np.ptp((clock + _FARTHEST_EAST) % _DAY) <= 3600:
            notes.append(f"The times under '{title}' name no zone, and were read as local dates.")
            return ((seconds + _FARTHEST_EAST) // _DAY).cast(pl.Int32, strict=False).cast(pl.Date)
        notes.append(f"The times under '{title}' name no zone, and are shown in UTC.")
    moments = (seconds * 1000).cast(pl.Int64, strict=False).cast(pl.Datetime("ms", "UTC"))
    try:
        return moments.dt.convert_time_zone(zone or "UTC").dt.replace_time_zone(None)
    except pl.exceptions.ComputeError:
        return moments
