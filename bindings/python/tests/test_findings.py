"""Signals for each response, p-values, and their table and plot."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest

from peerreg import PEER

N, P, Q = 150, 90, 60
BLOCKS = np.repeat(["1", "2", "$X"], P // 3)


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(N, P))).add_prefix("snp")
    Y = pd.DataFrame(rng.normal(size=(N, Q))).add_prefix("gene")
    Y.iloc[:, :40] += X.to_numpy()[:, :40]
    Y.iloc[:, 40:50] -= X.to_numpy()[:, [80]]
    Y = Y.mask(rng.random(Y.shape) < 0.1)
    return X, Y, PEER().fit(X, Y, blocks=BLOCKS)


def test_the_table_has_a_row_per_signal_and_response(study):
    model = study[2]
    table = model.findings_
    planted = {(j, j) for j in range(40)} | {(80, k) for k in range(40, 50)}
    assert set(zip(table["position"], table["column"], strict=True)) == planted
    for row in table.itertuples():
        signal = model.signals_[row.signal - 1]
        assert (row.predictor, row.response) == (signal.predictors[0], f"gene{row.column}")
        assert row.column in signal.responses
        assert row.effect == signal.effect[row.column]
        # Student's quantile, on some hundred degrees of freedom.
        assert 3.95 < (row.upper - row.lower) / signal.effect_sd[row.column] < 4
        assert row.p_value < 1e-6
        assert (row.inclusion, row.purity) == (model.inclusion_[row.position], signal.purity)
    assert model.summary().effects.shape == (Q, 41)
    assert pickle.loads(pickle.dumps(model)).findings_.equals(table)


def test_p_values_find_the_planted_predictors(study):
    model = study[2]
    assert set(np.flatnonzero(model.p_values_ < 0.05 / P)) == {*range(40), 80}
    np.testing.assert_allclose(model.p_values_, 10**model.log10_p_values_)


def test_dask_finds_the_same(study):
    X, Y, model = study
    remote = PEER().fit(da.from_array(X.to_numpy(), (50, 40)), Y, blocks=BLOCKS)
    np.testing.assert_allclose(remote.log10_p_values_, model.log10_p_values_, atol=1e-3)
    assert len(remote.findings_) == len(model.findings_)


def test_p_values_can_be_left_out(study):
    X, Y, _ = study
    model = PEER(p_values=False).fit(X, Y)
    with pytest.raises(AttributeError, match="p_values set to false"):
        _ = model.p_values_
    assert model.plot().axes[0].get_ylabel() != ""


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (BLOCKS[1:], "blocks has 89 labels, but X has 90 columns"),
        ([np.nan, *BLOCKS[1:]], "blocks.*none missing"),
        (np.ones((P, 2)), "blocks must hold one label per predictor"),
    ],
)
def test_bad_blocks_are_refused(study, blocks, words):
    with pytest.raises(ValueError, match=words):
        PEER().fit(*study[:2], blocks=blocks)


def test_many_responses_are_drawn_as_a_map(study):
    figure = study[2].plot()
    figure.draw_without_rendering()
    manhattan, effects = figure.axes[:2]
    assert [label.get_text() for label in manhattan.get_xticklabels()] == ["1", "2", "$X"]
    raised, lowered = effects.lines[:2]
    places = np.sort(np.concatenate([line.get_xdata() for line in manhattan.lines[1:3]]))
    assert sorted(zip(*raised.get_data(), strict=True)) == [(places[j], j + 1) for j in range(40)]
    assert list(lowered.get_xdata()) == [places[80]] * 10
