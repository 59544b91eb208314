"""One NumPy column of any dtype as an Arrow array: numbers where it holds numbers, else text."""

import datetime
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._input import _arrow
from peerreg._input._labels import as_text

NUMERIC_KINDS = "fiub"

_TEXT_TYPES = (str, bytes, datetime.date, datetime.time, datetime.timedelta)
_NUMPY_TEXT_TYPES = (np.datetime64, np.timedelta64)


def refuse_complex(what: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {what} has the dtype {dtype}")


def missing_types() -> set[type]:
    types = {type(None), type(np.ma.masked)}
    if (pandas := sys.modules.get("pandas")) is not None:
        types |= {type(pandas.NA), type(pandas.NaT)}
    return types


def as_labels(values: list[Any]) -> list[str | None]:
    """Each value as text, or None where it is missing."""
    absent = missing_types()
    return [None if type(one) in absent or one != one else as_text(one) for one in values]


def _spell(value: object) -> str | None:
    if isinstance(value, float | np.floating) and np.isnan(value):
        return None
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def _from_objects(what: str, values: NDArray[Any], missing: _arrow.Mask) -> Any:
    absent_types = missing_types()
    absent = np.fromiter((type(value) in absent_types for value in values), bool, len(values))
    if missing is not None:
        absent |= missing
    present = values[~absent]
    types = set(map(type, present))
    if any(issubclass(kind, _TEXT_TYPES + _NUMPY_TEXT_TYPES) for kind in types):
        return _arrow.text([None if a else _spell(v) for v, a in zip(values, absent, strict=True)])
    if any(issubclass(kind, complex | np.complexfloating) for kind in types):
        refuse_complex(what, np.dtype(complex))

    floats = np.full(len(values), np.nan)
    for row in np.flatnonzero(~absent).tolist():
        try:
            floats[row] = float(values[row])
        except (TypeError, ValueError) as error:
            raise TypeError(f"{what} is not numeric in row {row}: {error}") from None
        except OverflowError as error:
            raise ValueError(f"{what} is out of range in row {row}: {error}") from None
    return _arrow.numbers(floats, nan_is_null=True)


def column(what: str, values: NDArray[Any], missing: _arrow.Mask, nan_is_null: bool) -> Any:
    """`what` names the argument and the column, for messages."""
    kind = values.dtype.kind
    if kind in NUMERIC_KINDS:
        return _arrow.numbers(values, missing, nan_is_null=nan_is_null)
    refuse_complex(what, values.dtype)
    if kind != "O":
        # astype(object) alone would turn nanosecond dates into integers.
        values = np.fromiter(values, object, len(values))
    return _from_objects(what, values, missing)


def describe(argument: str, names: list[str] | None, position: int) -> str:
    label = f'"{names[position]}"' if names else position
    return f"column {label} of {argument}"
