"""Containers that are not read as they are, but hold or convert to an array or a data frame."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from peerreg._engine._abi import check_memory
from peerreg._engine._data import Data, Rows
from peerreg._input import _labels

# In order of what they keep: sparsity, then labels, then only the values.
_CONVERTERS = (
    *("to_scipy_sparse", "to_memory", "to_arrow", "to_pandas", "to_dataframe", "to_df"),
    *("to_numpy", "toarray"),
)


def is_instance(value: object, module: str, *classes: str) -> bool:
    """isinstance, without importing an optional package."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))


def is_pandas(value: object) -> bool:
    return is_instance(value, "pandas", "DataFrame", "Series")


def is_arrow(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")


@dataclass(frozen=True, eq=False)
class Unwrapped:
    """A container's values, and the labels that it kept beside them."""

    values: Any
    rows: Rows | None = None
    # A pandas index.
    columns: Any = None

    @property
    def is_dask(self) -> bool:
        return hasattr(type(self.values), "__dask_graph__")

    def label(self, data: Data) -> Data:
        """Give the labels to the data that was read from the values."""
        data.rows = self.rows or data.rows
        if self.columns is not None:
            data.column_labels = self.columns
            data.set_names(_labels.column_names(self.columns))
        return data


def unwrapped(argument: str, value: Any) -> Unwrapped:
    """The matrix within AnnData or xarray, still sparse or lazy. Anything else stays as it is."""
    if isinstance(value, Unwrapped):
        return value
    if is_instance(value, "anndata", "AnnData", "Raw"):
        return _from_anndata(argument, value)
    if is_instance(value, "xarray", "Dataset"):
        table = value.reset_coords(drop=True)
        if len(table.sizes) == 1:
            return Unwrapped(table.to_dataframe())
        if len(table.data_vars) != 1:
            raise ValueError(
                f"an xarray Dataset needs one dimension, the rows, but has {list(table.sizes)}; "
                "pass one of its variables"
            )
        (value,) = table.data_vars.values()
    if is_instance(value, "xarray", "DataArray") and value.ndim in (1, 2):
        return _from_xarray(value)
    return Unwrapped(value.data if is_instance(value, "xarray", "DataArray", "Variable") else value)


def _from_anndata(argument: str, value: Any) -> Unwrapped:
    values = value.X
    if values is None:
        raise ValueError(f"{argument} is an AnnData without X; pass one of its layers")
    if is_instance(values, "h5py", "Dataset"):
        check_memory(values.nbytes, f"a copy of {argument} from its file")
    rows = Rows(value.obs_names, "{0}.obs_names", "{0}[shared]")
    return Unwrapped(values, rows, value.var_names)


def _from_xarray(value: Any) -> Unwrapped:
    index, *columns = map(value.get_index, value.dims)
    rows = Rows(index, "{0}.get_index({0}.dims[0])")
    if isinstance(value.data, np.ndarray):
        return Unwrapped(value.to_pandas(), rows)
    return Unwrapped(value.data, rows, *columns)


def index_of(argument: str, value: Any) -> Any:
    """The labels of a Series or of an xarray vector, or None."""
    inner = unwrapped(argument, value)
    if inner.rows is not None:
        return inner.rows.labels
    return inner.values.index if is_pandas(inner.values) else None


def converted(value: Any) -> Any:
    """The result of the value's own conversion, or None if it has none or NumPy can read it."""
    kind = type(value)
    # A sparse array has __array__ only to refuse.
    if hasattr(kind, "__array__") and not hasattr(kind, "to_scipy_sparse"):
        return None
    for name in _CONVERTERS:
        if callable(getattr(kind, name, None)):
            result = getattr(value, name)()
            if not isinstance(result, kind):
                return result
    return np.from_dlpack(value) if hasattr(kind, "__dlpack__") else None
