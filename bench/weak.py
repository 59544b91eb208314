"""The default fit beside tuned ridge regression, on many weak effects and a few strong ones."""

import time
from functools import partial

import harness
import numpy as np
from harness import Array, Shape
from numpy.typing import NDArray
from scale import MIB, time_and_peak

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


def by_ridge(X: NDArray[np.int8], Y: Array, new: NDArray[np.int8]) -> Array:
    """Decompose the smaller Gram matrix once, and tune by generalised cross-validation."""
    n, p = X.shape
    mean, sd = X.mean(axis=0), X.std(axis=0)
    Z, Y = (X - mean) / sd, np.nan_to_num(Y)
    values, vectors = np.linalg.eigh(Z @ Z.T if n < p else Z.T @ Z)
    # Y in the left singular vectors of Z.
    coordinates = vectors.T @ Y if n < p else vectors.T @ (Z.T @ Y) / np.sqrt(values)[:, None]

    def error(penalty: float) -> float:
        kept = values / (values + penalty)
        explained = np.sum((kept * (2 - kept))[:, None] * coordinates**2)
        return float((np.sum(Y**2) - explained) / (n - 1 - kept.sum()) ** 2)

    shrunk = coordinates / (values + min(np.geomspace(1, 1e7, 50), key=error))[:, None]
    weights = Z.T @ (vectors @ shrunk) if n < p else vectors * np.sqrt(values) @ shrunk
    return (new - mean) / sd @ weights


def by_peerreg(X: NDArray[np.int8], Y: Array, new: NDArray[np.int8], truth: Array) -> float:
    return harness.r_squared(truth, harness.fit(X, Y).predict(new))


def main() -> None:
    columns = "time", "added MiB", "R²", "ridge's time", "its R²"
    harness.header("Many weak effects", "n × p × q", *columns)
    for shape in SHAPES:
        X, Y = draw(shape)
        X, new, Y, truth = X[: shape.n], X[shape.n :], Y[: shape.n], Y[shape.n :]
        taken, memory, score = time_and_peak(partial(by_peerreg, X, Y, new, truth))
        start = time.perf_counter()
        ridge_score = harness.r_squared(truth, by_ridge(X, Y, new))
        ridge = harness.seconds(time.perf_counter() - start), f"{ridge_score:.3f}"
        harness.row(shape, harness.seconds(taken), f"{memory / MIB:.0f}", f"{score:.3f}", *ridge)


if __name__ == "__main__":
    main()
