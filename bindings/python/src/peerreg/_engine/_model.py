"""A peer_model, and the calls that take one."""

import ctypes
import json
import os
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._engine import _abi, _host
from peerreg._engine._abi import lib
from peerreg._engine._data import NO_EXTRAS, Data, Extras
from peerreg._engine._result import Result


def _struct(data: Data | None) -> _abi.Data | None:
    return None if data is None else data.struct


def _with_empty_lists(members: dict[str, Any]) -> dict[str, Any]:
    return {name: [] if value is None else value for name, value in members.items()}


class Model(_abi.Owner):
    """Immutable once a class method has made it, so threads may share it."""

    def __init__(self) -> None:
        self._pointer = ctypes.c_void_p()
        self._release = partial(lib.peer_model_free, self._pointer)

    @classmethod
    def fit(cls, x: Data | None, y: Data, options: bytes, extras: Extras = NO_EXTRAS) -> "Model":
        model, inputs = cls(), (_struct(x), y.struct, extras.struct)
        _host.call(lib.peer_fit_with, *inputs, options, out=model._pointer)
        return model

    @classmethod
    def from_bytes(cls, content: bytes) -> "Model":
        model = cls()
        _abi.call(lib.peer_model_from_bytes, content, len(content), model._pointer)
        return model

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        os.stat(path)  # raises the precise OSError, such as FileNotFoundError
        model = cls()
        _abi.call(lib.peer_load, _abi.c_path(path), model._pointer)
        return model

    def compact(self) -> "Model":
        """The same model over `used_columns` alone."""
        model = Model()
        _abi.call(lib.peer_model_compact, self._pointer, model._pointer)
        return model

    def used_columns(self) -> NDArray[np.int64]:
        return np.union1d(self.numbers("support"), self.numbers("controls"))

    def to_bytes(self) -> bytes:
        size = ctypes.c_size_t()
        address = lib.peer_model_bytes(self._pointer, size)
        return bytes((ctypes.c_char * size.value).from_address(address))

    def save(self, path: str | os.PathLike[str]) -> None:
        _abi.call(lib.peer_save, self._pointer, _abi.c_path(path))

    def predict(self, x: Data | None, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        return self._matrix(lib.peer_predict_with, _struct(x), extras.struct)

    def predict_link(self, x: Data | None, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        return self._matrix(lib.peer_predict_link, _struct(x), extras.struct)

    def transform(self, x: Data | None, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        """No extra has a part in the factors."""
        return self._matrix(lib.peer_transform, _struct(x))

    def impute(self, x: Data | None, y: Data, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        return self._matrix(lib.peer_impute_with, _struct(x), y.struct, extras.struct)

    def predict_sd(self, x: Data | None, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        return self._matrix(lib.peer_predict_sd_with, _struct(x), extras.struct)

    def impute_sd(self, x: Data | None, y: Data, extras: Extras = NO_EXTRAS) -> NDArray[np.float64]:
        return self._matrix(lib.peer_impute_sd_with, _struct(x), y.struct, extras.struct)

    def score(self, x: Data | None, y: Data, extras: Extras = NO_EXTRAS) -> float:
        score, inputs = ctypes.c_double(), (_struct(x), y.struct, extras.struct)
        _host.call(lib.peer_score_with, self._pointer, *inputs, out=score)
        return score.value

    def _matrix(self, function: Callable[..., int], *inputs: object) -> NDArray[np.float64]:
        result = Result()
        _host.call(function, self._pointer, *inputs, out=result.struct)
        return result.numbers()

    def summary_content(self, *, effects: bool = False, **options: Any) -> dict[str, Any]:
        """The JSON form of the summary, which is the Go type peer.Summary."""
        text = self.summary_text(format="json", omit_effects=not effects, **options)
        content: dict[str, Any] = json.loads(text, object_hook=_with_empty_lists)
        return content

    def summary_text(self, **options: Any) -> str:
        result, encoded = Result(), json.dumps(options).encode()
        _host.call(lib.peer_model_summary, self._pointer, encoded, out=result.struct)
        return str(result.items()[0])

    def _get(self, name: str) -> Result:
        result = Result()
        _abi.call(lib.peer_model_get, self._pointer, name.encode(), result.struct)
        return result

    def numbers(self, name: str) -> NDArray[Any]:
        return self._get(name).numbers()

    def items(self, name: str) -> list[Any]:
        return self._get(name).items()

    def item(self, name: str) -> Any:
        return self.items(name)[0]

    def integer(self, name: str) -> int:
        return int(self.numbers(name)[0])

    @property
    def options(self) -> dict[str, Any]:
        options: dict[str, Any] = json.loads(self.item("options"))
        if "penalty_factor" in options:
            options["penalty_factor"] = list(map(float, options["penalty_factor"]))  # "inf"
        return options

    @cached_property
    def n_predictors(self) -> int:
        return self.integer("n_predictors")

    @cached_property
    def predictor_names(self) -> list[str] | None:
        return self.items("predictor_names") or None

    def why_no(self, result: str) -> str | None:
        """The engine's reason for having no such result; None if it has one."""
        try:
            self._get(result)
        except ValueError as error:
            return str(error)
        return None

    @cached_property
    def why_no_inference(self) -> str | None:
        return self.why_no("signal_size")

    @cached_property
    def unsupervised(self) -> bool:
        return bool(self.item("unsupervised"))
