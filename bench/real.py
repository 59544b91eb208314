"""The default fit on real data: R² and time beside RidgeCV, and whether its uncertainty holds."""

import time
from functools import partial
from pathlib import Path

import harness
import numpy as np
from harness import Array
from sklearn.linear_model import RidgeCV
from threadpoolctl import threadpool_limits

PERMUTATIONS = 3


def by_ridge(X: Array, Y: Array, new: Array, per_response: bool = False) -> Array:
    model = RidgeCV(np.geomspace(1e-4, 1e6, 41), alpha_per_target=per_response)
    return model.fit(X, np.nan_to_num(Y)).predict(new)


def by_peerreg(X: Array, Y: Array, new: Array) -> Array:
    return harness.fit(X, Y, n_threads=1).predict(new)


def prediction(folder: Path) -> float:
    """Print a row of the table, and return our time over RidgeCV's."""
    splits = list(harness.standardised_splits(folder))
    truth = np.vstack([split.Y_new for split in splits])
    scores, times = [], []
    for tool in by_peerreg, by_ridge, partial(by_ridge, per_response=True):
        start = time.perf_counter()
        predicted = np.vstack([tool(split.X, split.Y, split.X_new) for split in splits])
        times.append((time.perf_counter() - start) / len(splits))
        scores.append(f"{harness.r_squared(truth, predicted):.3f}")
    harness.row(folder.name, *scores, *map(harness.seconds, times[:2]))
    return times[0] / times[1]


def uncertainty(folder: Path) -> None:
    rng = np.random.default_rng(0)
    covered, expected, truth, predictions = [], [], [], []
    for split in harness.standardised_splits(folder, every_quarter=True):
        model = harness.fit(split.X, split.Y)
        predicted, sd = model.predict(split.X_new, return_std=True)
        inside = np.abs(split.Y_new - predicted) < harness.NINETY_PERCENT * sd
        covered.extend(inside[~np.isnan(split.Y_new)])
        expected.append(np.mean(model.expected_score_))
        truth.append(split.Y_new)
        predictions.append(predicted)
    held_out = harness.r_squared(np.vstack(truth), np.vstack(predictions))
    X, Y = harness.read(folder)
    permuted = [harness.fit(X, rng.permutation(Y)) for _ in range(PERMUTATIONS)]
    harness.row(
        folder.name,
        f"{np.mean(covered):.1%}",
        f"{np.mean(expected):.3f}",
        f"{held_out:.3f}",
        len(harness.fit(X, Y).signals_),
        sum(bool(model.signals_) for model in permuted),
    )


def main() -> None:
    if not (folders := harness.data_sets()):
        return
    harness.header("Real data", "data", "R²", "RidgeCV's", "per response", "time", "RidgeCV's")
    with threadpool_limits(1):
        ratios = [prediction(folder) for folder in folders]
    print(f"\nTime over RidgeCV's, in geometric mean: {harness.geometric_mean(ratios):.1f}")

    columns = "covered", "expected R²", "held-out R²", "signals", "permutations with one"
    harness.header("Uncertainty", "data", *columns)
    for folder in folders:
        if folder.name not in harness.IN_TIME_ORDER:
            uncertainty(folder)


if __name__ == "__main__":
    main()
