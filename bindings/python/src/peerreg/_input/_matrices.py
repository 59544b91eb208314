"""Whatever a caller passes for a matrix, as Data; and results in the caller's kind of table."""

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from peerreg._engine import _abi, _host
from peerreg._engine._data import Data, check_names
from peerreg._input import _arrow, _columns, _convertible
from peerreg._input._convertible import Unwrapped, is_arrow, is_instance, is_pandas, unwrapped
from peerreg._input._frames import from_pandas
from peerreg._input._genotypes import Genotypes, as_data


def computed(argument: str, value: Any) -> Unwrapped:
    """The container's values, brought to this process if they are a Dask collection."""
    inner = unwrapped(argument, value)
    if not inner.is_dask:
        return inner
    _host.import_aside("peerreg._input._scheduler")
    from peerreg._input._scheduler import fetch

    return replace(inner, values=fetch(argument, inner.values))


def check_shape(argument: str, shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2):
        raise ValueError(f"{argument} must be a matrix, but it has the shape {shape}")
    if len(shape) == 2 and shape[1] == 0:
        raise ValueError(
            f"{argument} is empty: it has 0 feature(s) (shape={shape}) "
            "while a minimum of 1 is required."
        )
    if shape[0] == 0:
        raise ValueError(f"{argument} is empty: it has no rows (shape={shape})")


def not_a_matrix(argument: str) -> ValueError:
    return ValueError(
        f"{argument} must have two dimensions, but it has one. Reshape your data with "
        "reshape(-1, 1) if it is one column, or reshape(1, -1) if it is one row"
    )


def as_numpy(argument: str, value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return np.asanyarray(value)
    try:
        if any(isinstance(row, np.ma.MaskedArray) for row in value):
            return np.ma.array(value)
        array = np.asarray(value)
        # One word would turn every number into text, and the wrong column would be blamed.
        return np.array(value, object) if array.dtype.kind in "SU" else array
    except ValueError as error:
        raise ValueError(f"the rows of {argument} must have one length: {error}") from None


def _from_columns(argument: str, columns: Iterable[Any], names: list[str] | None) -> Data:
    """Arrays of any dtypes, which may be masked."""
    arrays = []
    for j, column in enumerate(columns):
        what, missing = _columns.describe(argument, names, j), np.ma.getmaskarray(column)
        arrays.append(_columns.column(what, np.asarray(column), missing, argument == "Y"))
    data = _arrow.table(argument, arrays)
    data.set_names(names)
    return data


def _from_numpy(argument: str, array: NDArray[Any]) -> Data:
    check_shape(argument, array.shape)
    if names := list(array.dtype.names or ()):
        if array.ndim != 1 or any(array[name].ndim != 1 for name in names):
            raise ValueError(f"{argument} is a structured array, so it needs one record per row")
        return _from_columns(argument, (array[name] for name in names), names)
    values = np.asarray(array).reshape(len(array), -1)
    is_masked = np.ma.getmask(array) is not np.ma.nomask
    missing = np.ma.getmaskarray(array).reshape(values.shape) if is_masked else None
    if values.dtype.kind in _columns.NUMERIC_KINDS:
        data = _arrow.dense(argument, values, missing)
    else:
        data = _from_columns(argument, np.ma.array(values, mask=np.ma.getmask(array)).T, None)
    data.is_vector = array.ndim == 1
    return data


def _convert(argument: str, value: Any) -> Data:
    inner = computed(argument, value)
    return inner.label(_from_values(argument, inner.values))


def _from_values(argument: str, value: Any) -> Data:
    if isinstance(value, Genotypes):
        check_shape(argument, value.shape)
        return as_data(argument, value)
    if isinstance(value, np.ndarray):
        return _from_numpy(argument, value)
    if is_instance(value, "pandas", "Categorical", "CategoricalIndex"):
        data = _from_values(argument, sys.modules["pandas"].Series(value))
        data.rows = None
        return data
    if is_pandas(value):
        check_shape(argument, value.shape)
        return from_pandas(argument, value)
    if issparse(value):
        if argument == "Y" or value.ndim != 2:
            _abi.check_memory(8 * math.prod(value.shape), f"a dense copy of {argument}")
        if value.ndim != 2:
            return _from_numpy(argument, value.toarray())
        check_shape(argument, value.shape)
        _columns.refuse_complex(argument, value.dtype)
        return _arrow.sparse(argument, value)
    if is_instance(value, "polars", "LazyFrame"):
        raise TypeError(f"{argument} is a LazyFrame; pass {argument}.collect()")
    if is_instance(value, "polars", "DataFrame"):
        check_names(argument, value.columns)  # polars would panic
    if is_arrow(value):
        return _arrow.foreign(argument, value)
    if (plainer := _convertible.converted(value)) is not None:
        return _convert(argument, plainer)
    array = as_numpy(argument, value)
    if array.ndim == 0:
        raise TypeError(f"{argument} must be an array or a table, not {type(value).__name__}")
    return _from_numpy(argument, array)


def matrix(argument: str, value: Any, *, allow_vector: bool = False) -> Data:
    data = _convert(argument, value)
    if data.is_vector and not allow_vector:
        raise not_a_matrix(argument)
    return data


def responses(value: Any) -> Data:
    if value is None:
        raise ValueError("PEER requires y to be passed, but the target y is None")
    return _convert("Y", value)


def shaped_like(original: Any, values: NDArray[np.float64]) -> Any:
    """The values with the labels of a pandas or polars original; otherwise as they are."""
    if is_instance(original, "pandas", "DataFrame"):
        return sys.modules["pandas"].DataFrame(values, original.index, original.columns, copy=False)
    if is_instance(original, "pandas", "Series"):
        return sys.modules["pandas"].Series(values, original.index, name=original.name, copy=False)
    if is_instance(original, "polars", "DataFrame"):
        return sys.modules["polars"].DataFrame(values, original.columns, orient="row")
    if is_instance(original, "polars", "Series"):
        return sys.modules["polars"].Series(original.name, values)
    return values
