"""The data about the rows that a call may take beside X and Y."""

import ctypes
from typing import Any, NamedTuple

from peerreg import _abi, _groups, _input
from peerreg._data import Data


def _numbers(argument: str, value: Any) -> Data | None:
    return None if value is None else _input.matrix(argument, value, allow_vector=True)


class Extras(NamedTuple):
    groups: Data | None = None
    sample_weight: Data | None = None
    offset: Data | None = None

    @classmethod
    def read(cls, groups: Any = None, sample_weight: Any = None, offset: Any = None) -> "Extras":
        labels = None if groups is None else _groups.encode(groups)
        return cls(labels, _numbers("sample_weight", sample_weight), _numbers("offset", offset))

    @property
    def struct(self) -> _abi.Extras:
        """A peer_extras, which borrows from this."""
        members = (None if data is None else ctypes.pointer(data.struct) for data in self)
        return _abi.Extras(ctypes.sizeof(_abi.Extras), *members)


NO_EXTRAS = Extras()
