"""Serves a Dask collection to the engine as a peer_source."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from peerreg._dask._matrix import DaskMatrix, check_predictors
from peerreg._dask._scans import Request, Scan
from peerreg._engine import _abi
from peerreg._engine._abi import ScanKind
from peerreg._engine._data import Data, Rows
from peerreg._engine._host import Job
from peerreg._input._convertible import Unwrapped
from peerreg._input._scheduler import Runner, is_frame

T = TypeVar("T")


def _view(address: int, dtype: type, *shape: int) -> NDArray[Any]:
    """The engine's memory as an array, which is empty for a null pointer."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if not (address and size):
        return np.empty((0,) * (len(shape) - 1) + (0 if size else shape[-1],), dtype)
    memory = (ctypes.c_char * size).from_address(address)
    return np.frombuffer(memoryview(memory), dtype).reshape(shape)


def _request(scan: _abi.Scan, n: int, p: int) -> Request:
    """What goes to the workers is copied: a cancelled task may outlast the engine's buffers."""
    kind, k, count = ScanKind(scan.kind), scan.k, scan.count
    shape = {
        ScanKind.SCREEN: (k, count),
        ScanKind.SUMS: (count, p),
        ScanKind.PEAK: (1, p),
        ScanKind.KINSHIP: (n, n),
    }[kind]
    question = Scan(
        kind,
        k,
        count,
        weights=_view(scan.weights, float, p).copy(),
        bonuses=_view(scan.bonuses, float, p).copy(),
        floors=_view(scan.floors, float, k).copy(),
        mix=_view(scan.mix, float, count, k).copy(),
    )
    values, places = _view(scan.values, float, *shape), _view(scan.places, np.int64, *shape)
    return Request(question, _view(scan.vectors, float, k, n), values, places)


def _source(matrix: DaskMatrix, job: Job) -> _abi.Source:
    n, p = matrix.shape

    def moments(use_row: int, mean: int, squares: int) -> None:
        used = _view(use_row, np.uint8, n) != 0
        _view(mean, float, p)[:], _view(squares, float, p)[:] = matrix.moments(used)

    def cross(centre: int, r: int, k: int, out: int) -> None:
        product = matrix.cross(_view(centre, float, p), _view(r, float, k, n).T)
        _view(out, float, k, p)[:] = product.T

    def multiply(centre: int, b: int, k: int, out: int) -> None:
        product = matrix.multiply(_view(centre, float, p), _view(b, float, k, p).T)
        _view(out, float, k, n)[:] = product.T

    def gather(columns: int, k: int, out: int) -> None:
        matrix.gather(_view(columns, np.int64, k).copy(), _view(out, float, k, n).T)

    def scan(centre: int, scans: int, count: int) -> None:
        requests = [_request(one, n, p) for one in (_abi.Scan * count).from_address(scans)]
        matrix.scan(_view(centre, float, p), [one for one in requests if one.values.size])

    def callback(prototype: Any, operation: Callable[..., None]) -> Any:
        def guarded(_user: object, *arguments: int) -> int:
            try:
                if not job.cancelled:
                    operation(*arguments[:-1])
                    return _abi.OK
            except BaseException as failure:
                # The caller gets the chunk's own exception, not a message about it.
                job.outcome.failure = failure
            return _abi.CANCELLED

        return prototype(guarded)

    return _abi.Source(
        struct_size=ctypes.sizeof(_abi.Source),
        n_rows=n,
        n_columns=p,
        moments=callback(_abi.Moments, moments),
        cross=callback(_abi.Product, cross),
        multiply=callback(_abi.Product, multiply),
        gather=callback(_abi.Gather, gather),
        scan=callback(_abi.Scanner, scan),
    )


@contextmanager
def served(
    X: Unwrapped, use: Callable[[Data], T], *, fill_holes: bool
) -> Iterator[Callable[[Job], T]]:
    """The work of use(X), to be run aside within the context."""
    names, runner = check_predictors(X.values), Runner(X.values)

    def work(job: Job) -> T:
        matrix = DaskMatrix(X.values, runner, job, fill_holes=fill_holes)
        source = _source(matrix, job)
        data = Data("X", matrix.shape[1], source)
        data.struct.source = ctypes.addressof(source)
        data.rows = None if matrix.row_labels is None else Rows(matrix.row_labels)
        data.column_labels = X.values.columns if is_frame(X.values) else None
        data.set_names(names)
        return use(X.label(data))

    with runner.waiting():
        yield work
