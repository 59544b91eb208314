"""The fitted attributes of PEER. Each is fetched from the model when it is read."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import NotFittedError

from peerreg._engine._model import Model
from peerreg._paths import FactorPath, read_paths
from peerreg._signals import Signal, read_signals
from peerreg._summary import finding_table, long_table, response_table

T = TypeVar("T")

_LISTED_CELLS = 1_000_000
_PER_FACTOR = {"U_", "V_", "d_", "lambda_", "paths_"}


def _attribute(read: Callable[[Model, str], T], name: str, doc: str) -> T:
    """A property for a result of peer_model_get. A model that lacks the result lacks it too."""

    def get(self: "FittedAttributes") -> T:
        model = self._fitted
        try:
            return read(model, name)
        except ValueError as error:
            raise AttributeError(str(error)) from None

    return cast(T, property(get, doc=doc))


def _columns(model: Model, name: str) -> NDArray[Any]:
    """Each of the engine's lists as a column; a vector stays as it is."""
    return model.numbers(name).T


def _names(model: Model, name: str) -> NDArray[np.object_]:
    if names := model.items(name):
        return np.array(names, object)
    argument = {"predictor_names": "X", "response_names": "Y"}.get(name, "covariates")
    raise ValueError(f"the model was fitted on {argument} without column names")


_array, _one = partial(_attribute, _columns), partial(_attribute, Model.item)
_integer, _list = partial(_attribute, Model.integer), partial(_attribute, Model.items)


class FittedAttributes:
    _model: Model
    _y_is_vector: bool

    U_ = _array("U", "The weights of the predictors, (p, rank); exactly zero where unselected.")
    d_ = _array("d", "The strengths of the factors, (rank,), descending.")
    V_ = _array("V", "The loadings of the responses, (q, rank); each column has unit length.")
    lambda_ = _array("lambda", "Each factor's λ, (rank,).")
    rank_ = _integer("rank", "The number of factors. A response's specific effects count as one.")
    shared_rank_ = _integer("shared_rank", "The number of factors that move several responses.")
    support_ = _array("support", "The positions of the predictors with a weight, ascending.")
    controls_ = _array("controls", "The positions of the controls, ascending; `coef_` has them.")
    selection_ = _one("selection", 'How the weights were chosen: "penalised", "subset" or "blend".')
    singular_values_ = _array("singular_values", "The leading singular values of the centred Y.")

    inclusion_ = _array("inclusion", "The probability that a predictor has its own effect, (p,).")
    p_values_ = _array("p_values", "For a predictor's being associated with no response, (p,).")
    log10_p_values_ = _array("log10_p_values", "Their base-10 logarithms, which do not underflow.")
    expected_score_ = _array("expected_score", "Each response's expected score on new rows, (q,).")

    family_ = _list("family", "The family of each response.")
    warnings_ = _list("warnings", "The engine's warnings from the fit.")
    converged_ = _one("converged", "Whether every iteration met its tolerance.")
    n_iter_ = _integer("iterations", "The iterations that the fit took.")
    n_passes_ = _integer("passes", "The rounds over X; on Dask, each is one execution of a graph.")
    n_features_in_ = _integer("n_predictors", "The number of columns of X.")
    feature_names_in_ = _attribute(_names, "predictor_names", "The column names of X, if any.")
    response_names_ = _attribute(_names, "response_names", "The column names of Y, if any.")
    covariate_names_ = _attribute(_names, "covariate_names", 'Such as "sex[male vs female]".')

    def __sklearn_is_fitted__(self) -> bool:
        return "_model" in self.__dict__

    @property
    def _fitted(self) -> Model:
        try:
            return self._model
        except AttributeError:
            name = type(self).__name__
            raise NotFittedError(f"This {name} is not fitted yet; call fit first") from None

    def __dir__(self) -> list[str]:
        """scikit-learn's HTML display reads every listed attribute, and some can be huge."""
        names = set(object.__dir__(self))
        model = self.__dict__.get("_model")
        if model is not None and model.n_predictors * model.integer("n_responses") > _LISTED_CELLS:
            names.discard("coef_")
            if model.numbers("specific_size").any():
                names -= _PER_FACTOR
        return [name for name in sorted(names) if hasattr(self, name)]

    @property
    def coef_(self) -> NDArray[np.float64]:
        """The coefficients, (q, p), or (p,) for a one-dimensional y. Formed on each read."""
        coef = self._fitted.numbers("coef").T
        return coef[0] if self._y_is_vector else coef

    @property
    def intercept_(self) -> NDArray[np.float64] | float:
        """The intercepts, (q,), or a float for a one-dimensional y."""
        intercept = self._fitted.numbers("intercept")
        return float(intercept[0]) if self._y_is_vector else intercept

    @property
    def covariate_coef_(self) -> NDArray[np.float64]:
        """The coefficients of the covariates, (q, c), or (c,) for a one-dimensional y."""
        coef = self._fitted.numbers("covariate_coef").T
        if not coef.size:
            raise AttributeError("the model was fitted without covariates")
        return coef[0] if self._y_is_vector else coef

    @property
    def levels_(self) -> list[list[str]]:
        """For each response, the two labels that were coded 0 and 1; empty if it held numbers."""
        return self.options_.get("levels") or [[] for _ in self.family_]

    @property
    def dispersion_(self) -> NDArray[np.float64]:
        """Each response's variance over its family's, (q,); for "student", its squared scale."""
        dispersion = self._fitted.numbers("dispersion")
        if not dispersion.size:
            raise AttributeError("a Gaussian model has no dispersion_; see predict's return_std")
        return dispersion

    @property
    def _inferred(self) -> Model:
        """The model, if it has inference. An AttributeError keeps `hasattr` and `dir` working."""
        model = self._fitted
        if model.why_no_inference:
            raise AttributeError(model.why_no_inference)
        return model

    @property
    def signals_(self) -> list[Signal]:
        """The sets of predictors that stand out from the background, strongest evidence first."""
        return read_signals(self._inferred)

    @property
    def findings_(self) -> Any:
        """A table with a row per signal and response that it moves: the `effect` of one unit of
        the likeliest `predictor`, with its 95% interval and `p_value`, that predictor's
        `inclusion`, and the `size` and `purity` of the credible set. A signal that moves no
        response clearly has one row, with no response and no effect. With maps it says where."""
        return finding_table(self._inferred.summary_content())

    @property
    def credible_sets_(self) -> Any:
        """A table with a row per `signal` and `predictor` of its set, with its `probability`."""
        return long_table(self._inferred.summary_content()["sets"])

    @property
    def responses_(self) -> Any:
        """A table with a row per response: its `heritability`, `expected_score`, `expected_gain`
        over the covariates, and the `probability` and `q_value` of its having an effect. With a
        `response_map`, that is a local one."""
        return response_table(self._inferred.summary_content())

    @property
    def specific_effects_(self) -> sparse.csr_array:
        """The effects that a response shares with no other, sparse (q, p). `coef_` has them too."""
        model = self._fitted
        sizes = model.numbers("specific_size")
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = model.numbers("specific_effects"), model.numbers("specific_predictors"), starts
        return sparse.csr_array(entries, shape=(len(sizes), model.n_predictors))

    @property
    def paths_(self) -> list[FactorPath]:
        """Each factor's path, with the weights at every step under `keep_path`."""
        return read_paths(self._fitted, with_weights=self.options_.get("keep_path", False))

    @property
    def cv_results_(self) -> dict[str, NDArray[Any]]:
        """With rank="cv": `ranks`, `error` (folds by ranks), `mean_error` and `fold_id`."""
        if not self._fitted.numbers("cv_ranks").size:
            raise AttributeError('cv_results_ exists only after a fit with rank="cv"')
        keys = ("ranks", "error", "mean_error", "fold_id")
        return {key: self._fitted.numbers(f"cv_{key}") for key in keys}

    @property
    def options_(self) -> dict[str, Any]:
        """The options in force, with the method's defaults filled in."""
        return self._fitted.options
