"""A fit under the names, and in the shapes, of secure.path's fields."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._engine import _abi
from peerreg._estimator import PEER
from peerreg._paths import FactorPath

Floats = NDArray[np.float64]

_CRITERIA = ("BIC", "BICP", "GIC", "AIC")
SECURE_STEPS = 100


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
        steps = max([(self.model.n_lambda or SECURE_STEPS) + 1, *taken])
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
