"""The option `controls`, from a mask or a frame's labels to the engine's names and positions."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from peerreg._engine._data import Data
from peerreg._engine._services import translate
from peerreg._input import _labels
from peerreg._input._convertible import index_of, is_pandas


def _position_of(label: Any, x: Data) -> int | None:
    """Where X has the one column with that label."""
    if x.column_labels is not None and isinstance(label, Hashable) and label in x.column_labels:
        found = x.column_labels.get_loc(label)
        if isinstance(found, int | np.integer):
            return int(found)
    names = x.names or []
    return names.index(str(label)) if names.count(str(label)) == 1 else None


def _items(controls: Any, x: Data) -> list[Any]:
    if isinstance(controls, tuple) and _position_of(controls, x) is not None:
        return [controls]
    if is_pandas(controls) or hasattr(controls, "get_loc"):
        return list(controls)
    if hasattr(controls, "__array__"):
        return list(np.atleast_1d(controls))
    is_one = isinstance(controls, str | bytes) or not isinstance(controls, Iterable)
    return [controls] if is_one else list(controls)


def _from_mask(controls: Any, mask: list[Any], x: Data) -> list[int]:
    if len(mask) != x.n_columns:
        remedy = "; pass the values of a covariate as covariates" if len(mask) == x.n_rows else ""
        raise ValueError(
            f"controls is a mask of length {len(mask)}, but X has {x.n_columns} columns{remedy}"
        )
    if (index := index_of("controls", controls)) is not None:
        _labels.check_per_column("controls", index, x)
    return [j for j, chosen in enumerate(mask) if chosen]


def _is_whole(item: Any) -> bool:
    is_number = isinstance(item, int | float | np.integer | np.floating)
    return is_number and not isinstance(item, bool) and float(item).is_integer()


def resolve(controls: Any, x: Data | None) -> Any:
    """The option. What cannot be resolved is left for the engine to refuse."""
    if controls is None or x is None:
        return controls
    items = _items(controls, x)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        return _from_mask(controls, items, x)
    numbers = [int(item) for item in items if _is_whole(item)]
    positions = numbers
    if numbers and x.names:
        request = {"numbers": numbers, "names": x.names, "p": len(x.names), "argument": "controls"}
        positions = translate("controls", **request)["positions"]
    position_of_number = dict(zip(numbers, positions, strict=True))

    def for_engine(item: Any) -> Any:
        if isinstance(item, str | bool | np.bool_):
            return item
        if _is_whole(item):
            return position_of_number[int(item)]
        position = _position_of(item, x)
        return str(item) if position is None or not x.names else x.names[position]

    return list(map(for_engine, items))
