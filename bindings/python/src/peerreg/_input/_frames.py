"""pandas frames and series as input. pandas is loaded by the time that one is passed."""

from typing import Any

import nanoarrow as na
import numpy as np

from peerreg._engine._data import Data, Rows
from peerreg._input import _arrow, _columns, _labels
from peerreg._input._convertible import is_instance

# Below this size, gathering a frame's blocks into one array beats a loop over its columns.
_SMALL_FRAME_BYTES = 1 << 22


def _is_one_matrix(frame: Any, dtypes: set[Any]) -> bool:
    """Whether to_numpy gives plain numbers, and without a copy unless the frame is small."""
    dtype = next(iter(dtypes))
    if len(dtypes) > 1 or not isinstance(dtype, np.dtype):
        return False
    if dtype.kind not in _columns.NUMERIC_KINDS:
        return False
    if frame.size * dtype.itemsize <= _SMALL_FRAME_BYTES:
        return True
    return np.may_share_memory(frame.iloc[:1].to_numpy(), frame.iloc[:, 0].to_numpy())


def _is_sparse(dtype: Any) -> bool:
    if not is_instance(dtype, "pandas", "SparseDtype"):
        return False
    return dtype.subtype.kind in _columns.NUMERIC_KINDS and (dtype.fill_value == 0) is True


def column(what: str, series: Any, *, nan_is_null: bool) -> Any:
    import pandas as pd

    dtype = series.dtype
    if isinstance(dtype, pd.ArrowDtype):
        chunks = series.array.__arrow_array__()
        return na.c_array(chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks())
    if isinstance(dtype, np.dtype | pd.SparseDtype) and dtype.kind not in "mM":
        return _columns.column(what, series.to_numpy(), None, nan_is_null=nan_is_null)

    missing = series.isna().to_numpy()
    if dtype.kind in _columns.NUMERIC_KINDS and hasattr(dtype, "numpy_dtype"):
        values = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return _arrow.numbers(values, missing, nan_is_null=nan_is_null)
    if isinstance(dtype, pd.CategoricalDtype):
        levels = list(map(_labels.as_text, dtype.categories))
        return _arrow.text([None if at < 0 else levels[at] for at in series.cat.codes], levels)
    objects = series.to_numpy(object)
    if dtype.kind == "O":
        objects = objects.astype(str).astype(object)  # periods and intervals too
    return _columns.column(what, objects, missing, nan_is_null=nan_is_null)


def _refuse_missplit(argument: str, name: str, first_label: object) -> None:
    """read_csv cuts "1,5;2,5" at the commas, and makes row labels of all but the last number."""
    for separator in ";\t|":
        if separator in name and separator in str(first_label).replace("\\t", "\t"):
            raise ValueError(
                f"{argument} has one column, {name!r}, and row labels such as {first_label!r}: its "
                f"file was cut at decimal commas. Read it with sep={separator!r} and decimal=','"
            )


def from_pandas(argument: str, value: Any) -> Data:
    is_vector = value.ndim == 1
    frame = value.to_frame() if is_vector else value
    names = _labels.column_names(frame.columns)
    if names and len(names) == 1:
        _refuse_missplit(argument, names[0], frame.index[:1].tolist()[0])
    dtypes = set(frame.dtypes.tolist())
    if _is_one_matrix(frame, dtypes):
        data = _arrow.dense(argument, frame.to_numpy(), None)
    elif all(map(_is_sparse, dtypes)):
        data = _arrow.sparse(argument, frame.sparse.to_coo())
    else:
        columns = [
            column(_columns.describe(argument, names, j), series, nan_is_null=argument == "Y")
            for j, (_, series) in enumerate(frame.items())
        ]
        data = _arrow.table(argument, columns)
    data.set_names(names)
    data.rows, data.column_labels, data.is_vector = Rows(frame.index), frame.columns, is_vector
    return data
