"""Covariates as a table of their own."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from sklearn.model_selection import KFold, cross_val_score
from support import assert_close

import peerreg
from peerreg import PEER

SITES = np.array(["north", "east", "west"])[np.arange(120) % 3]
NAMES = ["age", "site[north vs east]", "site[west vs east]"]


@pytest.fixture
def study(data):
    """X, Y, the covariates, and those coded by hand."""
    X, Y = data
    table = pd.DataFrame({"age": np.random.default_rng(1).uniform(20, 80, 120), "site": SITES})
    coded = np.column_stack([table.age, SITES == "north", SITES == "west"])
    return X, Y + (coded @ [0.1, 2, -1])[:, np.newaxis], table, coded


def test_they_are_controls(study, method):
    X, Y, table, coded = study
    model = PEER(method=method).fit(X, Y, covariates=table)
    beside = np.c_[X, coded]
    expected = PEER(method=method, controls=[30, 31, 32]).fit(beside, Y)
    assert list(model.covariate_names_) == NAMES
    assert_close(np.c_[model.coef_, model.covariate_coef_], expected.coef_)
    assert_close(model.predict(X, covariates=table), expected.predict(beside))
    assert_close(model.impute(X, Y, covariates=table), expected.impute(beside, Y))
    assert model.score(X, Y, covariates=table) == pytest.approx(expected.score(beside, Y))
    assert not hasattr(expected, "covariate_coef_")
    with pytest.raises(ValueError, match="covariates"):
        model.predict(X)


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table.astype({"site": "category"}),
        lambda table: table.to_numpy().tolist(),
        lambda table: pl.DataFrame(table.to_dict("list")),
        lambda table: pl.DataFrame(table.to_dict("list")).cast({"site": pl.Enum(sorted({*SITES}))}),
        pa.table,
        lambda table: pa.table(table.astype({"site": "category"})),
        lambda table: pa.array([{"age": 0, "site": "cut"}, *table.to_dict("records")]).slice(1),
        lambda table: dd.from_pandas(table, 2),
    ],
)
def test_any_container(study, convert):
    X, Y, table, coded = study
    model = PEER(method="paper").fit(X, Y, covariates=convert(table))
    expected = PEER(method="paper").fit(X, Y, covariates=coded)
    assert_close(model.covariate_coef_, expected.covariate_coef_)
    lazy = model.predict(da.from_array(X, 50), covariates=convert(table))
    assert_close(lazy.compute(), expected.predict(X, covariates=coded))


def test_a_saved_model_codes_new_rows_as_the_fit_did(study, tmp_path):
    X, Y, table, _ = study
    table = table.assign(site=pd.Categorical(np.arange(120) % 3, [2, 0, 9, 1]))
    model = PEER(method="paper").fit(X, Y, covariates=table)
    assert list(model.covariate_names_) == ["age", "site[0 vs 2]", "site[1 vs 2]"]
    model.save(tmp_path / "m")
    loaded, expected = peerreg.load(tmp_path / "m"), model.predict(X, covariates=table)
    for row in range(3):
        new = table.iloc[[row]].astype({"site": int})
        assert_close(loaded.predict(X[[row]], covariates=new), expected[[row]])
    with pytest.raises(ValueError, match=r'site.*new level "9"'):
        loaded.predict(X, covariates=table.assign(site=9))


@pytest.mark.parametrize("convert", [lambda table: table, pa.table])
@pytest.mark.parametrize("levels", [["west", "east", "north"], [3, 10, 2]])
def test_the_first_declared_category_is_the_reference(study, convert, levels):
    X, Y, *_ = study
    table = pd.DataFrame({"site": pd.Categorical.from_codes(np.arange(120) % 3, levels)})
    model = PEER(method="paper").fit(X, Y, covariates=convert(table))
    assert list(model.covariate_names_) == [f"site[{one} vs {levels[0]}]" for one in levels[1:]]


def test_without_an_intercept_every_level_has_a_coefficient(study):
    X, Y, table, _ = study
    model = PEER(method="paper", fit_intercept=False).fit(X, Y, covariates=table.site)
    assert list(model.covariate_names_) == ["site[east]", "site[north]", "site[west]"]
    assert model.predict(X[:1], covariates=table.site[:1]).shape == (1, 12)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["unknown"] + ["61", "35"] * 59 + ["7"], "mixes numbers.*unknown"),
        ([f"P{i}" for i in range(120)], "IDs"),
        ([None, *SITES[1:]], "missing"),
        (pd.date_range("2020-01-01", periods=120), "IDs"),
        ([str(20 + i % 40) for i in range(120)], "text that holds numbers"),
        (["North", *SITES[1:]], "case or spaces"),
        ([np.nan, *range(119)], "never filled"),
    ],
)
def test_what_is_no_category_is_refused_by_name(study, column, message):
    X, Y, table, _ = study
    with pytest.raises(ValueError, match=f"extra.*{message}|{message}.*extra"):
        PEER(missing_x="mean").fit(X, Y, covariates=table.assign(extra=column))


def test_beside_a_dask_x(study):
    X, Y, _, coded = study
    lazy, expected = da.from_array(X, (70, 20)), PEER().fit(X, Y, covariates=coded)
    model = PEER().fit(lazy, Y, covariates=coded)
    means = model.predict(lazy, covariates=da.from_array(coded, 33))
    assert_close(means.compute(), expected.predict(X, covariates=coded))
    assert_close(model.impute(lazy, Y, covariates=coded), expected.impute(X, Y, covariates=coded))
    with pytest.raises(ValueError, match="covariates"):
        model.predict(lazy)


def test_routing_takes_covariates_and_offsets_to_the_score(study):
    X, Y, table, _ = study
    offset, model, expected = X[:, 20], PEER(method="paper"), []
    for train, test in KFold(2).split(X):
        model.fit(X[train], Y[train], offset=offset[train], covariates=table.iloc[train])
        expected.append(
            model.score(X[test], Y[test], offset=offset[test], covariates=table.iloc[test])
        )
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(model, X, Y, cv=2, params={"offset": offset, "covariates": table})
    assert_close(scores, expected)


def test_covariates_and_controls_mixed_up(study):
    X, Y, table, _ = study
    with pytest.raises(TypeError, match="the option controls"):
        PEER().fit(X, Y, covariates=["age", "site"])
    with pytest.raises(ValueError, match="as covariates"):
        PEER(controls=table.age > 50).fit(X, Y)
    with pytest.raises(ValueError, match="covariates"):
        PEER().fit(X, Y).predict(X, covariates=table)
