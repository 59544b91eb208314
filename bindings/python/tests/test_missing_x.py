"""missing_x="mean", against scikit-learn's imputer."""

import pickle
import tracemalloc

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.impute import SimpleImputer
from sklearn.utils import get_tags
from support import assert_close, draw

from peerreg import PEER

pytestmark = pytest.mark.filterwarnings("ignore::peerreg.PeerWarning")


def nullable(X):
    return pd.DataFrame(X).astype("Float64").add_prefix("x")


FORMS = {
    "rows": np.array,
    "columns": np.asfortranarray,
    "masked": lambda X: np.ma.array(np.nan_to_num(X, nan=np.inf), mask=np.isnan(X)),
    "nullable": nullable,
    "arrow": lambda X: pa.table(nullable(X)),
    "csr": sparse.csr_array,
    "csc": sparse.csc_array,
    "dask": lambda X: da.from_array(X, ((1, 0, 50, 69), (4, 26))),
    "dask sparse": lambda X: da.from_array(X, (70, 20)).map_blocks(sparse.csr_array),
    "dask frame": lambda X: dd.from_pandas(nullable(X), 3),
}


def with_holes(X, seed):
    return np.where(np.random.default_rng(seed).random(X.shape) < 0.1, np.nan, X)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("options", [{}, {"method": "paper", "rank": "cv", "max_rank": 2}])
def test_holes_read_as_the_training_means(form, options):
    X, Y = draw()
    X, new = with_holes(np.maximum(X, -0.5) + 0.5, 1), with_holes(draw(seed=1)[0] + 1, 2)
    X[:, 20] = np.nan
    imputer = SimpleImputer(keep_empty_features=True).fit(X)
    expected = PEER(**options).fit(imputer.transform(X), Y)
    model = pickle.loads(pickle.dumps(PEER(missing_x="mean", **options).fit(FORMS[form](X), Y)))
    assert_close(model.coef_, expected.coef_)
    assert model.n_passes_ == expected.n_passes_
    assert_close(model.predict(FORMS[form](new)), expected.predict(imputer.transform(new)))
    assert_close(model.impute(FORMS[form](new), Y), expected.impute(imputer.transform(new), Y))


@pytest.mark.parametrize("form", ["rows", "csc", "dask"])
def test_errors(data, form):
    X, Y = data
    X = with_holes(X, 1)
    with pytest.raises(ValueError, match='missing_x="mean"'):
        PEER().fit(FORMS[form](X), Y)
    X[7, 3] = np.inf
    with pytest.raises(ValueError, match=r"column 3 .*infinity"):
        PEER(missing_x="mean").fit(FORMS[form](X), Y)


def test_x_is_neither_copied_nor_changed():
    X, Y = draw(n=400, p=2000)
    X = with_holes(X, 1)
    X.flags.writeable = False
    tracemalloc.start()
    PEER(missing_x="mean").fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 10
    assert np.isnan(X).any()


def test_scikit_learn_knows_that_holes_are_allowed():
    assert get_tags(PEER(missing_x="mean")).input_tags.allow_nan
    assert not get_tags(PEER()).input_tags.allow_nan
