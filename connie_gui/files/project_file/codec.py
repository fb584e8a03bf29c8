"""Turns the model's dataclasses into JSON and arrays, and back.

A dataclass becomes an object with its fields as keys, so a field that is renamed must keep its
`key` in its metadata. A new field needs a default: older files simply lack it. What a file may
contain is decided by the model's annotations alone, never by the file.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.path import Pieces

Array = NDArray[Any]

_DTYPE_KINDS: dict[Any, str] = {Floats: "f", Ints: "i", Mask: "b", Pieces: "V"}
_NOT_FINITE = ("inf", "-inf", "nan")  # JSON has no such numbers


def encode(value: Any, where: str, arrays: dict[str, Array], hint: Any = None) -> Any:
    """The JSON form of `value`. Its arrays go into `arrays`, under names made from `where`."""
    if value is None:
        return None
    hint = _required(hint) or type(value)
    if hint in _DTYPE_KINDS:
        array = np.asarray(value)
        if array.dtype.kind != _DTYPE_KINDS[hint]:
            array = array.astype(np.float64 if hint == Floats else np.int64)
        arrays[f"{where}.npy"] = array
        return f"{where}.npy"
    if dataclasses.is_dataclass(hint):
        return {
            key: encode(getattr(value, field.name), f"{where}/{key}", arrays, kind)
            for key, field, kind in _fields(hint)
        }
    if get_origin(hint) is Mapping:
        kind = get_args(hint)[1]
        return {key: encode(item, f"{where}/{key}", arrays, kind) for key, item in value.items()}
    if get_origin(hint) is tuple:
        kind = get_args(hint)[0]
        if kind in (str, int):
            return list(map(kind, value))
        return [encode(item, f"{where}/{n}", arrays, kind) for n, item in enumerate(value)]
    if hint is float and not math.isfinite(value):
        return str(float(value))
    return hint(value)


def decode(data: Any, hint: Any, where: str, read_array: Callable[[str], Array]) -> Any:
    """The value of type `hint` that `data` stands for, or a `ValueError` that names the place."""
    if data is None and NoneType in get_args(hint):
        return None
    hint = _required(hint)
    if hint in _DTYPE_KINDS:
        array = read_array(_expect(data, str, where))
        if array.dtype.kind != _DTYPE_KINDS[hint]:
            raise ValueError(f"{where} holds the wrong kind of numbers")
        return array.astype(array.dtype.newbyteorder("="), order="C", copy=False)
    if dataclasses.is_dataclass(hint):
        return _decode_record(_expect(data, dict, where), hint, where, read_array)
    if get_origin(hint) is Mapping:
        items, kind = _expect(data, dict, where).items(), get_args(hint)[1]
        return {key: decode(item, kind, f"{where}/{key}", read_array) for key, item in items}
    if get_origin(hint) is tuple:
        items, kind = _expect(data, list, where), get_args(hint)[0]
        if set(map(type, items)) <= {kind}:  # a million names need no call each
            return tuple(items)
        return tuple(decode(item, kind, where, read_array) for item in items)
    if hint is float and (type(data) is int or data in _NOT_FINITE):
        return float(data)
    return _expect(data, hint, where)


def _decode_record(
    data: dict[str, Any], record: Any, where: str, read_array: Callable[[str], Array]
) -> Any:
    values = {}
    for key, field, kind in _fields(record):
        if key in data:
            values[field.name] = decode(data[key], kind, f"{where}/{key}", read_array)
        elif (field.default, field.default_factory) == (dataclasses.MISSING,) * 2:
            raise ValueError(f"{where}/{key} is missing")
    return record(**values)


def _fields(record: Any) -> list[tuple[str, dataclasses.Field[Any], Any]]:
    """Each field with its key in the file and its type."""
    hints = get_type_hints(record)
    return [
        (field.metadata.get("key", field.name), field, hints[field.name])
        for field in dataclasses.fields(record)
    ]


def _required(hint: Any) -> Any:
    """`X` of `X | None`."""
    return get_args(hint)[0] if get_origin(hint) in (Union, UnionType) else hint


def _expect(data: Any, kind: type, where: str) -> Any:
    if type(data) is not kind:
        raise ValueError(f"{where} holds the wrong kind of value")
    return data
