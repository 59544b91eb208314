"""Helpers that several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def draw(seed=0, n=120, p=30, q=12, missing=0.1, noise=1.0):
    """X and Y of rank 2 on the first six predictors, from NumPy alone."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    U = np.zeros((p, 2))
    U[:3, 0], U[3:6, 1] = [1, -1, 1], [1, 1, -1]
    V = np.linalg.qr(rng.standard_normal((q, 2)))[0]
    Y = X @ U * [4 * q**0.5, 2 * q**0.5] @ V.T + noise * rng.standard_normal((n, q))
    Y += rng.standard_normal(q)
    Y[rng.random((n, q)) < missing] = np.nan
    return X, Y


def assert_close(got, expected, tol=1e-6):
    """The same shape, and the same values relative to the size of the whole."""
    got, expected = np.asarray(got, float), np.asarray(expected, float)
    assert got.shape == expected.shape
    assert np.linalg.norm(got - expected) <= tol * np.linalg.norm(expected)


def run_python(*arguments, python=sys.executable, timeout=120, **options):
    """Run a process with a time limit, and insist that it succeeds."""
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    options.setdefault("env", {**os.environ, "PYTHONPATH": path})
    done = subprocess.run(
        [python, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def run_host(script, *arguments, **options):
    """Run a script of tests/hosts, which must finish, say "ok" and print nothing else."""
    done = run_python(TESTS / "hosts" / script, *arguments, **options)
    assert (done.stdout, done.stderr) == ("ok\n", "")
