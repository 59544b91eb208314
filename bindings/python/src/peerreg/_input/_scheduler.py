"""Runs Dask graphs on the caller's scheduler, in a way that a cancelled job can stop."""

import importlib
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dask
import dask.array as da
from dask.base import get_scheduler
from dask.blockwise import optimize_blockwise
from dask.callbacks import Callback
from dask.core import flatten

from peerreg._engine._abi import check_memory
from peerreg._engine._host import Job, run_aside
from peerreg._input._labels import is_default

# get_scheduler would import it later, on the caller's thread.
with suppress(ImportError):
    importlib.import_module("distributed")

_WAIT_SECONDS = 0.003

# The vectors of a product travel in the graph: scattered data would die with its worker.
_LARGE_GRAPHS_EXPECTED = {"distributed.admin.large-graph-warning-threshold": "1 PB"}


class Cancelled(Exception):
    """The job's caller has gone."""


class Runner:
    """Make it on the caller's thread, which decides the scheduler; use it inside a job."""

    def __init__(self, collection: Any) -> None:
        self._get = get_scheduler(collections=[collection])
        owner, distributed = getattr(self._get, "__self__", None), sys.modules.get("distributed")
        self._client = owner if distributed and isinstance(owner, distributed.Client) else None

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Inside a task, give up its place on the worker, which our graphs may need."""
        seceded = False
        if self._client is not None:
            # Outside a task there is no worker, and a thread may have left its pool already.
            with suppress(ValueError, AttributeError, KeyError):
                sys.modules["distributed"].secede()
                seceded = True
        try:
            yield
        finally:
            if seceded:
                sys.modules["distributed"].rejoin()

    def parts(self, job: Job, collection: Any) -> list[Any]:
        """The chunks or partitions of a collection, in row-major order, from one execution."""
        graph, keys = _optimised(collection)
        if self._client is not None:
            return self._on_cluster(job, self._client, graph, keys)

        def stop_if_cancelled(*_: object) -> None:
            if job.cancelled:
                raise Cancelled

        hooks = [*Callback.active, (None, None, stop_if_cancelled, None, None)]
        return list(self._get(graph, keys, callbacks=hooks))

    @staticmethod
    def _on_cluster(job: Job, client: Any, graph: Any, keys: list[Any]) -> list[Any]:
        with dask.config.set(_LARGE_GRAPHS_EXPECTED):
            futures = client.get(graph, keys, sync=False)
        try:
            pending = futures
            while pending := [future for future in pending if future.status != "finished"]:
                if job.cancelled:
                    raise Cancelled
                for future in pending:
                    if future.status in ("error", "cancelled"):
                        future.result()
                time.sleep(_WAIT_SECONDS)
            return list(client.gather(futures))
        finally:
            # The scheduler drops what no future wants, even while a traceback holds these.
            for future in futures:
                future.release()

    def compute(self, job: Job, collection: Any) -> Any:
        """The collection's value, joined here so that no worker has to hold it whole."""
        parts = self.parts(job, collection)
        if is_frame(collection):
            whole = sys.modules["pandas"].concat(parts)
            if join_labels([part.index for part in parts]) is None:
                return whole.reset_index(drop=True)
            return whole
        remaining = iter(parts)

        def nested(keys: Any) -> Any:
            return [nested(key) for key in keys] if isinstance(keys, list) else next(remaining)

        finalise, arguments = collection.__dask_postcompute__()
        return finalise(nested(collection.__dask_keys__()), *arguments)


def _optimised(collection: Any) -> tuple[Any, list[Any]]:
    """The graph and its keys. Fusing single tasks would drop an array's annotations."""
    if is_frame(collection):
        collection = collection.optimize()
    elif any(layer.annotations for layer in collection.dask.layers.values()):
        keys = list(flatten(collection.__dask_keys__()))
        return optimize_blockwise(collection.dask, keys=keys).cull(set(keys)), keys
    else:
        (collection,) = dask.optimize(collection)
    return collection.__dask_graph__(), list(flatten(collection.__dask_keys__()))


def is_frame(collection: Any) -> bool:
    """Whether a collection is a data frame or a series, as against an array."""
    return not isinstance(collection, da.Array)


def check_kind(argument: str, collection: Any) -> None:
    if is_frame(collection) and not hasattr(type(collection), "known_divisions"):
        kind = type(collection).__name__
        raise TypeError(f"{argument} must be a Dask array or data frame, not a {kind}")


def join_labels(indexes: list[Any]) -> Any:
    """The row labels of a frame's partitions; None where each merely counts its own rows."""
    return None if all(map(is_default, indexes)) else indexes[0].append(indexes[1:])


def fetch(argument: str, collection: Any) -> Any:
    """Compute a collection that fits in this process, such as Y."""
    check_kind(argument, collection)
    if not is_frame(collection) and collection.nbytes > 0:  # NaN where the size is unknown
        check_memory(collection.nbytes, f"a copy of {argument} on the driver")
    runner = Runner(collection)
    with runner.waiting():
        return run_aside(lambda job: runner.compute(job, collection))
