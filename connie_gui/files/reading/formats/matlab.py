"""MATLAB files. Each numeric matrix counts as a sheet."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
import scipy.io
import scipy.sparse

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats.grid import Grid
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

# Codes of the level 5 MAT format.
_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMERIC_CLASSES = range(5, 16)
_CLASS_AND_COMPLEX = 0x8FF
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)


class MatFile:
    def __init__(self, data: bytes, control: Control) -> None:
        if data.startswith(b"MATLAB 7"):
            raise InputError("This MATLAB file is in version 7.3. Save it again with save -v7.")
        tag = struct.Struct("<II" if data[126:_HEADER_BYTES] == b"IM" else ">II")
        self._files: dict[str, bytes] = {}
        self._shapes: dict[str, tuple[int, int]] = {}
        for variable in _numeric_variables(data, tag):
            control.check()
            _check_parts(variable, tag)
            alone = data[:_HEADER_BYTES] + variable
            for name, shape, _ in scipy.io.whosmat(io.BytesIO(alone)):
                if len(shape) == 2 and shape[0] > 0 and shape[1] > 1 and name[:1].isalpha():
                    self._files[name], self._shapes[name] = alone, shape
        if not self._shapes:
            raise InputError("The MATLAB file holds no numeric matrix. Save the matrix by itself.")
        self.sheets = tuple(self._shapes)

    def load(self, name: str, control: Control) -> Grid:
        rows, columns = self._shapes[name]
        limits.check_table(rows, columns, limits.SHEET_CELLS)
        matrix = self._matrix(name)
        dense = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
        flat = pl.Series(np.asarray(dense, dtype=float).ravel()).cast(pl.String)
        flat = flat.str.strip_suffix(".0")
        cells = {str(n): flat.gather_every(columns, n) for n in range(columns)}
        return Grid(pl.DataFrame(cells), header_row=0)

    def adjacency(self) -> tuple[str, Any] | None:
        """The name of the first square matrix without negative entries, and it as `coo_array`."""
        for name, (rows, columns) in self._shapes.items():
            if rows == columns:
                limits.check(rows, limits.NODES, "The matrix has {} nodes")
                matrix = scipy.sparse.coo_array(self._matrix(name))
                if not (matrix.data < 0).any():
                    return name, matrix
        return None

    def _matrix(self, name: str) -> Any:
        matrix = scipy.io.loadmat(io.BytesIO(self._files[name]))[name]
        # Indices out of range would be followed unchecked.
        if scipy.sparse.issparse(matrix):
            matrix.check_format()
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its columns overlap")
        return matrix


def _numeric_variables(data: bytes, tag: struct.Struct) -> Iterator[bytes]:
    """Unpacked. Each begins with its type and its length, and then its class."""
    total, start = 0, _HEADER_BYTES
    while start + tag.size <= len(data):
        kind, stored = tag.unpack_from(data, start)
        variable = data[start : start + tag.size + stored]
        start += len(variable)
        packed = variable[tag.size :] if kind == _COMPRESSED else None
        if packed:
            variable = zlib.decompressobj().decompress(packed, 3 * tag.size)
        if tag.unpack_from(variable, 2 * tag.size)[0] & _CLASS_AND_COMPLEX in _NUMERIC_CLASSES:
            size = tag.size + tag.unpack_from(variable)[1]
            total += size
            limits.check(total, limits.UNPACKED_BYTES, "The MATLAB file unpacks to {} bytes")
            limits.check_memory(3 * size)
            yield _unpack(packed, size) if packed else variable


def _unpack(packed: bytes, size: int) -> bytes:
    stream = zlib.decompressobj()
    variable = stream.decompress(packed, size + 1)
    if not stream.eof:  # only at its end is the checksum compared
        raise ValueError("a variable is cut short")
    return variable


def _check_parts(variable: bytes, tag: struct.Struct) -> None:
    """SciPy crashes the process on a part of unknown type."""
    start = 3 * tag.size  # past the flags, whose size SciPy takes for granted
    while start < len(variable):
        kind, size = tag.unpack_from(variable, start)
        if kind >> 16:  # a part of up to four bytes shares its tag
            kind, size = kind & 0xFFFF, 0
        start += tag.size + size + -size % 8
        if kind not in _PLAIN_TYPES or start > len(variable):
            raise ValueError("a variable has a broken part")
