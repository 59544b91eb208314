"""PLINK files as an X."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score, train_test_split
from support import assert_close

from peerreg import PEER, read_plink

SAMPLES = [f"{i:04}" for i in range(501, 604)]
CHROMOSOMES = ["1"] * 25 + ["X"] * 15


def write_plink(prefix, G, alleles=None, first=0):
    codes = np.array([3, 2, 0, 1])[np.nan_to_num(G.T, nan=3).astype(int)]
    packed = np.pad(codes, [(0, 0), (0, -len(G) % 4)]).reshape(-1, 4) @ [1, 4, 16, 64]
    prefix.with_suffix(".bed").write_bytes(b"\x6c\x1b\x01" + packed.astype(np.uint8).tobytes())
    prefix.with_suffix(".fam").write_text("".join(f"F {name} 0 0 1 -9\n" for name in SAMPLES))
    markers = enumerate(alleles or ["A G"] * G.shape[1], first)
    lines = [f"{CHROMOSOMES[j]} rs{j} 0 {10 * j + 1} {pair}\n" for j, pair in markers]
    prefix.with_suffix(".bim").write_text("".join(lines))
    return prefix


@pytest.fixture
def study(tmp_path):
    """The genotypes as read and as an array, and the traits."""
    rng = np.random.default_rng(0)
    G = rng.binomial(2, 0.3, (103, 40)).astype(float)
    Y = G[:, :2] @ rng.normal(size=(2, 5)) * 2 + rng.normal(size=(103, 5))
    G[rng.random(G.shape) < 0.03] = np.nan
    return read_plink(write_plink(tmp_path / "study", G)), G, pd.DataFrame(Y, SAMPLES)


def estimator():
    return PEER(missing_x="mean")


def test_what_is_read(study, tmp_path):
    X, G, _ = study
    assert repr(X) == "<Genotypes: 103 samples by 40 markers on 2 chromosomes>"
    assert (X.samples[0], X.families[0], X.markers[2], X.positions[2]) == ("0501", "F", "rs2", 21)
    assert X.alleles.tolist() == [["A", "G"]] * 40
    halves = (
        write_plink(tmp_path / "a", G[:, :25]),
        write_plink(tmp_path / "b", G[:, 25:], first=25),
    )
    for same in (X, pickle.loads(pickle.dumps(X)), read_plink(halves)):
        pd.testing.assert_frame_equal(same.to_pandas(), pd.DataFrame(G, X.samples, X.markers))
    picked = read_plink(tmp_path / "study.bed", samples=pd.Index(["0510", "0502"]))
    np.testing.assert_array_equal(picked, G[[9, 1]])
    with pytest.raises(OSError, match="absent"):
        read_plink(tmp_path / "absent")


@pytest.mark.parametrize("rows", [[7, 0, 7, -1], slice(3, 90, 2), np.arange(103) % 3 == 0, []])
@pytest.mark.parametrize("columns", [slice(None), [39, 2], []])
def test_selection_is_numpys(study, rows, columns):
    X, G, _ = study
    np.testing.assert_array_equal(X[rows, columns], G[rows][:, columns])
    by_name = X[X.samples[rows], X.markers[columns]]
    np.testing.assert_array_equal(by_name, G[rows][:, columns])
    assert list(by_name.samples) == list(np.array(SAMPLES)[rows])


def test_a_wrong_selection(study):
    with pytest.raises(KeyError, match="no samples called '501'"):
        study[0][["501"]]
    with pytest.raises(IndexError):
        study[0][[103]]


def test_the_fit_is_that_of_the_array_with_chromosomes_as_blocks(study):
    X, G, Y = study
    model, expected = estimator().fit(X, Y), estimator().fit(G, Y, blocks=CHROMOSOMES)
    assert_close(model.predict(X), expected.predict(G))
    assert_close(model.log10_p_values_, expected.log10_p_values_, 1e-4)
    assert_close(cross_val_score(model, X, Y, cv=2), cross_val_score(model, G, Y, cv=2), 1e-3)
    assert train_test_split(X, Y, test_size=20)[1].shape == (20, 40)


def test_swapped_alleles_are_recoded(study, tmp_path):
    X, G, Y = study
    swapped = write_plink(tmp_path / "new", np.c_[2 - G[:, :1], G[:, 1:]], ["G A"] + ["A G"] * 39)
    model = PEER(missing_x="mean", tuning="gic").fit(X, Y)
    assert_close(model.predict(read_plink(swapped)), model.predict(X))
    panel = model.compact()
    assert_close(panel.predict(read_plink(swapped)[:, panel.feature_names_in_]), model.predict(X))


def test_samples_named_by_their_family_are_not_paired_by_position(study, tmp_path):
    _, G, Y = study
    prefix = write_plink(tmp_path / "lines", G)
    prefix.with_suffix(".fam").write_text("".join(f"{name} 1 0 0 1 0.5 2\n" for name in SAMPLES))
    X = read_plink(prefix)
    assert list(X.samples) == list(X.families) == SAMPLES
    with pytest.raises(ValueError, match="0603"):
        estimator().fit(X, Y.iloc[::-1])
