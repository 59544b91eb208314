"""Simulated data with a known truth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from peerreg._engine import _abi, _host
from peerreg._engine._result import Result
from peerreg._input import _matrices, _options


class Sample(NamedTuple):
    """A data set and its truth: X is (n, p), and Y is (n, q) with NaN where it is missing."""

    X: NDArray[np.float64]
    Y: NDArray[np.float64]
    U: NDArray[np.float64]
    d: NDArray[np.float64]
    V: NDArray[np.float64]

    @property
    def C(self) -> NDArray[np.float64]:
        """The true coefficients, U diag(d) Vᵀ, of shape (p, q)."""
        return (self.U * self.d) @ self.V.T


def _diagonal(D: Any) -> NDArray[Any]:
    d = np.atleast_1d(D)
    if d.ndim == 2 and d.shape[1] > 1:
        if d.shape[0] != d.shape[1] or np.count_nonzero(d) != np.count_nonzero(d.diagonal()):
            raise ValueError("D must be a vector or a diagonal matrix")
        return d.diagonal()
    return d


def simulate(
    U: Any = None,
    D: Any = None,
    V: Any = None,
    n: int | None = None,
    snr: float | None = None,
    Xsigma: Any = None,
    rho: float | None = None,
    *,
    p: int | None = None,
    q: int | None = None,
    rank: int | None = None,
    sparsity: int | None = None,
    study: int | None = None,
    missing: float | None = None,
    random_state: int | np.random.RandomState | np.random.Generator | None = None,
) -> Sample:
    """Draw X and Y = X U D Vᵀ + E, from a truth that you give or from one of the paper's designs.

    The positional arguments are those of R's `secure.sim`.

    Parameters
    ----------
    U, D, V : array-like
        The truth: (p, r) weights, r strengths as a vector or a diagonal matrix, and (q, r)
        loadings. Give all three, or none and the options of a design.
    n : int
        The number of rows.
    snr : float
        The size of the last factor's signal over that of the noise.
    Xsigma : array-like of shape (p, p)
        The covariance of X, with a given truth; 0.5 ** |i - j| by default.
    rho : float
        The correlation of neighbouring responses' errors.
    p, q, rank, sparsity, study : int
        A design: its sizes, the predictors per factor, and study 1 (dense V) or 2 (sparse V).
    missing : float
        The share of Y to leave out.
    random_state : int, RandomState or Generator
        The seed. Without one, every call gives the same draw.
    """
    options = _options.encode(
        {"n": n, "p": p, "q": q, "rank": rank, "sparsity": sparsity, "study": study}
        | {"snr": snr, "rho": rho, "missing": missing, "random_state": random_state}
    )
    sample = _abi.Sample()
    members = [Result(getattr(sample, name)) for name in "xyudv"]
    if U is None and D is None and V is None and Xsigma is None:
        _host.call(_abi.lib.peer_simulate, options, out=sample)
    elif U is None or D is None or V is None:
        raise ValueError("a given truth, and Xsigma, need all of U, D and V")
    else:
        given = (("U", U), ("D", _diagonal(D)), ("V", V))
        truth = [_matrices.matrix(name, value, allow_vector=True) for name, value in given]
        sigma = None if Xsigma is None else _matrices.matrix("Xsigma", Xsigma)
        structs = [None if data is None else data.struct for data in (*truth, sigma)]
        _host.call(_abi.lib.peer_simulate_from, *structs, options, out=sample)
    x, y, u, d, v = (member.numbers() for member in members)
    return Sample(x, y, u.T, d, v.T)
