"""Studies that are long in one direction beside NumPy, and each feature at ten times the size."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import harness
import numpy as np
import pandas as pd
from harness import Array, row, seconds
from numpy.typing import NDArray
from scale import MIB, time_and_peak
from scipy.special import expit
from weak import by_ridge, genotypes

import peerreg

LONG = [(100_000, 100, 10), (1300, 3000, 600), (3000, 10_000, 200), (12_000, 60, 1000)]
BASE, NEW_ROWS, HIDDEN_FACTORS = (300, 500, 20), 500, 5

Genotypes = NDArray[np.int8]


def draw(n: int, p: int, q: int) -> tuple[Genotypes, Array]:
    """Each response has a background of its own and hidden factors, and a third have one effect."""
    rng = np.random.default_rng(2)
    X = genotypes(rng, n, p)
    effects = rng.normal(0, p**-0.5, (p, q))
    effects[rng.choice(p, q // 3), np.arange(q // 3)] += 0.5
    Y = np.vstack([rows @ effects for rows in np.array_split(X, 20)])
    Y += rng.standard_normal((n, HIDDEN_FACTORS)) @ rng.normal(0, 0.2, (HIDDEN_FACTORS, q))
    Y += rng.normal(0, 0.7, Y.shape) - Y.mean(axis=0)
    Y[rng.random(Y.shape) < 0.1] = np.nan
    return X, Y


def by_peerreg(X: Genotypes, Y: Array, new: Genotypes, truth: Array) -> float:
    return harness.r_squared(truth, harness.fit(X, Y).predict(new))


def long_studies() -> None:
    columns = "time", "added MiB", "R²", "ridge's time", "its R²"
    harness.header("Long studies", "n × p × q", *columns)
    for n, p, q in LONG:
        X, Y = draw(n + NEW_ROWS, p, q)
        taken, memory, score = time_and_peak(partial(by_peerreg, X[:n], Y[:n], X[n:], Y[n:]))
        start = time.perf_counter()
        ridge_score = harness.r_squared(Y[n:], by_ridge(X[:n], Y[:n], X[n:]))
        ridge = seconds(time.perf_counter() - start), f"{ridge_score:.3f}"
        row(f"{n:,} × {p:,} × {q:,}", seconds(taken), f"{memory / MIB:.0f}", f"{score:.3f}", *ridge)


def fit(X: Genotypes, Y: Array, options: dict[str, Any], **extras: Any) -> peerreg.PEER:
    return peerreg.PEER(**options).fit(X, Y, **extras)


def places(count: int) -> pd.DataFrame:
    """Evenly spread over five chromosomes."""
    along = np.arange(count) * 5 / count
    return pd.DataFrame({"chromosome": along.astype(int) + 1, "position": along % 1 * 1e8 // 1})


def features(n: int, p: int, q: int) -> dict[str, Callable[[], object]]:
    X, Y = draw(n, p, q)
    rng, model = np.random.default_rng(3), fit(X, Y, {})
    holes, means = 0 * Y, np.nan_to_num(Y)
    binary, counts = rng.binomial(1, expit(means)) + holes, rng.poisson(np.exp(means / 2)) + holes
    plain = partial(fit, X, Y, {})
    return {
        "default": plain,
        "binomial": partial(fit, X, binary, {"family": "binomial"}),
        "poisson": partial(fit, X, counts, {"family": "poisson"}),
        "student": partial(fit, X, Y, {"family": "student"}),
        "weights": partial(plain, sample_weight=rng.uniform(0.5, 2, n)),
        "groups": partial(plain, groups=np.arange(n) // 3),
        "covariates": partial(plain, covariates=rng.standard_normal((n, 5))),
        "blocks": partial(plain, blocks=places(p)["chromosome"]),
        "maps": partial(plain, predictor_map=places(p), response_map=places(q)),
        "lasso": partial(fit, X, Y, {"penalty": "lasso"}),
        "rank by folds": partial(fit, X, Y, {"rank": "cv"}),
        "predict": partial(model.predict, X, return_std=True),
        "impute": partial(model.impute, X, Y),
    }


def tenfold() -> None:
    n, p, q = BASE
    shapes = [BASE, (10 * n, p, q), (n, 10 * p, q), (n, p, 10 * q)]
    calls = [features(*shape) for shape in shapes]
    harness.header("Tenfold growth", "feature", f"{n} × {p} × {q}", "10 n", "10 p", "10 q")
    for name in calls[0]:
        row(name, *(seconds(harness.fastest(by[name], budget=0.2, least=1)) for by in calls))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    long_studies()
    tenfold()
