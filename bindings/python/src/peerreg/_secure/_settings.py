"""The settings of R's secure.control, and the options that they stand for."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

_SECURE_DEFAULTS = {
    "mu": 1,
    "nu": 1.1,
    "MMerr": 0.001,
    "MMiter": 100,
    "outTol": 1e-6,
    "outMaxIter": 200,
    "inMaxIter": 200,
    "inTol": 1e-4,
    "lamMaxFac": 1,
    "lamMinFac": 1e-10,
    "gamma0": 2,
    "elnetAlpha": 0.95,
    "spU": 0.25,
    "spV": 0.25,
}
_RENAMED = {"MMerr": "tol", "MMiter": "max_iter", "lamMinFac": "lambda_min_ratio"}


def _chosen(control: Mapping[str, float]) -> dict[str, float]:
    """The settings that the caller wrote; of a whole list, those that differ from secure's."""
    if not isinstance(control, Mapping):
        raise TypeError(f"control must be a dict, not {type(control).__name__}")
    for name, value in control.items():
        if name not in _SECURE_DEFAULTS:
            valid = ", ".join(_SECURE_DEFAULTS)
            raise ValueError(f"unknown setting {name!r} in control; the settings are {valid}")
        if not isinstance(value, Real) or value != value:
            raise ValueError(f"control[{name!r}] must be one number, not {value!r}")
    whole = len(control) == len(_SECURE_DEFAULTS)
    return {k: v for k, v in control.items() if not whole or v != _SECURE_DEFAULTS[k]}


def _penalty(gamma0: float | None, alpha: float | None) -> str | None:
    """secure's penalty is an adaptive elastic net. PEER has each half; the adaptive one wins."""
    if gamma0:
        return "adaptive"
    if alpha is not None and alpha != 1:
        return "enet"
    return None if gamma0 is None and alpha is None else "lasso"


def _nonzero_limit(share: float, n: int, p: int) -> int | None:
    """spU may only tighten the limit: near n nonzeros, a criterion falls without bound."""
    if share <= 0:
        raise ValueError("control['spU'] must be a share of the predictors, above 0")
    return None if share >= 1 else max(1, min(int(share * p + 1e-9), n // 2))


def translate(
    control: Mapping[str, float], penalty: str | None, n: int, p: int
) -> tuple[dict[str, Any], list[str]]:
    """The options that `control` stands for, and its settings that have no meaning for PEER.

    `penalty` is the caller's own option, which wins over the one that `control` implies.
    """
    left = _chosen(control)
    options: dict[str, Any] = {new: left.pop(old, None) for old, new in _RENAMED.items()}
    if "spU" in left:
        options["max_nonzero"] = _nonzero_limit(left.pop("spU"), n, p)
    penalty = options["penalty"] = penalty or _penalty(left.get("gamma0"), left.get("elnetAlpha"))
    if left.get("gamma0") == 0:
        del left["gamma0"]
    elif penalty == "adaptive":
        options["gamma"] = left.pop("gamma0", None)
    if penalty in ("enet", "group"):
        options["l1_ratio"] = left.pop("elnetAlpha", None)
    elif left.get("elnetAlpha") == 1:
        del left["elnetAlpha"]
    ignored = [f"control[{k!r}]" for k, v in left.items() if v != _SECURE_DEFAULTS[k]]
    return options, ignored
