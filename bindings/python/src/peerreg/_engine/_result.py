"""Arrow arrays that the engine hands out, as NumPy arrays and lists."""

import ctypes
from functools import partial
from typing import Any

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from peerreg._engine import _abi

_TYPES = {b"g": np.float64, b"l": np.int64, b"C": np.uint8}

_new_capsule = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))


class Result(_abi.Owner):
    """Owns one peer_array: an empty one for a call to fill, or a member of a larger result."""

    def __init__(self, struct: _abi.Array | None = None) -> None:
        self.struct = _abi.Array() if struct is None else struct
        self._release = partial(_abi.lib.peer_array_release, self.struct)

    def numbers(self) -> NDArray[Any]:
        """A writable view, which keeps this result alive. A list of lists is a matrix."""
        values, kind = self.struct.array, self.struct.schema.format
        shape, start = [values.length], values.offset
        if kind.startswith(b"+w:"):
            shape.append(int(kind[3:]))
            values, kind = values.children[0][0], b"g"
            start = start * shape[1] + values.offset
        dtype = np.dtype(_TYPES[kind])
        if 0 in shape:
            return np.empty(shape, dtype)
        self.__array_interface__ = {
            "version": 3,
            "shape": tuple(shape),
            "typestr": dtype.str,
            "data": (values.buffers[1] + dtype.itemsize * start, False),
        }
        return np.asarray(self)

    def items(self) -> list[Any]:
        if self.struct.array.length == 0:
            return []
        return list(na.Array(na.c_array(self)).iter_py())

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        """Capsules without destructors: nanoarrow borrows them while `items` runs."""
        return (
            _new_capsule(ctypes.addressof(self.struct.schema), b"arrow_schema", None),
            _new_capsule(ctypes.addressof(self.struct.array), b"arrow_array", None),
        )
