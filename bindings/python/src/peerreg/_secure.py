"""The counterpart of R's secure.path."""

import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg import _abi, _arrow, _checks, _control, _input
from peerreg._estimator import PEER
from peerreg._paths import FactorPath

Floats = NDArray[np.float64]

_CRITERIA = ("BIC", "BICP", "GIC", "AIC")
_DEFAULT_NRANK, _DEFAULT_NLAMBDA = 3, 100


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

    def __init__(self, model: PEER) -> None:
        self.model = model

    def __getitem__(self, field: str) -> Any:
        name = field.replace(".", "_")
        if name.startswith("_") or not hasattr(type(self), name):
            raise KeyError(field)
        return getattr(self, name)

    def __getstate__(self) -> dict[str, PEER]:
        return {"model": self.model}

    def __repr__(self) -> str:
        return f"<PathResult of rank {self.model.rank_}: C_est, U, D, V, lam and the paths>"

    @cached_property
    def C_est(self) -> Floats:
        return np.atleast_2d(self.model.coef_).T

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
        steps = max([(self.model.n_lambda or _DEFAULT_NLAMBDA) + 1, *taken])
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


def _sizes(X: Any, Y: Any) -> tuple[int, int]:
    """n and p. What is wrong with X or Y is left for the fit to report."""
    n = Y.shape[0] if hasattr(Y, "shape") and not _input.is_dask(Y) else len(Y)
    if X is None:
        return n, n
    if hasattr(X, "columns"):
        return n, len(X.columns)
    return n, (X.shape[-1] if hasattr(X, "shape") else _input.matrix("X", X).n_columns or 1)


def peer_path(
    Y: Any,
    X: Any = None,
    nrank: int = _DEFAULT_NRANK,
    nlambda: int = _DEFAULT_NLAMBDA,
    U0: Any = None,
    V0: Any = None,
    D0: Any = None,
    orthXU: bool = False,
    orthV: bool = False,
    keepPath: bool = True,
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
        The options `max_rank`, `n_lambda` and `keep_path`.
    U0, V0, D0, orthXU, orthV
        These have no meaning for PEER; setting one gives a warning.
    control : dict
        Settings of secure.control. MMerr, MMiter, lamMinFac, spU, gamma0 and elnetAlpha become
        options; changing another gives a warning.
    ic : {"GIC", "BICP", "AIC", "BIC"}
        The option `tuning`; by default, that of the method.
    **options
        Any option of `PEER`, such as `method`. These win over `control`.
    """
    options = {name: value for name, value in options.items() if value is not None}
    tuning = ic.lower() if isinstance(ic, str) else ic
    for argument, value, default, option in (
        ("nrank", nrank, _DEFAULT_NRANK, "max_rank"),
        ("nlambda", nlambda, _DEFAULT_NLAMBDA, "n_lambda"),
        ("keepPath", keepPath, True, "keep_path"),
        ("ic", tuning, None, "tuning"),
    ):
        if value != default and options.setdefault(option, value) != value:
            raise ValueError(f"{argument} and {option} are one option; give only one of them")
    options.setdefault("keep_path", keepPath)
    if not isinstance(options.get("rank"), Integral):
        options.setdefault("max_rank", nrank)

    ignored = [name for name, value in {"U0": U0, "V0": V0, "D0": D0}.items() if value is not None]
    ignored += [name for name, value in {"orthXU": orthXU, "orthV": orthV}.items() if value]
    if control is not None:
        X, Y = _arrow.replayable(X), _arrow.replayable(Y)
        implied, unused = _control.translate(control, options.get("penalty"), *_sizes(X, Y))
        options, ignored = implied | options, ignored + unused
    model = PEER(**options)
    if ignored:
        _checks.warn(f"these have no meaning for PEER, and were ignored: {', '.join(ignored)}")
    return PathResult(model.fit(X, Y))
