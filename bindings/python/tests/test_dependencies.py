"""What fails under releases older than those that pyproject.toml asks for."""

import numpy as np
import sklearn
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import assert_close, run_python

from peerreg import PEER

LONG_LABELS = """
import numpy as np, pandas as pd, polars as pl, peerreg
X, Y, *_ = peerreg.simulate(n=3000, p=20, q=4, rank=1, sparsity=2)
sites = {"site": [f"a site with a rather long name, number {i % 3}" for i in range(3000)]}
model = peerreg.PEER(method="paper", rank=1)
expected = model.fit(X, Y, covariates=pd.DataFrame(sites)).coef_
assert np.array_equal(model.fit(X, Y, covariates=pl.DataFrame(sites)).coef_, expected)
"""


def test_a_polars_covariate_with_long_labels():
    """In a process of its own, which nanoarrow 0.9 aborts."""
    run_python("-c", LONG_LABELS)


def test_a_pipeline_takes_the_offset_to_the_score(data):
    X, Y = data
    offset = 10 * np.sin(np.arange(len(X)))
    Y = Y + offset[:, np.newaxis]
    expected = []
    for train, test in KFold(2).split(X):
        scaled = StandardScaler().fit(X[train]).transform(X)
        model = PEER(method="paper", rank=2).fit(scaled[train], Y[train], offset=offset[train])
        expected.append(model.score(scaled[test], Y[test], offset=offset[test]))
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), PEER(method="paper", rank=2))
        scores = cross_val_score(pipeline, X, Y, cv=2, params={"offset": offset})
    assert_close(scores, expected)
