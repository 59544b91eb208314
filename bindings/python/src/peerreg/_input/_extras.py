"""The data about the rows that a call may take beside X and Y."""

from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from peerreg._engine._data import Data, Extras
from peerreg._input import _groups, _matrices


def is_scalar(value: Any) -> bool:
    return isinstance(value, Number | np.bool_) or getattr(value, "shape", None) == ()


def _numbers(argument: str, value: Any, n_rows: int | None) -> Data | None:
    """One number stands for that number in every row."""
    if value is None:
        return None
    if is_scalar(value):
        if n_rows is None:
            raise TypeError(f"beside a stream of unknown length, {argument} needs a value per row")
        value = np.full(n_rows, value)
    return _matrices.matrix(argument, value, allow_vector=True)


def _covariates(value: Any, n_rows: int | None) -> Data | None:
    if value is None:
        return None
    is_text = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
    if isinstance(value, str) or (is_text and len(value) != n_rows):
        raise TypeError(
            "covariates must hold values, with a row for each sample. To name columns of X, use "
            "the option controls"
        )
    return _matrices.matrix("covariates", value, allow_vector=True)


@dataclass(frozen=True, eq=False)
class Given:
    """The extras as the caller passed them."""

    groups: Any = None
    sample_weight: Any = None
    offset: Any = None
    covariates: Any = None
    trials: Any = None

    def read(self, n_rows: int | None) -> Extras:
        return Extras(
            groups=None if self.groups is None else _groups.encode(self.groups),
            sample_weight=_numbers("sample_weight", self.sample_weight, n_rows),
            offset=_numbers("offset", self.offset, n_rows),
            covariates=_covariates(self.covariates, n_rows),
            trials=_numbers("trials", self.trials, n_rows),
        )
