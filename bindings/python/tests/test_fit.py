"""The results of a fit, against scikit-learn and NumPy."""

import gc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso
from support import assert_close, draw

from peerreg import PEER, PeerWarning


@pytest.mark.parametrize("lam", [0.02, 0.3, [0.1, 0.4]])
@pytest.mark.parametrize("p", [30, 300])
def test_weights_are_those_of_the_lasso(lam, p):
    X, Y = draw(1, p=p, missing=0)
    model = PEER(method="paper", rank=2, lam=lam, tol=1e-12, max_nonzero=p).fit(X, Y)
    Z, d, Vt = np.linalg.svd(Y - Y.mean(axis=0), full_matrices=False)
    for k, one_lam in enumerate(np.broadcast_to(lam, 2)):
        target = np.sqrt(len(X)) * Z[:, k] * np.sign(Vt[k] @ model.V_[:, k])
        lasso = Lasso(alpha=one_lam / 2, tol=1e-14, max_iter=100_000).fit(X, target)
        np.testing.assert_allclose(model.U_[:, k], lasso.coef_, atol=1e-6, rtol=0)
        assert model.lambda_[k] == one_lam
    assert_close(model.d_, d[:2] / np.sqrt(len(X)))


def test_attributes_describe_one_model(data, method):
    X, Y = data
    model = PEER(method=method).fit(X, Y)
    assert (model.rank_, model.converged_, model.warnings_) == (2, True, [])
    assert_close(model.coef_.T, model.U_ * model.d_ @ model.V_.T, 1e-12)
    assert_close(model.predict(X), X @ model.coef_.T + model.intercept_, 1e-12)
    assert_close(model.transform(X), (X - X.mean(axis=0)) @ model.U_, 1e-12)
    assert_close(np.linalg.norm(model.V_, axis=0), [1, 1], 1e-12)
    assert model.d_[0] > model.d_[1]
    np.testing.assert_array_equal(model.support_, np.flatnonzero(model.U_.any(axis=1)))
    assert set(range(6)) <= set(model.support_)
    assert model.options_["method"] == method
    assert model.n_passes_ > 0
    for path in model.paths_:
        assert len(path.lam) == len(path.criterion) == len(path.nonzero) > path.chosen
        assert path.weights is None


def test_results_are_the_callers_own(data):
    X, Y = data
    model = PEER(method="paper").fit(X, Y)
    expected, d = model.predict(X).copy(), model.d_.copy()
    model.predict(X)[:] = 0
    model.d_[:] = 0
    kept = model.predict(X), model.d_
    del model
    gc.collect()
    np.testing.assert_array_equal(kept[0], expected)
    np.testing.assert_array_equal(kept[1], d)


def test_kept_paths_hold_the_chosen_weights(data):
    model = PEER(method="paper", keep_path=True).fit(*data)
    for k, path in enumerate(model.paths_):
        assert_close(path.weights[path.chosen], model.U_[path.support, k], 1e-9)
        np.testing.assert_array_equal(np.count_nonzero(path.weights, axis=1), path.nonzero)


def test_rank_zero_predicts_the_means(data, method):
    X, Y = data
    model = PEER(method=method, rank=0).fit(X, Y)
    assert_close(model.predict(X), np.tile(np.nanmean(Y, axis=0), (120, 1)))
    assert model.transform(X).shape == (120, 0)
    assert (model.U_.shape, model.V_.shape, model.d_.shape) == ((30, 0), (12, 0), (0,))
    assert not model.coef_.any()


def test_cross_validated_rank(data, method):
    folds = np.arange(120) % 4
    model = PEER(method=method, rank="cv", max_rank=4, fold_id=folds).fit(*data)
    results = model.cv_results_
    assert results["error"].shape == (4, len(results["ranks"]))
    assert_close(results["mean_error"], results["error"].mean(axis=0))
    np.testing.assert_array_equal(results["fold_id"], folds)
    assert model.rank_ == 2
    assert not hasattr(PEER(method=method).fit(*data), "cv_results_")


def test_controls_are_unpenalised(frames, method):
    X, Y = frames
    effect = np.linspace(-3, 3, 12)
    model = PEER(method=method, controls=["x20"]).fit(X, Y + np.outer(X.x20, effect))
    assert list(model.controls_) == [20]
    assert not model.U_[20].any()
    assert_close(model.coef_[:, 20], effect, 0.25)


def test_impute_beats_predict_on_new_rows(method):
    X, Y = draw(2, n=300, q=20, missing=0)
    rng = np.random.default_rng(0)
    Y += 3 * np.outer(rng.standard_normal(300), rng.choice([-1, 1], 20))  # unseen by X
    model = PEER(method=method).fit(X[:200], Y[:200])
    X, Y = X[200:], Y[200:]
    hidden = rng.random(Y.shape) < 0.2
    filled = model.impute(X, np.where(hidden, np.nan, Y))
    np.testing.assert_array_equal(filled[~hidden], Y[~hidden])
    assert np.mean((filled - Y)[hidden] ** 2) < 0.5 * np.mean((model.predict(X) - Y)[hidden] ** 2)


def test_impute_keeps_the_kind_of_table(frames):
    X, Y = (frame.set_axis(frame.index + 7) for frame in frames)
    model = PEER(method="paper").fit(X, Y)
    filled = model.impute(X, Y)
    pd.testing.assert_frame_equal(filled.where(Y.notna()), Y)
    assert filled.notna().all(axis=None)
    other = model.impute(pl.from_pandas(X), pl.from_pandas(Y))
    assert other.columns == list(Y.columns)
    assert_close(other.to_numpy(), filled)
    assert PEER(method="paper").fit(X, Y.y3).impute(X, Y.y3).name == "y3"


def test_without_x_the_predictors_are_the_rows(method):
    rng = np.random.default_rng(0)
    truth = np.zeros((60, 25))
    truth[:8] = 6 * np.outer(rng.choice([-1, 1], 8), rng.choice([-1, 1], 25))
    Y = truth + 0.3 * rng.standard_normal(truth.shape)
    Y[0, 0] = np.nan
    model = PEER(method=method, rank=1, fit_intercept=False).fit(None, Y)
    assert set(range(8)) <= set(model.support_)
    assert_close(model.predict(None), truth, 0.15)
    assert_close(model.predict(None), model.coef_.T)
    assert model.score(None, Y) > 0.9
    assert model.transform(None).shape == (60, 1)
    assert model.impute(None, Y)[0, 0] == pytest.approx(truth[0, 0], abs=1.5)


def test_a_supervised_model_needs_x(data):
    model = PEER(method="paper").fit(*data)
    with pytest.raises(TypeError, match="X must be"):
        model.predict(None)
    with pytest.raises(TypeError, match="X must be"):
        model.impute(None, data[1])


def test_warnings_point_at_the_caller(data):
    X, Y = data
    with pytest.warns(ConvergenceWarning, match="max_iter") as caught:
        model = PEER(method="paper", rank=2, max_iter=1, tol=1e-12).fit(X, Y)
    assert not model.converged_
    assert caught[0].filename == __file__
    with pytest.warns(PeerWarning, match="rank"):
        assert PEER(method="paper").fit(X, Y / 1e6).rank_ == 0


def test_a_failed_fit_keeps_the_earlier_one(data):
    X, Y = data
    model = PEER(method="paper").fit(X, Y)
    before = model.coef_
    with pytest.raises(ValueError, match="119"):
        model.fit(X, Y[1:])
    np.testing.assert_array_equal(model.coef_, before)
