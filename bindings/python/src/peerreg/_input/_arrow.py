"""Arrow arrays over the memory of NumPy and SciPy arrays, and Arrow data from other producers."""

import json
import sys
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from peerreg._engine import _abi
from peerreg._engine._data import Data
from peerreg._input import _arrow_metadata

Mask = NDArray[np.bool_] | None

_MASK_STEP = 1 << 18  # entries tested at a time: a multiple of 8, and within the cache

# The engine checks every array, so nanoarrow need not.
_wrap = partial(na.c_array_from_buffers, validation_level="none")


@lru_cache
def _number_type(dtype: np.dtype[Any]) -> Any:
    return na.c_schema(getattr(na, dtype.name)())


@lru_cache
def _matrix_type(dtype: np.dtype[Any], size: int) -> Any:
    return na.c_schema(na.fixed_size_list(_number_type(dtype), size))


def _readable(values: NDArray[Any]) -> NDArray[Any]:
    """The same numbers in a type and a layout that Arrow has; a copy only where they lack one."""
    dtype = values.dtype
    if dtype.kind == "b":
        return _readable(values.view(np.uint8))
    # On Windows and Apple silicon a long double has eight bytes, yet is a type of its own.
    is_long_double = dtype.type is np.longdouble
    flags = values.flags
    if flags.forc and flags.aligned and dtype.isnative and not is_long_double:
        return values
    _abi.check_memory(values.nbytes, f"a contiguous copy of an array of shape {values.shape}")
    return values.astype(np.float64 if is_long_double else dtype.newbyteorder("="))


def _not_nan_bitmap(flat: NDArray[Any]) -> NDArray[np.uint8]:
    if flat.size <= _MASK_STEP:
        return np.packbits(np.equal(flat, flat), bitorder="little")
    starts = range(0, flat.size, _MASK_STEP)
    return np.concatenate([_not_nan_bitmap(flat[at : at + _MASK_STEP]) for at in starts])


def numbers(values: NDArray[Any], missing: Mask = None, *, nan_is_null: bool = False) -> Any:
    """A vector as an Arrow array that shares its memory."""
    values = _readable(values)
    valid = None
    if nan_is_null and values.dtype.kind == "f":
        valid = _not_nan_bitmap(values)
    if missing is not None:
        unmasked = ~np.packbits(missing, bitorder="little")
        valid = unmasked if valid is None else valid & unmasked
    return _wrap(_number_type(values.dtype), values.size, (valid, values))


def _valid(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def text(values: Sequence[str | None], levels: list[str] | None = None) -> Any:
    """The engine codes text where it may be a category, and elsewhere says why it is no number."""
    declared = {} if levels is None else {"peer:levels": json.dumps(list(map(_valid, levels)))}
    schema = na.Schema(na.large_string(), metadata=declared)
    return na.c_array([value and _valid(value) for value in values], schema)


def dense(argument: str, values: NDArray[Any], missing: Mask) -> Data:
    values = _readable(values)
    (n_rows, n_columns), layout = values.shape, _abi.BY_ROWS
    if not values.flags.c_contiguous:
        values, layout = values.T, _abi.BY_COLUMNS
        missing = None if missing is None else missing.T
    flat_missing = None if missing is None else missing.ravel()
    child = numbers(values.ravel(), flat_missing, nan_is_null=argument == "Y")
    schema = _matrix_type(values.dtype, values.shape[1])
    array = _wrap(schema, len(values), (None,), null_count=0, children=(child,))
    data = Data.of_array(argument, array, n_columns, layout)
    data.n_rows = n_rows
    return data


def _struct(fields: Sequence[tuple[str, Any]], length: int) -> Any:
    schema = na.struct([na.Schema(array.schema, name=name) for name, array in fields])
    return _wrap(schema, length, (None,), children=[array for _, array in fields])


def table(argument: str, columns: Sequence[Any]) -> Data:
    """One or more Arrow arrays, side by side."""
    array = _struct([("", column) for column in columns], len(columns[0]))
    return Data.of_array(argument, array, len(columns))


def sparse(argument: str, matrix: Any) -> Data:
    """A SciPy matrix; CSR and CSC are read in place."""
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    if matrix.dtype.kind == "b" and not matrix.has_canonical_format:
        # The engine would add repeated entries up, where SciPy joins booleans by "or".
        matrix = matrix.copy()
        matrix.sum_duplicates()
    by_rows = matrix.format == "csr"
    n_entries = min(len(matrix.indices), len(matrix.data))
    entries = _struct(
        [("index", numbers(matrix.indices)), ("value", numbers(matrix.data))], n_entries
    )
    starts = _readable(matrix.indptr)
    if starts.dtype != np.int32:
        starts = starts.astype(np.int64, copy=False)
    schema = (na.list_ if starts.dtype == np.int32 else na.large_list)(entries.schema)
    array = _wrap(schema, len(starts) - 1, (None, starts), children=(entries,))
    layout = _abi.BY_ROWS if by_rows else _abi.BY_COLUMNS
    data = Data.of_array(argument, array, matrix.shape[1], layout)
    data.n_rows, data.struct.sparse_length = matrix.shape[0], matrix.shape[1 if by_rows else 0]
    return data


def foreign(argument: str, producer: Any) -> Data:
    """Anything with the Arrow PyCapsule interface."""
    pyarrow = sys.modules.get("pyarrow")
    if pyarrow is not None and isinstance(producer, pyarrow.RecordBatchReader):
        # Its batches may come from Python code, and the C interface would turn Ctrl-C into text.
        producer = producer.read_all()
    try:
        if hasattr(producer, "__arrow_c_stream__"):
            stream = na.c_array_stream(producer)
            schema = stream.get_schema()
            data = Data(argument, None, stream)
            data.struct.stream = stream._addr()
            data.n_rows = len(producer) if hasattr(producer, "__len__") else None
        else:
            array = na.c_array(producer)
            schema = array.schema
            data = Data.of_array(argument, array, None)
        kind = schema.format
    except RuntimeError as error:
        raise ValueError(f"{argument} cannot be read as Arrow data: {error}") from error

    if kind == "+s":
        _arrow_metadata.describe_table(data, schema, producer)
    elif kind.startswith("+w:"):
        data.n_columns = int(kind[3:])
    elif not kind.startswith("+"):
        data.n_columns, data.is_vector = 1, True
        data.set_names([schema.name] if schema.name else None)
    return data


def replayable(matrix: Any) -> Any:
    """The matrix, or the batches of a stream that could be read only once."""
    if hasattr(matrix, "__arrow_c_stream__") and not hasattr(matrix, "__len__"):
        return na.Array(matrix)
    return matrix
