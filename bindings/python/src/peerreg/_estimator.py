"""The scikit-learn estimator."""

import inspect
import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin, TransformerMixin

from peerreg._attributes import FittedAttributes
from peerreg._engine import _host
from peerreg._engine._data import Data
from peerreg._engine._model import Model
from peerreg._input import _arrow, _checks, _controls, _convertible, _labels, _matrices, _options
from peerreg._input._extras import Given
from peerreg._input._groups import block_labels, read_map
from peerreg._progress import ProgressBar
from peerreg._summary import Summary, Top, summarise
from peerreg._warnings import held

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")


class PEER(FittedAttributes, MultiOutputMixin, RegressorMixin, TransformerMixin, BaseEstimator):
    """Regression of many responses, some of them missing, on many predictors.

    The model is Y ≈ intercept + X U diag(d) Vᵀ, plus the effects of the controls. The data have
    n rows, p predictors and q responses. An option left at None takes the default of the chosen
    method; `options_` shows those in force.

    Parameters
    ----------
    method : {"refined", "paper"}
        Picks the algorithm and the defaults of the other options.
    family : {"gaussian", "binomial", "poisson", "student"}, or one per response
        The distribution of the responses. The model is then on the scale of each one's link.
    rank : int or {"auto", "gap", "cv"}
        The number of factors, or the rule that chooses it.
    max_rank : int
        The largest rank. The paper's method completes Y at this rank.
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
        A fixed λ, or one per factor. For one response with standard deviation s, the `alpha` of
        scikit-learn's Lasso is s / 2 times this.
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
    window : float
        The distance within which an effect is called local, in the units of the maps.
    orthogonal : bool
        Rotate to uncorrelated factors with orthonormal `V_`. Predictions stay the same.
    missing_x : {"error", "mean"}
        Whether a hole in X is refused, or read as its column's mean in the fit.
    missing_codes : sequence of float
        Values that stand for a hole, such as [-9], here and in later calls. Any other value that
        looks like such a code is refused, unless the list is empty.
    tol : float
        The relative change at which the iterations stop.
    max_iter : int
        The most iterations.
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
    # As for scikit-learn's group splitters, these are routed without being asked for. A model that
    # was fitted with an offset or covariates is of no use without them.
    __metadata_request__fit: ClassVar[dict[str, bool]] = dict.fromkeys(
        ("groups", "offset", "blocks", "covariates", "trials", "predictor_map", "response_map"),
        True,
    )
    __metadata_request__predict: ClassVar[dict[str, bool]] = {"offset": True, "covariates": True}
    __metadata_request__score: ClassVar[dict[str, bool]] = dict.fromkeys(
        ("offset", "covariates", "trials"), True
    )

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
        window: float | None = None,
        orthogonal: bool | None = None,
        missing_x: str | None = None,
        missing_codes: ArrayLike | None = None,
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
        given = locals()
        for name in _OPTIONS:
            setattr(self, name, given[name])

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        groups: Any = None,
        sample_weight: Any = None,
        offset: Any = None,
        blocks: Any = None,
        covariates: Any = None,
        trials: Any = None,
        predictor_map: Any = None,
        response_map: Any = None,
    ) -> Self:
        """Fit the model. After an error or Ctrl-C, an earlier fit is still in place.

        Parameters
        ----------
        X : matrix of shape (n, p), or None
            An array, a sparse matrix, a table, `Genotypes`, AnnData or a Dask collection. Holes
            need `missing_x`. None is the unsupervised fit, in which X is the identity.
        y : matrix of shape (n, q), or vector of shape (n,)
            NaN, None, pd.NA, an Arrow null and a masked entry are missing. A binomial response
            may hold two labels; the second, in their declared or alphabetical order, counts as 1.
        groups : sequence of n hashable labels, optional
            Rows of one label, such as a patient's, are not independent, and stay in one fold.
        sample_weight : number, or vector of shape (n,), optional
            A row's precision, at least 0; in a table where no row repeats, its frequency.
        offset : number, vector of shape (n,), or matrix of shape (n, q), optional
            Added to the linear predictor, as the log of an exposure is for counts.
        blocks : sequence of p labels, optional
            Such as each predictor's chromosome. `p_values_` then tests a predictor beside the
            other blocks alone. `Genotypes` bring their own.
        covariates : table of shape (n, c), optional
            Controls that are no columns of X, such as age and sex. A column of text or categories
            becomes indicators of all its levels but the first. They may have no holes.
        trials : number, vector of shape (n,), or matrix of shape (n, q), optional
            The binomial responses then count successes out of these.
        predictor_map, response_map : table with the columns `chromosome` and `position`, optional
            Where the columns of X and of y lie, matched by row labels, or else in order.
            `Genotypes` bring the first, whose chromosomes are the default `blocks`.
        """
        options = {name: getattr(self, name) for name in _OPTIONS} | {"blocks": blocks}
        responses = _matrices.responses(y)
        extras = Given(groups, sample_weight, offset, covariates, trials).read(responses.n_rows)

        def fit_on(x: Data | None) -> Model:
            _labels.check_rows(x, responses, *extras)
            _options.check_labels(options, x, responses)
            resolved = {
                "controls": _controls.resolve(self.controls, x),
                "blocks": None if blocks is None else block_labels(blocks),
                "predictor_map": read_map("predictor_map", predictor_map),
                "response_map": read_map("response_map", response_map),
            }
            return Model.fit(x, responses, _options.encode(options | resolved), extras)

        X = _without_codes(X, self.missing_codes)
        model = with_predictors(X, fit_on, self._fills_holes, verbose=bool(self.verbose))
        self.__dict__.update(_model=model, _y_is_vector=responses.is_vector)
        _checks.warn_of_fit(model)
        return self

    @property
    def _fills_holes(self) -> bool:
        return isinstance(self.missing_x, str) and self.missing_x == "mean"

    def fit_transform(self, X: Any, y: Any = None, **arguments: Any) -> Any:
        """Fit the model, with any of the arguments of `fit`, and return the latent factors of X."""
        X = _arrow.replayable(X)
        return self.fit(X, y, **arguments).transform(X)

    def predict(
        self,
        X: Any,
        return_std: bool = False,
        *,
        offset: Any = None,
        link: bool = False,
        covariates: Any = None,
    ) -> Any:
        """The predicted means, (n, q), or (n,) for a one-dimensional y; lazy for a Dask X.

        For an unsupervised model, X=None gives the fitted values. With `return_std`, the result is
        a pair, whose second member is the standard deviation of a new value about each prediction.
        With `link`, the result is the linear predictor, such as the log odds. A model that was
        fitted with `covariates` or an `offset` needs those of the new rows; `offset=0` gives rates
        per unit of exposure.
        """
        if link and return_std:
            raise ValueError("return_std describes new values, so it cannot go with link=True")
        if return_std:
            X, offset, covariates = map(_arrow.replayable, (X, offset, covariates))

        def shaped(method: Callable[..., Any]) -> Any:
            values = self._apply(method, X, Given(offset=offset, covariates=covariates))
            return values[:, 0] if self._y_is_vector else values

        if return_std:
            return _with_deviations(shaped, Model.predict, Model.predict_sd)
        return shaped(Model.predict_link if link else Model.predict)

    def transform(self, X: Any) -> Any:
        """The latent factors (X - mean) U, of shape (n, rank); lazy for a Dask X."""
        return self._apply(Model.transform, X, Given())

    def impute(
        self,
        X: Any,
        Y: Any,
        *,
        return_std: bool = False,
        offset: Any = None,
        covariates: Any = None,
        trials: Any = None,
    ) -> Any:
        """Y with its holes filled from X and from each row's observed responses.

        The rows may be new ones. Observed entries are untouched, but for two labels, which become
        0 and 1. A pandas or polars Y keeps its type and labels; any other gives an array. X is None
        for an unsupervised model. With `return_std`, the result is a pair, whose second member is
        the standard deviation of each hole about its filled value, and 0 where Y is observed. A
        hole gets its mean, which for a binary response is a probability. `offset`, `covariates` and
        `trials` are as in `fit`.
        """
        readable = Y
        if return_std:
            X, readable = _arrow.replayable(X), _arrow.replayable(Y)
            offset, covariates, trials = map(_arrow.replayable, (offset, covariates, trials))
        given = Given(offset=offset, covariates=covariates, trials=trials)

        def shaped(method: Callable[..., Any]) -> Any:
            y = _matrices.responses(readable)
            values = self._apply(method, X, given, y)
            return _matrices.shaped_like(Y, values[:, 0] if y.is_vector else values)

        if return_std:
            return _with_deviations(shaped, Model.impute, Model.impute_sd)
        return shaped(Model.impute)

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        offset: Any = None,
        covariates: Any = None,
        trials: Any = None,
    ) -> float:
        """The share of deviance explained, which for a Gaussian response is R².

        It is taken over the observed entries of each response, and averaged over the responses.
        The other arguments are as in `fit`.
        """
        given = Given(None, sample_weight, offset, covariates, trials)
        return float(self._apply(Model.score, X, given, _matrices.responses(y)))

    def _apply(self, method: Callable[..., Any], X: Any, given: Given, *y: Data) -> Any:
        model, inner = self._fitted, _convertible.unwrapped("X", X)
        if inner.is_dask:
            from peerreg._dask._apply import apply_lazily, apply_on_driver

            return (apply_on_driver if y else apply_lazily)(method, model, inner, given, *y)
        if X is None and model.unsupervised:
            return method(model, None, *y, given.read(model.integer("n_samples")))
        x = _matrices.matrix("X", inner)
        extras = given.read(x.n_rows)
        _checks.check_columns(model, x.n_columns, x.names)
        _labels.check_rows(x, *y, *extras)
        try:
            return method(model, x, *y, extras)
        except ValueError:
            _checks.raise_name_mismatch(self, inner.values, x.names)
            raise

    def compact(self) -> "PEER":
        """The same model over only the columns of X that it uses: `support_` and `controls_`.

        It predicts from those columns alone, in their order in X, and its `feature_names_in_` lists
        them. It has no signals or p-values.
        """
        return _around(self._fitted.compact(), y_is_vector=self._y_is_vector)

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

        It prints as text or, in a notebook, HTML. By default it fits a screen. With a number for
        `top`, it describes every signal and factor, with up to that many names in each list; with
        None, with all of them. It holds the data frames `response_table`, `signal_table`,
        `factor_table`, `effects` and `loadings`, and each factor's ranked weights in `factors`.
        """
        return summarise(self._fitted, top)

    def plot(
        self,
        *,
        which: Literal["overview", "manhattan", "factors"] | None = None,
        top: int = 12,
        factors: Sequence[int] | None = None,
        region: str | int | tuple[str | int, float, float] | None = None,
        ax: "Axes | None" = None,
    ) -> Any:
        """Draw the model, and return the figure. Needs matplotlib.

        Parameters
        ----------
        which : {"overview", "manhattan", "factors"}
            "overview" is one page: a Manhattan plot, the responses that the signals move,
            the factors and the expected scores. It is the default, unless `factors` is given or the
            model has no signals to look for. "manhattan" is its first panel alone. "factors" draws
            the singular values and each factor's weights, loadings and path.
        top : int
            The most signals, or the most bars, to name in a panel.
        factors : sequence of int
            The columns of `U_` to draw; by default the six that explain the most.
        region : chromosome, or (chromosome, start, end)
            Cuts "manhattan" to a locus plot, which marks the credible sets. It needs a map.
        ax : matplotlib.axes.Axes
            Where to draw "manhattan".
        """
        from peerreg._plots._factors import plot_factors
        from peerreg._plots._overview import plot_manhattan, plot_overview

        model = self._fitted
        if top < 1:
            raise ValueError(f"top must be at least 1, not {top}")
        if which not in (None, "overview", "manhattan", "factors"):
            raise ValueError(f'which must be "overview" or "factors" or "manhattan", not {which!r}')
        if region is not None or ax is not None:
            if which not in (None, "manhattan"):
                raise ValueError('region and ax are for which="manhattan"')
            which = "manhattan"
        if which is None and (factors is not None or model.why_no_inference):
            which = "factors"
        if which == "factors":
            return plot_factors(model, top, factors)
        if factors is not None:
            raise ValueError('factors is for which="factors"; the overview chooses its own')
        if model.why_no_inference:
            raise ValueError(f'{model.why_no_inference}. plot(which="factors") draws what it has')
        if which == "manhattan":
            return plot_manhattan(model, top, region, ax)
        return plot_overview(model, top)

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


def with_predictors(
    X: Any, use: Callable[[Any], T], fill_holes: bool = False, *, verbose: bool = False
) -> T:
    """use(X as the engine's data, or None). A Dask X is served from its workers meanwhile."""
    inner = _convertible.unwrapped("X", X)
    if inner.is_dask:
        _host.import_aside("peerreg._dask._source")
        from peerreg._dask._source import served

        with served(inner, use, fill_holes=fill_holes) as work:
            return _run_with_bar(work) if verbose else _host.run_aside(work)
    x = None if X is None else _matrices.matrix("X", inner)
    return _run_with_bar(lambda _: use(x)) if verbose else use(x)


def _without_codes(X: Any, codes: Any) -> Any:
    """The engine reads codes as holes in the values that it sees, so a Dask X must do it itself."""
    inner = _convertible.unwrapped("X", X)
    if codes is None or not np.size(codes) or not inner.is_dask:
        return X
    from peerreg._dask._matrix import with_holes

    return replace(inner, values=with_holes(inner.values, np.ravel(codes).astype(float).tolist()))


def _run_with_bar(work: Callable[[_host.Job], T]) -> T:
    bar, result = ProgressBar(), None
    try:
        result = _host.run_aside(work, bar.show)
    finally:
        bar.close(succeeded=result is not None)
    return result


def _with_deviations(
    apply: Callable[[Any], Any], means: Callable[..., Any], deviations: Callable[..., Any]
) -> tuple[Any, Any]:
    """Both results, with each warning once. A model that has no deviations fails first."""
    with held():
        second = apply(deviations)
    return apply(means), second


def _around(model: Model, *, y_is_vector: bool) -> PEER:
    """An estimator whose parameters are the options that were in force for the model."""
    in_force = model.options
    estimator = PEER(**{name: in_force.get(name) for name in _OPTIONS})
    estimator._model, estimator._y_is_vector = model, y_is_vector
    return estimator


def load(path: str | os.PathLike[str]) -> PEER:
    """Read a model that any release saved, in any language, with its options and names.

    A model of one response predicts a vector, as if it had been fitted on a one-dimensional y.
    """
    model = Model.load(path)
    return _around(model, y_is_vector=model.integer("n_responses") == 1)
