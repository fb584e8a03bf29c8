"""R's .rds and .RData files. Each data frame counts as a sheet. No R code is ever run."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import grid
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
MARKS = (*_WORKSPACE, b"X\n\0\0\0\2", b"X\n\0\0\0\3")
_GROWTH = 40  # each string of the file becomes several objects

Attributes = Mapping[str, Any]


class _Frame:
    def __init__(self, columns: Any, attributes: Attributes) -> None:
        self.columns = dict(columns) if isinstance(columns, Mapping) else {}
        rows = attributes.get("row.names")
        self.row_names = rows if getattr(rows, "dtype", np.dtype(int)).kind in "UO" else None


class RFile:
    noun = "table"

    def __init__(self, data: bytes, control: Control) -> None:
        limits.check(len(data), limits.DOCUMENT_BYTES, "The R file holds {} bytes", "Save a CSV.")
        limits.check_memory(_GROWTH * len(data))
        control.report("Reading rows")
        self._frames = dict(_frames(_convert(data), ""))
        if not self._frames:
            raise InputError("The R file holds no data frame. Save one with saveRDS or write.csv.")
        self.sheets = tuple(self._frames)

    def load(self, name: str, control: Control) -> Grid:
        frame = self._frames[name]
        given = frame.columns if frame.row_names is None else {"": frame.row_names, **frame.columns}
        flat = {title: values for title, values in given.items() if _is_flat(values)}
        limits.check_table(max(map(len, flat.values()), default=0), len(flat), limits.SHEET_CELLS)
        return grid.from_columns([_series(values).alias(str(t)) for t, values in flat.items()])


def _convert(data: bytes) -> Any:
    import rdata

    expanders = {
        name: partial(_bounded, expand, [0]) if name.startswith(b"compact") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    classes: dict[Any, Any] = {
        "data.frame": _Frame,
        "factor": _factor,
        "Date": _dates,
        "POSIXct": _moments,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each class that is read as the plain values it holds
        ending = ".rda" if data.startswith(_WORKSPACE) else ".rds"
        parsed = rdata.parser.parse_data(data, altrep_constructor_dict=expanders, extension=ending)
        return rdata.conversion.convert(parsed, constructor_dict=classes, default_encoding="utf-8")


def _bounded(expand: Any, total: list[int], state: Any) -> Any:
    """R stores 1:n as three numbers."""
    total[0] += abs(int(state.value[0]))
    limits.check_table(total[0], 1, limits.SHEET_CELLS)
    return expand(state)


def _frames(value: Any, name: str) -> Iterator[tuple[str, _Frame]]:
    if isinstance(value, _Frame):
        yield name, value
    elif isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _frames(item, f"{name}${key}" if name else str(key))


def _is_flat(values: Any) -> bool:
    return isinstance(values, pl.Series) or getattr(values, "ndim", 0) == 1


def _series(values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values
    values = np.ma.asarray(values)
    if values.dtype.kind in "fi":
        return pl.Series(values.astype(float).filled(np.nan), nan_to_null=True)
    return pl.Series([None if v is None else str(v) for v in values.tolist()], dtype=pl.String)


def _factor(codes: Any, attributes: Attributes) -> pl.Series:
    return _series(attributes["levels"]).gather(_series(codes).cast(pl.Int64) - 1)


def _dates(days: Any, attributes: Attributes) -> pl.Series:
    return _series(days).floor().cast(pl.Int32, strict=False).cast(pl.Date)


def _moments(seconds: Any, attributes: Attributes) -> pl.Series:
    """On the clock of their own zone, as R shows them."""
    moments = (_series(seconds) * 1000).cast(pl.Int64, strict=False).cast(pl.Datetime("ms", "UTC"))
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    try:
        return moments.dt.convert_time_zone(zone).dt.replace_time_zone(None)
    except pl.exceptions.ComputeError:
        return moments
