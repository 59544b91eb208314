"""peer_path and simulate, which mirror R's secure package."""

import pickle

import numpy as np
import pytest
from support import assert_close

from peerreg import PEER, PeerWarning, peer_path, simulate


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


@pytest.mark.filterwarnings("error:these have no meaning")
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"control": {"MMerr": 1e-3, "MMiter": 70}}, {"tol": 1e-3, "max_iter": 70}),
        ({"control": {"spU": 0.25, "spV": 0.25}}, {"max_nonzero": 7, "penalty": None}),
        ({"control": {"spU": 1, "lamMinFac": 0.1}}, {"max_nonzero": None, "lambda_min_ratio": 0.1}),
        ({"control": {"gamma0": 2}}, {"penalty": "adaptive", "gamma": 2}),
        ({"control": {"gamma0": 0, "elnetAlpha": 0.5}}, {"penalty": "enet", "l1_ratio": 0.5}),
        ({"control": {"elnetAlpha": 1}}, {"penalty": "lasso", "l1_ratio": None}),
        ({"control": {"MMerr": 1e-3}, "tol": 1e-5}, {"tol": 1e-5}),
        ({"rank": 4}, {"max_rank": None}),
        ({"max_rank": 5}, {"max_rank": 5}),
        ({}, {"max_rank": 3, "tuning": None, "keep_path": True}),
    ],
)
def test_arguments_become_options(frames, arguments, expected):
    X, Y = frames
    options = peer_path(Y, X, method="paper", **arguments).model.get_params()
    assert {name: options[name] for name in expected} == expected


def test_arguments_without_meaning_give_a_warning(data):
    X, Y = data
    with pytest.warns(PeerWarning, match=r"no meaning.*U0, orthV, control\['spV'\]"):
        peer_path(Y, X, U0=np.ones((30, 3)), orthV=True, control={"spV": 1}, method="paper")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"control": {"spu": 1}}, "spU"),
        ({"control": {"spU": 0}}, "above 0"),
        ({"control": {"MMerr": "small"}}, "MMerr"),
        ({"ic": "XIC"}, "bicp"),
        ({"nrank": 4, "max_rank": 5}, "nrank and max_rank"),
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
