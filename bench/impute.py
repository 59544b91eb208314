"""R² and time on entries hidden from the real data: impute, beside tools that see Y alone."""

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import harness
import numpy as np
from harness import Array
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from threadpoolctl import threadpool_limits

DATA = ("bxd", "multitrait", "nci60", "rice", "smith_yeast", "tcga_protein", "wheat", "yeast")
HIDDEN, LEAST_OBSERVED = 0.2, 10
# IterativeImputer fits every response on all the others, which takes minutes beyond this many.
MOST_CHAINED = 200


def soft_impute(Y: Array, penalty: float, start: Array) -> Array:
    """Minimise the squared error plus penalty × the nuclear norm (Mazumder et al. 2010)."""
    fitted = start
    for _ in range(100):
        left, values, right = np.linalg.svd(np.where(np.isnan(Y), fitted, Y), full_matrices=False)
        before, fitted = fitted, left * np.maximum(values - penalty, 0) @ right
        if np.sum((fitted - before) ** 2) <= 1e-5 * np.sum(before**2):
            break
    return fitted


def by_soft_impute(Y: Array) -> Array:
    """Lower the penalty for as long as a second mask is filled better."""
    masked = np.where(np.random.default_rng(1).random(Y.shape) < 0.1, np.nan, Y)
    truth = np.where(np.isnan(masked), Y, np.nan)
    penalty = float(np.linalg.norm(np.nan_to_num(masked), 2))
    fitted, best = np.zeros_like(Y), 0.0
    while True:
        trial = soft_impute(masked, 0.7 * penalty, fitted)
        score = harness.r_squared(truth, trial)
        if score <= best + 1e-4:
            return soft_impute(Y, penalty, fitted)
        penalty, fitted, best = 0.7 * penalty, trial, score


def hide(folder: Path) -> tuple[Array, Array, Array]:
    """X, the standardised Y that is shown, and the hidden values with NaN elsewhere."""
    X, Y = harness.read(folder)
    hidden = np.random.default_rng(0).random(Y.shape) < HIDDEN
    shown = np.where(hidden, np.nan, Y)
    usable = (np.sum(~np.isnan(shown), axis=0) >= LEAST_OBSERVED) & (np.nanstd(shown, axis=0) > 0)
    Y, hidden, shown = Y[:, usable], hidden[:, usable], shown[:, usable]
    Y = (Y - np.nanmean(shown, axis=0)) / np.nanstd(shown, axis=0)
    return X, np.where(hidden, np.nan, Y), np.where(hidden, Y, np.nan)


def cell(truth: Array, fill: Callable[[], Array]) -> str:
    start = time.perf_counter()
    filled = fill()
    taken = time.perf_counter() - start
    return f"{harness.r_squared(truth, filled):.3f} ({harness.seconds(taken)})"


def report(folder: Path) -> None:
    X, shown, truth = hide(folder)
    start = time.perf_counter()
    model = harness.fit(X, shown, n_threads=1)
    filled, sd = model.impute(X, shown, return_std=True)
    ours = (
        f"{harness.r_squared(truth, filled):.3f} ({harness.seconds(time.perf_counter() - start)})"
    )
    soft = cell(truth, lambda: by_soft_impute(shown))
    neighbours = cell(truth, lambda: KNNImputer().fit_transform(shown))
    chained = ""
    if shown.shape[1] <= MOST_CHAINED:
        chained = cell(truth, lambda: IterativeImputer().fit_transform(shown))
    inside = (np.abs(truth - filled) < harness.NINETY_PERCENT * sd)[~np.isnan(truth)]
    predicted = f"{harness.r_squared(truth, model.predict(X)):.3f}"
    harness.row(folder.name, ours, soft, neighbours, chained, predicted, f"{inside.mean():.0%}")


def main() -> None:
    folders = [folder for folder in harness.data_sets() if folder.name in DATA]
    if not folders:
        return
    warnings.simplefilter("ignore")
    rivals = "soft-impute", "KNNImputer", "IterativeImputer"
    harness.header("A fifth of Y hidden", "data", "fit and impute", *rivals, "predict", "covered")
    with threadpool_limits(1):
        for folder in folders:
            report(folder)


if __name__ == "__main__":
    main()
