"""The concave and group penalties against skglm, whose alpha is half our λ."""

import numpy as np
import pytest
from skglm import GeneralizedLinearEstimator, MultiTaskLasso
from skglm.datafits import Quadratic
from skglm.penalties import SCAD, MCPenalty
from skglm.solvers import AndersonCD
from support import draw

from peerreg import PEER

LAM = 0.1


def step_two(**options):
    """Return the centred X, the scores and our weights."""
    X, Y = draw(2, p=12, missing=0)
    model = PEER(method="paper", rank=2, lam=LAM, **options).fit(X, Y)
    return X - X.mean(axis=0), (Y - Y.mean(axis=0)) @ model.V_ / model.d_, model.U_


@pytest.mark.parametrize(("name", "penalty"), [("mcp", MCPenalty), ("scad", SCAD)])
def test_concave_penalties(name, penalty):
    gamma = 10.0
    X, scores, weights = step_two(penalty=name, gamma=gamma)
    # The data outweigh the penalty's concavity, so there is one minimum to agree on.
    assert np.linalg.eigvalsh(X.T @ X / len(X))[0] > 1 / (gamma - 1)
    solver = AndersonCD(tol=1e-12, fit_intercept=False)
    for ours, target in zip(weights.T, scores.T, strict=True):
        theirs = GeneralizedLinearEstimator(Quadratic(), penalty(LAM / 2, gamma), solver)
        np.testing.assert_allclose(ours, theirs.fit(X, target).coef_, atol=1e-6, rtol=0)
        assert 0 < np.count_nonzero(ours) < len(ours)


def test_group_penalty():
    X, scores, weights = step_two(penalty="group")
    theirs = MultiTaskLasso(LAM / 2, tol=1e-12, fit_intercept=False).fit(X, scores)
    np.testing.assert_allclose(weights, theirs.coef_.T, atol=1e-6, rtol=0)
