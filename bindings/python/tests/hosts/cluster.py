"""Fits on a LocalCluster of two processes: as in memory, through a worker's death, and failing."""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import zarr
from distributed import Client, LocalCluster, get_worker
from support import assert_close, draw

from peerreg import PEER

FOLDER = Path(sys.argv[1])
X, Y = draw(p=200)
META = np.empty((0, 0))


def matches_the_fit_in_memory(lazy):
    frame = pd.DataFrame(X).add_prefix("x")
    for method in ("paper", "refined"):
        expected = PEER(method=method).fit(X, Y)
        model = PEER(method=method).fit(lazy, Y)
        assert_close(model.coef_, expected.coef_)
        assert_close(model.predict(lazy).compute(), expected.predict(X))
    model = PEER().fit(dd.from_pandas(frame, 3), Y)
    assert_close(model.transform(dd.from_pandas(frame, 2)).compute(), expected.transform(X))


def fit_in_a_task(seed):
    lazy = da.from_array(X + seed, (60, 100))
    model = PEER(method="paper").fit(lazy, da.from_array(Y, 60))
    return model.coef_, model.score(lazy, Y)


def fits_inside_tasks_that_fill_the_workers(client):
    expected = PEER(method="paper").fit(X, Y)
    for future in client.map(fit_in_a_task, range(3)):
        coef, score = future.result(timeout=100)
        assert_close(coef, expected.coef_)
        assert_close(score, expected.score(X, Y))


def read_on(chunk, address):
    assert get_worker().address == address
    return chunk


def fail_every_other_read(chunk, folder, block_id):
    with open(folder / f"attempts {block_id}", "a") as attempts:
        attempts.write(".")
        if attempts.tell() % 2:
            raise OSError("a passing fault")
    return chunk


def keeps_annotations(client):
    expected, address = PEER(method="paper").fit(X, Y), min(client.nthreads())
    plain = da.from_array(X, (40, 100))
    with dask.annotate(workers=[address]):
        pinned = plain.map_blocks(read_on, address, meta=META)
    with dask.annotate(retries=1):
        flaky = plain.map_blocks(fail_every_other_read, FOLDER, meta=META)
    unsized = pinned[da.ones(len(X), dtype=bool, chunks=40)]
    for lazy in (pinned, flaky, unsized):
        model = PEER(method="paper").fit(lazy, Y)
        assert_close(model.coef_, expected.coef_)
    assert_close(model.score(flaky, Y), expected.score(X, Y))
    with dask.annotate(workers=[address]):
        frame = dd.from_array(X, 40).map_partitions(read_on, address, meta=pd.DataFrame(X[:0]))
        assert_close(PEER(method="paper").fit(frame, Y).coef_, expected.coef_)


def end_this_worker_on_the_third_read(chunk, folder, block_id):
    if block_id == (0, 0):
        with open(folder / "reads", "a") as reads:
            reads.write(".")
            reads.flush()
            if reads.tell() == 3:
                os._exit(1)
    return chunk


def survives_a_workers_death(client, lazy):
    expected = PEER().fit(lazy, Y)
    for nanny in client.cluster.workers.values():
        nanny.close_gracefully()  # so that the worker stays dead
    model = PEER().fit(lazy.map_blocks(end_this_worker_on_the_third_read, FOLDER, meta=META), Y)
    assert np.array_equal(model.coef_, expected.coef_)
    assert len(client.nthreads()) == 1


def reports_an_unreadable_chunk():
    zarr.create_array(FOLDER / "X.zarr", data=X, chunks=(50, 100))
    (FOLDER / "X.zarr/c/1/1").write_bytes(b"not a chunk")
    lazy, errors = da.from_zarr(FOLDER / "X.zarr"), []
    for call in (lazy.compute, lambda: PEER().fit(lazy, Y)):
        try:
            call()
        except Exception as error:
            errors.append(repr(error))
    assert len(errors) == 2
    assert errors[0] == errors[1], errors


def ctrl_c_cancels_the_graph(client):
    slow = da.from_array(X, (1, 50)).map_blocks(lambda c: time.sleep(1) or c, meta=META)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 1)
    with contextlib.suppress(KeyboardInterrupt):
        PEER().fit(slow, Y)
        raise AssertionError("the fit ended by itself")
    while client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)):
        time.sleep(0.1)


if __name__ == "__main__":
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": FOLDER}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        Client(cluster) as client,
    ):
        uneven = da.from_array(X, ((50, 1, 69), (4, 121, 75)))
        matches_the_fit_in_memory(uneven)
        fits_inside_tasks_that_fill_the_workers(client)
        keeps_annotations(client)
        reports_an_unreadable_chunk()
        ctrl_c_cancels_the_graph(client)
        survives_a_workers_death(client, uneven)
    print("ok")
