"""Real fits in forked children and grandchildren, and in joblib's workers, after one here."""

import multiprocessing
import os
import warnings

import joblib
import numpy as np
from support import draw

from peerreg import PEER

warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
X, Y = draw(n=300, p=1000, q=100)
MODELS = {method: PEER(method=method, rank=2).fit(X, Y) for method in ("paper", "refined")}
EXPECTED = {method: model.predict(X) for method, model in MODELS.items()}


def work(method):
    for _ in range(3):  # enough for Go to collect garbage
        fresh = PEER(method=method, rank=2).fit(X, Y)
        assert np.array_equal(fresh.predict(X), EXPECTED[method])
    assert np.array_equal(MODELS[method].predict(X), EXPECTED[method])
    return fresh


def work_then_fork(method):
    work(method)
    if (pid := os.fork()) == 0:
        status = 1
        try:
            work(method)
            MODELS.clear()  # frees models that the grandparent made
            status = 0
        finally:
            os._exit(status)
    assert os.waitpid(pid, 0)[1] == 0
    return work(method)


if __name__ == "__main__":
    with multiprocessing.get_context("fork").Pool(2) as pool:
        returned = pool.map(work_then_fork, MODELS)
    returned += joblib.Parallel(2, "multiprocessing")(map(joblib.delayed(work), MODELS))
    returned += joblib.Parallel(2, "loky")(
        joblib.delayed(PEER(method=m, rank=2).fit)(X, Y) for m in MODELS
    )
    for model in [*returned, work("paper")]:
        assert np.array_equal(model.predict(X), EXPECTED[model.method])
    print("ok")
