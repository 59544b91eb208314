"""The data about the rows that a call may take beside X and Y."""

from typing import Any

from peerreg._engine._data import Data, Extras
from peerreg._input import _groups, _matrices


def _numbers(argument: str, value: Any) -> Data | None:
    return None if value is None else _matrices.matrix(argument, value, allow_vector=True)


def read_extras(groups: Any = None, sample_weight: Any = None, offset: Any = None) -> Extras:
    labels = None if groups is None else _groups.encode(groups)
    return Extras(labels, _numbers("sample_weight", sample_weight), _numbers("offset", offset))
