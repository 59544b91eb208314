"""Requests that cannot fit are refused with their size, and rounds of work leave memory flat."""

import pickle
import re
import sys

import numpy as np
import pandas as pd
import psutil
from scipy import sparse
from support import draw

import peerreg
from peerreg import PEER


def refused(call):
    try:
        call()
    except MemoryError as error:
        assert re.search(r"\d [GTPE]i?B", str(error)), error
    else:
        raise AssertionError("accepted")


X, Y = draw(n=40, p=30, q=6)
FRAME = pd.DataFrame(X).add_prefix("x")


def refuses_what_cannot_fit():
    refused(lambda: peerreg.simulate(n=10**8, p=10**8))
    refused(lambda: PEER().fit(np.broadcast_to(1.0, (10**6, 10**6)), Y))
    refused(lambda: PEER().fit(X, sparse.csr_array((10**6, 10**6))))
    wide = sparse.hstack([X, sparse.csr_array((40, 2_000_000))], format="csr")
    model = PEER(method="paper", rank=2).fit(wide, np.tile(Y, 20_000))
    refused(lambda: model.coef_)
    refused(lambda: model.predict(sparse.csr_array((2_000_000, wide.shape[1]))))
    assert model.predict(wide[:1]).shape == (1, 120_000)


def one_round(i):
    """Each tenth round takes the longer ways: names, a pickle, a refusal."""
    method = "refined" if i % 50 == 0 else "paper"
    model = PEER(method=method, rank=1, n_lambda=3, tol=0.1).fit(X, Y)
    assert model.predict(X).shape == model.impute(X, Y).shape == Y.shape
    if i % 10 == 0:
        pickle.loads(pickle.dumps(model.fit(FRAME, Y))).summary()
        try:
            model.fit(X, Y[1:])
        except ValueError:
            return
        raise AssertionError("accepted")


def lowest_memory(rounds):
    """Go's collector makes memory rise and fall, so only its floor tells of a leak."""
    seen = []
    for i in range(rounds):
        one_round(i)
        if i % 100 == 0:
            seen.append(psutil.Process().memory_info().rss)
    return min(seen)


refuses_what_cannot_fit()
rounds = int(sys.argv[1])
lowest_memory(rounds // 10)
early = lowest_memory(rounds // 10)
lowest_memory(rounds * 7 // 10)
growth = lowest_memory(rounds // 10) - early
assert growth < 4e6, f"grew by {growth} bytes"
print("ok")
