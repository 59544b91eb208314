"""The option `controls`, from a mask or a frame's labels to the engine's names and positions."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from peerreg._engine._data import Data
from peerreg._input import _labels, _matrices
from peerreg._warnings import warn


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
    if _matrices.is_pandas(controls) or hasattr(controls, "get_loc"):
        return list(controls)
    if hasattr(controls, "__array__"):
        return list(np.atleast_1d(controls))
    is_one = isinstance(controls, str | bytes) or not isinstance(controls, Iterable)
    return [controls] if is_one else list(controls)


def _from_mask(controls: Any, mask: list[Any], x: Data) -> list[int]:
    if len(mask) != x.n_columns:
        raise ValueError(
            f"controls is a mask of length {len(mask)}, but X has {x.n_columns} columns"
        )
    if _matrices.is_pandas(controls):
        _labels.check_per_column("controls", controls.index, x)
    return [j for j, chosen in enumerate(mask) if chosen]


def _is_whole(item: Any) -> bool:
    is_number = isinstance(item, int | float | np.integer | np.floating)
    return is_number and not isinstance(item, bool) and float(item).is_integer()


def _integers_are_labels(integers: list[int], x: Data) -> bool:
    """They are positions if they can be; that is worth a warning if they could be labels too."""
    positions = [_position_of(integer, x) for integer in integers]
    if not x.names or None in positions:
        return False
    if not all(0 <= integer < len(x.names) for integer in integers):
        return True
    for integer, position in zip(integers, positions, strict=True):
        if position not in integers:
            warn(
                f"controls has {integer}, which was read as a position: the column labelled "
                f"{x.names[integer]!r}. For the column labelled {integer}, write "
                f'"{x.names[position or 0]}"; a name or a mask avoids this warning'
            )
            break
    return False


def resolve(controls: Any, x: Data | None) -> Any:
    """The option. What cannot be resolved is left for the engine to refuse."""
    if controls is None or x is None:
        return controls
    items = _items(controls, x)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        return _from_mask(controls, items, x)
    by_label = _integers_are_labels([int(item) for item in items if _is_whole(item)], x)

    def for_engine(item: Any) -> Any:
        if isinstance(item, str | bool | np.bool_) or (_is_whole(item) and not by_label):
            return item
        position = _position_of(item, x)
        return str(item) if position is None or not x.names else x.names[position]

    return list(map(for_engine, items))
