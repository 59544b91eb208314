"""Filled holes beside soft-impute, which sees Y alone and is tuned here in hindsight."""

import numpy as np
import pytest

from peerreg import PEER

pytestmark = pytest.mark.filterwarnings("ignore:.*no observed response")


def trial(rng, lines=500, markers=100, places=40):
    """Yields that follow three genetic factors, and three hidden ones."""
    X = rng.binomial(2, 0.4, (lines, markers)).astype(float)
    genetic = (X - 0.8) @ rng.normal(0, 0.1, (markers, 3))
    factors = np.hstack([genetic, rng.normal(0, 0.6, (lines, 3))])
    Y = factors @ rng.normal(size=(6, places)) + rng.normal(size=(lines, places))
    return X, Y / Y.std(axis=0)


def soft_impute(Y, penalty):
    fitted = np.zeros_like(Y)
    for _ in range(60):
        left, values, right = np.linalg.svd(np.where(np.isnan(Y), fitted, Y), full_matrices=False)
        fitted = left * np.maximum(values - penalty, 0) @ right
    return fitted


@pytest.mark.parametrize("rows", ["old", "new"])
@pytest.mark.parametrize("missing", [0.2, 0.9])
def test_holes_are_filled_as_well_as_by_soft_impute(missing, rows):
    rng = np.random.default_rng(0)
    X, Y = trial(rng)
    shown = np.where(rng.random(Y.shape) < missing, np.nan, Y)
    train, test = np.s_[:400], np.s_[:400] if rows == "old" else np.s_[400:]
    holes = np.isnan(shown[test])

    def r_squared(filled):
        return 1 - np.sum((Y[test] - filled)[holes] ** 2) / np.sum(Y[test][holes] ** 2)

    model = PEER().fit(X[train], shown[train])
    filled, sd = model.impute(X[test], shown[test], return_std=True)
    rival = max(r_squared(soft_impute(shown, penalty)[test]) for penalty in (2, 4, 6, 9, 14, 20))
    assert r_squared(filled) > rival - 0.02
    assert r_squared(filled) > r_squared(model.predict(X[test])) - 0.01
    assert 0.86 < np.mean(np.abs(Y[test] - filled)[holes] < 1.645 * sd[holes]) < 0.96
