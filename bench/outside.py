"""The rivals that run in a process of their own: glmnet in R, and adelie in its own environment."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, Array, Outcome

FOLDS, LAMBDAS = 5, 40
ADELIE_PYTHON = ROOT / "build" / "adelie" / "bin" / "python"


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
