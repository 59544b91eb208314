"""Weights, offsets, trials and labels, as users of scikit-learn and glm write them."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.special import expit
from sklearn.model_selection import cross_val_score
from support import assert_close

import peerreg
from peerreg import PEER

RNG = np.random.default_rng(0)
X, EXPOSURE = RNG.normal(size=(150, 4)), RNG.normal(5, 0.5, 150)
Y = X[:, :2] + RNG.normal(size=(150, 2))
COUNTS = RNG.poisson(np.exp(0.6 * X[:, 0] + EXPOSURE - 4))
IS_CASE = Y[:, 0] > 0
LABELS = np.where(IS_CASE, "yes", "no")
WEIGHTS = RNG.integers(1, 4, 150)

pytestmark = pytest.mark.filterwarnings("error::peerreg.PeerWarning")


@pytest.mark.parametrize("method", ["fit", "fit_transform", "impute"])
def test_arguments_after_y_are_keywords(method):
    with pytest.raises(TypeError, match="positional"):
        getattr(PEER().fit(X, Y), method)(X, Y, WEIGHTS)


@pytest.mark.parametrize(
    ("form", "plain"),
    [
        (2, np.full(150, 2.0)),
        (np.float32(0.5), np.full(150, 0.5)),
        (tuple(WEIGHTS), WEIGHTS),
        (range(1, 151), np.arange(1, 151)),
        (WEIGHTS > 1, 1.0 * (WEIGHTS > 1)),
        (WEIGHTS.astype(object), WEIGHTS),
        (pd.Series(WEIGHTS, dtype="Int64"), WEIGHTS),
        (pd.Index(WEIGHTS), WEIGHTS),
        (pl.Series(WEIGHTS), WEIGHTS),
    ],
)
def test_every_form_of_weight(form, plain):
    model, expected = (PEER(method="paper").fit(X, Y, sample_weight=w) for w in (form, plain))
    assert_close(model.coef_, expected.coef_, 0)
    assert model.score(X, Y, form) == expected.score(X, Y, sample_weight=plain)


def test_an_offset_is_never_left_out():
    model = PEER(family="poisson").fit(X, COUNTS, offset=EXPOSURE)
    for call in (
        lambda: model.predict(X, return_std=True),
        lambda: model.predict(da.from_array(X, 50)),
        lambda: model.impute(X, COUNTS),
        lambda: model.score(X, COUNTS),
    ):
        with pytest.raises(ValueError, match="offset"):
            call()
    with pytest.raises(ValueError, match="offset"):
        cross_val_score(model, X, COUNTS, params={"offset": EXPOSURE}, cv=2, error_score="raise")
    assert_close(model.predict(X, offset=0) * np.exp(EXPOSURE), model.predict(X, offset=EXPOSURE))


@pytest.mark.filterwarnings("ignore:.*feature names")
@pytest.mark.parametrize(
    "wrap",
    [
        np.asarray,
        lambda X: X.astype(np.int8),
        sparse.csr_array,
        lambda X: da.from_array(X.astype(np.int8), (50, 3)),
        lambda X: da.from_array(X, 50).map_blocks(sparse.csr_array),
        lambda X: dd.from_pandas(pd.DataFrame(X.astype(int)), 2),
    ],
)
def test_missing_codes_are_holes(wrap, tmp_path):
    rng = np.random.default_rng(3)
    calls = np.where(rng.random(X.shape) < 0.05, -9, np.digitize(X, [-0.5, 0.5])).astype(float)
    traits = np.where(np.eye(150, 2), -9, Y)
    holed = [np.where(values == -9, np.nan, values) for values in (calls, traits)]
    with pytest.raises(ValueError, match=r"has -9 .* missing_codes=\[-9\]"):
        PEER(missing_x="mean").fit(wrap(calls), traits)
    PEER(missing_x="mean", missing_codes=[-9]).fit(wrap(calls), traits).save(tmp_path / "m")
    model, expected = peerreg.load(tmp_path / "m"), PEER(missing_x="mean").fit(*holed)
    assert model.missing_codes == [-9]
    assert_close(model.impute(wrap(calls), traits), expected.impute(*holed))
    assert_close(np.asarray(model.predict(wrap(calls))), expected.predict(holed[0]))


def test_options_past_the_limit_are_refused():
    with pytest.raises(ValueError, match="the limit is 64"):
        PEER(penalty="x" * (65 << 20)).fit(X, Y)


def test_successes_with_trials():
    trials = np.random.default_rng(1).integers(1, 20, 150)
    successes = np.random.default_rng(2).binomial(trials, expit(X[:, 0]))
    model = PEER(family="binomial", penalty="none").fit(X, successes, trials=trials)
    shares = PEER(family="binomial", penalty="none").fit(
        X, successes / trials, sample_weight=trials
    )
    assert_close(model.coef_, shares.coef_)
    holed = np.where(np.arange(150) == 0, np.nan, successes)
    assert_close(model.impute(X, holed, trials=20)[0], 20 * model.predict(X)[0])


@pytest.mark.parametrize(
    ("y", "levels"),
    [
        (LABELS, ["no", "yes"]),
        (LABELS.tolist(), ["no", "yes"]),
        (pd.Series(LABELS), ["no", "yes"]),
        (pd.Categorical(np.where(IS_CASE, "case", "ok"), ["ok", "case"]), ["ok", "case"]),
        (pd.Series(IS_CASE + 1, dtype="category"), ["1", "2"]),
        (pl.Series(LABELS), ["no", "yes"]),
        (pa.array(LABELS).dictionary_encode(), ["no", "yes"]),
        (pl.Series(LABELS, dtype=pl.Categorical), ["no", "yes"]),
        (pl.Series(np.where(IS_CASE, "a", "b"), dtype=pl.Enum(["b", "a"])), ["b", "a"]),
        (pd.Series(IS_CASE, dtype="boolean"), []),
    ],
)
def test_two_labels_are_zero_and_one(y, levels):
    model, expected = (PEER(family="binomial").fit(X, one) for one in (y, 1.0 * IS_CASE))
    assert model.levels_ == [levels]
    assert_close(model.predict(X), expected.predict(X), 0)
    assert model.score(X, y) == expected.score(X, IS_CASE)


def test_labels_beside_numbers_and_holes(tmp_path):
    table = pd.DataFrame({"height": Y[:, 1], "ill": LABELS}).mask(np.eye(150, 2, dtype=bool))
    PEER(family=["gaussian", "binomial"]).fit(X, table).save(tmp_path / "m")
    model = peerreg.load(tmp_path / "m")
    assert "yes" in str(model.summary())
    filled = model.impute(X, table).ill
    assert 0 < filled[1] < 1
    np.testing.assert_array_equal(filled[2:], IS_CASE[2:])
    cases = table[IS_CASE].dropna()
    assert (model.impute(X[cases.index], cases).ill == 1).all()
    with pytest.raises(ValueError, match='new level "maybe"'):
        model.score(X, table.assign(ill="maybe"))
    with pytest.raises(ValueError, match='two labels, but it has 3: "NA", "no", "yes"'):
        model.fit(X, table.fillna({"ill": "NA"}))
    with pytest.raises(TypeError, match="ill"):
        PEER().fit(X, table)


def test_a_compact_model_needs_only_its_own_columns(frames):
    X, Y = frames
    model = PEER(tuning="gic", controls=["x20"]).fit(X, Y)
    panel = model.compact()
    assert list(panel.feature_names_in_) == [f"x{j}" for j in (*model.support_, 20)]
    assert_close(panel.predict(X[panel.feature_names_in_]), model.predict(X), 1e-12)
