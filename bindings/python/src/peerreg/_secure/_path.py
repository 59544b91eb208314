"""The counterpart of R's secure.path."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from peerreg._engine import _abi
from peerreg._estimator import PEER
from peerreg._input import _arrow, _convertible, _matrices
from peerreg._paths import FactorPath
from peerreg._secure import _constant, _settings
from peerreg._warnings import warn

Floats = NDArray[np.float64]

_CRITERIA = ("BIC", "BICP", "GIC", "AIC")


@dataclass(frozen=True)
class _Default:
    """A default of secure's, told apart from the same value written by the caller."""

    value: int

    def __repr__(self) -> str:
        return repr(self.value)


_NRANK: Any = _Default(3)
_NLAMBDA: Any = _Default(100)
_KEEP_PATH: Any = _Default(True)


class PathResult:
    """A fit under the names of secure.path's fields. The large ones are formed when first read.

    With r factors and L = nlambda + 1 steps, a path that stops early is padded with NaN. The
    path fields are None without `keepPath`. A field can also be read as `result["C.est"]`.

    Attributes
    ----------
    model : PEER
        The fitted estimator, for `predict`, `summary`, `plot` and the rest.
    C_est, U, D, V : ndarray
        The coefficients (p, q), weights (p, r), strengths as a diagonal matrix, loadings (q, r).
        If X has a constant column, as secure's users add one, its row of C_est holds the intercept.
    intercept : ndarray
        (q,): what `X @ C_est` lacks of the fit, so zero if X has a constant column.
    lam : ndarray
        The chosen λ of each factor.
    ortX : bool
        Whether X was the identity.
    lampath : ndarray
        (L, nrank): a column for every factor that was tried.
    IC : ndarray
        (4, L, r), in the rows BIC, BICP, GIC and AIC. Only the row in use is filled, and any
        other criterion takes that of GIC.
    Upath, Vpath, Dpath : ndarray
        (p, L, r), (q, L, r) and (L, r). Only the weights change along a path.
    """

    __module__ = "peerreg"

    # The position and the value of X's constant column.
    _constant_column: tuple[int, float] | None = None

    def __init__(self, model: PEER) -> None:
        self.model = model

    def __getitem__(self, field: str) -> Any:
        name = field.replace(".", "_")
        if name.startswith("_") or not hasattr(type(self), name):
            raise KeyError(field)
        return getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "_constant_column": self._constant_column}

    def __repr__(self) -> str:
        return f"<PathResult of rank {self.model.rank_}: C_est, U, D, V, lam and the paths>"

    @cached_property
    def C_est(self) -> Floats:
        coef = np.atleast_2d(self.model.coef_).T
        if self._constant_column is None:
            return coef
        column, value = self._constant_column
        _abi.check_memory(coef.nbytes, "C_est")
        coef = coef.copy()
        coef[column] += self.model.intercept_ / value
        return coef

    @cached_property
    def intercept(self) -> Floats:
        intercept = np.atleast_1d(self.model.intercept_)
        return intercept if self._constant_column is None else np.zeros_like(intercept)

    @cached_property
    def U(self) -> Floats:
        return self.model.U_

    @cached_property
    def D(self) -> Floats:
        return np.diag(self.model.d_)

    @cached_property
    def V(self) -> Floats:
        return self.model.V_

    @cached_property
    def lam(self) -> Floats:
        return self.model.lambda_

    @property
    def ortX(self) -> bool:
        return self.model._fitted.unsupervised

    @cached_property
    def _paths(self) -> list[FactorPath]:
        return self.model.paths_

    def _padded(self, leading: tuple[int, ...], parts: list[Any], width: int = 0) -> Floats | None:
        """parts[k], broadcast over the steps that factor k took, in an array (*leading, L, r)."""
        if not self.model.keep_path:
            return None
        taken = [len(path.lam) for path in self._paths]
        steps = max([(self.model.n_lambda or _NLAMBDA.value) + 1, *taken])
        shape = (*leading, steps, max(width, len(parts)))
        _abi.check_memory(8 * math.prod(shape), "this path, which model.paths_ holds compactly,")
        out = np.full(shape, np.nan)
        for k, part in enumerate(parts):
            out[..., : taken[k], k] = part
        return out

    @cached_property
    def lampath(self) -> Floats | None:
        tried = min(self.model.max_rank or 0, self.model.n_features_in_, len(self.V))
        return self._padded((), [path.lam for path in self._paths], tried)

    @cached_property
    def IC(self) -> Floats | None:
        parts = [np.full((len(_CRITERIA), len(path.lam)), np.nan) for path in self._paths]
        for part, path in zip(parts, self._paths, strict=True):
            row = _CRITERIA.index(path.measure if path.measure in _CRITERIA else "GIC")
            part[row] = path.criterion
        return self._padded((len(_CRITERIA),), parts)

    @cached_property
    def Upath(self) -> Floats | None:
        out = self._padded((self.model.n_features_in_,), [0.0] * len(self._paths))
        for k, path in enumerate(self._paths):
            if out is not None and path.weights is not None:
                out[path.support, : len(path.lam), k] = path.weights.T
        return out

    @cached_property
    def Vpath(self) -> Floats | None:
        return self._padded((len(self.V),), [v[:, np.newaxis] for v in self.V.T])

    @cached_property
    def Dpath(self) -> Floats | None:
        return self._padded((), list(self.model.d_))


def _readable(matrix: Any) -> Any:
    """The container that the fit would convert this one to, in a form that can be read twice."""
    matrix = _convertible.from_xarray(matrix)
    is_arrow = hasattr(matrix, "__arrow_c_stream__") or hasattr(matrix, "__arrow_c_array__")
    if is_arrow or issparse(matrix) or _matrices.is_dask(matrix):
        return _arrow.replayable(matrix)
    plainer = _convertible.converted(matrix)
    return matrix if plainer is None else _readable(plainer)


def _sizes(X: Any, Y: Any) -> tuple[int, int]:
    """n and p. What is wrong with X or Y is left for the fit to report."""
    n = Y.shape[0] if hasattr(Y, "shape") and not _matrices.is_dask(Y) else len(Y)
    if X is None:
        return n, n
    if _matrices.is_dask(X):
        return n, len(X.columns) if hasattr(X, "columns") else X.shape[-1]
    return n, _matrices.matrix("X", X).n_columns or 1


def _set_option(
    options: dict[str, Any], name: str, value: Any, argument: str, default: _Default | None = None
) -> None:
    """Add what an argument of secure stands for.

    Scripts often spell one out at its default, which then gives way to the option. The package for
    R follows the same rule.
    """
    if value is default or value is None or options.setdefault(name, value) == value:
        return
    if default is None or value != default.value:
        raise ValueError(f"{argument} and {name} are one option; give only one of them")
    warn(f"{argument} is ignored, because {name} is given too")


def _set_rank_ceiling(options: dict[str, Any], nrank: Any) -> None:
    rank = options.get("rank")
    if nrank is _NRANK:
        if not isinstance(rank, Integral):
            options.setdefault("max_rank", _NRANK.value)
    elif isinstance(rank, Integral) and nrank == _NRANK.value < int(rank):
        warn("nrank is ignored, because rank is given too")
    else:
        _set_option(options, "max_rank", nrank, "nrank", _NRANK)


def peer_path(
    Y: Any,
    X: Any = None,
    nrank: int = _NRANK,
    nlambda: int = _NLAMBDA,
    U0: Any = None,
    V0: Any = None,
    D0: Any = None,
    orthXU: bool = False,
    orthV: bool = False,
    keepPath: bool = _KEEP_PATH,
    control: Mapping[str, float] | None = None,
    ic: str | None = None,
    **options: Any,
) -> PathResult:
    """Fit PEER with the arguments, and return the fields, of R's secure.path.

    Parameters
    ----------
    Y, X : matrix
        As for `PEER.fit`, but Y comes first. X=None is the unsupervised fit.
    nrank, nlambda, keepPath
        The options `max_rank`, `n_lambda` and `keep_path`. If the option is given too and differs,
        that is an error, but an argument at its default gives way with a warning.
    U0, V0, D0
        These have no meaning for PEER; setting one gives a warning.
    orthXU, orthV : bool
        Either sets the option `orthogonal`, which gives both.
    control : dict
        Settings of secure.control. MMerr, MMiter, lamMinFac, spU, gamma0 and elnetAlpha become
        options; changing another gives a warning.
    ic : {"GIC", "BICP", "AIC", "BIC"}
        The option `tuning`; by default, that of the method.
    **options
        Any option of `PEER`, such as `method`. These win over `control`.
    """
    options = {name: value for name, value in options.items() if value is not None}
    _set_rank_ceiling(options, nrank)
    _set_option(options, "n_lambda", nlambda, "nlambda", _NLAMBDA)
    _set_option(options, "keep_path", keepPath, "keepPath", _KEEP_PATH)
    _set_option(options, "tuning", ic.lower() if isinstance(ic, str) else ic, "ic")
    if orthXU or orthV:
        _set_option(options, "orthogonal", True, "orthXU" if orthXU else "orthV")
    if keepPath is _KEEP_PATH:
        options.setdefault("keep_path", True)

    X = _readable(X)
    ignored = [name for name, value in {"U0": U0, "V0": V0, "D0": D0}.items() if value is not None]
    if control is not None:
        Y = _readable(Y)
        implied, unused = _settings.translate(control, options.get("penalty"), *_sizes(X, Y))
        options, ignored = implied | options, ignored + unused
    model = PEER(**options)
    if ignored:
        warn(f"these have no meaning for PEER, and were ignored: {', '.join(ignored)}")
    result = PathResult(model.fit(X, Y))
    if X is not None and np.any(model.intercept_):
        result._constant_column = _constant.constant_column(X)
    return result
