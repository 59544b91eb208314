"""Finds the column of ones that users of secure add to X, in an X that a fit has accepted."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import nanoarrow as na
import numpy as np
from nanoarrow.iterator import UnregisteredExtensionWarning
from numpy.typing import NDArray
from scipy.sparse import issparse

from peerreg._input import _arrow_metadata, _matrices

# This many rows rule out nearly every column, which saves a pass over X.
_FIRST_ROWS = 32

Found = Iterator[tuple[int, float]]


def constant_column(X: Any) -> tuple[int, float] | None:
    """The first column that holds one value other than 0, and that value."""
    return next(_in_matrix(X), None)


def _in_matrix(X: Any) -> Found:
    if issparse(X):
        return _in_sparse(X)
    if _matrices.is_pandas(X):
        return _in_columns(column for _, column in X.items())
    if _matrices.is_dask(X):
        return _in_dask(X)
    if hasattr(X, "__arrow_c_stream__") or hasattr(X, "__arrow_c_array__"):
        # The extension types that the fit accepts store plain numbers.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnregisteredExtensionWarning)
            return iter(list(_in_arrow(na.Array(X))))
    return _in_array(np.asarray(X))


def _in_columns(columns: Iterable[Iterable[Any]]) -> Found:
    for j, column in enumerate(columns):
        values = map(_number, column)
        first = next(values)
        if abs(first) > 0 and all(value == first for value in values):
            yield j, first


def _number(value: Any) -> float:
    try:
        return float(value)
    except TypeError:  # a hole, such as None
        return np.nan


def _in_array(X: NDArray[Any]) -> Found:
    if X.dtype.names:
        yield from _in_columns(X[name] for name in X.dtype.names)
    elif X.dtype.kind == "O":
        yield from _in_columns(X.T)
    else:
        for j in np.flatnonzero((X[:_FIRST_ROWS] == X[0]).all(axis=0) & (X[0] != 0)):
            if (X[:, j] == X[0, j]).all():
                yield int(j), float(X[0, j])


def _in_sparse(X: Any) -> Found:
    if X.format not in ("csr", "csc"):
        X = X.tocsc()
    n = X.shape[0]
    first, mean = X[:1].toarray()[0], np.ones(n) @ X / n
    for j in np.flatnonzero((first != 0) & np.isclose(mean, first)):
        if (X[:, j : j + 1].toarray() == first[j]).all():
            yield int(j), float(first[j])


def _in_chunk(chunk: Any) -> tuple[int, set[tuple[int, float]] | None]:
    """The chunk's width, and its constant columns; None if it has no rows."""
    return chunk.shape[1], set(_in_matrix(chunk)) if chunk.shape[0] else None


def _in_dask(X: Any) -> Found:
    import dask

    stacks = [X.to_delayed()] if hasattr(X, "columns") else X.to_delayed().T
    offset = 0
    for stack in dask.compute(*([dask.delayed(_in_chunk)(c) for c in chunks] for chunks in stacks)):
        shared = set.intersection(*(found for _, found in stack if found is not None))
        yield from ((offset + j, value) for j, value in sorted(shared))
        offset += stack[0][0]


def _in_arrow(X: Any) -> Found:
    if X.schema.type == na.Type.STRUCT:
        # A table may hold the index of a pandas frame, which is no predictor.
        described = _arrow_metadata._pandas_metadata(na.c_schema(X.schema))
        index = described.get("index_columns") or []
        columns = (column for column in X.iter_children() if column.schema.name not in index)
        return _in_columns(column.iter_py() for column in columns)
    rows = (np.array(row, float) for row in X.iter_py())
    first = next(rows)
    constant = first != 0
    for row in rows:
        constant &= row == first
        if not constant.any():
            break
    return ((int(j), float(first[j])) for j in np.flatnonzero(constant))
