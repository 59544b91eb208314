"""The default fit beside cross-validated group lassos on real data, each on one thread."""

import argparse
import multiprocessing
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import harness
import numpy as np
from harness import Array
from skglm import MultiTaskLasso
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_limits

FOLDS, LAMBDAS = 5, 40
# A tool takes the training X and Y and the new X, and returns predictions.
Tool = Callable[[Array, Array, Array], Array]
Outcome = tuple[float, Array] | None


def by_peerreg(X: Array, Y: Array, new: Array) -> Array:
    return harness.fit(X, Y, n_threads=1).predict(new)


def by_sklearn(X: Array, Y: Array, new: Array) -> Array:
    folds = KFold(FOLDS, shuffle=True, random_state=0)
    model = MultiTaskLassoCV(alphas=LAMBDAS, eps=0.01, cv=folds)
    return model.fit(X, np.nan_to_num(Y)).predict(new)


def by_skglm(X: Array, Y: Array, new: Array) -> Array:
    Y = np.nan_to_num(Y)
    alphas = np.linalg.norm(X.T @ Y, axis=1).max() / len(X) * np.logspace(0, -2, LAMBDAS)
    errors = np.zeros(LAMBDAS)
    for train, test in KFold(FOLDS, shuffle=True, random_state=0).split(X):
        x_mean, y_mean = X[train].mean(axis=0), Y[train].mean(axis=0)
        model = MultiTaskLasso(fit_intercept=False)
        path = model.path(X[train] - x_mean, Y[train] - y_mean, alphas)[1]
        for step in range(LAMBDAS):
            predicted = (X[test] - x_mean) @ path[:, :, step].T + y_mean
            errors[step] += np.sum((Y[test] - predicted) ** 2)
    return new @ MultiTaskLasso(alphas[errors.argmin()], fit_intercept=False).fit(X, Y).coef_.T


def timed(tool: Tool, *data: Array) -> tuple[float, Array]:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        start = time.perf_counter()
        predicted = tool(*data)
        return time.perf_counter() - start, predicted


def in_python(tool: Tool, limit: float, *data: Array) -> Outcome:
    # A forked child inherits the code that numba has compiled.
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(timed, (tool, *data)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def by_glmnet(limit: float, X: Array, Y: Array, new: Array) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": X, "Y": np.nan_to_num(Y), "new": new}.items():
            np.savetxt(Path(folder, name), values)
        script = Path(__file__).with_name("glmnet.R")
        command = ["Rscript", str(script), folder, str(FOLDS), str(LAMBDAS)]
        try:
            # R needs a few seconds to start and to read the data.
            done = subprocess.run(command, check=True, capture_output=True, timeout=limit + 5)
        except subprocess.TimeoutExpired:
            return None
        return float(done.stdout), np.loadtxt(Path(folder, "predicted"))


def cell(truth: Array, outcome: Outcome, limit: float) -> str:
    if outcome is None:
        return f"over {limit:.0f} s"
    return f"{harness.seconds(outcome[0])} ({harness.r_squared(truth, outcome[1]):.3f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", type=float, nargs=3, default=(240, 45, 45), help="in seconds")
    limits = parser.parse_args().limits
    if not (folders := harness.data_sets()):
        return
    small = np.random.default_rng(0).standard_normal((3, 30, 4))
    timed(by_skglm, *small)
    names = "peerreg", "cv.glmnet", "MultiTaskLassoCV", "skglm"
    harness.header("Real data: time (held-out R²)", "data", *names)
    ratios = []
    for folder in folders:
        X, Y = harness.read(folder)
        test = harness.test_rows(folder, len(X))
        X = (X - X[~test].mean(axis=0)) / X[~test].std(axis=0)
        Y = (Y - np.nanmean(Y[~test], axis=0)) / np.nanstd(Y[~test], axis=0, ddof=1)
        data = X[~test], Y[~test], X[test]
        ours = timed(by_peerreg, *data)
        rivals = by_glmnet, partial(in_python, by_sklearn), partial(in_python, by_skglm)
        outcomes = [
            (rival(limit, *data), limit) for rival, limit in zip(rivals, limits, strict=True)
        ]
        harness.row(folder.name, *(cell(Y[test], *each) for each in [(ours, 0), *outcomes]))
        ratios.append([(theirs[0] if theirs else limit) / ours[0] for theirs, limit in outcomes])
    means = (f"{harness.geometric_mean(column):.1f}" for column in zip(*ratios, strict=True))
    harness.row("Geometric mean ratio, at least", 1, *means)


if __name__ == "__main__":
    main()
