"""Classical reduced-rank regression, and orthogonal factors."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from support import assert_close

from peerreg import PEER, peer_path


@pytest.fixture
def low_rank():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 8))
    return X, X @ rng.normal(size=(8, 2)) @ rng.normal(size=(2, 4)) + rng.normal(size=(90, 4))


def test_full_rank_ridge_is_scikit_learns(low_rank):
    X, Y = low_rank
    model = PEER(penalty="ridge", lam=0.2, rank=4).fit(X, Y)
    assert_close(model.coef_, Ridge(alpha=0.2 * len(X)).fit(X, Y).coef_, 1e-9)


def test_full_rank_with_holes_is_least_squares_on_each_responses_rows(low_rank):
    X, Y = low_rank
    Y[np.random.default_rng(1).random(Y.shape) < 0.2] = np.nan
    model = PEER(penalty="none", rank=4, controls=[0], tol=1e-10).fit(X, Y)
    for j, seen in enumerate(~np.isnan(Y.T)):
        assert_close(model.predict(X)[:, j], LinearRegression().fit(X[seen], Y[seen, j]).predict(X))
    assert "factor" in str(model.summary()).lower()


@pytest.mark.parametrize(
    "options", [{"lam": 1}, {"max_nonzero": 3}, {"penalty_factor": [0] + [1] * 7}]
)
def test_options_of_a_selection_are_refused(low_rank, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        PEER(penalty="none", **options).fit(*low_rank)


@pytest.mark.parametrize("argument", ["orthXU", "orthV"])
def test_secures_orthogonality_rotates_the_same_fit(low_rank, argument):
    X, Y = low_rank
    plain, turned = peer_path(Y, X), peer_path(Y, X, **{argument: True})
    assert_close(turned.C_est, plain.C_est, 1e-9)
    assert_close(turned.V.T @ turned.V, np.eye(2), 1e-9)
    assert_close(np.cov(X @ turned.U, rowvar=False, bias=True), np.eye(2), 1e-9)
    assert_close(turned.Upath[:, 0, :], turned.U, 1e-12)
    assert len(turned.model.signals_) == len(plain.model.signals_) > 0
