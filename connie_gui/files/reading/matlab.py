"""MATLAB files. Each numeric matrix counts as a sheet."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import polars as pl
import scipy.io
import scipy.sparse

from connie_gui.files.reading import grid, limits
from connie_gui.files.reading.grid import Grid
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_NOT_NUMERIC = ("cell", "struct", "object", "char", "function", "opaque", "unknown")
_HEADER_BYTES = 128
_COMPRESSED = 15


class MatFile:
    def __init__(self, data: bytes, control: Control) -> None:
        if data.startswith(b"MATLAB 7.3"):
            raise InputError("This MATLAB file is in version 7.3. Save it again with save -v7.")
        unpacked = _unpacked_size(data)
        limits.check(unpacked, limits.UNPACKED_BYTES, "The MATLAB file unpacks to {} bytes")
        self._data = data
        self._shapes = {
            name: shape
            for name, shape, kind in scipy.io.whosmat(io.BytesIO(data))
            if len(shape) == 2 and shape[0] > 0 and shape[1] > 1 and kind not in _NOT_NUMERIC
        }
        if not self._shapes:
            raise InputError("The MATLAB file holds no numeric matrix. Save the matrix by itself.")
        self.sheets = tuple(self._shapes)

    def load(self, name: str, control: Control) -> Grid:
        rows, columns = self._shapes[name]
        limits.check_table(rows, columns, limits.SHEET_CELLS)
        matrix = self._matrix(name)
        dense = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
        flat = pl.Series(np.asarray(dense, dtype=float).ravel()).cast(pl.String)
        return Grid(grid.reshape(flat.str.strip_suffix(".0"), columns), header_row=0)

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
        matrix = scipy.io.loadmat(io.BytesIO(self._data), variable_names=[name])[name]
        if scipy.sparse.issparse(matrix):
            matrix.check_format()  # indices out of range would be followed unchecked
        return matrix


def _unpacked_size(data: bytes) -> int:
    """Each variable begins with its type and its length, also inside a compressed one."""
    tag = struct.Struct("<II" if data[126:_HEADER_BYTES] == b"IM" else ">II")
    total, start = 0, _HEADER_BYTES
    while start + tag.size <= len(data):
        kind, stored = tag.unpack_from(data, start)
        start += tag.size
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(data[start : start + 1024], tag.size)
            total += tag.unpack(head)[1]
        else:
            total += min(stored, len(data))
        start += stored
    return total
