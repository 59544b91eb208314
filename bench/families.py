"""Mixed responses and outliers on simulated data, and real data beside glmnet.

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
from numpy.typing import ArrayLike
from scipy.special import expit, kl_div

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


def run_r(script: str, family: list[str], **tables: ArrayLike) -> Array:
    """The numbers that a script of this folder prints."""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(Path(folder, name), table)
        command = ["Rscript", str(ROOT / "bench" / script), folder, *family]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.array(printed.split(), float)


def has_mrrr() -> bool:
    command = ["Rscript", "-e", "stopifnot(requireNamespace('rrpack'))"]
    return subprocess.run(command, capture_output=True).returncode == 0


def by_mrrr(shape: tuple[int, int, int]) -> tuple[float, float]:
    """Its error and its time on the first replicate."""
    X, Y, C, family = draw_mixed(*shape, 0)
    printed = run_r("mrrr.R", family, X=X, Y=Y, rank=[RANK])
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


def deviance(Y: Array, means: Array, family: list[str]) -> Array:
    """Each response's, over its observed entries."""
    rate, share = np.maximum(means, 1e-6), np.clip(means, 1e-6, 1 - 1e-6)
    by_family = {
        "gaussian": (Y - means) ** 2,
        "binomial": -2 * (Y * np.log(share) + (1 - Y) * np.log1p(-share)),
        "poisson": 2 * kl_div(Y, rate),
    }
    return np.array([np.nansum(by_family[name][:, j]) for j, name in enumerate(family)])


def beside_glmnet(folder: Path) -> float:
    """Print a row of the table, and return our time over glmnet's."""
    X, Y = read(folder)
    family, file = (folder / "family").read_text().split(), folder / "offset.csv.gz"
    offset = np.zeros_like(Y)
    if file.exists():
        offset += np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2)
    new = np.arange(len(X)) % 4 == 0

    model, our_time = timed_fit(X[~new], Y[~new], family, offset[~new] if file.exists() else None)
    our_means = model.predict(X[new], offset=offset[new])
    printed = run_r("glmnet_families.R", family, X=X, Y=Y, offset=offset, new=new)
    their_time, their_means = printed[0], printed[1:].reshape(our_means.T.shape).T

    # Half an event keeps the null mean of an unseen label above zero.
    events = np.nansum(Y[~new], axis=0) + 0.5 * (np.array(family) != "gaussian")
    exposure = np.exp(offset)
    null = exposure[new] * events / np.sum(exposure[~new], axis=0, where=~np.isnan(Y[~new]))
    their_means = np.where(np.isnan(their_means), null, their_means)
    of_null, *others = (deviance(Y[new], means, family) for means in (null, our_means, their_means))
    explained = (f"{np.median(1 - other / of_null):.3f}" for other in others)
    row(folder.name, *explained, seconds(our_time), seconds(their_time))
    return our_time / their_time


def glmnet() -> None:
    if not (folders := data_sets(gaussian=False)):
        return
    columns = "deviance explained", "glmnet's", "time", "glmnet's"
    header("One thread, beside a 5-fold cv.glmnet per response", "data", *columns)
    ratios = [beside_glmnet(folder) for folder in folders]
    print(f"\nTime over glmnet's, in geometric mean: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in mixed, outliers, glmnet:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
