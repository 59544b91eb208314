"""Arrow's metadata, xarray, and containers that convert themselves."""

import warnings

import dask.array as da
import nanoarrow as na
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse
from support import assert_close

from peerreg import PEER, PeerWarning

INDEXES = {
    "numbers": pd.Index(np.arange(120)[::-1] ** 2, name="patient"),
    "text": pd.Index([f"s{i}" for i in range(120)]),
    "dates": pd.date_range("2020-01-01", periods=120),
    "periods": pd.period_range("2020-01", periods=120, freq="M"),
    "levels": pd.MultiIndex.from_product([["a", "b"], range(60)], names=["x0", None]),
    "range": pd.RangeIndex(5, 245, 2),
}


def fit(X, Y):
    with warnings.catch_warnings():
        warnings.simplefilter("error", PeerWarning)
        return PEER(method="paper", rank=2, lam=1e-3).fit(X, Y)


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize(
    "to_arrow", [pa.table, pa.record_batch, lambda frame: na.Array(pa.table(frame))]
)
def test_a_frame_fits_the_same_through_arrow(frames, index, to_arrow):
    X, Y = (frame.set_axis(INDEXES[index]) for frame in frames)
    expected, model = fit(X, Y), fit(to_arrow(X), to_arrow(Y))
    assert list(model.feature_names_in_) == list(X.columns)
    assert list(model.response_names_) == list(Y.columns)
    assert_close(model.coef_, expected.coef_)
    assert_close(expected.predict(to_arrow(X)), expected.predict(X))


def test_an_index_anywhere_in_a_table_is_left_out(frames):
    X, Y = frames
    table = pa.table(X.set_axis(INDEXES["numbers"]))
    assert_close(fit(table.select([30, *range(30)]), Y).coef_, fit(X, Y).coef_)
    assert_close(fit(table.drop_columns("patient"), Y).coef_, fit(X, Y).coef_)


def test_a_tables_labels_are_its_frames(data, frames):
    assert not hasattr(fit(pa.table(pd.DataFrame(data[0])), data[1]), "feature_names_in_")
    X, Y = (frame.set_axis(INDEXES["text"]) for frame in frames)
    with pytest.raises(ValueError, match="row labels"):
        fit(pa.table(X), pa.table(Y[::-1]))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (pd.Categorical([1, 5, 9] * 40), "categorical"),
        (pd.period_range("2020-01", periods=120, freq="M"), "pandas.period"),
        (pd.interval_range(0, 120), "pandas.interval"),
    ],
)
def test_what_pandas_says_is_no_number_is_refused_both_ways(frames, column, message):
    X, Y = frames[0].assign(site=column), frames[1]
    with pytest.raises(TypeError, match="site"):
        fit(X, Y)
    with pytest.raises(TypeError, match=f"site.*{message}"):
        fit(pa.table(X), Y)


def test_a_bare_dictionary_of_numbers_is_its_numbers(frames):
    (X, Y), doses = frames, [1, 5, 9] * 40
    encoded = pa.table(X).append_column("dose", pa.array(doses).dictionary_encode())
    assert_close(fit(encoded, Y).coef_, fit(X.assign(dose=doses), Y).coef_)


def test_any_byte_but_zero_is_true_in_bool8(frames):
    X, Y = frames
    stored = np.array([0, 1, -7, 100] * 30, np.int8)
    flags = pa.ExtensionArray.from_storage(pa.bool8(), pa.array(stored))
    expected = fit(X.assign(flag=stored != 0), Y).coef_
    assert expected[:, -1].any()
    assert_close(fit(pa.table(X).append_column("flag", flags), Y).coef_, expected)
    assert_close(fit(X.assign(flag=pd.arrays.ArrowExtensionArray(flags)), Y).coef_, expected)


@pytest.mark.parametrize(
    ("kind", "storage"),
    [
        (pa.opaque(pa.int64(), "oid", "postgres"), pa.array(range(120))),
        (pa.uuid(), pa.array([bytes(16)] * 120, pa.binary(16))),
        (pa.json_(), pa.array(["1"] * 120)),
    ],
)
def test_other_canonical_types_are_refused_by_name(frames, kind, storage):
    X, Y = frames
    column = pa.ExtensionArray.from_storage(kind, storage)
    with pytest.raises(TypeError, match=f"site.*{kind.extension_name}"):
        fit(pa.table(X).append_column("site", column), Y)
    with pytest.raises(TypeError, match=f"Y .*{kind.extension_name}"):
        fit(X, column)


def test_a_tensor_must_be_stored_in_its_logical_order(data):
    X, Y = data
    model, blocks = fit(X, Y), X.reshape(120, 5, 6)
    tensor = pa.FixedShapeTensorArray.from_numpy_ndarray
    assert_close(model.predict(tensor(blocks)), model.predict(X))
    with pytest.raises(TypeError, match=r"fixed_shape_tensor.*permutation"):
        model.predict(tensor(blocks.transpose(0, 2, 1).copy().transpose(0, 2, 1)))


def test_xarray(data, frames):
    X, Y = data
    expected = fit(X, Y)
    labelled = xr.DataArray(frames[0], dims=("sample", "gene"))
    forms = (xr.DataArray(X), xr.Variable(("i", "j"), X), labelled.to_dataset(name="expression"))
    for form in (*forms, labelled, xr.Dataset(frames[0]), labelled.chunk(50)):
        model = fit(form, xr.DataArray(Y))
        assert_close(model.coef_, expected.coef_)
        assert_close(model.predict(form), expected.predict(X))
        assert model.score(form, xr.DataArray(Y).chunk(50)) == pytest.approx(expected.score(X, Y))
    assert list(fit(labelled, Y).feature_names_in_) == list(frames[0].columns)
    assert isinstance(expected.predict(labelled.chunk(50)), da.Array)
    with pytest.raises(ValueError, match="row labels"):
        fit(labelled, xr.DataArray(frames[1])[::-1])


@pytest.mark.parametrize(
    ("converter", "convert"),
    [
        ("to_pandas", pd.DataFrame),
        ("to_df", pd.DataFrame),
        ("to_numpy", np.array),
        ("to_scipy_sparse", sparse.csr_array),
        ("__array__", np.array),
    ],
)
def test_a_container_that_converts_itself(data, converter, convert):
    X, Y = data
    container = type("Container", (), {converter: lambda *_, **__: convert(X)})()
    assert_close(fit(container, Y).coef_, fit(X, Y).coef_)
