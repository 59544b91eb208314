"""The traps of living inside Python. Each runs in a process of its own, with a time limit."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, TESTS, run_host

import peerreg


def test_fork_and_joblib():
    run_host("fork.py")


def test_interrupts():
    run_host("interrupt.py", 1)


def test_threads():
    run_host("threads.py")


def test_memory():
    run_host("memory.py", 10_000, timeout=600)


def test_a_panic_is_an_error(tmp_path):
    package = tmp_path / "peerreg"
    shutil.copytree(Path(peerreg.__file__).parent, package, ignore=shutil.ignore_patterns("*.so"))
    build = ["sh", ROOT / "capi/build.sh", package / "libpeer.so", "-tags", "peer_panic"]
    subprocess.run(build, check=True, timeout=600)
    run_host("panic.py", env={**os.environ, "PYTHONPATH": f"{tmp_path}:{TESTS}"})


@pytest.mark.soak
def test_many_interrupts():
    run_host("interrupt.py", 25, timeout=1800)


@pytest.mark.soak
def test_memory_over_many_rounds():
    run_host("memory.py", 300_000, timeout=3600)


@pytest.mark.soak
def test_many_forks():
    for _ in range(25):
        run_host("fork.py")
