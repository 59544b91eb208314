"""Option values as JSON. The engine holds the defaults and does the checking."""

import functools
import inspect
import json
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import numpy as np

from peerreg._engine._data import Data, Rows
from peerreg._input import _labels
from peerreg._input._convertible import index_of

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


def plain(name: str, value: Any) -> Any:
    if isinstance(value, float | np.floating):
        number = float(value)
        return number if math.isfinite(number) else str(number)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple | range):
        return [plain(name, item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(name, value.tolist())
    if hasattr(value, "__array__"):
        return plain(name, np.asarray(value))
    raise TypeError(f"the option {name} cannot be of the type {type(value).__name__}")


def _value(name: str, value: Any) -> Any:
    if name.endswith("_map"):
        return value
    if name == "random_state":
        if isinstance(value, np.random.RandomState):
            return int(value.randint(_SEED_LIMIT))
        if isinstance(value, np.random.Generator):
            return int(value.integers(_SEED_LIMIT))
    value = plain(name, value)
    return bool(value) if name == "verbose" and isinstance(value, int) else value


def encode(options: Mapping[str, Any]) -> bytes:
    given = {name: _value(name, value) for name, value in options.items() if value is not None}
    return json.dumps(given).encode()


def check_labels(options: Mapping[str, Any], x: Data | None, y: Data) -> None:
    """A labelled vector is read by position, so its labels must be in the data's order."""
    for name, data in {"penalty_factor": x, "blocks": x, "family": y}.items():
        if data is not None and (index := index_of(name, options.get(name))) is not None:
            _labels.check_per_column(name, index, data)
    if (index := index_of("fold_id", options.get("fold_id"))) is not None:
        folds = Data("fold_id", 1)
        folds.rows = Rows(index)
        _labels.check_rows(x, y, folds)
