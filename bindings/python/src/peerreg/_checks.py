"""Comparisons of X with a model, in scikit-learn's terms, and the warnings of a fit."""

import inspect
import warnings
from typing import Any

from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from peerreg._data import Data
from peerreg._model import Model


class PeerWarning(UserWarning):
    """Something that a fit survived but its user should know."""

    __module__ = "peerreg"


def warn(message: str, category: type[Warning] = PeerWarning) -> None:
    """Warn at the line that called into the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == "peerreg":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def warn_of_fit(model: Model) -> None:
    if messages := model.items("warnings"):
        for kind, message in zip(model.items("warning_kinds"), messages, strict=True):
            warn(message, ConvergenceWarning if kind == "convergence" else PeerWarning)


def saved_indexes(*tables: Data | None) -> list[str]:
    """Warnings for row numbers that were saved with a table, and so arrive as plausible data."""
    return [
        f'column "{name}" of {data.argument} looks like saved row labels, and was used as data; '
        "drop it, or read the file with index_col=0"
        for data in tables
        if data is not None and data.names
        for name in {data.names[0], data.names[-1]} & {"Unnamed: 0", "__index_level_0__"}
    ]


def encoded_numbers(*tables: Data | None) -> list[str]:
    """Warnings for dictionaries of numbers, which may be categories. Those of text are refused."""
    return [
        f'column "{data.encoded_columns[0]}" of {data.argument} is dictionary-encoded, and was '
        "used as numbers; encode categories as indicator columns, and cast quantities to float"
        for data in tables
        if data is not None and data.encoded_columns
    ]


def check_columns(model: Model, n_columns: int | None, names: list[str] | None) -> None:
    """Where both sides have names, the engine compares them."""
    fitted_with_names = model.predictor_names is not None
    if (names is not None and fitted_with_names) or n_columns is None:
        return
    if n_columns != model.n_predictors:
        raise ValueError(
            f"X has {n_columns} features, but PEER is expecting {model.n_predictors} "
            "features as input."
        )
    if fitted_with_names:
        warn("X does not have valid feature names, so its columns are matched by position")
    elif names is not None:
        warn("X has feature names, but the model has none, so its columns are matched by position")


def raise_name_mismatch(estimator: Any, X: Any, names: list[str] | None) -> None:
    """Raise scikit-learn's own error for a frame with other columns, which callers may match."""
    fitted = estimator._fitted.predictor_names
    if not (names and fitted and names != fitted and hasattr(X, "dtypes")):
        return
    if list(X.columns) == names and len(set(names)) == len(names):
        validate_data(estimator, X, reset=False, skip_check_array=True)
