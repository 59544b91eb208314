"""Binary, count and mixed responses, with weights and offsets."""

import pickle
import shutil
import subprocess

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import d2_log_loss_score, d2_tweedie_score, r2_score
from support import assert_close

from peerreg import PEER

pytestmark = pytest.mark.filterwarnings("ignore::peerreg.PeerWarning")

FAMILY = ["gaussian", "binomial", "poisson"]
GLM = """
d <- read.csv(commandArgs(TRUE))
families <- list(gaussian(), quasibinomial(), quasipoisson())
for (j in 1:3) {
  fit <- glm(d[[j]] ~ as.matrix(d[, -(1:5)]), families[[j]], weights = d[[4]], offset = d[[5]],
             control = list(epsilon = 1e-14))
  cat(format(coef(fit), digits = 17), "\\n")
}
"""


@pytest.fixture
def mixed():
    """X, Y, weights and an offset."""
    rng = np.random.default_rng(0)
    X, offset = rng.normal(size=(300, 6)), rng.normal(0, 0.5, 300)
    link = np.outer(X[:, 0] - X[:, 1], [1, 1, 0.5]) + offset[:, np.newaxis]
    columns = rng.normal(link[:, 0]), rng.binomial(1, expit(link[:, 1]))
    Y = np.column_stack([*columns, rng.poisson(np.exp(link[:, 2]))])
    Y[rng.random(Y.shape) < 0.1] = np.nan
    return X, Y, rng.uniform(0.2, 3, 300), offset


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("controls", [None, [1]])
def test_no_penalty_agrees_with_glm(mixed, tmp_path, controls):
    X, Y, weights, offset = mixed
    pd.DataFrame(np.column_stack([Y, weights, offset, X])).to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "glm.R").write_text(GLM)
    command = ["Rscript", tmp_path / "glm.R", tmp_path / "d.csv"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    model = PEER(family=FAMILY, penalty="none", rank=3, controls=controls)
    model.fit(X, Y, sample_weight=weights, offset=offset)
    ours = np.column_stack([model.intercept_, model.coef_])
    np.testing.assert_allclose(ours, np.loadtxt(printed.splitlines()), rtol=0, atol=1e-9)


def test_means_links_and_deviations(mixed):
    X, Y, weights, offset = mixed
    model = PEER(family=FAMILY).fit(X, Y, sample_weight=weights, offset=offset)
    link = X @ model.coef_.T + model.intercept_ + offset[:, np.newaxis]
    assert_close(model.predict(X, offset=offset, link=True), link)
    means, deviations = model.predict(X, return_std=True, offset=offset)
    assert_close(means, np.column_stack([link[:, 0], expit(link[:, 1]), np.exp(link[:, 2])]))
    variances = np.column_stack([np.ones(300), means[:, 1] * (1 - means[:, 1]), means[:, 2]])
    ratios = deviations**2 / variances / model.dispersion_
    assert_close(ratios[:, 1], np.ones(300))
    # A Gaussian row adds the error of the fit, which is a few coefficients' worth in 300 rows.
    assert 1 < ratios[:, 0].min() < ratios[:, 0].mean() < 1.01
    # A count's spread may grow faster than its family's, and the dispersion is the average.
    assert ratios[:, 2].mean() == pytest.approx(1, abs=0.1)
    assert model.family_ == FAMILY
    assert_close(pickle.loads(pickle.dumps(model)).predict(X, offset=offset), means, 0)
    with pytest.raises(ValueError, match="link=True"):
        model.predict(X, return_std=True, link=True)


def test_score_is_the_share_of_deviance_explained(mixed):
    X, Y, weights, _ = mixed
    model = PEER(family=FAMILY).fit(X, Y)
    measures = r2_score, d2_log_loss_score, lambda *a, **k: d2_tweedie_score(*a, **k, power=1)
    scores = []
    for measure, y, means in zip(measures, Y.T, model.predict(X).T, strict=True):
        seen = ~np.isnan(y)
        scores.append(measure(y[seen], means[seen], sample_weight=weights[seen]))
    assert model.score(X, Y, sample_weight=weights) == pytest.approx(np.mean(scores))


@pytest.mark.parametrize("rank", [0, None])
def test_dask_gives_what_memory_does(mixed, rank):
    X, Y, weights, offset = mixed
    lazy, extras = da.from_array(X, (70, 4)), {"sample_weight": weights, "offset": offset}
    model = PEER(family=FAMILY, rank=rank).fit(X, Y, **extras)
    remote = PEER(family=FAMILY, rank=rank).fit(lazy, Y, **extras)
    expected = model.predict(X, offset=offset)
    frame = dd.from_pandas(pd.DataFrame(X), npartitions=3)
    for rows, given in [(lazy, offset), (lazy, da.from_array(offset, 110)), (frame, offset)]:
        assert_close(remote.predict(rows, offset=given).compute(), expected)
    assert_close(remote.impute(lazy, Y, offset=offset), model.impute(X, Y, offset=offset))
    assert remote.score(lazy, Y, **extras) == pytest.approx(model.score(X, Y, **extras))
    with pytest.raises(ValueError, match="offset has 299 rows"):
        remote.predict(lazy, offset=offset[1:])


def test_labelled_extras_must_be_aligned(mixed):
    X, Y, weights, _ = mixed
    rows = [f"s{i}" for i in range(300)]
    X, Y = pd.DataFrame(X, rows), pd.DataFrame(Y, rows, ["a", "b", "c"])
    for name in ("sample_weight", "offset"):
        with pytest.raises(ValueError, match=f"row labels of X and {name}"):
            PEER().fit(X, Y, **{name: pd.Series(weights, rows[::-1])})
    with pytest.raises(ValueError, match="labels of family are not the columns of Y"):
        PEER(family=pd.Series(FAMILY, ["c", "b", "a"])).fit(X, Y)


def test_a_family_model_plots(mixed):
    X, Y, _, offset = mixed
    figure = PEER(family=FAMILY).fit(X, Y, offset=offset).plot()
    texts = [text.get_text() for text in figure.findobj(lambda item: hasattr(item, "get_text"))]
    assert any("deviance explained" in text for text in texts)
