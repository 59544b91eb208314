"""Studies that are long in one direction, beside NumPy."""

import time
from functools import partial

import harness
import numpy as np
from harness import Array, row, seconds
from numpy.typing import NDArray
from scale import MIB, time_and_peak
from weak import by_ridge, genotypes

LONG = [(100_000, 100, 10), (1300, 3000, 600), (3000, 10_000, 200), (12_000, 60, 1000)]
NEW_ROWS, HIDDEN_FACTORS = 500, 5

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


if __name__ == "__main__":
    long_studies()
