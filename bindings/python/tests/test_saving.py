"""Model files and pickles."""

import copy
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from support import TESTS, assert_close

import peerreg
from peerreg import PEER

ODD_NAMES = ["", "twice", "twice", "größe", "遺伝子", "<b>&$x$</b>"]


def test_a_loaded_model_has_its_options_and_names(frames, method, tmp_path):
    X, Y = frames
    X.columns, Y.columns = [*ODD_NAMES, *X.columns[6:]], [*ODD_NAMES, *Y.columns[6:]]
    factors = [1.0] * 29 + [np.inf]
    model = PEER(method=method, controls=["x9"], penalty_factor=factors).fit(X, Y)
    model.save(tmp_path / "mödel.peer")
    loaded = peerreg.load(str(tmp_path / "mödel.peer"))
    np.testing.assert_array_equal(loaded.impute(X, Y), model.impute(X, Y))
    assert list(loaded.feature_names_in_) == list(X.columns)
    assert list(loaded.response_names_) == list(Y.columns)
    assert (loaded.method, loaded.controls, loaded.penalty_factor) == (method, ["x9"], factors)
    assert str(loaded.summary()) == str(model.summary())
    np.testing.assert_array_equal(clone(loaded).fit(X, Y).coef_, model.coef_)


def test_a_loaded_model_of_one_response_predicts_a_vector(data, tmp_path):
    X, Y = data
    model = PEER(method="paper").fit(X, Y[:, 0])
    model.save(tmp_path / "m")
    assert_close(peerreg.load(tmp_path / "m").predict(X), model.predict(X), 0)


def test_damaged_files(data, tmp_path):
    path = tmp_path / "m"
    PEER(method="paper").fit(*data).save(path)
    whole = path.read_bytes()
    altered = whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]
    for content in (b"", whole[:-1], whole[:20], altered, b"a,b\n1,2\n"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="model"):
            peerreg.load(path)
    with pytest.raises(FileNotFoundError):
        peerreg.load(tmp_path / "absent")


def test_a_failed_save_leaves_the_earlier_file(data, tmp_path):
    model, path = PEER(method="paper").fit(*data), tmp_path / "m"
    path.write_text("earlier")
    with pytest.raises(ValueError, match="NUL"):
        model.save(f"{path}\0.peer")
    with pytest.raises(OSError, match="inside"):
        model.save(path / "inside")
    assert path.read_text() == "earlier"


def test_a_pickle_names_nothing_but_the_public_class(frames, method):
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert (module, name) == ("peerreg", "PEER")
            return PEER

    X, Y = frames
    model = PEER(method=method).fit(X, Y.y0)
    for twin in (Strict(io.BytesIO(pickle.dumps(model))).load(), copy.deepcopy(model)):
        assert_close(twin.predict(X), model.predict(X), 0)
        assert twin.get_params() == model.get_params()


def test_a_pickle_from_before_an_option_existed(data):
    state = PEER(method="paper").fit(*data).__getstate__()
    del state["gamma"]
    model = PEER.__new__(PEER)
    model.__setstate__(state)
    assert model.get_params()["gamma"] is None


def test_pickled_results_of_the_second_release_open():
    saved = pickle.loads((TESTS / "data" / "model-0621196.pickle").read_bytes())
    signal, now = saved["signals"][0], saved["model"].signals_[0]
    assert signal.predictors == now.predictors
    assert signal.responses.size == 0
    assert "Signal 1" in str(saved["summary"])
    assert saved["summary"].factors[0].predictors == saved["factors"][0].predictors
    assert saved["summary"].effects.shape == (5, len(saved["signals"]))
    assert saved["paths"][0].chosen == saved["model"].paths_[0].chosen
    assert saved["sample"].C.shape == (12, 4)
    assert_close(saved["secure"].C_est, saved["C_est"], 1e-12)


@pytest.mark.parametrize("release", ["0.1.0", "0621196"])
def test_pickles_of_every_release_open(release):
    """Each file holds a model, new rows, and what that release made of them. Never rewrite one."""
    saved = pickle.loads((TESTS / "data" / f"model-{release}.pickle").read_bytes())
    model = saved["model"]
    X = pd.DataFrame(saved["X"], columns=saved["predictors"])
    assert_close(model.predict(X), saved["predicted"], 1e-12)
    assert_close(model.impute(X, saved["Y"]), saved["imputed"], 1e-10)
    assert model.controls == ["x9"]
    assert "größe" in str(model.summary())


def test_a_pickle_of_format_3_opens_with_its_genotypes_and_findings():
    """Never rewrite the file: it stands for the pickles that users have saved."""
    saved = pickle.loads((TESTS / "data" / "model-format-3.pickle").read_bytes())
    model, X, covariates = saved["model"], saved["X"], pd.DataFrame(saved["covariates"])
    Y = pd.DataFrame(saved["Y"], columns=model.response_names_)
    assert_close(model.predict(X, covariates=covariates), saved["predicted"], 1e-12)
    assert_close(model.impute(X, Y, covariates=covariates).to_numpy(), saved["imputed"], 1e-10)
    assert_close(model.p_values_, saved["p_values"], 1e-12)
    pd.testing.assert_frame_equal(
        model.findings_[list(saved["findings"])], pd.DataFrame(saved["findings"]), check_dtype=False
    )
    assert saved["signals"][0].predictors == model.signals_[0].predictors
    assert list(saved["summary"].signal_table.predictor) == ["rs75", "rs520", "rs230"]


def test_a_pickle_of_format_4_opens_with_its_maps_codes_and_levels():
    """Never rewrite the file: it stands for the pickles that users have saved."""
    saved = pickle.loads((TESTS / "data" / "model-format-4.pickle").read_bytes())
    model = saved["model"]
    X, Y, covariates = (pd.DataFrame(saved[name]) for name in ("X", "Y", "covariates"))
    predicted, sd = model.predict(X, covariates=covariates, return_std=True)
    assert_close(np.asarray(predicted), saved["predicted"], 1e-12)
    assert_close(np.asarray(sd), saved["sd"], 1e-6)
    assert_close(model.impute(X, Y, covariates=covariates).to_numpy(), saved["imputed"], 1e-10)
    for name, table in {"findings": model.findings_, "responses": model.responses_}.items():
        columns = table[list(saved[name])].reset_index(drop=True)
        pd.testing.assert_frame_equal(columns, pd.DataFrame(saved[name]), check_dtype=False)
