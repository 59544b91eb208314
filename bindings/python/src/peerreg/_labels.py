"""pandas labels: which of them count as names, and whether two sets of them agree."""

from itertools import combinations
from typing import Any

import numpy as np

from peerreg._data import Data


def is_default(index: Any) -> bool:
    """Whether an index is 0, 1, 2, ..., which pandas supplies where there are no labels."""
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def column_names(index: Any) -> list[str] | None:
    return None if is_default(index) else list(map(str, index.tolist()))


def check_aligned(first: Any, second: Any, first_name: str, second_name: str) -> None:
    """Refuse two pandas indexes that label the same rows differently."""
    if first is None or second is None or len(first) != len(second) or first.equals(second):
        return
    for plain, other in ((first, second), (second, first)):
        # A default index is no label, unless the other is a reordering of it.
        if is_default(plain) and not (other.dtype.kind in "iu" and is_default(other.sort_values())):
            return
    for row, (a, b) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        if not _same_label(a, b):
            raise ValueError(
                f"the row labels of {first_name} and {second_name} disagree: row {row} is {a!r} "
                f"in {first_name} and {b!r} in {second_name}. Align them, as with "
                f"{second_name}.loc[{first_name}.index], or pass {second_name}.to_numpy() "
                "to match rows by position"
            )


def _same_label(a: object, b: object) -> bool:
    # Comparing with pd.NA gives pd.NA, and NaN differs from itself.
    return (a == b) is True or repr(a) == repr(b)


def check_rows(*tables: Data | None) -> None:
    for first, second in combinations(filter(None, tables), 2):
        check_aligned(first.row_labels, second.row_labels, first.argument, second.argument)
