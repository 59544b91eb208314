"""Labels of rows and columns: which of them count as names, and whether two sets agree."""

from itertools import combinations
from typing import Any

import numpy as np

from peerreg._engine._data import Data
from peerreg._engine._services import translate


def is_default(index: Any) -> bool:
    """Whether an index is 0, 1, 2, ..., which pandas supplies where there are no labels."""
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def column_names(index: Any) -> list[str] | None:
    return None if is_default(index) else list(map(str, index.tolist()))


def as_text(label: Any) -> str:
    """A column of whole numbers becomes floats once it has had a hole, so 7.0 is "7"."""
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label)


def check_per_column(option: str, index: Any, x: Data) -> None:
    """A labelled Series is read by position, so its labels must be in X's order."""
    labels = column_names(index)
    if labels is None:
        return
    if x.names and labels != x.names:
        raise ValueError(
            f"the labels of {option} are not the columns of {x.argument} in their order; "
            f"pass {option}.loc[{x.argument}.columns]"
        )
    if not x.names and index.dtype.kind in "iu" and is_default(index.sort_values()):
        raise ValueError(
            f"the labels of {option} are column numbers in another order, but it is matched to the "
            f"columns of {x.argument} by position; pass {option}.sort_index(), or a plain array"
        )


def check_rows(*tables: Data | None) -> None:
    """The engine judges row labels that are not simply equal."""
    labelled = [(table.argument, table.rows) for table in tables if table and table.rows]
    for (a, first), (b, second) in combinations(labelled, 2):
        if first.labels is second.labels or first.labels.tolist() == second.labels.tolist():
            continue
        hint = (
            f"Align them with shared = sorted(set({first.get.format(a)}) & "
            f"set({second.get.format(b)})); {a}, {b} = {first.take.format(a)}, "
            f"{second.take.format(b)}, or pass {b} as a plain array to match rows by position"
        )
        if (first.labels.dtype.kind in "iuf") != (second.labels.dtype.kind in "iuf"):
            hint += ". Only one has numbers as IDs; read both as text, as with dtype={'id': str}"
        inputs = [
            {
                "argument": argument,
                "names": list(map(as_text, rows.labels.tolist())),
                "strict": rows.is_strict,
                "hint": hint,
            }
            for argument, rows in ((a, first), (b, second))
        ]
        translate("rows", inputs=inputs)
