"""All the scans of a round as one Dask graph.

A product must be summed over all the rows before it is squared. Where X has several chunks of
rows, either their partial products or their columns must therefore meet on one worker, and the
graph moves whichever is smaller.
"""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from peerreg._dask import _chunks, _scans
from peerreg._dask._chunks import FAN_IN, Floats
from peerreg._dask._scans import Answer, Request
from peerreg._engine._abi import ScanKind

# What one task may hold of the vectors, and of columns that come from several chunks. Each is a
# quarter of Dask's usual chunk.
_VECTOR_BYTES = _BAND_BYTES = 1 << 25

Key = tuple[str, int]
Part = tuple[Request, slice]


@dataclass(frozen=True)
class _Band:
    """Some columns of X, and where they lie in their column of chunks."""

    columns: slice
    chunk: int
    within: slice


def _spans(sizes: tuple[int, ...]) -> dict[int, slice]:
    """The chunks along an axis, but for the empty ones."""
    edges = pairwise(np.cumsum([0, *sizes]).tolist())
    return {i: slice(start, stop) for i, (start, stop) in enumerate(edges) if stop > start}


def _batches(requests: list[Request], most: int) -> Iterator[list[Part]]:
    """Up to `most` vectors at a time, which may belong to several scans."""
    batch: list[Part] = []
    room = most
    for request in requests:
        if request.scan.kind == ScanKind.KINSHIP:
            batch.append((request, slice(0, 0)))
        start = 0
        while start < request.scan.k:
            stop = min(request.scan.k, start + room)
            batch.append((request, slice(start, stop)))
            room, start = room - (stop - start), stop
            if not room:
                yield batch
                batch, room = [], most
    if batch:
        yield batch


def _cut(chunk: Any, columns: slice) -> Any:
    """A copy, as a view would keep the whole chunk in memory."""
    return _chunks.cells(chunk)[:, columns].copy()


class ScanGraph:
    def __init__(self, grid: Any, centre: Floats, fill: Floats | None, requests: list[Request]):
        self._grid, self._centre, self._fill = grid, centre, fill
        self._name = f"scan-{uuid.uuid4().hex}"
        self._tasks: dict[Key, Any] = {}
        self._pieces: dict[int, list[Any]] = {}
        self._rows = _spans(grid.chunks[0])
        self._operands = self._add(centre), self._add(fill)

        tallest = max(grid.chunks[0])
        product_bytes = 8 * sum(request.scan.k for request in requests)
        self._moves_products = (
            len(self._rows) > 1
            and product_bytes < tallest * grid.dtype.itemsize
            and all(request.scan.kind != ScanKind.KINSHIP for request in requests)
        )
        height = tallest if self._moves_products else grid.shape[0]
        self._batches: list[tuple[list[Part], list[_Band], Key]] = []
        for batch in _batches(requests, max(1, _VECTOR_BYTES // (8 * height))):
            weights = [request.scan.weights for request, _ in batch]
            bands = [b for b in self._bands() if any(w[b.columns].any() for w in weights)]
            if bands:
                self._batches.append((batch, bands, self._add_batch(batch, bands)))

    def run(self, execute: Callable[[Any], list[list[Answer]]]) -> None:
        """Answer the requests. `execute` gives the chunks of an array, from one execution."""
        if not self._batches:
            return
        name = f"answers-{self._name}"
        results = {(name, i): key for i, (_, _, key) in enumerate(self._batches)}
        graph = HighLevelGraph.from_collections(name, self._tasks | results, [self._grid])
        array = da.Array(graph, name, ((1,) * len(results),), meta=np.empty(0, object))
        for (batch, bands, _), answers in zip(self._batches, execute(array), strict=True):
            columns = np.concatenate([np.r_[band.columns] for band in bands])
            for (request, some), answer in zip(batch, answers, strict=True):
                request.record(answer, some, columns)

    def _add(self, task: Any) -> Key:
        key = (self._name, len(self._tasks))
        self._tasks[key] = task
        return key

    def _add_tree(self, keys: list[Key], *merge: Any) -> Key:
        while len(keys) > 1:
            starts = range(0, len(keys), FAN_IN)
            keys = [self._add((*merge, keys[at : at + FAN_IN])) for at in starts]
        return keys[0]

    def _bands(self) -> Iterator[_Band]:
        n, p = self._grid.shape
        is_cut = len(self._rows) > 1 and not self._moves_products
        width = max(1, _BAND_BYTES // (n * self._grid.dtype.itemsize)) if is_cut else p
        for chunk, span in _spans(self._grid.chunks[1]).items():
            for start in range(span.start, span.stop, width):
                stop = min(start + width, span.stop)
                yield _Band(slice(start, stop), chunk, slice(start - span.start, stop - span.start))

    def _pieces_of(self, band: _Band) -> list[Any]:
        """The band's part of each chunk of the rows. All the batches share them."""
        if band.columns.start not in self._pieces:
            keys: list[Any] = [(self._grid.name, i, band.chunk) for i in self._rows]
            if band.within != slice(0, self._grid.chunks[1][band.chunk]):
                keys = [self._add((partial(_cut, columns=band.within), key)) for key in keys]
            self._pieces[band.columns.start] = keys
        return self._pieces[band.columns.start]

    def _add_batch(self, batch: list[Part], bands: list[_Band]) -> Key:
        scans = self._add([request.scan.of_vectors(some) for request, some in batch])
        vectors = np.vstack([request.vectors[some] for request, some in batch])
        if self._moves_products:
            by_rows = [self._add(vectors[:, rows].T) for rows in self._rows.values()]
            tasks: list[Any] = [
                (_scans.from_products, scans, band.columns, self._add_products(band, by_rows))
                for band in bands
            ]
        else:
            operands = self._add(vectors), *self._operands
            tasks = [
                (_scans.from_columns, scans, band.columns, self._pieces_of(band), *operands)
                for band in bands
            ]
        return self._add_tree(list(map(self._add, tasks)), _scans.join, scans)

    def _add_products(self, band: _Band, vectors_by_rows: list[Key]) -> Key:
        centre = self._centre[band.columns]
        fill = None if self._fill is None else self._fill[band.columns]
        pairs = zip(self._pieces_of(band), vectors_by_rows, strict=True)
        parts = [self._add((_chunks.cross, piece, centre, own, fill)) for piece, own in pairs]
        return self._add_tree(parts, sum)
