"""Matrices that are ready to cross the C ABI."""

from ctypes import pointer, sizeof
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from peerreg._engine import _abi


def check_names(argument: str, names: list[str]) -> None:
    if "\0" in "".join(names):
        name = next(name for name in names if "\0" in name)
        raise ValueError(
            f"{argument} has a name with a NUL character, {name!r}; "
            "if it came from a file, read that with its encoding, such as UTF-16"
        )


class Strings:
    """A C array of UTF-8 strings, which lasts as long as this object."""

    def __init__(self, argument: str, strings: list[str]) -> None:
        check_names(argument, strings)
        joined = ("\0".join(strings) + "\0").encode(errors="backslashreplace")
        self._text = np.frombuffer(joined, np.uint8)
        starts = np.concatenate([[0], np.flatnonzero(self._text == 0)[:-1] + 1])
        self._pointers = starts.astype(np.uintp) + np.uintp(self._text.ctypes.data)
        self.address, self.count = self._pointers.ctypes.data, len(strings)


@dataclass(frozen=True, eq=False)
class Rows:
    """The labels of a table's rows, and how its user would reach them."""

    # A pandas index or an array.
    labels: Any
    # Code for the labels and for the rows `shared`, with {0} for the table.
    get: str = "{0}.index"
    take: str = "{0}.loc[shared]"
    # Whether even small whole numbers are IDs, and not what a filter has left of row numbers.
    is_strict: bool = False


class Data:
    """A peer_data, the objects that it points into, and what Python knows of its shape and labels.

    `argument` is what messages call it, such as "X".
    """

    names: list[str] | None = None
    n_rows: int | None = None
    rows: Rows | None = None
    # A pandas index, where the matrix has one.
    column_labels: Any = None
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
        data.n_rows = array.length if layout == _abi.BY_ROWS else None
        data.struct.schema, data.struct.array = array.schema._addr(), array._addr()
        data.struct.layout = layout
        return data

    def set_names(self, names: list[str] | None) -> None:
        if names:
            self.names, self.struct.unnamed = names, 0
            self.set_strings("names", names)

    def set_strings(self, member: Literal["names", "alleles", "blocks"], values: list[str]) -> None:
        strings = Strings(self.argument, values)
        self._borrowed.append(strings)
        setattr(self.struct, member, strings.address)
        setattr(self.struct, f"n_{member}", strings.count)


class Extras(NamedTuple):
    """The data about the rows that a call may take beside X and Y."""

    groups: Data | None = None
    sample_weight: Data | None = None
    offset: Data | None = None
    covariates: Data | None = None
    trials: Data | None = None

    @property
    def struct(self) -> _abi.Extras:
        """A peer_extras, which borrows from this."""
        members = (None if data is None else pointer(data.struct) for data in self)
        return _abi.Extras(sizeof(_abi.Extras), *members)


NO_EXTRAS = Extras()
