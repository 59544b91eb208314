"""Containers that are not read as they are, but convert to an array or a data frame."""

import sys
from typing import Any

import numpy as np

# In order of what they keep: sparsity, then labels, then only the values.
_CONVERTERS = (
    *("to_scipy_sparse", "to_arrow", "to_pandas", "to_dataframe", "to_df"),
    *("to_numpy", "toarray"),
)


def from_xarray(value: Any) -> Any:
    """An xarray object as its Dask array, or as a pandas object with its coordinates as labels."""
    xarray = sys.modules.get("xarray")
    if xarray is None:
        return value
    if isinstance(value, xarray.Dataset):
        table = value.reset_coords(drop=True)
        if len(table.sizes) == 1:
            return table.to_dataframe()
        if len(table.data_vars) != 1:
            raise ValueError(
                f"an xarray Dataset needs one dimension, the rows, but has {list(table.sizes)}; "
                "pass one of its variables"
            )
        (value,) = table.data_vars.values()
    if not isinstance(value, xarray.DataArray | xarray.Variable):
        return value
    is_labelled = isinstance(value, xarray.DataArray) and value.ndim in (1, 2)
    return value.to_pandas() if is_labelled and isinstance(value.data, np.ndarray) else value.data


def converted(value: Any) -> Any:
    """The result of the value's own conversion, or None if it has none or NumPy can read it."""
    kind = type(value)
    # A sparse array has __array__ only to refuse.
    if hasattr(kind, "__array__") and not hasattr(kind, "to_scipy_sparse"):
        return None
    for name in _CONVERTERS:
        if callable(getattr(kind, name, None)):
            result = getattr(value, name)()
            return None if isinstance(result, kind) else result
    return np.from_dlpack(value) if hasattr(kind, "__dlpack__") else None
