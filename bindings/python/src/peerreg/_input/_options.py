"""Option values as JSON. The engine holds the defaults and does the checking."""

import functools
import inspect
import json
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import numpy as np

from peerreg._engine._data import Data
from peerreg._input import _labels, _matrices

P = ParamSpec("P")

_SEED_LIMIT = 2**31 - 1


def lists_valid_options(init: Callable[P, None]) -> Callable[P, None]:
    """Make a constructor answer an unknown keyword with the valid ones.

    scikit-learn's conventions rule out a `**kwargs` in the constructor itself.
    """
    valid = list(inspect.signature(init).parameters)[1:]

    @functools.wraps(init)
    def checked(*args: P.args, **kwargs: P.kwargs) -> None:
        for name in kwargs:
            if name not in valid:
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(valid)}")
        init(*args, **kwargs)

    return checked


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, float | np.floating):
        number = float(value)
        return number if math.isfinite(number) else str(number)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple | range):
        return [_plain(name, item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(name, value.tolist())
    if hasattr(value, "__array__"):
        return _plain(name, np.asarray(value))
    raise TypeError(f"the option {name} cannot be of the type {type(value).__name__}")


def _value(name: str, value: Any) -> Any:
    if name == "random_state":
        if isinstance(value, np.random.RandomState):
            return int(value.randint(_SEED_LIMIT))
        if isinstance(value, np.random.Generator):
            return int(value.integers(_SEED_LIMIT))
    if name == "controls":
        value = _plain(name, list(value) if isinstance(value, set | frozenset) else value)
        return value if isinstance(value, list) else [value]
    value = _plain(name, value)
    return bool(value) if name == "verbose" and isinstance(value, int) else value


def encode(options: Mapping[str, Any]) -> bytes:
    given = {name: _value(name, value) for name, value in options.items() if value is not None}
    return json.dumps(given).encode()


def check_labels(options: Mapping[str, Any], x: Data | None) -> None:
    """A labelled Series is read by position, so its labels must be in X's order."""
    if x is None:
        return
    folds = options.get("fold_id")
    if folds is not None and _matrices.is_pandas(folds):
        _labels.check_aligned(x.row_labels, folds.index, "X", "fold_id")
    for name in ("penalty_factor", "blocks"):
        if _matrices.is_pandas(values := options.get(name)):
            _labels.check_per_column(name, values.index, x)


def check_families(family: Any, y: Data) -> None:
    """Likewise for a Series of families, and the columns of Y."""
    if _matrices.is_pandas(family):
        _labels.check_per_column("family", family.index, y)
