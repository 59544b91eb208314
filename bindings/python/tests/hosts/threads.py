"""Many threads fit at once and share one model, and the GIL is free meanwhile."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
from support import assert_close, draw

from peerreg import PEER
from peerreg._engine._model import Model
from peerreg._input import _matrices

TASKS = [(seed, method) for seed in range(8) for method in ("paper", "refined")]


def fitted(task):
    X, Y = draw(task[0])
    return PEER(method=task[1], rank=2).fit(X, Y).predict(X)


X, Y = draw()
model = PEER().fit(X, Y)
expected = model.impute(X, Y)
with ThreadPoolExecutor(8) as pool:
    for got, alone in zip(pool.map(fitted, TASKS), map(fitted, TASKS), strict=True):
        assert np.array_equal(got, alone)
    for row, got in enumerate(pool.map(lambda i: model.impute(X[[i]], Y[[i]]), range(120))):
        assert_close(got[0], expected[row], 1e-12)
    for other in pool.map(lambda rows: PEER().fit(da.from_array(X, (rows, 30)), Y), (50, 70)):
        assert_close(other.coef_, model.coef_)


def other_threads_run_during_a_fit():
    """With no forced switches, the second thread runs only if the fit lets go of the GIL."""
    x, y = draw(n=1000, p=2000, q=300)
    x, y = _matrices.matrix("X", x), _matrices.responses(y)
    go, ran = threading.Event(), []
    thread = threading.Thread(target=lambda: go.wait() and ran.append(True))
    thread.start()
    sys.setswitchinterval(1000)
    go.set()
    Model.fit(x, y, b"{}")
    assert ran
    thread.join()


other_threads_run_during_a_fit()
print("ok")
