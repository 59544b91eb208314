"""Options: all of them arrive, in whatever type Python users hold them."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import ROOT, TESTS

import peerreg
from peerreg import PEER

EVERY_OPTION = {
    "method": "paper",
    "family": ["student"],
    "rank": 2,
    "max_rank": 3,
    "penalty": "enet",
    "l1_ratio": 0.7,
    "gamma": 2.5,
    "tuning": "bic",
    "lam": [0.1, 0.2],
    "n_lambda": 30,
    "lambda_min_ratio": 0.05,
    "max_nonzero": 20,
    "penalty_factor": [1.0] * 29 + [np.inf],
    "controls": [10],
    "fit_intercept": False,
    "standardize": True,
    "standardize_y": True,
    "orthogonal": True,
    "missing_x": "mean",
    "missing_codes": [-9],
    "specific_effects": False,
    "p_values": False,
    "window": 5e5,
    "tol": 1e-5,
    "max_iter": 300,
    "n_folds": 3,
    "fold_id": [0, 1, 2] * 40,
    "random_state": 2**63 + 1,
    "keep_path": True,
    "n_threads": 1,
    "max_gather_bytes": 10**8,
    "verbose": True,
}


def test_the_constructor_takes_the_documented_options():
    rows = re.findall(r"^\| (`\w+`(?:, `\w+`)*) \|", (ROOT / "docs/options.md").read_text(), re.M)
    documented = re.findall(r"\w+", " ".join(rows))
    assert PEER().get_params() == dict.fromkeys(documented) == dict.fromkeys(EVERY_OPTION)


@pytest.mark.filterwarnings("ignore::peerreg.PeerWarning")
@pytest.mark.parametrize("name", EVERY_OPTION)
def test_each_option_reaches_the_engine(data, name):
    context = {"l1_ratio": {"penalty": "enet"}, "gamma": {"penalty": "mcp"}}.get(name, {})
    options = {"method": "paper", "rank": 2, **context, name: EVERY_OPTION[name]}
    assert PEER(**options).fit(*data).options_[name] == EVERY_OPTION[name]


@pytest.mark.parametrize("penalty", ["lasso", "enet", "adaptive", "scad", "mcp", "sica", "group"])
@pytest.mark.parametrize("tuning", ["gic", "bicp", "cv"])
def test_each_penalty_finds_the_truth(data, method, penalty, tuning):
    model = PEER(method=method, rank=2, penalty=penalty, tuning=tuning).fit(*data)
    assert set(np.argsort(-np.abs(model.coef_).sum(axis=0))[:6]) == set(range(6))


def test_numpy_and_pandas_values(frames):
    X, Y = frames
    plain = {"rank": 2, "lam": [0.25, 0.5], "controls": ["x8", "x9"], "standardize": True}
    plain |= {"penalty_factor": [np.inf] + [1] * 29, "fold_id": [0, 1] * 60, "tol": 2**-14}
    rich = {
        "rank": np.int8(2),
        "lam": np.array([0.25, 0.5], np.float32),
        "controls": X.columns[8:10],
        "standardize": np.True_,
        "penalty_factor": pd.Series(plain["penalty_factor"], X.columns),
        "fold_id": pd.Series([0, 1] * 60, dtype="Int64"),
        "tol": np.float32(2**-14),
        "verbose": 0,
    }
    first, second = (PEER(method=np.str_("paper"), **o).fit(X, Y) for o in (plain, rich))
    assert first.options_ == second.options_
    np.testing.assert_array_equal(first.coef_, second.coef_)
    assert not second.coef_[:, 0].any()


@pytest.mark.parametrize("controls", [8, "x8", (8,), {8}, range(8, 9), np.array([8])])
def test_forms_of_controls(frames, controls):
    assert list(PEER(method="paper", controls=controls).fit(*frames).controls_) == [8]


def test_controls_by_mask(frames):
    X, Y = frames
    mask = X.columns.isin(["x8", "x20"])
    for controls in (mask, mask.tolist(), pd.Series(mask, X.columns)):
        assert list(PEER(method="paper", controls=controls).fit(X, Y).controls_) == [8, 20]
    with pytest.raises(ValueError, match="labels of controls"):
        PEER(controls=pd.Series(mask, X.columns)[::-1]).fit(X, Y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "labels",
    [
        pd.RangeIndex(1990, 2020),
        pd.RangeIndex(-30, 0),
        pd.Index(np.arange(30) * 0.5 + 1100),
        pd.Index(np.arange(30) + 0.25),
        pd.date_range("2020-01-01", periods=30),
        pd.period_range("2020-01", periods=30, freq="M"),
        pd.MultiIndex.from_product([["a", "b", "c"], range(10)]),
    ],
    ids=lambda labels: str(labels[8]),
)
def test_controls_by_any_label(data, labels):
    X = pd.DataFrame(data[0], columns=labels)
    for controls in (labels[8], [labels[8]], labels[[8]], labels.to_numpy()[[8]]):
        assert list(PEER(method="paper", controls=controls).fit(X, data[1]).controls_) == [8]


def test_an_integer_that_is_both_a_label_and_a_position(data):
    X = pd.DataFrame(data[0], columns=range(1, 31))
    with pytest.raises(ValueError, match=r'name of another.*such as "10"'):
        PEER(method="paper", controls=[10]).fit(X, data[1])
    assert list(PEER(method="paper", controls=["10"]).fit(X, data[1]).controls_) == [9]


@pytest.mark.parametrize("generator", [np.random.RandomState, np.random.default_rng])
def test_a_generator_seeds_the_folds(data, generator):
    def folds(seed):
        model = PEER(method="paper", rank="cv", max_rank=2, random_state=generator(seed))
        return list(model.fit(*data).cv_results_["fold_id"])

    assert folds(1) == folds(1) != folds(2)


def test_an_unknown_option_lists_the_valid_ones():
    with pytest.raises(TypeError, match=r"'alpha'.*method, family, rank.*verbose"):
        PEER(alpha=1)
    with pytest.raises(ValueError, match=r"'alpha'.*max_rank"):
        PEER().set_params(alpha=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"penalty": "bridge"}, ValueError, "scad"),
        ({"rank": 1.5}, ValueError, "rank"),
        ({"rank": True}, ValueError, "rank"),
        ({"tol": np.nan}, ValueError, "tol"),
        ({"lam": -np.inf}, ValueError, "lam"),
        ({"controls": ["age"]}, ValueError, "age"),
        ({"controls": np.ones(29, bool)}, ValueError, "controls is a mask of length 29"),
        ({"penalty_factor": [1, 2]}, ValueError, "penalty_factor"),
        ({"penalty": print}, TypeError, "penalty"),
        ({"penalty_factor": pd.Series(1, range(30)).add_prefix("x")[::-1]}, ValueError, "order"),
        ({"fold_id": pd.Series([0, 1] * 60)[::-1]}, ValueError, "labels of X and fold_id"),
    ],
)
def test_bad_values_are_named(frames, options, error, message):
    with pytest.raises(error, match=message):
        PEER(method="paper", **options).fit(*frames)


def test_the_package_and_the_engine_are_one_release():
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text())["project"]
    assert peerreg.__version__ == project["version"]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("bindings/r/DESCRIPTION", "\nVersion: {}\n"),
        ("CITATION.cff", "\nversion: {}\n"),
        ("CHANGELOG.md", "# Changelog\n\n## {}\n"),
        ("docs/method.md", "(version {})"),
    ],
)
def test_every_file_that_names_the_release_agrees(file, words):
    assert words.format(peerreg.__version__) in (ROOT / file).read_text("utf-8")
