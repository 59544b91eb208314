"""Every container gives the same fit, and the common ones cross without a copy."""

import datetime
import decimal
import tracemalloc

import nanoarrow as na
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from support import assert_close, draw, run_python

from peerreg import PEER, PeerWarning
from peerreg._input import _arrow, _matrices


def unaligned(a):
    out = np.frombuffer(bytearray(a.nbytes + 1), a.dtype, offset=1).reshape(a.shape)
    out[:] = a
    return out


def column_by_column(a):
    return pd.concat([pd.Series(column.copy()) for column in a.T], axis=1)


def masked(a):
    return np.ma.array(np.nan_to_num(a, nan=np.inf), mask=np.isnan(a))


def named(a):
    return pd.DataFrame(a).add_prefix("c")


CONTAINERS = {
    "by columns": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "unaligned": unaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "long double": lambda a: a.astype(np.longdouble),
    "read-only": lambda a: np.broadcast_to(a, a.shape),
    "matrix": lambda a: a.view(np.matrix),
    "records": lambda a: named(a).to_records(index=False),
    "masked": masked,
    "masked by columns": lambda a: masked(np.asfortranarray(a)),
    "masked objects": lambda a: masked(a).astype(object),
    "masked rows": lambda a: list(masked(a)),
    "lists": lambda a: np.where(np.isnan(a), None, a).tolist(),
    "tuples with NA": lambda a: tuple(map(tuple, np.where(np.isnan(a), pd.NA, a))),
    "pandas": pd.DataFrame,
    "pandas in blocks": column_by_column,
    "pandas nullable": lambda a: named(a).astype("Float64"),
    "pandas Arrow": lambda a: named(a).astype("float64[pyarrow]"),
    "pandas Arrow chunks": lambda a: pd.concat(
        [named(part).astype("float64[pyarrow]") for part in (a[:7], a[7:])], ignore_index=True
    ),
    "pandas objects": lambda a: named(a).astype(object).mask(np.isnan(a), pd.NA),
    "pandas decimals": lambda a: named(a).map(decimal.Decimal),
    "pandas mixed": lambda a: named(a).astype({"c0": "Float64", "c1": object, "c2": "Sparse[f8]"}),
    "polars": lambda a: pl.DataFrame(a, nan_to_null=True),
    "pyarrow": lambda a: pa.table(named(a)),
    "nanoarrow": lambda a: na.Array(pa.table(named(a))),
    "sparse": sparse.csr_array,
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers(data, predicted, kind):
    X, Y = data
    assert_close(predicted(CONTAINERS[kind](X), CONTAINERS[kind](Y)), predicted(X, Y))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4"])
def test_dtypes(data, predicted, dtype, order):
    X, Y = (data[0] > 0).astype(dtype, order=order), data[1]
    assert_close(predicted(X, Y), predicted(X.astype(float), Y))


def test_mixed_and_nullable_integers(data, predicted):
    X, Y = np.round(data[0]), np.round(data[1])
    X[:, :2] = X[:, :2] > 0
    frame = pd.DataFrame(X).astype({0: bool, 1: "boolean", 2: "int8", 3: "Int16", 4: "float32"})
    assert_close(predicted(frame, pd.DataFrame(Y).astype("Int64")), predicted(X, Y))


def with_wide_indices(matrix):
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def with_duplicates(X):
    half = sparse.csr_array(X / 2)
    twice = np.repeat(half.data, 2), np.repeat(half.indices, 2), 2 * half.indptr
    return sparse.csr_array(twice, X.shape)


@pytest.mark.parametrize(
    "convert",
    [
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
        sparse.lil_matrix,
        lambda X: sparse.csc_array(X.astype(bool)),
        lambda X: sparse.csr_array(X.astype(np.int8)),
        lambda X: with_wide_indices(sparse.csc_array(X.astype(np.float32))),
        with_duplicates,
        lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0)),
    ],
)
def test_sparse_gives_the_dense_result(data, predicted, convert):
    X, Y = (data[0] > 0.5).astype(float), data[1]
    assert_close(predicted(convert(X), Y), predicted(X, Y))


@pytest.mark.parametrize(
    "convert",
    [
        np.ascontiguousarray,
        np.asfortranarray,
        lambda X: X.astype(np.float32),
        lambda X: X.astype(np.int8),
        lambda X: X > 0,
        named,
        column_by_column,
        sparse.csr_array,
        sparse.csc_matrix,
    ],
)
def test_python_copies_neither_x_nor_y(convert):
    X, Y = draw(n=40_000, p=50, q=20)
    X = convert(X)
    tracemalloc.start()
    PEER(method="paper", rank=2, n_lambda=3).fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Y.size  # an eighth of Y, and 0.4 of the smallest X


@pytest.mark.parametrize("order", "CF")
def test_missing_responses_cross_as_nulls_over_the_callers_memory(order):
    Y = np.array(draw(n=30_001, q=9)[1], order=order)
    assert Y.size > _arrow._MASK_STEP
    (array,) = _matrices.responses(Y)._borrowed
    values = pa.array(array).values
    np.testing.assert_array_equal(values.is_null(), np.isnan(Y).ravel(order))
    assert values.buffers()[1].address == Y.ctypes.data


def test_input_is_never_changed(data, method):
    X, Y = data
    before = X.tobytes(), Y.tobytes()
    PEER(method=method, standardize=True, standardize_y=True).fit(X, Y).impute(X, Y)
    assert (X.tobytes(), Y.tobytes()) == before


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (["1.5"] * 4 + ["n/a"] * 116, "n/a"),
        (pd.Series([1.5] * 119 + ["<5"], dtype=object), "<5"),
        (pd.Series([None] + ["north"] * 119, dtype="string"), "north"),
        (pd.Categorical(["north", "south"] * 60), "north"),
        (pd.Categorical([1, 2] * 60), "indicator"),
        (pd.date_range("2020-03-01", periods=120), "2020-03-01"),
        (pd.date_range("2020-03-01", periods=120, tz="UTC"), "2020-03-01"),
        (pd.period_range("2020-03", periods=120, freq="M"), "2020-03"),
        (pd.to_timedelta(np.arange(120), unit="D"), "0 days"),
        ([datetime.date(2020, 3, 1)] * 120, "2020-03-01"),
        ([b"caf\xe9"] * 120, "caf"),
        ([[1, 2]] * 120, "list"),
    ],
)
def test_a_column_that_is_not_numeric_is_named(frames, values, shown):
    X, Y = frames
    for arguments in ((X.assign(site=values), Y), (X, Y.assign(site=values))):
        with pytest.raises(TypeError, match="site") as caught:
            PEER().fit(*arguments)
        assert shown in str(caught.value)


def test_text_in_a_list_blames_its_own_column(data):
    X, Y = data[0].tolist(), data[1]
    X[9][17] = "oops"
    with pytest.raises(TypeError, match=r"17.*oops"):
        PEER().fit(X, Y)


@pytest.mark.parametrize(
    ("X", "error", "message"),
    [
        ([[1, 2], [3]], ValueError, "rows of X must have one length"),
        (np.zeros((120, 2, 2)), ValueError, "X must be a matrix"),
        (np.zeros(120), ValueError, "Reshape"),
        (pd.Series(np.zeros(120)), ValueError, "Reshape"),
        (pl.Series(np.zeros(120)), ValueError, "Reshape"),
        (pd.DataFrame(index=range(120)), ValueError, "X is empty"),
        ([], ValueError, "X is empty"),
        ("X.csv", TypeError, "X must be an array or a table, not str"),
        ({"a": [1, 2]}, TypeError, "not dict"),
        (pl.LazyFrame({"a": [1]}), TypeError, "collect"),
        (np.zeros((120, 2), "M8[ns]"), TypeError, "1970"),
        (sparse.eye_array(120, dtype=complex), ValueError, "Complex"),
        ([[10**400]] * 120, ValueError, "column 0 of X is out of range"),
        (pd.DataFrame({"a\0b": np.zeros(120)}), ValueError, "NUL"),
    ],
)
def test_what_is_not_a_matrix(data, X, error, message):
    with pytest.raises(error, match=message):
        PEER().fit(X, data[1])


def test_a_damaged_sparse_matrix_is_refused(data):
    for field, value in (("indices", 10**6), ("indices", -1), ("indptr", 10**6)):
        X = sparse.csr_array(data[0])
        getattr(X, field)[-1] = value
        with pytest.raises(ValueError, match="X"):
            PEER().fit(X, data[1])


def test_row_labels_must_agree(frames, predicted):
    labels = [f"s{i}" for i in range(120)]
    X, Y = (frame.set_axis(labels) for frame in frames)
    model = PEER(method="paper").fit(X, Y)
    swapped = Y.iloc[[0, 1, 3, 2, *range(4, 120)]]
    for call in (PEER().fit, model.score, model.impute):
        with pytest.raises(ValueError, match="row 2 is 's2' in X and 's3' in Y"):
            call(X, swapped)
    with pytest.raises(ValueError, match="row labels"):
        PEER().fit(X, swapped.y0)
    assert_close(predicted(X, Y.to_numpy()), predicted(X, Y))


def test_a_default_index_is_no_label_unless_the_other_reorders_it(frames, predicted):
    X, Y = frames
    assert_close(predicted(X, Y.set_axis(5000 + 2 * Y.index)), predicted(X, Y))
    for arguments in ((X, Y.sort_values("y0")), (X.sample(frac=1, random_state=0), Y)):
        with pytest.raises(ValueError, match="row labels"):
            PEER().fit(*arguments)


def test_row_numbers_that_partly_agree_are_refused(frames):
    X, Y = frames
    with pytest.raises(ValueError, match="row 0 is 1 in X and 2 in Y"):
        PEER().fit(X.drop(index=[0, 50]), Y.drop(index=[0, 1]))
    with pytest.raises(ValueError, match="row 50 is 50 in X and 51 in Y"):
        PEER().fit(X.drop(index=119), Y.drop(index=50))
    with pytest.raises(ValueError, match="row labels"):
        PEER().fit(X[10:], Y[10:][::-1])
    with pytest.raises(ValueError, match="row labels"):
        PEER().fit(X.rename(index="s{}".format), Y.sort_values("y0"))


def test_saved_row_numbers_give_a_warning(frames):
    X, Y = frames
    with pytest.warns(PeerWarning, match="Unnamed: 0.*index_col"):
        PEER(method="paper").fit(X.reset_index(names="Unnamed: 0"), Y)
    with pytest.warns(PeerWarning, match="__index_level_0__"):
        PEER(method="paper").fit(
            pa.Table.from_pandas(X, preserve_index=True).replace_schema_metadata(), Y
        )


def test_labels_that_are_not_text_still_guard_the_order(data):
    X = pd.DataFrame(data[0], columns=range(1990, 2020))
    model = PEER(method="paper").fit(X, data[1])
    assert model.feature_names_in_[0] == "1990"
    with pytest.raises(ValueError, match="order"):
        model.predict(X.iloc[:, ::-1])


def test_optional_packages_stay_optional():
    run_python(
        "-c",
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['pandas', 'polars', 'pyarrow', 'matplotlib', 'dask']))\n"
        "import peerreg\n"
        "X, Y, *_ = peerreg.simulate()\n"
        "model = peerreg.PEER(method='paper').fit(X.tolist(), Y.astype(object))\n"
        "assert 'Factor 1' in str(model.summary()) and model.impute(X, Y).shape == Y.shape\n",
    )


def test_a_slice_of_an_arrow_table_from_pandas(frames):
    X, Y = frames
    model, expected = (PEER().fit(one, Y[:60]) for one in (pa.table(X).slice(0, 60), X[:60]))
    assert_close(model.coef_, expected.coef_)


def test_a_repeated_entry_of_a_boolean_sparse_matrix_is_true(data):
    model = PEER().fit(*data)
    row = sparse.csr_array(([True, True], [0, 0], [0, 2]), shape=(1, 30))
    assert_close(model.predict(row), model.predict(row.toarray()))
    assert row.nnz == 2
