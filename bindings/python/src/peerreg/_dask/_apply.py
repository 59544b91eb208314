"""Applies a fitted model to a Dask X, reading only the columns that the model uses."""

import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.utils import parse_bytes
from scipy.sparse import csr_array, issparse

from peerreg._dask._matrix import check_predictors, partitions_as_chunks, select
from peerreg._engine._data import Data, Rows
from peerreg._engine._model import Model
from peerreg._input import _checks, _labels, _matrices
from peerreg._input._convertible import Unwrapped, index_of, is_arrow, is_pandas, unwrapped
from peerreg._input._extras import Given, is_scalar
from peerreg._input._scheduler import fetch, is_frame, join_labels
from peerreg._warnings import held


def _named(values: Any, names: list[str] | None) -> Data:
    data = _matrices.matrix("X", values)
    data.set_names(names)
    return data


class _Reduced:
    """A model over the columns that it uses, and those columns of X."""

    def __init__(self, model: Model, inner: Unwrapped) -> None:
        X = inner.values
        names = check_predictors(X)
        if inner.columns is not None:
            names = _labels.column_names(inner.columns)
        if not is_frame(X) and np.isnan(X.shape[1]):
            raise ValueError("the columns of X are of unknown number; use X.compute_chunk_sizes()")
        n_columns = len(X.columns) if is_frame(X) else X.shape[1]
        _checks.check_columns(model, n_columns, names)
        # The engine compares the names now, on a row of zeros, not later on a worker.
        self.zero_row = _named(csr_array((1, n_columns)), names)
        model.transform(self.zero_row)

        used = model.used_columns()
        self.is_constant = not used.size
        # A model without predictors still takes its rows from a column.
        self.X = select(X, np.zeros(1, np.int64) if self.is_constant else used)
        self.model = model if self.is_constant else model.compact()
        # Messages then name a column as X does, not by its place among the used ones.
        known = model.predictor_names or names
        self.names = [known[j] if known else f"x{j}" for j in used]


def _zeros(n_rows: int, model: Model) -> Data:
    return _matrices.matrix("X", csr_array((n_rows, model.n_predictors)))


def _apply_to_chunk(
    chunk: Any,
    offset: Any,
    covariates: Any,
    model: bytes,
    method: str,
    names: list[str] | None,
    width: int,
    block_id: tuple[int, int],
) -> Any:
    """Without names, the model uses no predictor, and the chunk gives only the number of rows."""
    n_rows = chunk.shape[0]
    if n_rows == 0:
        return np.empty((0, width))
    try:
        fitted = Model.from_bytes(model)
        x = _zeros(n_rows, fitted) if names is None else _named(chunk, names)
        extras = Given(offset=offset, covariates=covariates).read(n_rows)
        return getattr(fitted, method)(x, extras)
    except (TypeError, ValueError) as error:
        raise type(error)(f"in chunk {block_id[0]} of the rows: {error}") from None


def _whole_rows(X: Any, width: int) -> Any:
    """X in chunks of whole rows, few enough that they and their results suit a worker."""
    if is_frame(X):
        return partitions_as_chunks(X.optimize())
    chunks = {1: -1}
    row_bytes = max(X.shape[1] * X.dtype.itemsize, 8 * width)
    most_rows = max(1, parse_bytes(dask.config.get("array.chunk-size")) // row_bytes)
    if not np.isnan(X.shape[0]) and max(X.chunks[0]) > most_rows:
        chunks[0] = most_rows
    return X.rechunk(chunks, method="tasks")


def _with_heights(rows: Any, X: Unwrapped) -> tuple[Any, Rows | None]:
    """The chunks with their heights, which may take a pass to count, and the labels of the rows."""
    if not is_frame(X.values):
        is_known = not np.isnan(rows.shape[0])
        return rows if is_known else rows.copy().compute_chunk_sizes(), X.rows
    indexes = dask.compute(*(chunk.index for chunk in rows.to_delayed().ravel()))
    chunks, labels = (tuple(map(len, indexes)), rows.chunks[1]), join_labels(list(indexes))
    sized = da.Array(rows.dask, rows.name, chunks, meta=rows._meta)
    return sized, None if labels is None else Rows(labels)


class _Beside:
    """An offset or the covariates, to be cut as the rows of X are."""

    def __init__(self, argument: str, value: Any) -> None:
        self.argument, inner = argument, unwrapped(argument, value)
        values = inner.values
        if inner.is_dask and is_frame(values):
            if argument == "covariates":
                values = fetch(argument, values)  # they may hold text, and are few
            else:
                inner = replace(inner, columns=getattr(values, "columns", None))
                values = values.to_dask_array(lengths=True)
        if isinstance(values, da.Array):
            _matrices.check_shape(argument, values.shape)
            if np.isnan(values.shape).any():
                values = values.copy().compute_chunk_sizes()
            values = values[:, np.newaxis] if values.ndim == 1 else values
        elif issparse(values):
            values = values.tocsr()
        elif not (is_pandas(values) or (is_arrow(values) and hasattr(values, "slice"))):
            values = _matrices.as_numpy(argument, values)
        self._values, self._columns = values, inner.columns
        labels = index_of(argument, replace(inner, values=values))
        self.labelled = Data(argument, None)
        if labels is not None:
            self.labelled.rows = inner.rows or Rows(labels)

    def _part(self, start: int, stop: int) -> Unwrapped:
        rows = getattr(self._values, "iloc", self._values)
        return Unwrapped(rows[start:stop], columns=self._columns)

    def one_row(self) -> Unwrapped:
        if isinstance(self._values, da.Array):
            return Unwrapped(np.zeros((1, self._values.shape[1])), columns=self._columns)
        return self._part(0, 1)

    def in_chunks(self, heights: tuple[int, ...]) -> Any:
        """A Dask array, each of whose chunks is the part for those rows."""
        values, meta = self._values, np.empty((0, 0))
        count = values.shape[0] if hasattr(values, "shape") else len(values)
        if count != sum(heights):
            raise ValueError(f"{self.argument} has {count} rows, but X has {sum(heights)}")
        if isinstance(values, da.Array):
            label = partial(Unwrapped, columns=self._columns)
            return values.rechunk((heights, -1)).map_blocks(label, meta=meta)
        name, edges = f"{self.argument}-{uuid.uuid4().hex}", np.cumsum([0, *heights]).tolist()
        parts = {(name, i, 0): self._part(*span) for i, span in enumerate(pairwise(edges))}
        return da.Array(parts, name, (heights, (1,)), meta=meta)


def apply_lazily(method: Callable[..., Any], model: Model, X: Unwrapped, given: Given) -> Any:
    """Model.predict, predict_link, predict_sd or transform, as a Dask array."""
    reduced = _Reduced(model, X)
    extras = {"offset": given.offset, "covariates": given.covariates}
    tables = {
        name: _Beside(name, value)
        for name, value in extras.items()
        if value is not None and not is_scalar(value)
    }
    # A trial on one row raises now what every chunk would. Its warnings are beside the point.
    first = Given(**extras | {name: table.one_row() for name, table in tables.items()})
    with held():
        width = method(model, reduced.zero_row, first.read(1)).shape[1]

    rows = _whole_rows(reduced.X, width)
    if tables:
        x = Data("X", None)
        rows, x.rows = _with_heights(rows, X)
        chunked = {name: table.in_chunks(rows.chunks[0]) for name, table in tables.items()}
        _labels.check_rows(x, *(table.labelled for table in tables.values()))
        extras |= chunked
    return da.map_blocks(
        _apply_to_chunk,
        rows,
        extras["offset"],
        extras["covariates"],
        dask.delayed(reduced.model.to_bytes(), pure=True),
        method=method.__name__,
        names=None if reduced.is_constant else reduced.names,
        width=width,
        chunks=(rows.chunks[0], (width,)),
        meta=np.empty((0, 0)),
    )


def apply_on_driver(
    method: Callable[..., Any], model: Model, X: Unwrapped, given: Given, y: Data
) -> Any:
    """Model.impute, impute_sd or score: the used columns of X come to Y."""
    reduced = _Reduced(model, X)
    _check_gather(model, reduced.X)
    gathered = fetch("X", reduced.X)
    n_rows = gathered.shape[0]
    x = _zeros(n_rows, model) if reduced.is_constant else _named(gathered, reduced.names)
    x.rows = Rows(gathered.index) if is_pandas(gathered) else X.rows
    extras = given.read(n_rows)
    _labels.check_rows(x, y, *extras)
    return method(reduced.model, x, y, extras)


def _check_gather(model: Model, X: Any) -> None:
    limit = model.options.get("max_gather_bytes")
    size = 8 * X.size.compute() if is_frame(X) else X.nbytes
    if limit is not None and size > limit:
        raise MemoryError(
            f"the columns of X that the model uses take {size:,} bytes, and its max_gather_bytes "
            f"is {limit:,}; pass X and Y in blocks of rows"
        )
