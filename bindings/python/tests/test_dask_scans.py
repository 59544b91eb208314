"""Scans of a Dask X, against the whole matrix of gains."""

import tracemalloc

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from scipy import sparse
from sklearn.base import clone
from support import assert_close
from test_dask import watched

from peerreg import PEER
from peerreg._dask import _scan_graph, _scans
from peerreg._dask._matrix import DaskMatrix
from peerreg._dask._scans import Request, Scan
from peerreg._engine._abi import ScanKind
from peerreg._engine._host import Job
from peerreg._input._scheduler import Runner

COUNT = 4


def request(kind, rng, n, k, weights):
    """Whole numbers make every sum exact, and so give ties."""
    p, k = len(weights), 0 if kind == ScanKind.KINSHIP else k
    floors = rng.choice([-np.inf, 50, 1e9], k)
    bonuses, mix = rng.integers(0, 2, p) * 1.0, rng.integers(0, 3, (COUNT, k)) * 1.0
    shape = [(k, COUNT), (COUNT, p), (1, p), (n, n)][kind]
    places = np.full(shape, -1 if kind == ScanKind.SCREEN else 0)
    scan = Scan(kind, k, COUNT, weights, bonuses, floors, mix)
    return Request(scan, rng.integers(-1, 2, (k, n)) * 1.0, np.zeros(shape), places)


def check(asked, centred):
    scan = asked.scan
    gains = scan.weights * (asked.vectors @ centred) ** 2
    if scan.kind == ScanKind.KINSHIP:
        assert_close(asked.values, centred * scan.weights @ centred.T, 1e-12)
    elif scan.kind == ScanKind.SUMS:
        assert_close(asked.values, scan.mix @ gains, 1e-12)
    elif scan.kind == ScanKind.PEAK:
        assert_close(asked.values[0], gains.max(axis=0), 1e-12)
        np.testing.assert_array_equal(asked.places[0], gains.argmax(axis=0))
    else:
        for c, values in enumerate(gains + scan.bonuses):
            passing = np.flatnonzero((values > scan.floors[c]) & (scan.weights > 0))
            best = sorted(passing, key=lambda j: (-values[j], j))[:COUNT]
            assert list(asked.places[c]) == best + [-1] * (COUNT - len(best))
            assert_close(asked.values[c, : len(best)], values[best], 1e-12)


def served(X, fill_holes=False):
    return DaskMatrix(X, Runner(X), Job(), fill_holes=fill_holes)


@pytest.mark.parametrize("form", ["array", "one row of chunks", "sparse", "frame"])
@pytest.mark.parametrize(("k", "kinds"), [(2, 3), (2, 4), (40, 3)])
def test_every_kind_in_one_execution(form, k, kinds, monkeypatch):
    monkeypatch.setattr(_scans, "_TILE_CELLS", 300)
    monkeypatch.setattr(_scan_graph, "_BAND_BYTES", 5000)
    monkeypatch.setattr(_scan_graph, "_VECTOR_BYTES", 700 * k)
    rng = np.random.default_rng(k + kinds)
    n, p = 60, 45
    X = rng.integers(0, 3, (n, p)) * 1.0
    lazy = da.from_array(X, ((25, 0, 1, 34), (4, 0, 1, 10, 3, 27)))
    lazy = {
        "array": lazy,
        "one row of chunks": lazy.rechunk({0: -1}).astype(np.int8),
        "sparse": lazy.map_blocks(sparse.csc_matrix),
        "frame": dd.from_pandas(pd.DataFrame(X), 3),
    }[form]
    centre, matrix = rng.integers(0, 2, p) * 1.0, served(lazy)
    weights = rng.integers(0, 3, (kinds, p)) * (np.arange(p) > 4) * 1.0
    requests = [request(kind, rng, n, k, w) for kind, w in zip(ScanKind, weights, strict=False)]
    executions = []
    with Callback(start=executions.append):
        matrix.scan(centre, requests)
    assert len(executions) == 1
    for asked in requests:
        check(asked, X - centre)


@pytest.mark.parametrize("k", [1, 40])
def test_holes_read_as_means_and_weightless_chunks_stay_unread(k):
    rng = np.random.default_rng(0)
    X = np.where(rng.random((50, 30)) < 0.1, np.nan, rng.normal(size=(50, 30)))
    lazy, reads = watched(X, (20, 10))
    matrix = served(lazy, fill_holes=True)
    centre, _ = matrix.moments(np.ones(50, bool))
    reads.clear()
    asked = request(ScanKind.SUMS, rng, 50, k, 1.0 * (np.arange(30) // 10 != 1))
    matrix.scan(centre, [asked])
    check(asked, np.nan_to_num(X - np.nanmean(X, axis=0)))
    assert sorted(reads) == [0, 0, 0, 2, 2, 2]


def test_the_gains_are_never_held_whole(monkeypatch):
    monkeypatch.setattr(_scans, "_TILE_CELLS", 1 << 15)
    rng = np.random.default_rng(0)
    n, p, k = 20, 4000, 1000
    matrix = served(da.from_array(rng.integers(0, 3, (n, p), np.int8), (10, 2000)))
    asked = request(ScanKind.SCREEN, rng, n, k, np.ones(p))
    with dask.config.set(scheduler="synchronous"):
        tracemalloc.start()
        matrix.scan(np.ones(p), [asked])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8 * p * k / 5


def test_specific_effects_are_the_local_ones_in_rounds_that_do_not_grow_with_q():
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.3, (150, 900)).astype(np.int8)
    rounds = []
    for q in (40, 400):
        Y = 1.5 * X[:, rng.choice(900, q)] + rng.normal(size=(150, q))
        # With so little room, X stays on the workers to the end.
        model = PEER(specific_effects=True, max_gather_bytes=15 * X.size)
        remote, local = (clone(model).fit(x, Y) for x in (da.from_array(X, (80, 900)), X))
        assert remote.specific_effects_.nnz >= 0.9 * q
        assert_close(remote.coef_, local.coef_)
        rounds.append(remote.n_passes_)
    assert rounds[1] < 2 * rounds[0]
