"""pandas labels: which of them count as names, and whether two sets of them agree."""

from itertools import combinations
from typing import Any

import numpy as np

from peerreg._engine._data import Data
from peerreg._warnings import warn


def is_default(index: Any) -> bool:
    """Whether an index is 0, 1, 2, ..., which pandas supplies where there are no labels."""
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def column_names(index: Any) -> list[str] | None:
    return None if is_default(index) else list(map(str, index.tolist()))


def check_per_column(option: str, index: Any, x: Data) -> None:
    """A labelled Series is read by position, so its labels must be in X's order."""
    labels = column_names(index)
    if x.names and labels is not None and labels != x.names:
        raise ValueError(
            f"the labels of {option} are not the columns of {x.argument} in their order; "
            f"pass {option}.loc[{x.argument}.columns]"
        )


def _could_be_row_numbers(index: Any) -> bool:
    """Whether it may be what is left of a default index in a fold, or after a filter."""
    return bool(index.dtype.kind in "iu" and not index.hasnans and index.min() >= 0)


def _is_permutation(index: Any) -> bool:
    return index.dtype.kind in "iu" and is_default(index.sort_values())


def check_aligned(first: Any, second: Any, first_name: str, second_name: str) -> None:
    """Refuse two pandas indexes that label the same rows differently.

    Row numbers are no labels, unless the other index is a reordering of them. Where they are not
    the whole of 0, 1, 2, ... and the other index has some of them too, that is in doubt.
    """
    if first is None or second is None or len(first) != len(second) or first.equals(second):
        return
    is_whole = is_default(first) or is_default(second)
    if is_whole and not all(_is_permutation(index) for index in (first, second)):
        return
    pairs = enumerate(zip(first.tolist(), second.tolist(), strict=True))
    differences = ((row, a, b) for row, (a, b) in pairs if not _same_label(a, b))
    if (difference := next(differences, None)) is None:
        return
    row, a, b = difference
    message = (
        f"the row labels of {first_name} and {second_name} disagree: row {row} is {a!r} "
        f"in {first_name} and {b!r} in {second_name}. Align them, as with "
        f"{second_name}.loc[{first_name}.index], or pass {second_name}.to_numpy() "
        "to match rows by position"
    )
    is_sorted_anew = _is_permutation(first) or _is_permutation(second)
    if is_sorted_anew or not (_could_be_row_numbers(first) or _could_be_row_numbers(second)):
        raise ValueError(message)
    # As text, so that IDs compare even if one file's were read as numbers.
    ours, theirs = (list(map(str, index.tolist())) for index in (first, second))
    if ours == theirs:
        return
    if set(ours) == set(theirs):
        raise ValueError(message)
    if not set(ours).isdisjoint(theirs):
        warn(message)


def _same_label(a: object, b: object) -> bool:
    # Comparing with pd.NA gives pd.NA, and NaN differs from itself.
    return (a == b) is True or repr(a) == repr(b)


def check_rows(*tables: Data | None) -> None:
    for first, second in combinations(filter(None, tables), 2):
        check_aligned(first.row_labels, second.row_labels, first.argument, second.argument)
