"""The counterpart of R's secure.path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from peerreg._engine._services import constant_column, translate
from peerreg._estimator import PEER, with_predictors
from peerreg._input import _arrow, _convertible, _matrices, _options
from peerreg._secure._result import SECURE_STEPS, PathResult
from peerreg._warnings import warn


@dataclass(frozen=True)
class _Default:
    """A default of secure's, told apart from the same value written by the caller."""

    value: int

    def __repr__(self) -> str:
        return repr(self.value)


_NRANK: Any = _Default(3)
_NLAMBDA: Any = _Default(SECURE_STEPS)
_KEEP_PATH: Any = _Default(True)


def _scalars(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that could conflict with an argument of secure, which are single values."""
    single = {name: value for name, value in options.items() if np.isscalar(value)}
    return {name: _options.plain(name, value) for name, value in single.items()}


def _control(control: Mapping[str, float], X: Any, Y: Any) -> dict[str, Any]:
    """What the engine needs to translate `control`. The fit reports what is wrong with X or Y."""
    if not isinstance(control, Mapping):
        raise TypeError(f"control must be a dict, not {type(control).__name__}")
    y, x = _convertible.unwrapped("Y", Y), _convertible.unwrapped("X", X)
    n = len(y.values) if y.is_dask or not hasattr(y.values, "shape") else y.values.shape[0]
    if x.is_dask:
        p = len(x.values.columns) if hasattr(x.values, "columns") else x.values.shape[-1]
    else:
        p = n if X is None else _matrices.matrix("X", x).n_columns or 1
    settings = {name: _options.plain(f"control[{name!r}]", v) for name, v in control.items()}
    return {"control": settings, "n": int(n), "p": int(p), "setting_label": "control['#']"}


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
    Y : matrix
        As for `PEER.fit`, but it comes first.
    X : matrix, optional
        None is the unsupervised fit.
    nrank, nlambda, keepPath
        The options `max_rank`, `n_lambda` and `keep_path`; by default 3, 100 and True. If the
        option is given too and differs, that is an error, but an argument at its default gives
        way with a warning.
    U0, V0, D0
        These have no meaning for PEER; setting one gives a warning.
    orthXU, orthV : bool
        Either sets the option `orthogonal`, which gives both.
    control : dict
        Settings of secure.control. MMerr, MMiter, lamMinFac, spU, gamma0 and elnetAlpha become
        options; changing another gives a warning.
    ic : str
        The option `tuning`: "GIC", "BICP", "AIC" or "BIC". By default, that of the method.
    **options
        Any option of `PEER`, such as `method`. These win over `control`.
    """
    options = {name: value for name, value in options.items() if value is not None}
    written = {"nrank": nrank, "nlambda": nlambda, "keepPath": keepPath, "ic": ic}
    written |= {"orthXU": bool(orthXU), "orthV": bool(orthV)}
    written |= {name: True for name, v in {"U0": U0, "V0": V0, "D0": D0}.items() if v is not None}
    arguments = {
        name: _options.plain(name, value)
        for name, value in written.items()
        if not isinstance(value, _Default)
    }
    X, Y = _arrow.replayable(X), _arrow.replayable(Y)
    settings = {} if control is None else _control(control, X, Y)
    implied = translate("secure", options=_scalars(options), arguments=arguments, **settings)
    model = PEER(**implied["options"] | options)
    if ignored := implied["ignored"]:
        warn(f"these have no meaning for PEER, and were ignored: {', '.join(ignored)}")
    result = PathResult(model.fit(X, Y))
    if X is not None and np.any(model.intercept_):
        result._constant_column = with_predictors(X, constant_column)
    return result
