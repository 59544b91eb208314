"""Labels of any hashable type: `groups`, one per row; `blocks`, one per predictor; and maps."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from peerreg._engine._data import Data, Rows
from peerreg._input import _arrow, _columns, _labels, _matrices
from peerreg._input._convertible import index_of, is_pandas


def _as_list(groups: Any, argument: str = "groups", unit: str = "row") -> list[Any]:
    expected = f"{argument} must hold one label per {unit}"
    shape = getattr(groups, "shape", None)
    if shape is not None and len(shape) != 1:
        if shape[1:] != (1,):
            raise ValueError(f"{expected}, but it has the shape {shape}")
        groups = groups.iloc[:, 0] if is_pandas(groups) else np.asanyarray(groups)[:, 0]
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(groups, method):
            return list(getattr(groups, method)())
    if hasattr(groups, "__array__"):
        return list(np.asarray(groups).tolist())
    if isinstance(groups, str | bytes | Mapping | Set) or not isinstance(groups, Iterable):
        raise TypeError(f"{expected}, not be a {type(groups).__name__}")
    return list(groups)


def encode(groups: Any) -> Data:
    """The labels as text. The engine groups equal ones, and refuses a missing one."""
    inner = _matrices.computed("groups", groups)
    labels = _as_list(inner.values)
    if not all(isinstance(label, Hashable) for label in labels):
        raise TypeError("the labels in groups must be hashable")
    data = Data.of_array("groups", _arrow.text(_columns.as_labels(labels)), 1)
    index = index_of("groups", inner)
    data.rows = inner.rows or (None if index is None else Rows(index))
    return data


def block_labels(blocks: Any) -> list[str | None]:
    """Each predictor's block as text. A missing one becomes None, which the engine refuses."""
    values = _matrices.computed("blocks", blocks).values
    return _columns.as_labels(_as_list(values, "blocks", "predictor"))


def read_map(argument: str, table: Any) -> dict[str, Any] | None:
    """A table of places as the engine reads it. The engine matches it to the columns."""
    if table is None:
        return None
    names = table if isinstance(table, Mapping) else getattr(table, "columns", ())
    columns = {name: table[name] for name in getattr(table, "column_names", names)}
    if not {"chromosome", "position"} <= columns.keys():
        raise ValueError(f'{argument} must be a table with the columns "chromosome" and "position"')

    def text(column: Any) -> list[str | None]:
        return _columns.as_labels(_as_list(column, argument))

    chromosomes, positions = columns.pop("chromosome"), text(columns.pop("position"))
    try:
        numbers = np.array(positions, float)
    except ValueError as error:
        raise ValueError(f"the positions in {argument} must be numbers: {error}") from None
    if np.isinf(numbers).any():
        raise ValueError(f"the positions in {argument} must be finite")
    read: dict[str, Any] = {"chromosome": text(chromosomes)}
    read["position"] = np.where(np.isnan(numbers), np.array(None), numbers).tolist()
    index = index_of(argument, chromosomes)
    if index is not None and not _labels.is_default(index):
        read["names"] = text(index)
    if index is None or index.dtype.kind in "iu":
        others = (_as_list(column, argument) for column in columns.values())
        read["others"] = [text(other) for other in others if float not in map(type, other[:1])]
    return read
