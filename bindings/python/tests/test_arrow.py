"""Arrow data from real producers: the right numbers or a clear error."""

import decimal

import nanoarrow as na
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from support import assert_close

from peerreg import PEER


class ArrayOnly:
    def __init__(self, producer):
        self.__arrow_c_array__ = producer.__arrow_c_array__


class StreamOnly:
    def __init__(self, producer):
        self.__arrow_c_stream__ = producer.__arrow_c_stream__


def table(values):
    return pa.table({f"c{j}": pa.array(c, from_pandas=True) for j, c in enumerate(values.T)})


def padded(values, before):
    return np.pad(values, ((before, 2), (0, 0)), constant_values=1e6)


def lists(values):
    flat = pa.array(values.ravel(), from_pandas=True)
    return pa.FixedSizeListArray.from_arrays(flat, values.shape[1])


def uneven_chunks(values):
    whole = table(values).to_batches()[0]
    cuts = [(0, 0), (0, 13), (13, 0), (13, 1), (14, len(values) - 14), (5, 0)]
    return pa.Table.from_batches([whole.slice(*cut) for cut in cuts])


def chunked_differently_by_column(values):
    columns = [pa.array(c, from_pandas=True) for c in values.T]
    return pa.table({f"c{j}": pa.chunked_array([c[:j], c[j:]]) for j, c in enumerate(columns)})


def unknown_null_counts(values):
    columns = [pa.array(c, from_pandas=True) for c in padded(values, 3).T]
    return pa.RecordBatch.from_arrays(
        [pa.Array.from_buffers(c.type, len(values), c.buffers(), -1, 3) for c in columns],
        [f"c{j}" for j in range(len(columns))],
    )


PRODUCERS = {
    "table slice": lambda v: table(padded(v, 3)).slice(3, len(v)),
    "batch slice": lambda v: ArrayOnly(table(padded(v, 11)).to_batches()[0].slice(11, len(v))),
    "struct slice": lambda v: table(padded(v, 5)).to_struct_array().chunk(0).slice(5, len(v)),
    "list slice": lambda v: lists(padded(v, 7)).slice(7, len(v)),
    "list chunks": lambda v: pa.chunked_array([lists(v[:9]), lists(v[:0]), lists(v[9:])]),
    "uneven chunks": uneven_chunks,
    "bare stream": lambda v: StreamOnly(uneven_chunks(v)),
    "chunks by column": chunked_differently_by_column,
    "unknown null counts": unknown_null_counts,
    "polars slice": lambda v: pl.from_arrow(table(padded(v, 3))).slice(3, len(v)),
    "polars chunks": lambda v: pl.from_arrow(uneven_chunks(v), rechunk=False),
    "polars array column": lambda v: pl.Series(padded(v, 3)).slice(3, len(v)),
    "nanoarrow slice": lambda v: na.c_array(table(padded(v, 3)).to_batches()[0])[3 : 3 + len(v)],
    "nanoarrow chunks": lambda v: na.Array(uneven_chunks(v)),
}


@pytest.mark.parametrize("kind", PRODUCERS)
def test_producers(data, predicted, kind):
    X, Y = data
    assert_close(predicted(PRODUCERS[kind](X), PRODUCERS[kind](Y)), predicted(X, Y))


def test_a_null_row_of_y_hides_what_lies_under_it(data, predicted):
    X, Y = data
    gone = np.arange(120) % 11 == 3
    expected = predicted(X, np.where(gone[:, None], np.nan, Y))
    columns = table(Y).to_batches()[0]
    struct = pa.StructArray.from_arrays(columns.columns, columns.schema.names, mask=pa.array(gone))
    rows = pa.FixedSizeListArray.from_arrays(lists(Y).values, 12, mask=pa.array(gone))
    assert_close(predicted(X, struct), expected)
    assert_close(predicted(X, rows), expected)


def test_a_null_row_of_x_is_an_error(data):
    X, Y = data
    rows = pa.FixedSizeListArray.from_arrays(
        lists(X).values, 30, mask=pa.array(np.arange(120) == 57)
    )
    with pytest.raises(ValueError, match="57"):
        PEER().fit(rows, Y)


@pytest.mark.parametrize("kind", [pa.null(), pa.float64()])
@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow])
def test_an_all_null_column(data, kind, convert):
    X, Y = map(table, data)
    with pytest.raises(ValueError, match="ferritin"):
        PEER().fit(X, convert(Y.append_column("ferritin", pa.nulls(120, kind))))
    with pytest.raises(ValueError, match="ferritin"):
        PEER().fit(convert(X.append_column("ferritin", pa.nulls(120, kind))), Y)

    model = PEER(method="paper").fit(X, Y)
    filled = model.impute(X, convert(Y.set_column(0, "c0", pa.nulls(120, kind))))
    assert np.isfinite(np.asarray(filled)).all()


@pytest.mark.parametrize(
    "kind", [pa.decimal32(9, 2), pa.decimal64(12, 2), pa.decimal128(20, 2), pa.decimal256(50, 2)]
)
def test_decimals(data, predicted, kind):
    X, Y = np.round(data[0], 2), data[1]
    columns = [pa.array([decimal.Decimal(f"{v:.2f}") for v in c], kind) for c in padded(X, 1).T]
    decimals = pa.table(columns, [f"c{j}" for j in range(30)]).slice(1, 120)
    assert_close(predicted(decimals, Y), predicted(X, Y))


def test_half_floats_booleans_and_polars_decimals(data, predicted):
    X, Y = data[0].astype(np.float16), data[1]
    assert_close(predicted(table(X), Y), predicted(X.astype(float), Y))
    assert_close(predicted(table(X > 0).slice(3), Y[3:]), predicted(1.0 * (X[3:] > 0), Y[3:]))
    rounded = pl.DataFrame(data[0]).cast(pl.Decimal(12, 3))
    assert_close(predicted(rounded, Y), predicted(rounded.cast(float).to_numpy(), Y))


@pytest.mark.parametrize(
    "convert", [pa.array, lambda y: pa.chunked_array([y[:5], y[5:]]), pl.Series]
)
def test_one_arrow_column_is_a_vector(data, predicted, convert):
    X, y = data[0], data[1][:, 0]
    assert_close(predicted(X, convert(y)), predicted(X, y))


@pytest.mark.parametrize(
    "column",
    [
        pl.Series(["north"] * 120),
        pl.Series(["north"] * 120, dtype=pl.Categorical),
        pl.Series(range(120), dtype=pl.Date),
        pl.Series([[1.0]] * 120),
        pl.Series([{"a": 1}] * 120),
    ],
)
def test_other_types_are_refused_by_name(data, column):
    X = pl.DataFrame(data[0]).with_columns(site=column)
    for producer in (X, X.to_arrow()):
        with pytest.raises(TypeError, match="site"):
            PEER().fit(producer, data[1])


def reader(values, failure=None):
    def batches():
        yield from table(values).to_batches(50)[: 1 if failure else None]
        if failure:
            raise failure

    return pa.RecordBatchReader.from_batches(table(values).schema, batches())


def test_a_stream_that_fails_midway(data):
    X, Y = data
    with pytest.raises(ValueError, match="the disk went away"):
        PEER().fit(StreamOnly(reader(X, OSError("the disk went away"))), Y)
    with pytest.raises(OSError, match="the disk went away"):
        PEER().fit(X, reader(Y, OSError("the disk went away")))
    with pytest.raises(KeyboardInterrupt):
        PEER().fit(reader(X, KeyboardInterrupt()), Y)


def test_a_stream_is_read_once(data):
    X, Y = data
    model, once = PEER(method="paper"), reader(X)
    assert_close(model.fit_transform(once, reader(Y)), model.transform(table(X)))
    with pytest.raises(ValueError, match="X"):
        model.fit(once, Y)


def test_structs_that_are_already_released(data):
    class Spent:
        """Hands out capsules that another consumer has emptied."""

    array, stream = Spent(), Spent()
    capsules = table(data[0]).to_batches()[0].__arrow_c_array__()
    capsule = table(data[0]).__arrow_c_stream__()
    array.__arrow_c_array__ = lambda requested_schema=None: capsules
    stream.__arrow_c_stream__ = lambda requested_schema=None: capsule
    pa.record_batch(array)
    pa.table(stream)
    for spent in (array, stream):
        with pytest.raises(ValueError, match=r"X.*released"):
            PEER().fit(spent, data[1])


def test_arrow_memory_is_returned(data):
    before = pa.total_allocated_bytes()
    X = pa.table({f"c{j}": pa.array(column.tolist()) for j, column in enumerate(data[0].T)})
    assert pa.total_allocated_bytes() > before
    model = PEER(method="paper").fit(X, data[1])
    model.predict(X)
    del X
    assert pa.total_allocated_bytes() <= before
