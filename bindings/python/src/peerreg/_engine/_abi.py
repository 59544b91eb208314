"""The declarations of include/peer.h, for ctypes."""

import ctypes
import os
import sys
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_int32, c_int64, c_size_t, c_void_p
from enum import IntEnum
from operator import attrgetter
from pathlib import Path

OK, CANCELLED = 0, 4
BY_ROWS, BY_COLUMNS = 0, 1

_EXCEPTIONS: dict[int, type[Exception]] = {
    1: ValueError,
    2: TypeError,
    3: MemoryError,
    5: OSError,
    6: ValueError,
    7: ValueError,
}


class ArrowSchema(Structure):
    _fields_ = (
        ("format", c_char_p),
        ("name", c_char_p),
        ("metadata", c_void_p),
        ("flags", c_int64),
        ("n_children", c_int64),
        ("children", c_void_p),
        ("dictionary", c_void_p),
        ("release", c_void_p),
        ("private_data", c_void_p),
    )


class ArrowArray(Structure):
    pass


ArrowArray._fields_ = (
    ("length", c_int64),
    ("null_count", c_int64),
    ("offset", c_int64),
    ("n_buffers", c_int64),
    ("n_children", c_int64),
    ("buffers", POINTER(c_void_p)),
    ("children", POINTER(POINTER(ArrowArray))),
    ("dictionary", c_void_p),
    ("release", c_void_p),
    ("private_data", c_void_p),
)


class Error(Structure):
    _fields_ = (("message", ctypes.c_char * 1024),)

    def check(self, status: int) -> None:
        """Raise the exception that a status other than OK stands for."""
        if status != OK:
            raise _EXCEPTIONS.get(status, RuntimeError)(self.message.decode(errors="replace"))


class Array(Structure):
    _fields_ = (("schema", ArrowSchema), ("array", ArrowArray))


class Sample(Structure):
    _fields_ = tuple((name, Array) for name in "xyudv")


Poll = CFUNCTYPE(ctypes.c_int, c_void_p, c_char_p, c_int64, c_int64)
Moments = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p)
Product = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_int64, c_void_p, c_void_p)
Gather = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_int64, c_void_p, c_void_p)
Scanner = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_int64, c_void_p)


class ScanKind(IntEnum):
    SCREEN, SUMS, PEAK, KINSHIP = range(4)


_SCAN_LISTS = ("vectors", "weights", "bonuses", "floors", "mix", "values", "places")


class Scan(Structure):
    _fields_ = (
        ("kind", c_int32),
        ("k", c_int64),
        ("count", c_int64),
        *((name, c_void_p) for name in _SCAN_LISTS),
    )


class Source(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("user", c_void_p),
        ("n_rows", c_int64),
        ("n_columns", c_int64),
        ("moments", Moments),
        ("cross", Product),
        ("multiply", Product),
        ("gather", Gather),
        ("scan", Scanner),
    )


class Genotypes(Structure):
    _fields_ = (
        ("n_samples", c_int64),
        ("n_markers", c_int64),
        ("calls", c_void_p),
        ("size", c_size_t),
    )


PLINK_MEMBERS = ("calls", "samples", "families", "markers", "chromosomes", "positions", "alleles")


class Plink(Structure):
    _fields_ = tuple((name, Array) for name in PLINK_MEMBERS)


class Data(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("schema", c_void_p),
        ("array", c_void_p),
        ("stream", c_void_p),
        ("source", c_void_p),
        ("layout", c_int32),
        ("sparse_length", c_int64),
        ("names", c_void_p),
        ("n_names", c_int64),
        ("unnamed", c_int32),
        ("genotypes", POINTER(Genotypes)),
        ("row_names", c_void_p),
        ("n_row_names", c_int64),
        ("alleles", c_void_p),
        ("n_alleles", c_int64),
        ("blocks", c_void_p),
        ("n_blocks", c_int64),
        ("weak_row_names", c_int32),
        ("align_hint", c_char_p),
        ("positions", c_void_p),
        ("n_positions", c_int64),
    )


EXTRAS = ("groups", "sample_weight", "offset", "covariates", "trials")


class Extras(Structure):
    _fields_ = (("struct_size", c_size_t), *((name, POINTER(Data)) for name in EXTRAS))


class Host(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("user", c_void_p),
        ("poll", c_void_p),
        ("index_base", c_int32),
        ("warn", c_void_p),
    )


class Owner:
    """Calls `self._release`, a C function with its argument bound, when it is collected.

    A finaliser written in Python could be hit by Ctrl-C, which would then be printed and lost.
    """

    __del__ = property(attrgetter("_release"))


def _load() -> ctypes.CDLL:
    path = Path(__file__).parent.with_name("peer.dll" if sys.platform == "win32" else "libpeer.so")
    try:
        library = ctypes.CDLL(str(path.resolve()))
    except OSError as error:
        raise ImportError(
            f"peerreg cannot load its engine ({error}); reinstall the package, "
            "or run `make python` in a checkout"
        ) from error

    model, data, host, out = c_void_p, POINTER(Data), POINTER(Host), POINTER(Array)
    extras = POINTER(Extras)
    fallible = {
        "peer_fit_with": (data, data, extras, c_char_p, host, POINTER(model)),
        "peer_predict_with": (model, data, extras, host, out),
        "peer_predict_link": (model, data, extras, host, out),
        "peer_transform": (model, data, host, out),
        "peer_impute_with": (model, data, data, extras, host, out),
        "peer_predict_sd_with": (model, data, extras, host, out),
        "peer_impute_sd_with": (model, data, data, extras, host, out),
        "peer_score_with": (model, data, data, extras, host, POINTER(ctypes.c_double)),
        "peer_model_get": (model, c_char_p, out),
        "peer_model_summary": (model, c_char_p, host, out),
        "peer_model_compact": (model, POINTER(model)),
        "peer_model_from_bytes": (c_char_p, c_size_t, POINTER(model)),
        "peer_check_memory": (ctypes.c_double, c_char_p),
        "peer_save": (model, c_char_p),
        "peer_load": (c_char_p, POINTER(model)),
        "peer_constant_column": (data, host, POINTER(c_int64), POINTER(ctypes.c_double)),
        "peer_translate": (c_char_p, c_char_p, host, out),
        "peer_read_plink": (c_void_p, c_int64, c_void_p, c_int64, host, POINTER(Plink)),
        "peer_genotypes_rows": (POINTER(Genotypes), c_void_p, c_int64, host, out),
        "peer_simulate": (c_char_p, host, POINTER(Sample)),
        "peer_simulate_from": (data, data, data, data, c_char_p, host, POINTER(Sample)),
    }
    for name, arguments in fallible.items():
        function = getattr(library, name)
        function.restype, function.argtypes = c_int32, (*arguments, POINTER(Error))
    for name, (result, *parameters) in {
        "peer_version": (c_char_p,),
        "peer_model_bytes": (c_void_p, model, POINTER(c_size_t)),
        "peer_model_free": (None, model),
        "peer_array_release": (None, out),
    }.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters

    # The engine does not start in a process that has no room for it, which its first call reveals.
    failure = Error()
    if library.peer_check_memory(0, b"importing peerreg", failure) != OK:
        raise ImportError(
            f"peerreg cannot start its engine ({failure.message.decode(errors='replace')}). It "
            "needs about 1.5 GB of address space, though little memory: raise ulimit -v, or the "
            "limits on data (-d) and processes (-u)"
        )
    return library


lib = _load()


def call(function: Callable[..., int], *arguments: object) -> None:
    """For the functions that take no host."""
    error = Error()
    error.check(function(*arguments, error))


def check_memory(size: float, what: str) -> None:
    """Refuse a copy that cannot fit. NumPy would grant it, and the kernel then end the process."""
    call(lib.peer_check_memory, size, what.encode())


def c_path(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError(f"the path {path!r} holds a NUL character")
    return encoded
