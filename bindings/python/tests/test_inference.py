"""Signals, inclusion, expected scores and standard deviations."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import ROOT, assert_close, draw

import peerreg
from peerreg import PEER


def test_signals_hold_the_true_predictors_and_their_twins(frames):
    X, Y = frames
    model = PEER().fit(X.assign(twin=X.x0), Y)
    found = {frozenset(signal.predictors) for signal in model.signals_}
    assert found == {frozenset(["x0", "twin"]), *(frozenset([f"x{j}"]) for j in range(1, 6))}
    assert_close(model.inclusion_[[0, 30, 1]], [0.5, 0.5, 1], 1e-3)
    assert model.inclusion_.shape == (31,)
    assert "twin (0.50)" in str(model.summary())
    for signal in model.signals_:
        assert signal.probabilities.sum() >= 0.95
        total = model.coef_[:, signal.positions].sum(axis=1)
        assert (np.abs(signal.effect - total) < 5 * signal.effect_sd).all()
    twin = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(twin.signals_[2].effect, model.signals_[2].effect)


def test_a_signal_has_no_factor_at_rank_zero(data):
    assert {signal.factor for signal in PEER(rank=0).fit(*data).signals_} <= {None}
    assert {signal.factor for signal in PEER().fit(*data).signals_} == {0, 1}


def test_scores_and_intervals_hold_on_new_rows():
    X, truth = draw(n=2300, missing=0, noise=3)
    Y = np.where(np.random.default_rng(1).random(truth.shape) < 0.2, np.nan, truth)
    model = PEER().fit(X[:300], Y[:300])
    X, Y, truth = X[300:], Y[300:], truth[300:]
    assert model.expected_score_.mean() == pytest.approx(model.score(X, truth), abs=0.03)
    predicted, sd = model.predict(X, return_std=True)
    np.testing.assert_array_equal(predicted, model.predict(X))
    assert np.mean(np.abs(truth - predicted) < 1.645 * sd) == pytest.approx(0.9, abs=0.03)
    filled, sd = model.impute(X, Y, return_std=True)
    np.testing.assert_array_equal(sd > 0, np.isnan(Y))
    assert np.mean((np.abs(truth - filled) < 1.645 * sd)[sd > 0]) == pytest.approx(0.9, abs=0.03)


def test_standard_deviations_take_the_form_of_their_values(frames):
    X, Y = frames
    model = PEER().fit(X, Y)
    filled, sd = model.impute(X, Y, return_std=True)
    pd.testing.assert_frame_equal(filled, model.impute(X, Y))
    pd.testing.assert_frame_equal(sd > 0, Y.isna())

    def once(frame):
        return pa.Table.from_pandas(frame).to_reader(max_chunksize=50)

    assert_close(model.impute(once(X), once(Y), return_std=True), (filled, sd), 1e-12)
    assert_close(model.predict(once(X), return_std=True), model.predict(X, return_std=True), 1e-12)
    single = PEER().fit(X, Y.y0)
    assert [values.shape for values in single.predict(X, return_std=True)] == [(120,), (120,)]


@pytest.mark.parametrize("rank", [None, 0])
def test_on_dask(data, rank):
    X, Y = data
    lazy = da.from_array(X, (50, 11))
    model = PEER(rank=rank).fit(lazy, Y)
    in_memory = PEER(rank=rank).fit(X, Y)
    assert_close(model.inclusion_, in_memory.inclusion_, 1e-3)
    assert_close(model.expected_score_, in_memory.expected_score_, 1e-3)
    pair = model.predict(lazy, return_std=True)
    assert all(isinstance(values, da.Array) for values in pair)
    assert_close(da.compute(*pair), model.predict(X, return_std=True), 1e-12)
    assert_close(model.impute(lazy, Y, return_std=True), model.impute(X, Y, return_std=True), 1e-12)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reason", ["paper", "no X", "earlier release"])
def test_a_model_without_inference_says_why(data, reason):
    X, Y = data
    if reason == "paper":
        model = PEER(method="paper").fit(X, Y)
    elif reason == "no X":
        X, model = None, PEER().fit(None, Y)
    else:
        X, Y, model = X[:, :7], Y[:, :6], peerreg.load(ROOT / "peer/testdata/model-v1.peer")
    for name in ("signals_", "inclusion_", "expected_score_"):
        with pytest.raises(AttributeError, match=reason):
            getattr(model, name)
        assert name not in dir(model)
    with pytest.raises(AttributeError, match=reason):
        _ = model.summary().signal_table
    for ask in (
        lambda: model.predict(X, return_std=True),
        lambda: model.impute(X, Y, return_std=True),
        lambda: model.plot(which="overview"),
    ):
        with pytest.raises(ValueError, match=reason):
            ask()
    assert reason in " ".join(str(model.summary()).split())
    assert model.summary().loadings.shape == (Y.shape[1], model.rank_)
    assert model.plot().axes[0].get_title().startswith("Singular values")
