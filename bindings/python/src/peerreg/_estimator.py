"""The scikit-learn estimator."""

import inspect
import os
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin, TransformerMixin

from peerreg._attributes import FittedAttributes
from peerreg._engine import _host
from peerreg._engine._data import Data, Extras
from peerreg._engine._model import Model
from peerreg._input import (
    _arrow,
    _checks,
    _controls,
    _convertible,
    _groups,
    _labels,
    _matrices,
    _options,
)
from peerreg._input._extras import read_extras
from peerreg._progress import ProgressBar
from peerreg._summary import Summary, Top, summarise
from peerreg._warnings import held, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PEER(FittedAttributes, MultiOutputMixin, RegressorMixin, TransformerMixin, BaseEstimator):
    """Sparse, low-rank regression of many responses, some of them missing, on many predictors.

    The model is Y ≈ intercept + X U diag(d) Vᵀ, plus the effects of the controls. An option
    left at None takes the default of the chosen method; `options_` shows those in force.

    Parameters
    ----------
    method : {"refined", "paper"}
        Picks the algorithm and the defaults of the other options.
    family : {"gaussian", "binomial", "poisson", "student"}, or one per response
        The distribution of the responses. The model is then on the scale of each one's link.
    rank : int or {"auto", "gap", "cv"}
        The number of factors, or the rule that chooses it.
    max_rank : int
        The largest rank, and the rank of step one.
    penalty : {"auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", "ridge", "none"}
        The penalty on the weights; "group" gives all factors one support. "none" is classical
        reduced-rank regression, and "ridge" its ridge form.
    l1_ratio : float
        The share of the sparse part in "enet" and "group".
    gamma : float
        The shape of "adaptive", "scad", "mcp" and "sica".
    tuning : {"auto", "gic", "bic", "bicp", "aic", "gcv", "cv"}
        How λ is chosen.
    lam : float or array-like
        A fixed λ, or one per factor. It is twice the `alpha` of scikit-learn's Lasso.
    n_lambda : int
        The number of steps in each path.
    lambda_min_ratio : float
        The last λ of a path, as a share of the first.
    max_nonzero : int
        The most predictors in a factor.
    penalty_factor : array-like of shape (p,)
        A weight on each predictor's penalty: 0 frees it, infinity excludes it.
    controls : sequence of int, labels or bool
        Predictors that are unpenalised and outside the low-rank part, by position, label or mask.
    fit_intercept : bool
        Whether each response has an intercept.
    standardize : bool
        Whether to scale the columns of X. Results are always in your units.
    standardize_y : bool
        Likewise for Y.
    specific_effects : bool or "auto"
        Whether a response may have sparse effects that it shares with no other.
    p_values : bool or "auto"
        Whether to test each predictor. "auto" tests as thoroughly as adds little time.
    orthogonal : bool
        Rotate to uncorrelated factors with orthonormal `V_`. Predictions stay the same.
    missing_x : {"error", "mean"}
        Whether a hole in X is refused, or read as its column's mean in the fit.
    tol : float
        The tolerance of step one, and of the refined method's rounds.
    max_iter : int
        The most rounds.
    n_folds : int
        The number of random folds in cross-validation.
    fold_id : array-like of shape (n,)
        An integer label per row, in place of random folds.
    random_state : int, RandomState or Generator
        The seed. A fit is reproducible without one.
    keep_path : bool
        Whether `paths_` holds the weights at every step.
    n_threads : int
        The most threads, or -1 for all. The result does not depend on it.
    max_gather_bytes : int
        The most memory for copies of selected columns of X.
    verbose : bool
        Whether to show a progress bar.

    Examples
    --------
    >>> import peerreg
    >>> X, Y, *_ = peerreg.simulate(n=200, p=400, q=100, rank=3, missing=0.1)
    >>> model = peerreg.PEER().fit(X, Y)
    >>> model.rank_, model.predict(X).shape
    (3, (200, 100))
    """

    # Pickles record this name, so it must not be that of a private module.
    __module__ = "peerreg"
    # As for scikit-learn's group splitters, routed groups arrive without being asked for.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    @_options.lists_valid_options
    def __init__(
        self,
        *,
        method: str | None = None,
        family: str | Sequence[str] | None = None,
        rank: int | str | None = None,
        max_rank: int | None = None,
        penalty: str | None = None,
        l1_ratio: float | None = None,
        gamma: float | None = None,
        tuning: str | None = None,
        lam: ArrayLike | None = None,
        n_lambda: int | None = None,
        lambda_min_ratio: float | None = None,
        max_nonzero: int | None = None,
        penalty_factor: ArrayLike | None = None,
        controls: Sequence[Hashable] | ArrayLike | None = None,
        fit_intercept: bool | None = None,
        standardize: bool | None = None,
        standardize_y: bool | None = None,
        specific_effects: bool | Literal["auto"] | None = None,
        p_values: bool | Literal["auto"] | None = None,
        orthogonal: bool | None = None,
        missing_x: str | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        n_folds: int | None = None,
        fold_id: ArrayLike | None = None,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        keep_path: bool | None = None,
        n_threads: int | None = None,
        max_gather_bytes: int | None = None,
        verbose: bool | int | None = None,
    ) -> None:
        self.method = method
        self.family = family
        self.rank = rank
        self.max_rank = max_rank
        self.penalty = penalty
        self.l1_ratio = l1_ratio
        self.gamma = gamma
        self.tuning = tuning
        self.lam = lam
        self.n_lambda = n_lambda
        self.lambda_min_ratio = lambda_min_ratio
        self.max_nonzero = max_nonzero
        self.penalty_factor = penalty_factor
        self.controls = controls
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.standardize_y = standardize_y
        self.specific_effects = specific_effects
        self.p_values = p_values
        self.orthogonal = orthogonal
        self.missing_x = missing_x
        self.tol = tol
        self.max_iter = max_iter
        self.n_folds = n_folds
        self.fold_id = fold_id
        self.random_state = random_state
        self.keep_path = keep_path
        self.n_threads = n_threads
        self.max_gather_bytes = max_gather_bytes
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        sample_weight: Any = None,
        offset: Any = None,
        blocks: Any = None,
    ) -> Self:
        """Fit the model. After an error or Ctrl-C, an earlier fit is still in place.

        Parameters
        ----------
        X : matrix of shape (n, p), or None
            An array, a sparse matrix, a table or a Dask collection. Holes need `missing_x`.
            None is the unsupervised fit, in which X is the identity.
        y : matrix of shape (n, q), or vector of shape (n,)
            NaN, None, pd.NA, an Arrow null and a masked entry are missing.
        groups : sequence of n hashable labels, optional
            Rows of one label, such as a patient's, are not independent, and stay in one fold.
        sample_weight : vector of shape (n,), optional
            A weight of at least 0 per row. A whole number acts as that many copies of the row.
        offset : vector of shape (n,), or matrix of shape (n, q), optional
            Added to the linear predictor, as the log of an exposure is for counts.
        blocks : sequence of p labels, optional
            Such as each predictor's chromosome. `p_values_` then tests a predictor beside the
            other blocks alone.
        """
        options = {name: getattr(self, name) for name in _OPTIONS}
        options["blocks"] = blocks
        X, responses = _convertible.from_xarray(X), _matrices.responses(y)
        extras = read_extras(groups, sample_weight, offset)
        _options.check_families(self.family, responses)

        def fit_on(x: Data | None) -> Model:
            _labels.check_rows(x, responses, *extras)
            _options.check_labels(options, x)
            controls = _controls.resolve(self.controls, x)
            _checks.warn_of_doubtful_columns(x, responses)
            labels = None if blocks is None else _groups.block_labels(blocks)
            encoded = _options.encode(options | {"controls": controls, "blocks": labels})
            return Model.fit(x, responses, encoded, extras)

        with held() as notes:
            model = self._fit_on(X, fit_on)
        self.__dict__.update(_model=model, _y_is_vector=responses.is_vector)
        for note in notes:
            warn(note)
        _checks.warn_of_fit(model)
        return self

    def _fit_on(self, X: Any, fit_on: Callable[[Data | None], Model]) -> Model:
        if _matrices.is_dask(X):
            _host.import_aside("peerreg._dask._source")
            from peerreg._dask._source import served

            with served(X, fit_on, fill_holes=self._fills_holes) as work:
                return self._run_aside(work)
        x = None if X is None else _matrices.matrix("X", X)
        return self._run_aside(lambda _: fit_on(x)) if self.verbose else fit_on(x)

    @property
    def _fills_holes(self) -> bool:
        return isinstance(self.missing_x, str) and self.missing_x == "mean"

    def _run_aside(self, work: Callable[[_host.Job], Model]) -> Model:
        if not self.verbose:
            return _host.run_aside(work)
        bar, model = ProgressBar(), None
        try:
            model = _host.run_aside(work, bar.show)
        finally:
            bar.close(succeeded=model is not None)
        return model

    def fit_transform(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        sample_weight: Any = None,
        offset: Any = None,
        blocks: Any = None,
    ) -> Any:
        """Fit the model, and return the latent factors of X."""
        X = _arrow.replayable(X)
        return self.fit(X, y, groups, sample_weight, offset, blocks).transform(X)

    def predict(
        self, X: Any, return_std: bool = False, *, offset: Any = None, link: bool = False
    ) -> Any:
        """The predicted means, (n, q), or (n,) for a one-dimensional y; lazy for a Dask X.

        For an unsupervised model, X=None gives the fitted values. With `return_std`, the result is
        a pair, whose second member is the standard deviation of a new value about each prediction.
        An `offset` is as in `fit`, and zero if left out. With `link`, the result is the linear
        predictor, such as the log odds.
        """
        if link and return_std:
            raise ValueError("return_std describes new values, so it cannot go with link=True")

        def shaped(method: Callable[..., Any]) -> Any:
            values = self._apply(method, X, offset)
            return values[:, 0] if self._y_is_vector else values

        if not return_std:
            return shaped(Model.predict_link if link else Model.predict)
        X, offset = _arrow.replayable(X), _arrow.replayable(offset)
        deviations = shaped(Model.predict_sd)
        return shaped(Model.predict), deviations

    def transform(self, X: Any) -> Any:
        """The latent factors (X - mean) U, of shape (n, rank); lazy for a Dask X."""
        return self._apply(Model.transform, X)

    def impute(self, X: Any, Y: Any, return_std: bool = False, *, offset: Any = None) -> Any:
        """Y with its holes filled from X and from each row's observed responses.

        The rows may be new ones. Observed entries are untouched. A pandas or polars Y keeps its
        type and labels; any other gives an array. X is None for an unsupervised model. With
        `return_std`, the result is a pair, whose second member is the standard deviation of each
        hole about its filled value, and 0 where Y is observed. A hole gets its mean, which for a
        binary response is a probability. An `offset` is as in `predict`.
        """

        def shaped(method: Callable[..., Any], X: Any, readable: Any) -> Any:
            y = _matrices.responses(readable)
            values = self._apply_with_responses(method, X, y, read_extras(offset=offset))
            return _matrices.shaped_like(Y, values[:, 0] if y.is_vector else values)

        if not return_std:
            return shaped(Model.impute, X, Y)
        offset = _arrow.replayable(offset)
        both = _arrow.replayable(X), _arrow.replayable(Y)
        deviations = shaped(Model.impute_sd, *both)
        return shaped(Model.impute, *both), deviations

    def score(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> float:
        """The share of deviance explained, which for a Gaussian response is R².

        It is taken over the observed entries of each response, and averaged over the responses.
        """
        extras = read_extras(sample_weight=sample_weight, offset=offset)
        return float(self._apply_with_responses(Model.score, X, _matrices.responses(y), extras))

    def _apply(self, method: Callable[..., Any], X: Any, offset: Any = None) -> Any:
        X = _convertible.from_xarray(X)
        if _matrices.is_dask(X):
            from peerreg._dask._apply import apply_lazily

            return apply_lazily(method, self._fitted, X, offset)
        return self._apply_in_memory(method, X, read_extras(offset=offset))

    def _apply_with_responses(
        self, method: Callable[..., Any], X: Any, y: Data, extras: Extras
    ) -> Any:
        X = _convertible.from_xarray(X)
        if _matrices.is_dask(X):
            from peerreg._dask._apply import apply_on_driver

            return apply_on_driver(method, self._fitted, X, y, extras)
        return self._apply_in_memory(method, X, extras, y)

    def _apply_in_memory(self, method: Callable[..., Any], X: Any, extras: Extras, *y: Data) -> Any:
        model = self._fitted
        if X is None and model.unsupervised:
            return method(model, None, *y, extras)
        x = _matrices.matrix("X", X)
        _checks.check_columns(model, x.n_columns, x.names)
        _labels.check_rows(x, *y, *extras)
        try:
            return method(model, x, *y, extras)
        except ValueError:
            _checks.raise_name_mismatch(self, X, x.names)
            raise

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names of the columns of `transform`: peer0, peer1, and so on."""
        model = self._fitted
        if input_features is not None:
            given = np.asarray(input_features, object).tolist()
            if model.predictor_names is not None and given != model.predictor_names:
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(given) != model.n_predictors:
                raise ValueError(
                    "input_features should have length equal to number of features "
                    f"({model.n_predictors}), got {len(given)}"
                )
        return np.array([f"peer{k}" for k in range(self.rank_)], object)

    def summary(self, top: Top = "auto") -> Summary:
        """How well the model should predict, its signals, and the factors that matter.

        It prints as text or, in a notebook, HTML, and holds its tables as data frames. By default
        it fits a screen. With a number for `top`, it describes every signal and factor, with up to
        that many names in each list; with None, with all of them.
        """
        return summarise(self._fitted, top)

    def plot(
        self,
        *,
        which: Literal["overview", "factors"] | None = None,
        top: int = 12,
        factors: Sequence[int] | None = None,
    ) -> "Figure":
        """Draw the model. Needs matplotlib.

        Parameters
        ----------
        which : {"overview", "factors"}
            "overview" is one page: a Manhattan plot by block, the responses that the signals move,
            the factors and the expected scores. It is the default, unless `factors` is given or the
            model has no signals to look for. "factors" draws the singular values and each factor's
            weights, loadings and path.
        top : int
            The most signals, or the most bars, to name in a panel.
        factors : sequence of int
            The columns of `U_` to draw; by default the six that explain the most.
        """
        from peerreg._plots._factors import plot_factors
        from peerreg._plots._overview import plot_overview

        model = self._fitted
        if top < 1:
            raise ValueError(f"top must be at least 1, not {top}")
        if which not in (None, "overview", "factors"):
            raise ValueError(f'which must be "overview" or "factors", not {which!r}')
        if which == "overview" and factors is not None:
            raise ValueError('factors is for which="factors"; the overview chooses its own')
        if which == "overview" or (
            which is None and factors is None and not model.why_no_inference
        ):
            return plot_overview(model, top)
        return plot_factors(model, top, factors)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, atomically, in the format that Python, R, C and Go all read."""
        self._fitted.save(path)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self._fills_holes
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_model" in state:
            state["_model"] = self._model.to_bytes()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks the options that were added since.
        state = dict.fromkeys(_OPTIONS) | state
        if "_model" in state:
            state["_model"] = Model.from_bytes(state["_model"])
        super().__setstate__(state)


_OPTIONS = tuple(inspect.signature(PEER).parameters)


def load(path: str | os.PathLike[str]) -> PEER:
    """Read a model that any release saved, in any language, with its options and names.

    A model of one response predicts a vector, as if it had been fitted on a one-dimensional y.
    """
    estimator = PEER()
    estimator._model = Model.load(path)
    estimator._y_is_vector = estimator._model.integer("n_responses") == 1
    in_force = estimator.options_
    estimator.set_params(**{name: in_force.get(name) for name in _OPTIONS})
    return estimator
