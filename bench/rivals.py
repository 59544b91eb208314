"""The default fit beside cross-validated group lassos on real data, each on one thread."""

import argparse
import multiprocessing
import time
import warnings
from collections.abc import Callable
from functools import partial

import harness
import numpy as np
from harness import Array, Outcome
from outside import FOLDS, LAMBDAS, by_adelie, by_glmnet
from real import by_peerreg
from skglm import MultiTaskLasso
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_limits

# A tool takes the training X and Y and the new X, and returns predictions.
Tool = Callable[[Array, Array, Array], Array]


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=15, help="for each fit, in seconds")
    parser.add_argument("--data", nargs="+", default=harness.COMPARED)
    arguments = parser.parse_args()
    folders = [folder for folder in harness.data_sets() if folder.name in arguments.data]
    if not folders:
        return
    small = np.random.default_rng(0).standard_normal((3, 30, 4))
    timed(by_skglm, *small)
    rivals = {
        "cv.glmnet": by_glmnet,
        "adelie": by_adelie,
        "MultiTaskLassoCV": partial(in_python, by_sklearn),
        "skglm": partial(in_python, by_skglm),
    }
    times, scores = [], []
    for folder in folders:
        *data, truth = next(harness.standardised_splits(folder))
        outcomes = [timed(by_peerreg, *data)]
        outcomes += [rival(arguments.limit, *data) for rival in rivals.values()]
        cells = [harness.cells(truth, outcome, arguments.limit) for outcome in outcomes]
        times.append([folder.name, *(cell[0] for cell in cells)])
        scores.append([folder.name, *(cell[1] for cell in cells)])
    for title, rows in {"Real data: time": times, "Real data: held-out R²": scores}.items():
        harness.header(title, "data", "peerreg", *rivals)
        for row in rows:
            harness.row(*row)


if __name__ == "__main__":
    main()
