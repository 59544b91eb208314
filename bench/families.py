"""Mixed responses and outliers on simulated data, and the time of a fit beside glmnet's.

Name the parts to run: mixed, outliers, glmnet. By default all do.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import ROOT, Array, data_sets, fit, geometric_mean, header, read, row, seconds
from scipy.special import expit

import peerreg

REPLICATES = 10
RANK = 3


class Mixed(NamedTuple):
    X: Array
    Y: Array
    C: Array
    family: list[str]


def draw_mixed(n: int, p: int, q: int, seed: int) -> Mixed:
    """A third of the responses in each family, 20% holes, and four predictors in each factor."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = 0.5 * X[:, j - 1] + 0.75**0.5 * X[:, j]
    U = np.zeros((p, RANK))
    for k, support in enumerate(rng.choice(p, (RANK, 4), replace=False)):
        U[support, k] = rng.choice([-0.5, 0.5], 4)
    C = U @ rng.uniform(-1, 1, (RANK, q))
    gaussian, binary, counts = np.split(X @ C, 3, axis=1)
    parts = rng.normal(gaussian), rng.binomial(1, expit(binary)), rng.poisson(np.exp(counts))
    Y = np.hstack(parts)
    Y[rng.random(Y.shape) < 0.2] = np.nan
    return Mixed(X, Y, C, np.repeat(["gaussian", "binomial", "poisson"], q // 3).tolist())


def error(estimate: Array, truth: Array) -> float:
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def run_r(script: str, X: Array, Y: Array, family: list[str], offset: Array | None = None) -> Array:
    """The numbers that a script of this folder prints."""
    with tempfile.TemporaryDirectory() as folder:
        tables = {"X": X, "Y": Y, "offset": np.zeros_like(Y) if offset is None else offset}
        for name, table in tables.items():
            np.savetxt(Path(folder, name), np.broadcast_to(table, (X if name == "X" else Y).shape))
        command = ["Rscript", str(ROOT / "bench" / script), folder, str(RANK), *family]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.array(printed.split(), float)


def has_mrrr() -> bool:
    command = ["Rscript", "-e", "stopifnot(requireNamespace('rrpack'))"]
    return subprocess.run(command, capture_output=True).returncode == 0


def by_mrrr(shape: tuple[int, int, int]) -> tuple[float, float]:
    """Its error and its time on the first replicate."""
    X, Y, C, family = draw_mixed(*shape, 0)
    printed = run_r("mrrr.R", X, Y, family)
    return error(printed[1:].reshape(C.T.shape).T, C), printed[0]


def timed_fit(
    X: Array, Y: Array, family: list[str], offset: Array | None = None
) -> tuple[peerreg.PEER, float]:
    start = time.perf_counter()
    model = peerreg.PEER(family=family, n_threads=1).fit(X, Y, offset=offset)
    return model, time.perf_counter() - start


def mixed() -> None:
    columns = "Error of C", "Time", "Signals right", "Effects found", "Error/mrrr", "Time/mrrr"
    header("Mixed responses, ‖Ĉ − C‖/‖C‖", "n × p × q", *columns)
    for shape in (200, 50, 30), (200, 400, 60), (500, 200, 90):
        errors, times, right, found = [], [], [], []
        for seed in range(REPLICATES):
            X, Y, C, family = draw_mixed(*shape, seed)
            model, elapsed = timed_fit(X, Y, family)
            real = C.any(axis=1)
            hits = [real[signal.positions].any() for signal in model.signals_]
            errors.append(error(model.coef_.T, C))
            times.append(elapsed)
            right += hits
            found.append(sum(hits) / real.sum())
        ours = f"{np.mean(errors):.3f}", seconds(np.mean(times)), f"{np.mean(right):.0%}"
        ratios = ["rrpack is not installed"] * 2
        if has_mrrr():
            their_error, their_time = by_mrrr(shape)
            ratios = [f"{errors[0] / their_error:.2f}", f"1/{their_time / times[0]:.0f}"]
        row(" × ".join(map(str, shape)), *ours, f"{np.mean(found):.0%}", *ratios)


def outliers() -> None:
    title = "5% of Y moved by 10 to 30 SDs: the error of C over that of a fit to the clean Y"
    header(title, "Signal to noise", "student", "gaussian", "student on the clean Y")
    for snr in 0.25, 1, 4:
        errors = []
        for seed in range(REPLICATES):
            rng = np.random.default_rng(seed)
            X, _, C, _ = draw_mixed(200, 400, 60, seed)
            Y = rng.normal(X @ C, np.std(X @ C) / snr**0.5)
            moves = rng.choice([-1, 1], Y.shape) * rng.uniform(10, 30, Y.shape) * Y.std(axis=0)
            dirty = Y + moves * (rng.random(Y.shape) < 0.05)
            cases = (Y, "gaussian"), (dirty, "student"), (dirty, "gaussian"), (Y, "student")
            errors.append([error(fit(X, y, family=name).coef_.T, C) for y, name in cases])
        clean, *others = np.mean(errors, axis=0)
        row(snr, *(f"{other / clean:.2f}" for other in others))


def glmnet() -> None:
    header("One thread, beside a 5-fold cv.glmnet per response", "Set", "Ours", "glmnet", "Ratio")
    ratios = []
    for folder in data_sets():
        if not (folder / "family").exists():
            continue
        X, Y = read(folder)
        family, file = (folder / "family").read_text().split(), folder / "offset.csv.gz"
        offset = np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2) if file.exists() else None
        _, ours = timed_fit(X, Y, family, offset)
        (theirs,) = run_r("glmnet_families.R", X, Y, family, offset)
        ratios.append(ours / theirs)
        row(folder.name, seconds(ours), seconds(theirs), f"{ratios[-1]:.3f}")
    if ratios:
        row("Geometric mean", "", "", f"{geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in mixed, outliers, glmnet:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
