"""Matrices that are ready to cross the C ABI."""

from collections.abc import Sequence
from ctypes import pointer, sizeof
from typing import Any, NamedTuple

import numpy as np

from peerreg._engine import _abi


def check_names(argument: str, names: list[str]) -> None:
    if "\0" in "".join(names):
        name = next(name for name in names if "\0" in name)
        raise ValueError(
            f"{argument} has a column name with a NUL character, {name!r}; "
            "if it came from a file, read that with its encoding, such as UTF-16"
        )


class Data:
    """A peer_data, the objects that it points into, and what Python knows of its shape and labels.

    `argument` is what messages call it, such as "X".
    """

    names: list[str] | None = None
    # pandas indexes, where the matrix has them.
    row_labels: Any = None
    column_labels: Any = None
    # The names of the dictionary-encoded columns of an Arrow table.
    encoded_columns: Sequence[str] = ()
    is_vector = False

    def __init__(self, argument: str, n_columns: int | None, *borrowed: object) -> None:
        self.argument = argument
        self.n_columns = n_columns
        self.struct = _abi.Data(sizeof(_abi.Data), unnamed=1)
        self._borrowed = list(borrowed)

    @classmethod
    def of_array(
        cls, argument: str, array: Any, n_columns: int | None, layout: int = _abi.BY_ROWS
    ) -> "Data":
        """Wrap a nanoarrow CArray."""
        data = cls(argument, n_columns, array)
        data.struct.schema, data.struct.array = array.schema._addr(), array._addr()
        data.struct.layout = layout
        return data

    def set_names(self, names: list[str] | None) -> None:
        if not names:
            return
        check_names(self.argument, names)
        text = np.frombuffer(("\0".join(names) + "\0").encode(errors="backslashreplace"), np.uint8)
        ends = np.flatnonzero(text == 0)
        pointers = np.full(len(names), text.ctypes.data, np.uintp)
        pointers[1:] += ends[:-1].astype(np.uintp) + 1
        self._borrowed += (text, pointers)
        self.names = names
        self.struct.names, self.struct.n_names = pointers.ctypes.data, len(names)
        self.struct.unnamed = 0


class Extras(NamedTuple):
    """The data about the rows that a call may take beside X and Y."""

    groups: Data | None = None
    sample_weight: Data | None = None
    offset: Data | None = None

    @property
    def struct(self) -> _abi.Extras:
        """A peer_extras, which borrows from this."""
        members = (None if data is None else pointer(data.struct) for data in self)
        return _abi.Extras(sizeof(_abi.Extras), *members)


NO_EXTRAS = Extras()
