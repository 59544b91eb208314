"""summary(), plot() and the progress bar."""

import io
import sys
import types
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.utils import estimator_html_repr
from support import draw

from peerreg import PEER
from peerreg._progress import ProgressBar

ODD_NAMES = ["", "twice", "twice", "größe", "<script>alert(1)</script>", r"$\nosuch{$ a_b"]
SHOWN = ["[0]", "twice [1]", "twice [2]", *ODD_NAMES[3:]]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def odd_model(frames, method):
    X, Y = frames
    X.columns = [*ODD_NAMES, "<i>age\n</i>", *X.columns[7:]]
    Y.columns = [*ODD_NAMES, *Y.columns[6:]]
    return PEER(method=method, controls=["<i>age\n</i>"]).fit(X, Y)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), set()
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.add(data)


def rendered(figure):
    """The titles and the tick labels of a figure that has been drawn in full."""
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    labels = {label.get_text() for axes in figure.axes for label in axes.get_yticklabels()}
    return [axes.get_title() for axes in figure.axes], labels


def test_summary_ranks_by_weight_times_spread(frames, method):
    X, Y = frames
    X = X * np.logspace(-3, 3, 30)
    model = PEER(method=method, standardize=True).fit(X, Y)
    for k, factor in enumerate(model.summary().factors):
        size = (X.std() * np.abs(model.U_[:, k])).sort_values(ascending=False)
        assert factor.predictors == list(size[size > 0].index)
        np.testing.assert_array_equal(factor.weights, model.U_[factor.positions, k])
        assert factor.strength == model.d_[k]
    assert "Factor 2   explains" in str(model.summary())


def test_odd_names_stay_text(odd_model):
    summary = odd_model.summary(top=None)
    page = Page(summary._repr_html_())
    assert page.tags == {"div", "p", "br", "strong", "table", "tbody", "tr", "th", "td"}
    assert all(f"{name} (" in " ".join(page.texts) for name in SHOWN)
    assert all(f"{name} (" in " ".join(str(summary).split()) for name in SHOWN)
    assert list(summary.response_table.index[:6]) == SHOWN
    assert r"Controls: <i>age\n</i>" in str(summary)
    assert "<script>alert" not in estimator_html_repr(odd_model)
    assert "<i>age" not in estimator_html_repr(odd_model)
    assert set(SHOWN) <= rendered(odd_model.plot())[1]


def test_a_dense_model_is_cut_short():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 150))
    Y = np.outer(X @ rng.standard_normal(150), np.ones(40)) + 15 * rng.standard_normal((200, 40))
    model = PEER().fit(X, Y)
    assert model.selection_ == "blend"
    count = np.count_nonzero(model.U_[:, 0])
    assert f"and {count - 5} more" in str(model.summary(top=5))
    assert "background" in str(model.summary())
    assert "selected" not in str(model.summary())
    assert " more" not in str(model.summary(top=None))
    assert f"Factor 1 weights (top 12 of {count})" in rendered(model.plot(which="factors"))[0]


def test_rank_zero(data, method):
    model = PEER(method=method, rank=0).fit(*data)
    assert "no factors" in str(model.summary())
    assert rendered(model.plot(which="factors"))[0] == ["Singular values of Y; chosen rank 0"]
    assert model.summary().factor_table.empty
    assert rendered(model.plot())[0]


def test_the_overview_shows_the_models_numbers_in_any_units(frames):
    X, Y = frames
    summary = PEER().fit(X, Y).summary()
    model = PEER().fit(X * np.logspace(-3, 3, 30), Y * np.logspace(-5, 5, 12))
    assert str(model.summary()) == str(summary)
    figure = model.plot()
    effects, loadings = (axes for axes in figure.axes if axes.images)
    np.testing.assert_allclose(effects.images[0].get_array(), summary.effects, atol=1e-4)
    np.testing.assert_allclose(loadings.images[0].get_array(), summary.loadings, atol=1e-4)
    assert [label.get_text() for label in effects.get_yticklabels()] == list(Y.columns)
    (scores,) = (axes for axes in figure.axes if axes.get_xlabel() == "Expected R-squared")
    np.testing.assert_allclose([bar.get_width() for bar in scores.patches], model.expected_score_)
    np.testing.assert_array_equal(
        model.summary().response_table.expected_score, model.expected_score_
    )
    leads = [signal.predictors[0] for signal in model.signals_]
    assert list(model.summary().signal_table.predictor) == leads


@pytest.mark.filterwarnings("error::UserWarning:matplotlib")
@pytest.mark.parametrize(("p", "q", "named"), [(6, 2, 2), (30, 200, 40)])
def test_the_overview_of_few_or_many_responses(p, q, named):
    _, labels = rendered(PEER().fit(*draw(p=p, q=q)).plot())
    assert sum(label.startswith("y") for label in labels) == named


def test_wrong_arguments_of_displays(data):
    model = PEER().fit(*data)
    for name, ask in {
        "top must be at least 0": lambda: model.summary(top=-1),
        "top must be a number": lambda: model.summary(top="all"),
        "which must": lambda: model.plot(which="path"),
        "factors is for": lambda: model.plot(which="overview", factors=[0]),
    }.items():
        with pytest.raises(ValueError, match=name):
            ask()


def test_the_panels_show_the_models_numbers(frames):
    model = PEER(method="paper", rank="cv", max_rank=3).fit(*frames)
    spectrum, errors, weights, loadings, path = model.plot(factors=[1]).axes
    np.testing.assert_array_equal(spectrum.lines[0].get_ydata(), model.singular_values_)
    np.testing.assert_array_equal(errors.lines[-2].get_ydata(), model.cv_results_["mean_error"])
    summary = model.summary()
    scaled = summary.factor_table.sign["Factor 2"] * summary.factors[1].scaled_weights
    np.testing.assert_allclose([bar.get_width() for bar in weights.patches], scaled[:12])
    np.testing.assert_allclose(
        [bar.get_width() for bar in loadings.patches], summary.loadings["Factor 2"]
    )
    np.testing.assert_array_equal(path.lines[0].get_ydata(), model.paths_[1].criterion)
    assert path.get_ylabel() == "GIC"
    with pytest.raises(ValueError, match="below the rank"):
        model.plot(factors=[2])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lam", [0, 0.1])
def test_a_path_of_one_step(data, lam):
    titles, _ = rendered(PEER(method="paper", rank=1, lam=lam).fit(*data).plot())
    assert len(titles) == 4


@pytest.mark.filterwarnings("error")
def test_long_names_and_many_predictors():
    X, Y = draw(n=100, p=20_000, q=60)
    X = pd.DataFrame(X).add_prefix("a very long description of a probe, " * 4)
    _, labels = rendered(PEER(method="paper", rank=2).fit(X, Y).plot())
    assert "a very long d…of a probe, 0" in {label.replace("… ", "…") for label in labels}


def test_verbose_shows_a_bar_and_otherwise_nothing_is_printed(data, capfd):
    quiet = PEER(method="paper").fit(*data)
    assert capfd.readouterr() == ("", "")
    loud = PEER(method="paper", verbose=True).fit(*data)
    assert capfd.readouterr().err.split("\r")[-1].startswith(f"PEER [{'#' * 20}]")
    np.testing.assert_array_equal(loud.coef_, quiet.coef_)
    with pytest.raises(ValueError, match="119"):
        loud.fit(data[0], data[1][1:])
    assert "stopped" in capfd.readouterr().err


def test_the_bar_in_a_notebook(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    ProgressBar().show("paths", 1, 4)
    out, err = capsys.readouterr()
    assert out.startswith("\rPEER [#####---------------]")
    assert (out[-9:], err) == ("paths 1/4", "")


def test_a_closed_stream_does_not_end_the_fit(data, monkeypatch):
    closed = io.StringIO()
    closed.close()
    monkeypatch.setattr(sys, "stderr", closed)
    assert PEER(method="paper", verbose=True).fit(*data).rank_ == 2


def test_a_towering_peak_leaves_the_rest_of_a_manhattan_plot_legible():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 20))
    model = PEER().fit(X, X[:, :1] * [5, 4] + rng.normal(size=(600, 2)))
    (axes,) = model.plot(which="manhattan").axes
    assert "square-root scale" in axes.get_ylabel()
    assert len(axes.get_yticks()) >= 5
