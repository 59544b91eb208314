"""Tables as people save them, read by pandas and by polars."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import assert_close

from peerreg import PEER

READERS = {"pandas": pd.read_csv, "polars": pl.read_csv}


@pytest.fixture
def tables(frames):
    X, Y = frames
    return X.round(4).rename(columns={"x0": "größe"}), Y.round(4)


def read(reader, text, encoding="utf-8", /, **options):
    return READERS[reader](io.BytesIO(text.encode(encoding)), **options)


def saved(frame, **options):
    return frame.to_csv(index=False, **options)


@pytest.mark.parametrize(
    ("written", "encoding", "for_pandas", "for_polars"),
    [
        ({}, "utf-8", {}, {}),
        ({}, "utf-8-sig", {}, {}),
        ({}, "utf-16", {"encoding": "utf-16"}, {"encoding": "utf-16"}),
        ({}, "cp1252", {"encoding": "cp1252"}, {"encoding": "cp1252"}),
        ({"lineterminator": "\r\n"}, "utf-8", {}, {}),
        ({"sep": "\t"}, "utf-8", {"sep": "\t"}, {"separator": "\t"}),
        ({"quoting": 1}, "utf-8", {}, {"null_values": ""}),
        ({"float_format": "%.8E"}, "utf-8", {}, {}),
        ({"na_rep": "NA"}, "utf-8", {}, {"null_values": "NA"}),
        ({"na_rep": "NaN"}, "utf-8", {}, {}),
        (
            {"sep": ";", "decimal": ","},
            "utf-8",
            {"sep": ";", "decimal": ","},
            {"separator": ";", "decimal_comma": True},
        ),
    ],
)
def test_numbers_give_the_clean_result(
    tables, predicted, written, encoding, for_pandas, for_polars
):
    for reader, options in (("pandas", for_pandas), ("polars", for_polars)):
        X, Y = (read(reader, saved(t, **written), encoding, **options) for t in tables)
        assert X.columns[0] == "größe"
        assert_close(predicted(X, Y), predicted(*tables))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("spoil", "column", "value"),
    [
        (lambda t: saved(t.assign(y3=2.5), decimal=","), "y0", r"\d,\d"),
        (lambda t: saved(t.assign(y3=[1.5] * 9 + ["n.d."] * 111)), "y3", "n.d."),
        (lambda t: saved(t.assign(id=[f"S{i:03}" for i in range(120)])), "id", "S000"),
        (lambda t: saved(t.assign(day="2024-03-01")), "day", "2024-03-01"),
        (lambda t: saved(t.fillna(0), sep=";"), "y0;y1", r"\d;"),
    ],
)
def test_text_is_refused_with_its_first_bad_value(tables, reader, spoil, column, value):
    X, Y = tables
    with pytest.raises(TypeError, match=f"{column}.* is not numeric: .*such as .*{value}"):
        PEER().fit(X, read(reader, spoil(Y)))


@pytest.mark.parametrize("reader", READERS)
def test_empty_rows_at_the_end(tables, predicted, reader):
    X, Y = (read(reader, saved(t) + ("," * (t.shape[1] - 1) + "\n") * 2) for t in tables)
    with pytest.raises(ValueError, match="120"):
        PEER().fit(X, Y)
    with pytest.raises(ValueError, match="122"):
        PEER().fit(tables[0], Y)
    longer = np.vstack([tables[0], np.zeros((2, 30))])
    assert_close(predicted(longer, Y)[:120], predicted(*tables))


def test_files_sorted_differently(tables):
    X, Y = (t.set_axis([f"S{i}" for i in range(120)]) for t in tables)
    X, Y = (read("pandas", t.to_csv(), index_col=0) for t in (X, Y.sort_index()))
    with pytest.raises(ValueError, match="'S2' in X and 'S10' in Y"):
        PEER().fit(X, Y)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_file_that_pandas_cuts_at_its_decimal_commas(tables, separator):
    X, Y = tables
    cut = read("pandas", saved(X, sep=separator, decimal=",", float_format="%.4f"))
    assert cut.dtypes.tolist() == [np.int64]
    with pytest.raises(ValueError, match="decimal=','"):
        PEER().fit(cut, Y)


def test_utf16_that_polars_reads_as_utf8(tables, capfd):
    X, Y = tables
    with pytest.raises(ValueError, match="UTF-16"):
        PEER().fit(X, read("polars", saved(Y), "utf-16", encoding="utf8-lossy"))
    assert capfd.readouterr().err == ""
