"""The rivals that run in a process of their own: glmnet and susieR in R, and adelie."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, Array, Outcome
from numpy.typing import NDArray

FOLDS, LAMBDAS = 5, 40
ADELIE_PYTHON = ROOT / "build" / "adelie" / "bin" / "python"

# A credible set, and a response that it moves.
Finding = tuple[NDArray[np.int64], int]


def run(interpreter: str | Path, script: str, folder: str, limit: float) -> float | None:
    """The seconds that the script says it took, or None if it ran out of time."""
    command = [interpreter, Path(__file__).with_name(script), folder, str(FOLDS), str(LAMBDAS)]
    try:
        # It needs a few seconds to start and to read the data.
        done = subprocess.run(command, check=True, capture_output=True, timeout=limit + 5)
    except subprocess.TimeoutExpired:
        return None
    return float(done.stdout)


def by_glmnet(limit: float, X: Array, Y: Array, new: Array) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": X, "Y": np.nan_to_num(Y), "new": new}.items():
            np.savetxt(Path(folder, name), values)
        taken = run("Rscript", "glmnet.R", folder, limit)
        return None if taken is None else (taken, np.loadtxt(Path(folder, "predicted")))


def by_adelie(limit: float, X: Array, Y: Array, new: Array) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": X, "Y": np.nan_to_num(Y), "new": new}.items():
            np.save(Path(folder, f"{name}.npy"), values)
        taken = run(ADELIE_PYTHON, "adelie_fit.py", folder, limit)
        return None if taken is None else (taken, np.load(Path(folder, "predicted.npy")))


def has_r_package(name: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    command = ["Rscript", "-e", f"loadNamespace('{name}')"]
    return subprocess.run(command, check=False, capture_output=True).returncode == 0


def by_susie(X: Array, Y: Array, components: int) -> tuple[float, list[Finding]]:
    """The seconds and the findings of a fit to each response, less Y's leading components."""
    centred = np.nan_to_num(Y - np.nanmean(Y, axis=0))
    scores = np.linalg.svd(centred, full_matrices=False)[0][:, :components]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "X"), X)
        np.savetxt(Path(folder, "Y"), Y - scores @ (scores.T @ centred))
        command = ["Rscript", str(Path(__file__).with_name("susie.R")), folder]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    *lines, seconds = printed.splitlines()
    sets = [np.array(line.split(), np.int64) - 1 for line in lines]
    return float(seconds), [(numbers[1:], int(numbers[0])) for numbers in sets]
