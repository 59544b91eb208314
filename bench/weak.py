"""The default fit beside RidgeCV and adelie, on many weak effects and a few strong ones."""

import argparse
import time
from functools import partial

import harness
import numpy as np
from harness import Array, Shape
from numpy.typing import NDArray
from outside import by_adelie
from real import by_ridge
from scale import MIB, peak

SHAPES = [Shape(2000, 10_000, 50, 5), Shape(20_000, 2000, 50, 5), Shape(6000, 30_000, 100, 5)]
NEW_ROWS, LINKED, STRONG = 1000, 20, 5


def genotypes(rng: np.random.Generator, n: int, p: int) -> NDArray[np.int8]:
    """Blocks of markers, in which each marker copies the one before in nine rows of ten."""
    markers = rng.binomial(2, 0.3, (p // LINKED, LINKED, n)).astype(np.int8)
    for place in range(1, LINKED):
        copied = rng.random((p // LINKED, n)) < 0.9
        markers[:, place][copied] = markers[:, place - 1][copied]
    return markers.reshape(p, n).T


def draw(shape: Shape) -> tuple[NDArray[np.int8], Array]:
    """Y has as many factors unrelated to X as related ones, and a tenth of it is missing."""
    rng = np.random.default_rng(0)
    X = genotypes(rng, shape.n + NEW_ROWS, shape.p)
    weights = rng.normal(0, shape.p**-0.5, (shape.p, shape.rank))
    weights[rng.choice(shape.p, (STRONG, shape.rank)), np.arange(shape.rank)] += 0.3
    scores = np.vstack([rows @ weights for rows in np.array_split(X, 20)])
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    factors = np.hstack([scores, rng.standard_normal(scores.shape)])
    Y = factors @ rng.normal(0, shape.rank**-0.5, (2 * shape.rank, shape.q))
    Y += rng.standard_normal(Y.shape)
    Y[rng.random(Y.shape) < 0.1] = np.nan
    return X, Y


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=60, help="for adelie, in seconds")
    limit = parser.parse_args().limit
    columns = "time", "added MiB", "R²", "RidgeCV's time", "its R²", "adelie's time", "its R²"
    harness.header("Many weak effects", "n × p × q", *columns)
    for shape in SHAPES:
        X, Y = draw(shape)
        X, new, Y, truth = X[: shape.n], X[shape.n :], Y[: shape.n], Y[shape.n :]
        memory = peak(partial(harness.fit, X, Y))
        start = time.perf_counter()
        predicted = harness.fit(X, Y).predict(new)
        ours = harness.cells(truth, (time.perf_counter() - start, predicted), limit)

        mean, sd = X.mean(axis=0), X.std(axis=0)
        data = (X - mean) / sd, np.nan_to_num(Y), (new - mean) / sd
        start = time.perf_counter()
        predicted = by_ridge(*data)
        ridge = harness.cells(truth, (time.perf_counter() - start, predicted), limit)
        adelie = harness.cells(truth, by_adelie(limit, *data), limit)
        harness.row(shape, ours[0], f"{memory / MIB:.0f}", ours[1], *ridge, *adelie)


if __name__ == "__main__":
    main()
