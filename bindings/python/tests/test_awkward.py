"""Degenerate columns, rows and shapes, under both methods."""

import numpy as np
import pandas as pd
import pytest
from support import assert_close, draw

from peerreg import PEER

pytestmark = [
    pytest.mark.filterwarnings("ignore::peerreg.PeerWarning"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning"),
]
CROSS_VALIDATED = [{"rank": "cv", "max_rank": 3}, {"rank": 2, "tuning": "cv"}]


@pytest.mark.parametrize("value", [0, 7.31, 1e9 + 0.1, -1e-30])
@pytest.mark.parametrize("standardize", [False, True])
def test_a_constant_predictor_gets_no_weight(data, method, predicted, value, standardize):
    X, Y = data
    wide = np.column_stack([X, np.full(120, value)])
    model = PEER(method=method, standardize=standardize).fit(wide, Y)
    assert not model.coef_[:, -1].any()
    assert_close(model.predict(wide), predicted(X, Y, standardize=standardize), 0.03)


def test_only_constant_predictors(data, predicted):
    Y = data[1]
    assert_close(predicted(np.ones((120, 3)), Y), np.tile(np.nanmean(Y, axis=0), (120, 1)))


def test_duplicate_predictors(data, predicted):
    X, Y = data
    assert_close(predicted(np.column_stack([X, X[:, :3], -X[:, 3]]), Y), predicted(X, Y), 0.05)


def test_units(data, predicted):
    X, Y = data
    x_unit, y_unit = np.logspace(-12, 12, 30), np.logspace(-9, 9, 12)
    options = {"standardize": True, "standardize_y": True, "rank": 2}
    got = predicted(X * x_unit, Y * y_unit, **options) / y_unit
    assert_close(got, predicted(X, Y, **options), 1e-4)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_units_whose_squares_leave_the_range_of_floats(frames, method, unit):
    X, Y = frames
    with pytest.raises(ValueError, match=r"x4.*rescale"):
        PEER(method=method).fit(X.assign(x4=X.x4 * unit), Y)


def test_huge_means(data, predicted):
    X, Y = data
    assert_close(predicted(X + 1e9, Y + 1e9) - 1e9, predicted(X, Y), 1e-4)


def test_constant_responses(data, predicted):
    X, Y = data
    once = np.where(np.arange(120) == 4, -3.0, np.nan)
    got = predicted(X, np.column_stack([Y, np.full(120, 2.5), once]))
    assert_close(got[:, -2:], np.tile([2.5, -3], (120, 1)))
    assert_close(predicted(X, np.full((120, 3), 0.1)), np.full((120, 3), 0.1))


def test_a_response_without_noise(data, predicted):
    X = data[0]
    Y = np.outer(5 * X[:, 0] - 3 * X[:, 1], [1, 2, 2])
    assert_close(predicted(X, Y), Y, 0.05)


def test_rows_with_no_response(data, predicted):
    X, Y = data
    got = predicted(np.vstack([X, X[:9] + 1]), np.vstack([Y, np.full((9, 12), np.nan)]))
    assert len(got) == 129
    assert_close(got[:120], predicted(X, Y))


def test_a_response_that_is_never_observed(frames, method):
    X, Y = frames
    for hole in (np.nan, None, pd.NA):
        with pytest.raises(ValueError, match="ferritin"):
            PEER(method=method).fit(X, Y.assign(ferritin=hole))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_hole_or_an_infinity_in_x(frames, method, value):
    X, Y = frames
    bad = X.assign(x2=X.x2.mask(X.index == 57, value))
    for call in (
        lambda: PEER(method=method).fit(bad, Y),
        lambda: PEER(method=method).fit(bad.astype("Float64"), Y),
        lambda: PEER(method=method).fit(X, Y).predict(bad),
    ):
        with pytest.raises(ValueError, match="x2") as caught:
            call()
        assert "57" in str(caught.value)


def test_a_masked_entry_of_x(data, method):
    X = np.ma.array(data[0].astype(int))
    X[57, 23] = np.ma.masked
    with pytest.raises(ValueError, match="23"):
        PEER(method=method).fit(X, data[1])


def test_an_infinity_in_y(frames, method):
    X, Y = frames
    with pytest.raises(ValueError, match="y4"):
        PEER(method=method).fit(X, Y.assign(y4=Y.y4.mask(Y.index == 5, np.inf)))


def test_other_columns_at_predict(frames, method):
    X, Y = frames
    model = PEER(method=method).fit(X, Y)
    with pytest.raises(ValueError, match="order"):
        model.predict(X.iloc[:, ::-1])
    with pytest.raises(ValueError, match="x7"):
        model.predict(X.drop(columns="x7"))
    for call in (model.score, model.impute):
        with pytest.raises(ValueError, match="order"):
            call(X, Y.iloc[:, ::-1])


def test_one_response_one_predictor_one_row(data, method, predicted):
    X, Y = data
    y = 3 * X[:, 0] + 0.01 * X[:, 20]
    assert_close(predicted(X[:, :1], y), y, 0.05)
    assert PEER(method=method).fit(X, Y[:, :1]).predict(X[:1]).shape == (1, 1)


@pytest.mark.parametrize("options", [{}, *CROSS_VALIDATED])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 7])
def test_tiny_shapes_fit_or_say_why_not(predicted, n, options):
    X, Y = draw(n=n, missing=0)
    for p, q in [(1, 1), (1, 12), (30, 1), (2, 2), (30, 12)]:
        try:
            got = predicted(X[:, :p], Y[:, :q], **options)
        except ValueError as error:
            assert n == 1 or options
            assert any(word in str(error) for word in ("row", "sample", "rank", "fold"))
        else:
            assert got.shape == (n, q)
            assert np.isfinite(got).all()


@pytest.mark.parametrize("options", CROSS_VALIDATED)
def test_degeneracy_that_arises_only_inside_a_fold(data, predicted, options):
    X, Y = data
    folds = np.arange(120) % 4
    X = np.column_stack([X, folds == 0, np.arange(120) == 1])
    odd = np.column_stack([np.where(folds == 2, Y[:, 0], np.nan), folds == 1])
    Y = np.column_stack([Y, odd])
    Y[folds == 3] = np.nan
    got = predicted(X, Y, fold_id=folds, **options)
    assert np.isfinite(got).all()
    assert_close(got[:, :12], predicted(*data), 0.25)


def test_blocks_of_responses_that_are_never_seen_together(predicted):
    X, Y = draw(n=200, missing=0)
    holes = (np.arange(200) < 100)[:, None] ^ (np.arange(12) < 6)
    got = predicted(X, np.where(holes, np.nan, Y), rank=2)
    assert np.isfinite(got).all()
    assert np.mean((got - Y) ** 2) < np.mean((Y - Y.mean(axis=0)) ** 2)
