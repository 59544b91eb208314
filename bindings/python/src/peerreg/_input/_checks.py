"""Comparisons of X with a model, in scikit-learn's terms, and the warnings of a fit."""

from typing import Any

from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from peerreg._engine._model import Model
from peerreg._warnings import PeerWarning, warn


def warn_of_fit(model: Model) -> None:
    if messages := model.items("warnings"):
        for kind, message in zip(model.items("warning_kinds"), messages, strict=True):
            warn(message, ConvergenceWarning if kind == "convergence" else PeerWarning)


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
