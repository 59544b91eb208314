"""Importing the package under a limit on address space."""

from pathlib import Path

import pytest
from support import run_python

import peerreg

SCRIPT = """
import resource, sys
import numpy as np, scipy.sparse, sklearn.base

sys.path.insert(0, sys.argv[1])
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (int(sys.argv[2]) << 20),) * 2)
try:
    import peerreg
except ImportError as error:
    print(error)
else:
    X = np.random.default_rng(0).normal(size=(50, 4))
    print("rank", peerreg.PEER(rank=1).fit(X, X[:, :2] + 0.1 * X[::-1, 2:]).rank_)
"""


@pytest.mark.parametrize(("room_mib", "said"), [(1000, "raise ulimit -v"), (16000, "rank 1")])
def test_import_fails_clearly_or_works(room_mib, said):
    folder = Path(peerreg.__file__).parents[1]
    assert said in run_python("-c", SCRIPT, folder, room_mib).stdout
