"""The fitted attributes of PEER. Each is fetched from the model when it is read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import NotFittedError

from peerreg._engine._model import Model
from peerreg._paths import FactorPath, read_paths
from peerreg._signals import Signal, read_signals
from peerreg._summary import finding_table, long_table, response_table

_LISTED_CELLS = 1_000_000
_PER_FACTOR = {"U_", "V_", "d_", "lambda_", "paths_"}


class FittedAttributes:
    _model: Model
    _y_is_vector: bool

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
    def covariate_names_(self) -> NDArray[np.object_]:
        """The names of the columns of `covariate_coef_`, such as "sex[male vs female]"."""
        return _names(self._fitted.covariate_names, "covariates")

    @property
    def levels_(self) -> list[list[str]]:
        """For each response, the two labels that were coded 0 and 1; empty if it held numbers."""
        return self.options_.get("levels") or [[] for _ in self.family_]

    @property
    def family_(self) -> list[str]:
        """The family of each response."""
        return self._fitted.items("family")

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
    def inclusion_(self) -> NDArray[np.float64]:
        """The probability that a predictor has an effect of its own, (p,)."""
        return self._inferred.numbers("inclusion")

    @property
    def p_values_(self) -> NDArray[np.float64]:
        """For each predictor, the p-value of its having no association with any response, (p,)."""
        return self._tested.numbers("p_values")

    @property
    def log10_p_values_(self) -> NDArray[np.float64]:
        """The base-10 logarithms of `p_values_`, which do not underflow."""
        return self._tested.numbers("log10_p_values")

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
    def _tested(self) -> Model:
        if reason := self._fitted.why_no_p_values:
            raise AttributeError(reason)
        return self._fitted

    @property
    def expected_score_(self) -> NDArray[np.float64]:
        """The fit's own estimate of each response's score on new rows, (q,)."""
        return self._inferred.numbers("expected_score")

    @property
    def rank_(self) -> int:
        """The number of factors. Each response's specific effects count as one."""
        return self._fitted.integer("rank")

    @property
    def shared_rank_(self) -> int:
        """The number of factors that move more than one response."""
        return self._fitted.integer("shared_rank")

    @property
    def specific_effects_(self) -> sparse.csr_array:
        """The effects that a response shares with no other, sparse (q, p). `coef_` has them too."""
        model = self._fitted
        sizes = model.numbers("specific_size")
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = model.numbers("specific_effects"), model.numbers("specific_predictors"), starts
        return sparse.csr_array(entries, shape=(len(sizes), model.n_predictors))

    @property
    def U_(self) -> NDArray[np.float64]:
        """The weights of the predictors, (p, rank); exactly zero where unselected."""
        return self._fitted.numbers("U").T

    @property
    def d_(self) -> NDArray[np.float64]:
        """The strengths of the factors, (rank,), descending."""
        return self._fitted.numbers("d")

    @property
    def V_(self) -> NDArray[np.float64]:
        """The loadings of the responses, (q, rank); each column has unit length."""
        return self._fitted.numbers("V").T

    @property
    def lambda_(self) -> NDArray[np.float64]:
        """Each factor's λ, (rank,)."""
        return self._fitted.numbers("lambda")

    @property
    def support_(self) -> NDArray[np.int64]:
        """The positions of the predictors with a weight in some factor, ascending."""
        return self._fitted.numbers("support")

    @property
    def controls_(self) -> NDArray[np.int64]:
        """The positions of the controls, ascending. Their coefficients are in `coef_`."""
        return self._fitted.numbers("controls")

    @property
    def selection_(self) -> str:
        """How the weights were chosen: "penalised", "subset" or "blend"."""
        return str(self._fitted.items("selection")[0])

    @property
    def singular_values_(self) -> NDArray[np.float64]:
        """The leading singular values of the centred Y."""
        return self._fitted.numbers("singular_values")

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
    def converged_(self) -> bool:
        """Whether every iteration met its tolerance."""
        return bool(self._fitted.items("converged")[0])

    @property
    def n_iter_(self) -> int:
        """The iterations that the fit took."""
        return self._fitted.integer("iterations")

    @property
    def n_passes_(self) -> int:
        """The rounds over X; on Dask, each is one execution of a graph."""
        return self._fitted.integer("passes")

    @property
    def warnings_(self) -> list[str]:
        """The engine's warnings from the fit."""
        return self._fitted.items("warnings")

    @property
    def options_(self) -> dict[str, Any]:
        """The options in force, with the method's defaults filled in."""
        return self._fitted.options

    @property
    def n_features_in_(self) -> int:
        """The number of columns of X."""
        return self._fitted.n_predictors

    @property
    def feature_names_in_(self) -> NDArray[np.object_]:
        """The column names of X, where it had them."""
        return _names(self._fitted.predictor_names, "X")

    @property
    def response_names_(self) -> NDArray[np.object_]:
        """The column names of Y, where it had them."""
        return _names(self._fitted.response_names, "Y")


def _names(names: list[str] | None, argument: str) -> NDArray[np.object_]:
    if names is None:
        raise AttributeError(f"the model was fitted on {argument} without column names")
    return np.array(names, object)
