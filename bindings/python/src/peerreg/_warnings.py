"""The package's warnings, which point at the line that called it."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# scikit-learn wraps `transform` and `fit_transform`, so this frame too stands before the caller's.
_WRAPPER = "sklearn.utils._set_output"

_held: ContextVar[bool] = ContextVar("held", default=False)


class PeerWarning(UserWarning):
    """Something that a call survived but its user should know."""

    __module__ = "peerreg"


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "peerreg" or module == _WRAPPER


def warn(message: str, category: type[Warning] = PeerWarning) -> None:
    """Warn at the line that called into the package."""
    if _held.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and _is_ours(frame.f_globals.get("__name__", "")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def held() -> Iterator[None]:
    """Drop the warnings of a call whose like has given them, or will."""
    token = _held.set(True)
    try:
        yield
    finally:
        _held.reset(token)
