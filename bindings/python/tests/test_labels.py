"""Samples and markers are not matched by position in silence, in any container."""

import pickle
import re
import warnings
from dataclasses import replace

import anndata
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse
from support import ROOT, assert_close

from peerreg import PEER, PeerWarning, peer_path, read_plink

SAMPLES = pd.Index([f"s{i}" for i in range(120)], dtype=object)


def as_anndata(frame):
    rows, columns = (pd.DataFrame(index=labels.astype(object)) for labels in frame.axes)
    return anndata.AnnData(sparse.csr_matrix(frame.to_numpy()), rows, columns)


CONTAINERS = {
    "pandas": lambda frame: frame,
    "arrow": pa.table,
    "anndata": as_anndata,
    "xarray": xr.DataArray,
    "lazy xarray": lambda frame: xr.DataArray(frame).chunk(70),
    "dask": lambda frame: dd.from_pandas(frame, 2, sort=False),
}


@pytest.fixture
def labelled(frames):
    return [frame.set_axis(SAMPLES) for frame in frames]


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error", PeerWarning)
        yield


def estimator(**options):
    return PEER(method="paper", rank=2, **options)


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_keeps_its_labels(labelled, container):
    (X, Y), wrap = labelled, CONTAINERS[container]
    model = estimator().fit(wrap(X), wrap(Y))
    assert_close(model.coef_, estimator().fit(X, Y).coef_)
    assert list(model.feature_names_in_) == list(X.columns)
    assert list(model.response_names_) == list(Y.columns)
    for call in (estimator().fit, model.score):
        for pair in ((wrap(X), Y[::-1]), (X, wrap(Y[::-1]))):
            with pytest.raises(ValueError, match="row labels of X and Y"):
                call(*pair)
    with pytest.raises(ValueError, match="order"):
        model.predict(wrap(X.iloc[:, ::-1]))


@pytest.mark.parametrize("name", ["groups", "sample_weight", "offset", "covariates", "trials"])
@pytest.mark.parametrize("wrap", [pd.Series, xr.DataArray, pd.DataFrame])
def test_the_labels_of_every_extra_count(labelled, name, wrap):
    backwards = wrap(pd.Series(np.arange(120) % 7 + 1, SAMPLES[::-1]))
    with pytest.raises(ValueError, match=f"row labels of X and {name}"):
        estimator().fit(*labelled, **{name: backwards})


@pytest.mark.parametrize("wrap", [pd.Series, xr.DataArray])
def test_the_labels_of_blocks_count(labelled, data, wrap):
    blocks = pd.Series(np.arange(30) // 10)
    with pytest.raises(ValueError, match="labels of blocks"):
        PEER().fit(*labelled, blocks=wrap(blocks.set_axis(labelled[0].columns[::-1])))
    with pytest.raises(ValueError, match="labels of blocks"):
        PEER().fit(*data, blocks=wrap(blocks[::-1]))


def test_ids_that_lost_their_leading_zeros(frames):
    numbers = np.arange(5001, 5121)
    X, Y = frames[0].set_axis([f"{i:06}" for i in numbers]), frames[1].set_axis(numbers)
    with pytest.raises(ValueError, match="005001"):
        estimator().fit(X, Y[::-1])
    assert b"5001" not in pickle.dumps(estimator().fit(X, Y))


def test_the_ids_of_genotypes_are_no_row_numbers():
    X = read_plink(ROOT / "examples" / "data" / "study")[:100, 60:80]
    X = replace(X, samples=np.arange(1, 101).astype(str).astype(object))
    with pytest.raises(ValueError, match="row labels of X and Y"):
        PEER().fit(X, pd.Series(np.arange(100.0), [f"family{i}" for i in range(100)]))


@pytest.mark.parametrize("container", ["pandas", "arrow", "anndata", "xarray", "plink"])
def test_the_line_in_the_error_aligns_partly_shared_samples(container):
    X = read_plink(ROOT / "examples" / "data" / "study")[:-3, 60:80]
    Y = pd.read_csv(ROOT / "examples" / "data" / "traits.csv", index_col=0)
    shared = set(X.samples) & set(Y.index)
    if container != "plink":
        X = CONTAINERS[container](X.to_pandas().fillna(0))
    with pytest.raises(ValueError, match=f"{len(shared)} sample IDs in common.*S001") as refused:
        PEER().fit(X, Y)
    names = {"X": X, "Y": Y}
    exec(re.search("Align them with (.*), or pass", str(refused.value))[1], names)
    model = PEER(missing_x="mean").fit(names["X"], names["Y"])
    assert f"{len(shared)} rows" in str(model.summary())


def test_anndata_on_disk_stays_sparse(labelled, tmp_path, monkeypatch):
    X, Y = labelled
    expected = estimator().fit(X, Y).coef_
    with anndata.settings.override(allow_write_nullable_strings=True):
        as_anndata(X).write_h5ad(tmp_path / "cells.h5ad")
    backed, responses = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r"), as_anndata(Y)
    monkeypatch.setattr(sparse.csr_matrix, "toarray", None)
    assert_close(estimator().fit(backed, responses).coef_, expected)
    assert_close(estimator().fit(backed.X, Y).coef_, expected)


def test_a_lazy_prediction_checks_its_offset(labelled):
    X, Y = labelled
    offset = Y.fillna(0) / 10
    model, lazy = estimator().fit(X, Y, offset=offset), CONTAINERS["dask"](X)
    expected = model.predict(X, offset=offset)
    for backwards in (offset.iloc[:, ::-1], CONTAINERS["dask"](offset.iloc[:, ::-1])):
        assert_close(model.predict(lazy, offset=backwards).compute(), expected)
    with pytest.raises(ValueError, match="row labels of X and offset"):
        model.predict(lazy, offset=offset[::-1])


def test_warnings_point_at_the_caller(frames, data):
    X, Y = frames
    model, named, grouped = estimator().fit(*data), estimator().fit(X, Y), np.zeros(120)
    for call in (
        lambda: estimator().fit(dd.from_pandas(X, 2), Y, groups=grouped),
        lambda: estimator().fit_transform(*data, groups=grouped),
        lambda: model.transform(X),
        lambda: named.predict(data[0], return_std=False),
        lambda: named.predict(da.from_array(data[0], 60)),
        lambda: peer_path(Y, X, max_rank=2, nrank=3),
    ):
        with pytest.warns(PeerWarning) as seen:
            call()
        assert {warning.filename for warning in seen} == {__file__}
