"""peer_path and simulate, which mirror R's secure package."""

import json
import pickle
import warnings
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse
from support import assert_close

from peerreg import PEER, PeerWarning, peer_path, simulate

# The tests of the package for R hold peer.path to the same cases.
SHARED_CASES = json.loads(
    (Path(__file__).parents[2] / "r/tests/testthat/secure-arguments.json").read_text()
)


def test_fields(data, method):
    X, Y = data
    fit = peer_path(Y, X, 4, 50, method=method)
    same = PEER(method=method, max_rank=4, n_lambda=50).fit(X, Y)
    assert_close(fit.C_est, same.coef_.T, 1e-12)
    assert_close(fit.U @ fit.D @ fit.V.T, fit["C.est"], 1e-12)
    shapes = {"lam": (2,), "lampath": (51, 4), "IC": (4, 51, 2), "Dpath": (51, 2)}
    shapes |= {"Upath": (30, 51, 2), "Vpath": (12, 51, 2)}
    assert {name: fit[name].shape for name in shapes} == shapes
    assert fit.ortX is False
    assert_close(pickle.loads(pickle.dumps(fit)).C_est, fit.C_est, 0)


@pytest.mark.parametrize(("ic", "row"), [("BICP", 1), ("GIC", 2), (None, 2), ("AIC", 3)])
def test_the_paths_lead_to_the_fit(data, ic, row):
    fit = peer_path(data[1], data[0], ic=ic, method="paper")
    assert np.isnan(np.delete(fit.IC, row, axis=0)).all()
    for k in range(2):
        step = np.nanargmin(fit.IC[row, :, k])
        assert (fit.lampath[step, k], fit.Dpath[step, k]) == (fit.lam[k], fit.D[k, k])
        assert_close(fit.Upath[:, step, k], fit.U[:, k], 1e-9)
        assert_close(fit.Vpath[:, step, k], fit.V[:, k], 0)
        np.testing.assert_array_equal(np.isnan(fit.Upath[0, :, k]), np.isnan(fit.lampath[:, k]))


def test_without_paths_without_x_and_at_rank_zero(data):
    X, Y = data
    fit = peer_path(Y, X, keepPath=False, method="paper")
    assert [fit.lampath, fit.IC, fit.Upath, fit.Vpath, fit.Dpath] == [None] * 5
    fit = peer_path(Y, method="paper", rank=1)
    assert (fit.ortX, fit.C_est.shape) == (True, (120, 12))
    assert peer_path(Y, X, rank=0, method="paper").Upath.shape == (30, 101, 0)
    assert peer_path(Y[:, 0], X, method="paper").C_est.shape == (30, 1)


@pytest.mark.parametrize("case", SHARED_CASES, ids=lambda case: json.dumps(case["arguments"]))
def test_arguments_become_options_as_in_r(frames, case):
    X, Y = frames
    if "error" in case:
        with pytest.raises(ValueError, match=case["error"]):
            peer_path(Y, X, method="paper", **case["arguments"])
        return
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        options = peer_path(Y, X, method="paper", **case["arguments"]).model._fitted.options
    assert {name: options.get(name, False) for name in case["options"]} == case["options"]
    ignored = [str(warning.message) for warning in seen if "ignored" in str(warning.message)]
    assert [case.get("warning", "") in text for text in ignored] == [True] * ("warning" in case)


class Convertible:
    def __init__(self, values):
        self.values = values

    def to_pandas(self):
        return named(self.values)


def named(X):
    return pd.DataFrame(X).add_prefix("x")


@pytest.mark.filterwarnings("error:.*unregistered extension")
@pytest.mark.parametrize(
    "container",
    [
        np.asarray,
        np.ndarray.tolist,
        lambda X: X.astype(object),
        lambda X: named(X).to_records(index=False),
        named,
        lambda X: named(X).astype({"x7": "Int64"}),
        lambda X: pl.from_pandas(named(X)),
        lambda X: pa.table(named(X)).to_reader(50),
        lambda X: pa.FixedSizeListArray.from_arrays(X.ravel(), X.shape[1]),
        lambda X: pa.table(pd.DataFrame(X, index=[7] * len(X))),
        lambda X: pa.table(named(X).set_axis([7] * len(X))).select(
            [X.shape[1], *range(X.shape[1])]
        ),
        lambda X: pa.FixedShapeTensorArray.from_numpy_ndarray(X),
        xr.DataArray,
        lambda X: xr.DataArray(X).chunk(50),
        lambda X: xr.Dataset({f"x{j}": ("row", column) for j, column in enumerate(X.T)}),
        Convertible,
        sparse.csr_array,
        sparse.coo_matrix,
        lambda X: da.from_array(X, ((50, 0, 70), 4)),
        lambda X: da.from_array(X, (50, 8)).map_blocks(sparse.csr_array),
        lambda X: dd.from_pandas(named(X), 3),
    ],
)
def test_a_constant_column_takes_the_intercept(data, container):
    X, Y = data
    nearly = np.r_[np.ones(100), 0, 2, np.ones(18)]
    X = np.c_[X[:, :5], np.zeros(120), nearly, np.full(120, 2), X[:, 5:], np.ones(120)]
    fit = peer_path(Y + 5, container(X), method="paper", control={"spU": 0.25})
    assert fit.model.max_nonzero == X.shape[1] // 4
    expected = PEER(method="paper", max_rank=3, max_nonzero=X.shape[1] // 4).fit(X, Y + 5)
    assert_close(X @ fit.C_est, expected.predict(X), 1e-6)
    assert_close(fit.C_est[7], expected.intercept_ / 2, 1e-6)
    assert not fit.intercept.any()
    assert not fit.model.coef_[:, 7].any()
    assert_close(pickle.loads(pickle.dumps(fit)).C_est, fit.C_est, 0)


@pytest.mark.parametrize("options", [{}, {"controls": [0]}, {"fit_intercept": False}])
def test_x_times_c_est_gives_the_fit(data, method, options):
    X, Y = data
    X = np.c_[np.ones(120), X]
    fit = peer_path(Y + 5, X, method=method, **options)
    assert_close(X @ fit.C_est, fit.model.predict(X), 1e-12)
    bare = peer_path(Y[:, 0] + 5, X[:, 1:], method=method)
    assert_close(
        (X[:, 1:] @ bare.C_est + bare.intercept)[:, 0], bare.model.predict(X[:, 1:]), 1e-12
    )


def test_arguments_without_meaning_give_a_warning(data):
    X, Y = data
    with pytest.warns(PeerWarning, match=r"no meaning.*U0, control\['spV'\]"):
        peer_path(Y, X, U0=np.ones((30, 3)), control={"spV": 1}, method="paper")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"control": {"MMerr": "small"}}, "MMerr"),
        ({"ic": "XIC"}, "bicp"),
    ],
)
def test_bad_arguments(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        peer_path(data[1], data[0], **arguments)


def test_simulate_a_design():
    design = {"n": 300, "p": 40, "q": 20, "rank": 2, "sparsity": 3, "study": 2, "missing": 0.2}
    sample = simulate(**design, snr=2, random_state=1)
    assert [part.shape for part in sample] == [(300, 40), (300, 20), (40, 2), (2,), (20, 2)]
    assert np.isnan(sample.Y).mean() == pytest.approx(0.2)
    assert list(np.count_nonzero(sample.U, axis=0)) == [3, 3]
    noise = np.sqrt(np.nanmean((sample.Y - sample.X @ sample.C) ** 2) * sample.Y.size)
    signal = sample.d[-1] * np.linalg.norm(sample.X @ sample.U[:, -1])
    assert signal / noise == pytest.approx(2, rel=0.03)
    np.testing.assert_array_equal(simulate(**design, snr=2, random_state=1).Y, sample.Y)
    assert not np.array_equal(simulate(**design, snr=2, random_state=2).X, sample.X)


def test_simulate_a_given_truth():
    U, V = np.eye(6, 2), np.linalg.qr(np.arange(10.0).reshape(5, 2))[0]
    sigma = np.eye(6)
    sigma[4:, 4:] = [[4, -1.2], [-1.2, 1]]
    sample = simulate(U, np.diag([3, 2]), V, 20_000, 0.5, sigma, 0.6)
    assert_close(sample.C, U * [3, 2] @ V.T, 1e-12)
    assert_close(np.cov(sample.X.T), sigma, 0.03)
    distance = np.abs(np.subtract.outer(range(5), range(5)))
    assert_close(np.corrcoef((sample.Y - sample.X @ sample.C).T), 0.6**distance, 0.03)
    assert simulate(U[:, 0], 3, V[:, 0], n=10).Y.shape == (10, 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"U": np.eye(3)}, "all of U, D and V"),
        ({"Xsigma": np.eye(3)}, "all of U, D and V"),
        ({"U": np.eye(2), "D": np.ones((2, 2)), "V": np.eye(2)}, "diagonal"),
        ({"U": np.eye(2), "D": [2, 1], "V": np.eye(2), "Xsigma": -np.eye(2)}, "(?i)sigma"),
        ({"snr": -1}, "snr"),
    ],
)
def test_simulate_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**arguments)
