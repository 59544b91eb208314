"""Maps, and the tables and the figure that use them."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import ROOT

from peerreg import PEER, read_plink

MARKERS = pd.DataFrame(
    {"chromosome": np.repeat([1, 2], 15), "position": np.tile(np.arange(1, 16) * 2e6, 2)},
    [f"m{j}" for j in range(30)],
)
GENES = pd.DataFrame({"chromosome": ["chr2", "chr1"], "position": [9e6, 9e6]}, ["b", "a"])


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(150, 30)), columns=MARKERS.index)
    X["m4"] = X["m3"]
    Y = pd.DataFrame(rng.normal(size=(150, 3)), columns=["a", "b", "c"])
    Y[["a", "b"]] += X[["m3", "m10"]].to_numpy() * [2, 1]
    return X, Y, PEER().fit(X, Y, predictor_map=MARKERS[::-1], response_map=GENES)


def test_the_tables_say_where(study):
    model = pickle.loads(pickle.dumps(study[2]))
    found = model.findings_
    assert found[["chromosome", "coordinate", "local"]].to_numpy().tolist() == [
        ["1", 8e6, True],
        ["1", 22e6, False],
    ]
    np.testing.assert_array_equal(found["distance"], [1e6, np.nan])
    assert model.credible_sets_["predictor"].tolist() == ["m3", "m4", "m10"]
    responses = model.responses_
    assert responses.index[responses["q_value"] < 0.05].tolist() == ["a"]
    assert responses.loc["c", ["probability", "predictor"]].isna().all()
    np.testing.assert_allclose(responses["heritability"], [0.8, 0.5, 0], atol=0.12)
    assert len(repr(model.signals_[0]).splitlines()) == 3


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_any_table_serves_as_a_map(study, table):
    X, Y, model = study
    for markers in (MARKERS, MARKERS[::-1].reset_index()):
        again = PEER().fit(X, Y, predictor_map=table(markers.to_dict("list")), response_map=GENES)
        pd.testing.assert_frame_equal(again.findings_, model.findings_)


def test_bad_maps_are_refused(study):
    X, Y, _ = study
    for words, markers in {
        "must be a table with the columns": MARKERS["position"],
        "must be numbers": MARKERS.assign(position="far"),
        "column numbers in another order": MARKERS.reset_index(drop=True)[::-1],
    }.items():
        with pytest.raises(ValueError, match=words):
            PEER().fit(X.to_numpy(), Y, predictor_map=markers)


def test_plink_files_supply_the_map():
    X = read_plink(ROOT / "examples" / "data" / "study")
    y = np.nan_to_num(np.asarray(X)[:, 74]) + np.random.default_rng(0).normal(0, 0.3, len(X))
    first = PEER(missing_x="mean").fit(X, y).findings_.iloc[0]
    assert (first.coordinate, first.allele) == (X.positions[74], X.alleles[74, 0])


def test_a_locus_plot_marks_the_sets(study):
    figure, axes = plt.subplots()
    assert study[2].plot(region=("chr1", 0, 12e6), ax=axes) is figure
    marked = {line.get_label(): list(line.get_xdata()) for line in axes.lines}
    assert marked["Signal 1"] == [8, 10]
    assert "Signal 2" not in marked
    assert axes.get_xlabel().endswith("(Mb)")


def test_findings_are_drawn_against_the_genes_places(study):
    axes = study[2].plot().axes[1]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1", "2"]
    assert len(axes.lines[0].get_xdata()) == 2
