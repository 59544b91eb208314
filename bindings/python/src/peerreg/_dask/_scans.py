"""The engine's scans of X, and how a worker answers them for some of the columns.

A scan asks about the gains g[c, j] = weights[j] * (x_jᵀ vectors[c])², of k vectors at p centred
columns. They outgrow X where there are thousands of responses, so each worker reduces its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._dask import _chunks
from peerreg._dask._chunks import Floats
from peerreg._engine._abi import ScanKind

Places = NDArray[np.int64]

# 8 MiB of float64 columns, and as much of their products: enough to keep BLAS at full speed.
_TILE_CELLS = 1 << 20


@dataclass(frozen=True, eq=False)
class Answer:
    """A scan's answer for some columns, which run along the second axis in ascending order.

    `places` are the columns of a screen, or the vectors of a peak. Other kinds have none.
    """

    values: Floats
    places: Places | None = None


@dataclass(frozen=True, eq=False)
class Scan:
    """A peer_scan without its vectors and its answer. Unused members are empty."""

    kind: ScanKind
    k: int
    count: int
    weights: Floats  # (p,)
    bonuses: Floats  # (p,)
    floors: Floats  # (k,)
    mix: Floats  # (count, k)

    def of_vectors(self, some: slice) -> "Scan":
        k = some.stop - some.start
        return replace(self, k=k, floors=self.floors[some], mix=self.mix[:, some])

    def reduce(self, products: Floats, columns: slice) -> Answer:
        """The answer from the products (k, columns) of the scan's own vectors."""
        weights = self.weights[columns]
        gains = weights * np.square(products)
        if self.kind == ScanKind.SUMS:
            return Answer(self.mix @ gains)
        if self.kind == ScanKind.PEAK:
            return Answer(gains.max(axis=0, keepdims=True), gains.argmax(axis=0, keepdims=True))
        gains += self.bonuses[columns]
        gains[(gains <= self.floors[:, np.newaxis]) | (weights <= 0)] = -np.inf
        return self._best(gains, np.broadcast_to(np.r_[columns], gains.shape))

    def _best(self, values: Floats, places: Places) -> Answer:
        """The `count` largest of each row, in their order. A tie goes to the first."""
        if values.shape[1] <= self.count:
            return Answer(values, places)
        least = np.partition(values, -self.count, axis=1)[:, [-self.count]]
        above, tied = values > least, values == least
        room = self.count - above.sum(axis=1, keepdims=True)
        kept = above | (tied & (tied.cumsum(axis=1) <= room))
        return Answer(values[kept].reshape(self.k, -1), places[kept].reshape(self.k, -1))

    def join(self, answers: tuple[Answer, ...]) -> Answer:
        """The answer for several runs of columns together."""
        if self.kind == ScanKind.KINSHIP:
            return Answer(sum((answer.values for answer in answers[1:]), answers[0].values))
        values = np.hstack([answer.values for answer in answers])
        if self.kind == ScanKind.SUMS:
            return Answer(values)
        places = np.hstack([answer.places for answer in answers if answer.places is not None])
        return (
            self._best(values, places) if self.kind == ScanKind.SCREEN else Answer(values, places)
        )


@dataclass(frozen=True, eq=False)
class Request:
    """A scan with its vectors (k, n), and the engine's memory for its answer."""

    scan: Scan
    vectors: Floats
    values: Floats
    places: Places

    def record(self, answer: Answer, some: slice, columns: Places) -> None:
        """Add the answer for some of the vectors, over the columns that were read."""
        if self.scan.kind == ScanKind.KINSHIP:
            self.values[:] = answer.values
        elif answer.places is None:
            self.values[:, columns] += answer.values
        elif self.scan.kind == ScanKind.PEAK:
            higher = answer.values[0] > self.values[0, columns]
            self.values[0, columns[higher]] = answer.values[0, higher]
            self.places[0, columns[higher]] = some.start + answer.places[0, higher]
        else:
            order = np.argsort(-answer.values, axis=1, kind="stable")
            values = np.take_along_axis(answer.values, order, axis=1)
            places = np.take_along_axis(answer.places, order, axis=1)
            found, listed = values > -np.inf, (some, slice(order.shape[1]))
            self.values[listed] = np.where(found, values, 0)
            self.places[listed] = np.where(found, places, -1)


def join(scans: list[Scan], answers: list[list[Answer]]) -> list[Answer]:
    """Join runs of columns, each of which has an answer to every scan."""
    by_scan = zip(*answers, strict=True)
    return [scan.join(own) for scan, own in zip(scans, by_scan, strict=True)]


def _each(scans: list[Scan], products: Floats) -> Iterator[tuple[Scan, Floats]]:
    """The scans' vectors, and so their products, are stacked in the order of the scans."""
    ends = np.cumsum([scan.k for scan in scans])
    return zip(scans, np.split(products, ends[:-1]), strict=True)


def from_products(scans: list[Scan], columns: slice, products: Floats) -> list[Answer]:
    """The answers from a sum of `_chunks.cross`, of shape (1, columns, k)."""
    return [scan.reduce(own, columns) for scan, own in _each(scans, products[0].T)]


def from_columns(
    scans: list[Scan],
    columns: slice,
    pieces: list[Any],
    vectors: Floats,
    centre: Floats,
    fill: Floats | None,
) -> list[Answer]:
    """The answers from whole columns of X, which come as a piece for each chunk of the rows."""
    width = max(1, _TILE_CELLS // max(vectors.shape))
    memory = np.empty((vectors.shape[1], min(width, columns.stop - columns.start)))
    ends = np.cumsum([piece.shape[0] for piece in pieces])
    so_far: list[Answer] = []
    for left in range(columns.start, columns.stop, width):
        some = slice(left, min(left + width, columns.stop))
        within = slice(some.start - columns.start, some.stop - columns.start)
        tile = memory[:, : some.stop - some.start]
        for piece, rows in zip(pieces, np.split(tile, ends[:-1]), strict=True):
            part = _chunks.cells(piece)[:, within]
            _chunks.copy_as_floats(part, rows, None if fill is None else fill[some])
        tile -= centre[some]
        answers = [
            _kinship(tile, scan.weights[some])
            if scan.kind == ScanKind.KINSHIP
            else scan.reduce(own, some)
            for scan, own in _each(scans, vectors @ tile)
        ]
        so_far = join(scans, [so_far, answers]) if so_far else answers
    return so_far


def _kinship(tile: Floats, weights: Floats) -> Answer:
    scaled = tile * np.sqrt(weights)
    return Answer(scaled @ scaled.T)
