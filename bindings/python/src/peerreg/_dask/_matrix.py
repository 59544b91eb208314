"""A Dask array or data frame as the operations of a peer_source, one execution each."""

import uuid
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from peerreg._dask import _chunks
from peerreg._dask._chunks import FAN_IN, Floats
from peerreg._dask._scan_graph import ScanGraph
from peerreg._dask._scans import Request
from peerreg._engine._host import Job
from peerreg._engine._model import Model
from peerreg._input import _columns, _labels, _matrices
from peerreg._input._scheduler import Runner, check_kind, is_frame, join_labels

_FLOATS = {"meta": np.empty((0, 0, 0))}


def check_predictors(X: Any) -> list[str] | None:
    """Refuse what cannot be an X, without computing anything, and return its column names."""
    check_kind("X", X)
    if X.ndim == 1:
        raise _matrices.not_a_matrix("X")
    if is_frame(X):
        _matrices.check_shape("X", (1, len(X.columns)))
        return _labels.column_names(X.columns)
    _matrices.check_shape("X", X.shape)
    _columns.refuse_complex("X", X.dtype)
    if X.dtype.kind not in _columns.NUMERIC_KINDS:
        raise TypeError(f"X is a Dask array of the dtype {X.dtype}; use X.astype(float)")
    return None


def select(X: Any, columns: NDArray[np.int64]) -> Any:
    """Some columns, lazily; only the chunks that hold them are read."""
    if not is_frame(X):
        return X[:, columns]
    positions = columns.tolist()
    if X.columns.is_unique:
        return X.iloc[:, positions]
    # Dask selects by name, even under iloc.
    return X.map_partitions(
        _take, positions, meta=_take(X._meta, positions), enforce_metadata=False
    )


def _take(partition: Any, positions: list[int]) -> Any:
    return partition.iloc[:, positions]


def with_holes(X: Any, codes: list[float]) -> Any:
    """X with NaN for each of the codes, lazily."""
    if is_frame(X):
        return X.map_partitions(_chunks.with_holes, codes)
    return X.map_blocks(
        partial(_chunks.with_holes, codes=codes), dtype=np.result_type(X.dtype, np.float32)
    )


def _shape_of(chunk: Any) -> NDArray[np.int64]:
    return np.array(chunk.shape).reshape(1, 1, 2)


def partitions_as_chunks(frame: Any, lengths: tuple[float, ...] | None = None) -> Any:
    """An array whose chunks are the partitions of an optimised frame, each in its own dtypes."""
    name = f"partitions-{uuid.uuid4().hex}"
    keys = frame.__dask_keys__()
    graph = {**frame.__dask_graph__(), **{(name, i, 0): key for i, key in enumerate(keys)}}
    chunks = (lengths or (np.nan,) * len(keys), (len(frame.columns),))
    return da.Array(graph, name, chunks, meta=np.empty((0, 0)))


def _operand(values: NDArray[Any], chunks: tuple[int, ...]) -> Any:
    # A copy: the engine's buffer ends with the callback, and a cancelled task may outlast that.
    return da.from_array(values.copy(), (chunks, *values.shape[1:]), name=False)


class DaskMatrix:
    def __init__(self, X: Any, runner: Runner, job: Job, *, fill_holes: bool) -> None:
        self._X, self._runner, self._job = X, runner, job
        self._fill_holes = fill_holes
        # What each column's holes read as. The first round of moments sets it.
        self._fill: Floats | None = None
        self.row_labels = None
        if is_frame(X):
            self._refuse_text()
            frame = X.optimize()
            unsized = partitions_as_chunks(frame)
            indexes = runner.parts(job, unsized.map_blocks(attrgetter("index"), meta=unsized._meta))
            self.row_labels = join_labels(indexes)
            self._grid = partitions_as_chunks(frame, tuple(map(len, indexes)))
        else:
            if np.isnan(X.shape).any():
                self._X = self._with_known_chunks(X)
            self._grid = self._X
        self.shape: tuple[int, int] = self._grid.shape
        _matrices.check_shape("X", self.shape)

    def _with_known_chunks(self, X: Any) -> Any:
        """As compute_chunk_sizes, but on the caller's scheduler, and with the annotations of X."""
        ones = tuple((1,) * count for count in X.numblocks)
        shapes = self._compute(
            X.map_blocks(_shape_of, chunks=(*ones, (2,)), new_axis=2, meta=np.empty((0, 0, 0), int))
        )
        chunks = (tuple(shapes[:, 0, 0].tolist()), tuple(shapes[0, :, 1].tolist()))
        return da.Array(X.dask, X.name, chunks, meta=X._meta)

    def _refuse_text(self) -> None:
        """Show each doubtful column to the engine, which knows what to say about text."""
        from pandas.api.types import is_numeric_dtype

        for j, dtype in enumerate(self._X.dtypes):
            if not is_numeric_dtype(dtype) or dtype.kind == "c":
                column = self._compute(select(self._X, np.array([j])))
                x, y = _matrices.matrix("X", column), _matrices.responses(np.zeros(len(column)))
                with suppress(ValueError):  # the fit itself reports holes
                    Model.fit(x, y, b'{"rank": 0}')

    def _compute(self, collection: Any) -> Any:
        return self._runner.compute(self._job, collection)

    def _fill_operand(self) -> tuple[Any, str | None]:
        if self._fill is None:
            return None, None
        return _operand(self._fill, self._grid.chunks[1]), "j"

    def moments(self, use_row: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        # Holes that are filled with the mean change neither it nor the squares about it.
        skip_holes = self._fill_holes and self._fill is None
        parts = da.blockwise(
            _chunks.moments,
            "ijm",
            *(self._grid, "ij"),
            *(_operand(use_row, self._grid.chunks[0]), "i"),
            *self._fill_operand(),
            skip_holes=skip_holes,
            adjust_chunks={"i": 1},
            new_axes={"m": _chunks.MOMENT_ROWS},
            align_arrays=False,
            **_FLOATS,
        )
        merge = _chunks.merge_moments
        total = da.reduction(
            parts, merge, merge, axis=0, dtype=float, split_every=FAN_IN, meta=np.empty((0, 0))
        )
        _, shift, offset, squares = self._compute(total).T
        mean = np.where(np.isnan(squares), np.nan, shift + offset)
        if skip_holes:
            self._fill = mean
        return mean, squares

    def cross(self, centre: Floats, r: Floats) -> Floats:
        """(X - centre)ᵀ r, for r of shape (n, k)."""
        rows, columns = self._grid.chunks
        parts = da.blockwise(
            _chunks.cross,
            "ijk",
            *(self._grid, "ij"),
            *(_operand(centre, columns), "j"),
            *(_operand(r, rows), "ik"),
            *self._fill_operand(),
            adjust_chunks={"i": 1},
            align_arrays=False,
            **_FLOATS,
        )
        return np.asarray(self._compute(parts.sum(axis=0, split_every=FAN_IN)))

    def multiply(self, centre: Floats, b: Floats) -> Floats:
        """(X - centre) b, for b of shape (p, k). Chunks where b is zero are not read."""
        columns = self._grid.chunks[1]
        parts = da.blockwise(
            _chunks.multiply,
            "ijk",
            *(self._grid, "ij"),
            *(_operand(centre, columns), "j"),
            *(_operand(b, columns), "jk"),
            *self._fill_operand(),
            adjust_chunks={"j": 1},
            align_arrays=False,
            **_FLOATS,
        )
        used = np.flatnonzero(b.any(axis=1))
        needed = np.unique(np.searchsorted(np.cumsum(columns), used, side="right"))
        if not needed.size:
            return np.zeros((self.shape[0], b.shape[1]))
        total = parts.blocks[:, needed.tolist()].sum(axis=1, split_every=FAN_IN)
        return np.asarray(self._compute(total))

    def gather(self, columns: NDArray[np.int64], out: Floats) -> None:
        """Write the columns, which travel in their stored dtype, to out."""
        fill = None if self._fill is None else self._fill[columns]
        _chunks.copy_as_floats(self._compute(select(self._X, columns)), out, fill)

    def scan(self, centre: Floats, requests: list[Request]) -> None:
        """Write the answer to each request. Chunks that have no weight are not read."""
        graph = ScanGraph(self._grid, centre.copy(), self._fill, requests)
        graph.run(partial(self._runner.parts, self._job))
