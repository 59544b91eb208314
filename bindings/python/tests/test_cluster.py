"""Dask input on a distributed cluster, in a process of its own with a time limit."""

from support import TESTS, run_python


def test_on_two_worker_processes(tmp_path):
    done = run_python(TESTS / "hosts" / "cluster.py", tmp_path, timeout=240)
    assert done.stdout == "ok\n"
