"""Applies a fitted model to a Dask X, reading only the columns that the model uses."""

from collections.abc import Callable
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.utils import parse_bytes
from scipy.sparse import csr_array

from peerreg._dask._matrix import check_predictors, partitions_as_chunks, select
from peerreg._engine._data import Data, Extras
from peerreg._engine._model import Model
from peerreg._input import _checks, _labels, _matrices
from peerreg._input._extras import read_extras
from peerreg._input._scheduler import fetch, is_frame


class _Reduced:
    """A model over the columns that it uses, and those columns of X."""

    def __init__(self, model: Model, X: Any) -> None:
        names = check_predictors(X)
        if not is_frame(X) and np.isnan(X.shape[1]):
            raise ValueError("the columns of X are of unknown number; use X.compute_chunk_sizes()")
        n_columns = len(X.columns) if is_frame(X) else X.shape[1]
        _checks.check_columns(model, n_columns, names)
        # The engine compares the names now, on a row of zeros, not later on a worker.
        self.zero_row = _matrices.matrix("X", csr_array((1, n_columns)))
        self.zero_row.set_names(names)
        model.transform(self.zero_row)

        used = model.used_columns()
        self.is_constant = not used.size
        # A model without predictors still takes its rows from a column.
        self.X = select(X, np.zeros(1, np.int64) if self.is_constant else used)
        self.model = model if self.is_constant else model.compact()
        known = model.predictor_names or names
        self.names = [known[j] if known else f"x{j}" for j in used]


def _named(chunk: Any, names: list[str]) -> Data:
    """Messages then name a column as X does, not by its place among the used ones."""
    x = _matrices.matrix("X", chunk)
    x.set_names(names)
    return x


def _zeros(n_rows: int, model: Model) -> Data:
    return _matrices.matrix("X", csr_array((n_rows, model.n_predictors)))


def _apply_to_chunk(
    chunk: Any,
    offset: Any,
    model: bytes,
    method: str,
    names: list[str] | None,
    width: int,
    block_id: tuple[int, int],
) -> Any:
    """Without names, the model uses no predictor, and the chunk gives only the number of rows."""
    if chunk.shape[0] == 0:
        return np.empty((0, width))
    try:
        fitted = Model.from_bytes(model)
        x = _zeros(chunk.shape[0], fitted) if names is None else _named(chunk, names)
        return getattr(fitted, method)(x, read_extras(offset=offset))
    except (TypeError, ValueError) as error:
        raise type(error)(f"in chunk {block_id[0]} of the rows: {error}") from None


def _beside(rows: Any, offset: Any) -> Any:
    """The offset in the chunks of the rows of X."""
    if _matrices.is_dask(offset) and not isinstance(offset, da.Array):
        offset = offset.to_dask_array(lengths=True)
    offset = da.asarray(offset if _matrices.is_dask(offset) else np.asarray(offset, float))
    _matrices.check_shape("offset", offset.shape)
    if np.isnan(offset.shape).any():
        offset = offset.copy().compute_chunk_sizes()
    if offset.shape[0] != rows.shape[0]:
        raise ValueError(f"offset has {offset.shape[0]} rows, but X has {rows.shape[0]}")
    return (offset[:, np.newaxis] if offset.ndim == 1 else offset).rechunk((rows.chunks[0], -1))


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


def apply_lazily(method: Callable[..., Any], model: Model, X: Any, offset: Any = None) -> Any:
    """Model.predict, predict_link, predict_sd or transform, as a Dask array."""
    reduced = _Reduced(model, X)
    width = method(model, reduced.zero_row).shape[1]
    rows = _whole_rows(reduced.X, width)
    if offset is not None:
        if np.isnan(rows.shape[0]):
            rows = rows.copy().compute_chunk_sizes()
        offset = _beside(rows, offset)
    result = {"chunks": (rows.chunks[0], (width,)), "meta": np.empty((0, 0))}
    names = None if reduced.is_constant else reduced.names
    content = dask.delayed(reduced.model.to_bytes(), pure=True)
    arguments = {"method": method.__name__, "names": names, "width": width}
    return da.map_blocks(_apply_to_chunk, rows, offset, content, **arguments, **result)


def apply_on_driver(
    method: Callable[..., Any], model: Model, X: Any, y: Data, extras: Extras
) -> Any:
    """Model.impute, impute_sd or score: the used columns of X come to Y."""
    reduced = _Reduced(model, X)
    _check_gather(model, reduced.X)
    gathered = fetch("X", reduced.X)
    if reduced.is_constant:
        x = _zeros(gathered.shape[0], model)
        x.row_labels = getattr(gathered, "index", None)
    else:
        x = _named(gathered, reduced.names)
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
