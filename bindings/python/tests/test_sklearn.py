"""PEER as scikit-learn sees it."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks, estimator_html_repr
from support import assert_close, draw

from peerreg import PEER, PeerWarning
from peerreg._engine._model import Model

pytestmark = pytest.mark.filterwarnings("ignore::peerreg.PeerWarning")


@estimator_checks.parametrize_with_checks([PEER(), PEER(method="paper", rank=1)])
def test_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
        estimator_checks.check_set_output_transform_polars,
    ],
)
def test_conventions_on_names(check):
    check("PEER", PEER(method="paper", rank=1))


def test_score_is_r2_over_the_observed_entries(data, method):
    X, Y = data
    model = PEER(method=method).fit(X[:80], Y[:80])
    pairs = zip(Y[80:].T, model.predict(X[80:]).T, strict=True)
    expected = np.mean([r2_score(y[~np.isnan(y)], fit[~np.isnan(y)]) for y, fit in pairs])
    assert model.score(X[80:], Y[80:]) == pytest.approx(expected)


def test_model_selection_with_holes(frames, method):
    X, Y = frames
    assert cross_val_score(PEER(method=method), X, Y, cv=3).min() > 0.7
    pipeline = make_pipeline(StandardScaler(), PEER(method=method))
    search = GridSearchCV(pipeline, {"peer__rank": np.arange(3)}, cv=3).fit(X, Y)
    assert search.best_params_ == {"peer__rank": 2}


@pytest.mark.parametrize(
    "labels",
    [
        [f"s{i}" for i in range(120)],
        pd.date_range("2020-01-01", periods=120),
        range(5000, 5120),
    ],
    ids=["text", "dates", "IDs"],
)
def test_model_selection_with_labels_on_one_side(frames, labels):
    X, Y = frames
    for cv in (KFold(3), ShuffleSplit(2, test_size=0.3, random_state=0)):
        expected = cross_val_score(PEER(method="paper"), X, Y, cv=cv)
        for pair in ((X.set_axis(labels), Y), (X, Y.set_axis(labels))):
            assert_close(cross_val_score(PEER(method="paper"), *pair, cv=cv), expected)
    search = GridSearchCV(PEER(method="paper"), {"rank": [0, 2]}, cv=3).fit(X.set_axis(labels), Y)
    assert search.best_params_ == {"rank": 2}


def test_factors_feed_a_later_step(method):
    X, Y = draw(missing=0)
    assert make_pipeline(PEER(method=method), LinearRegression()).fit(X, Y).score(X, Y) > 0.8


def test_set_output(frames, method):
    X, Y = (frame.set_axis(frame.index + 100) for frame in frames)
    factors = PEER(method=method).set_output(transform="pandas").fit_transform(X, Y)
    assert list(factors.columns) == ["peer0", "peer1"]
    pd.testing.assert_index_equal(factors.index, X.index)
    other = PEER(method=method).set_output(transform="polars").fit(X, Y).transform(X)
    assert isinstance(other, pl.DataFrame)
    assert_close(other.to_numpy(), factors)


def test_one_dimensional_y(data, method):
    X, Y = data
    vector, column = PEER(method=method).fit(X, Y[:, 0]), PEER(method=method).fit(X, Y[:, :1])
    assert_close(vector.predict(X), column.predict(X)[:, 0])
    assert_close(X @ vector.coef_ + vector.intercept_, vector.predict(X))
    assert isinstance(vector.intercept_, float)
    assert vector.impute(X, Y[:, 0]).shape == (120,)


def test_a_clone_is_unfitted(data):
    model = clone(PEER(method="paper", controls=[7]).fit(*data))
    assert model.controls == [7]
    assert not hasattr(model, "coef_")
    for call in (model.summary, model.plot, lambda: model.impute(*data), lambda: model.save("m")):
        with pytest.raises(NotFittedError):
            call()


def test_names_on_one_side_only_give_a_warning(frames, data):
    with pytest.warns(PeerWarning, match="does not have valid feature names"):
        PEER(method="paper").fit(*frames).predict(data[0])
    with pytest.warns(PeerWarning, match="X has feature names"):
        PEER(method="paper").fit(*data).predict(frames[0])


def test_a_refit_forgets_the_earlier_names(frames, data):
    model = PEER(method="paper").fit(*frames)
    assert list(model.response_names_) == list(frames[1].columns)
    model.fit(*data)
    assert not hasattr(model, "feature_names_in_")
    assert not hasattr(model, "response_names_")


def test_displaying_a_large_model_does_not_form_its_coefficients(monkeypatch):
    model = PEER(method="paper", rank=2).fit(*draw(n=30, p=3000, q=400))
    asked, numbers = [], Model.numbers
    monkeypatch.setattr(Model, "numbers", lambda m, name: asked.append(name) or numbers(m, name))
    assert "PEER" in estimator_html_repr(model)
    assert "coef" not in asked
    assert model.coef_.shape == (400, 3000)
