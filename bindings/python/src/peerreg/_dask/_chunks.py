"""What a Dask worker does with one chunk of X, an array or a pandas partition.

A chunk stays in its stored dtype: only one small tile at a time becomes float64.
`fill` is None, or holds what each column's holes read as.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

Floats = NDArray[np.float64]

# Results are merged this many at a time, so the order of every sum depends on the chunking alone.
FAN_IN = 4

_TILE_CELLS = 1 << 16
_TILE_SIDE = 256

# Per column, moments are the count, a value from the column, the mean's distance from that value
# and the sum of squares. The mean is kept in two parts so that a huge one loses no digits.
MOMENT_ROWS = 4


def _plain(part: Any) -> Any:
    """An array, with NaN for every spelling of a hole."""
    if hasattr(part, "iloc"):
        return part.to_numpy(np.float64, na_value=np.nan)
    if issparse(part):
        return part.toarray()
    if isinstance(part, np.ma.MaskedArray):
        return np.ma.filled(part.astype(np.float64), np.nan)
    return part


def with_holes(chunk: Any, codes: list[float]) -> Any:
    """A copy with NaN for each code. Python's floats are compared in the chunk's own precision."""
    if issparse(chunk):
        if 0 in codes:
            raise ValueError("missing_codes has 0, but X is sparse, and its zeros are observed")
        chunk = chunk.tocsr(copy=True)
        chunk.data = with_holes(chunk.data, codes)
        return chunk
    if hasattr(chunk, "iloc"):
        for code in codes:
            chunk = chunk.mask(chunk == code)
        return chunk
    values = _plain(chunk).astype(np.result_type(chunk.dtype, np.float32))
    for code in codes:
        values[chunk == code] = np.nan
    return values


def cells(chunk: Any) -> Any:
    """The chunk in a form that takes [rows, columns]."""
    return chunk.tocsr() if issparse(chunk) else getattr(chunk, "iloc", chunk)


def _tiles(chunk: Any, fill: Floats | None) -> Iterator[tuple[slice, slice, Floats]]:
    """Each tile overwrites the last: under a Dask worker's malloc settings, new memory is slow."""
    n_rows, n_columns = chunk.shape
    width = max(1, min(n_columns, max(_TILE_SIDE, _TILE_CELLS // max(n_rows, 1))))
    height = max(1, min(n_rows, _TILE_CELLS // width))
    whole = cells(chunk)
    memory = np.empty(height * width)
    for left in range(0, n_columns, width):
        for top in range(0, n_rows, height):
            rows, columns = slice(top, top + height), slice(left, left + width)
            part = _plain(whole[rows, columns])
            tile = memory[: part.size].reshape(part.shape)
            np.copyto(tile, part)
            if fill is not None and part.dtype.kind == "f":
                np.copyto(tile, fill[columns], where=np.isnan(tile))
            yield rows, columns, tile


def copy_as_floats(chunk: Any, out: Floats, fill: Floats | None) -> None:
    for rows, columns, tile in _tiles(chunk, fill):
        out[rows, columns] = tile


def _merge(first: Floats, second: Floats) -> Floats:
    """The moments of two sets of rows together, by the update of Chan, Golub and LeVeque."""
    (count, shift, offset, squares), (count2, shift2, offset2, squares2) = first, second
    total = count + count2
    share = count2 / np.maximum(total, 1)
    shift = np.where(count > 0, shift, shift2)
    apart = np.where(count2 > 0, (shift2 - shift) + (offset2 - offset), 0)
    squares = squares + squares2 + count * share * apart * apart
    return np.array([total, shift, offset + share * apart, squares])


def merge_moments(stacked: Floats, axis: object = None, keepdims: bool = True) -> Floats:
    """Reduce moments of shape (sets, columns, MOMENT_ROWS) over the sets, in order."""
    with np.errstate(all="ignore"):
        merged: Floats = stacked[0].T
        for part in stacked[1:]:
            merged = _merge(merged, part.T)
    return merged.T[np.newaxis] if keepdims else merged.T


def _observed_moments(tile: Floats) -> Floats:
    """The moments of each column's observed entries, or zeros if it has none. Overwrites tile."""
    holes = np.isnan(tile)
    count = len(tile) - holes.sum(axis=0)
    shift = np.where(count > 0, np.fmax.reduce(tile, axis=0), 0)
    tile -= shift
    tile[holes] = 0
    offset = tile.sum(axis=0) / np.maximum(count, 1)
    tile -= offset
    tile[holes] = 0
    return np.array([count, shift, offset, np.einsum("ij,ij->j", tile, tile)])


def moments(
    chunk: Any, use_row: NDArray[np.bool_], fill: Floats | None = None, *, skip_holes: bool = False
) -> Floats:
    """Of shape (1, columns, MOMENT_ROWS).

    An infinity in any row makes the sum of squares NaN, as does a hole not filled or skipped.
    """
    out = np.zeros((MOMENT_ROWS, chunk.shape[1]))
    with np.errstate(all="ignore"):
        for rows, columns, tile in _tiles(chunk, fill):
            part = np.zeros((MOMENT_ROWS, tile.shape[1]))
            finite = (~np.isinf(tile) if skip_holes else np.isfinite(tile)).all(axis=0)
            used = tile if use_row[rows].all() else tile[use_row[rows]]
            if len(used) and skip_holes:
                part = _observed_moments(used)
            elif len(used):
                part[0], part[1] = len(used), used[0]
                used -= part[1]
                part[2] = used.mean(axis=0)
                used -= part[2]
                part[3] = np.einsum("ij,ij->j", used, used)
            part[3, ~finite] = np.nan
            out[:, columns] = _merge(out[:, columns], part)
    return out.T[np.newaxis]


def cross(chunk: Any, centre: Floats, r: Floats, fill: Floats | None = None) -> Floats:
    """(chunk - centre)ᵀ r, of shape (1, columns, k)."""
    out = np.zeros((chunk.shape[1], r.shape[1]))
    # Bytes are too small to lose digits, so they are centred afterwards, which saves a pass.
    is_bytes = isinstance(chunk, np.ndarray) and chunk.itemsize == 1
    for rows, columns, tile in _tiles(chunk, fill):
        if not is_bytes:
            tile -= centre[columns]
        out[columns] += tile.T @ r[rows]
    if is_bytes:
        out -= np.outer(centre, r.sum(axis=0))
    return out[np.newaxis]


def multiply(chunk: Any, centre: Floats, b: Floats, fill: Floats | None = None) -> Floats:
    """(chunk - centre) b, of shape (rows, 1, k)."""
    out = np.zeros((chunk.shape[0], b.shape[1]))
    for rows, columns, tile in _tiles(chunk, fill):
        tile -= centre[columns]
        out[rows] += tile @ b[columns]
    return out[:, np.newaxis]
