"""Regression of many responses, some of them missing, on many predictors."""

from peerreg._engine._abi import lib as _lib
from peerreg._estimator import PEER, load
from peerreg._input._genotypes import Genotypes, read_plink
from peerreg._secure._path import peer_path
from peerreg._secure._result import PathResult
from peerreg._signals import Signal
from peerreg._simulate import simulate
from peerreg._warnings import PeerWarning

__version__: str = _lib.peer_version().decode()

__all__ = [
    "PEER",
    "Genotypes",
    "PathResult",
    "PeerWarning",
    "Signal",
    "__version__",
    "load",
    "peer_path",
    "read_plink",
    "simulate",
]
