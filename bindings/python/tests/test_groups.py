"""Labels for rows that are not independent."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from peerreg import PEER

CODES = np.arange(120) % 17
TEXT = [f"patient {code}" for code in CODES]


def by_cv():
    return PEER(method="paper", rank="cv", max_rank=2)


def splits_no_group(model):
    return (pd.Series(model.cv_results_["fold_id"]).groupby(CODES).nunique() == 1).all()


@pytest.mark.parametrize(
    "groups",
    [
        TEXT,
        np.array(TEXT),
        CODES[:, None] + 2**62,
        [(code % 3, str(code)) for code in CODES],
        [code if code % 2 else frozenset([code]) for code in CODES],
        np.datetime64("2020-01-01", "ns") + CODES,
        pd.Series(TEXT, dtype="category"),
        pd.DataFrame({"id": TEXT}),
        pd.MultiIndex.from_arrays([CODES % 2, TEXT]),
        pl.Series(TEXT),
        pl.DataFrame({"id": TEXT}),
        pa.chunked_array([TEXT[:9], TEXT[9:]]),
        da.from_array(CODES, 50),
        dd.from_pandas(pd.Series(TEXT), 3),
    ],
    ids=lambda groups: type(groups).__name__,
)
def test_any_hashable_labels(data, groups):
    model = by_cv().fit(*data, groups=groups)
    assert splits_no_group(model)
    assert model._fitted.to_bytes() == by_cv().fit(*data, groups=CODES)._fitted.to_bytes()


def test_groups_beside_a_dask_x(data):
    X, Y = data
    assert not splits_no_group(by_cv().fit(X, Y))
    assert splits_no_group(by_cv().fit(da.from_array(X, (70, 20)), Y, groups=TEXT))


@pytest.mark.parametrize(
    ("groups", "error", "message"),
    [
        ([*TEXT[:5], None, *TEXT[6:]], ValueError, "missing label in row 5"),
        (np.where(CODES == 3, np.nan, CODES), ValueError, "missing label in row 3"),
        (pd.Series(CODES, dtype="Int64").mask(CODES == 2), ValueError, "missing label in row 2"),
        (TEXT[1:], ValueError, "groups has 119 labels"),
        (np.c_[CODES, CODES], ValueError, "one label per row"),
        ("patient", TypeError, "one label per row"),
        ([[code] for code in CODES], TypeError, "hashable"),
        (pd.Series(CODES)[::-1], ValueError, "row labels of X and groups disagree"),
    ],
)
def test_bad_groups(frames, groups, error, message):
    with pytest.raises(error, match=message):
        PEER().fit(*frames, groups=groups)


def test_scikit_learn_routes_groups(data):
    pipeline = make_pipeline(StandardScaler(), by_cv())
    assert splits_no_group(pipeline.fit(*data, peer__groups=CODES)[-1])
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(pipeline, {"peer__n_lambda": [10]}, cv=GroupKFold(2))
        assert splits_no_group(search.fit(*data, groups=CODES).best_estimator_[-1])
        inner = make_pipeline(by_cv(), StandardScaler())
        assert splits_no_group(inner.fit(*data, groups=CODES)[0])
