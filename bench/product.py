"""The engine's blocked product beside OpenBLAS, on the same shape and the same cores."""

import re
import subprocess
from functools import partial

import harness
import numpy as np
from threadpoolctl import threadpool_limits

# The shape of BenchmarkBlockedProduct.
N, P, K = 800, 20_000, 4000


def ours() -> list[tuple[str, int, float]]:
    """Each precision and number of threads, with the GFLOP/s of a screen of int8 genotypes."""
    package = "./peer/internal/data/matrix"
    command = ["go", "test", package, "-run", "^$", "-bench", "BlockedProduct", "-benchtime", "3x"]
    done = subprocess.run(command, cwd=harness.ROOT, check=True, capture_output=True, text=True)
    found = re.findall(r"(\w+)/threads=(\d+).*\s([\d.]+) GFLOP/s", done.stdout)
    return sorted((dtype, int(threads), float(rate)) for dtype, threads, rate in found)


def openblas(dtype: str, threads: int) -> float:
    """The GFLOP/s of the bare product, into memory that is already there."""
    rng = np.random.default_rng(0)
    left, right = rng.random((P, N)).astype(dtype), rng.random((N, K)).astype(dtype)
    product = partial(np.matmul, left, right, out=np.ones((P, K), dtype))
    with threadpool_limits(threads):
        return 2 * N * P * K / harness.fastest(product, budget=0) / 1e9


def main() -> None:
    columns = "threads", "peerreg", "OpenBLAS", "share"
    harness.header(f"GFLOP/s at {P:,} × {N} × {K:,}", "precision", *columns)
    for dtype, threads, rate in ours():
        # OpenBLAS has no product of bytes.
        theirs = openblas("float32" if dtype == "int8" else dtype, threads)
        harness.row(dtype, threads, f"{rate:.0f}", f"{theirs:.0f}", f"{rate / theirs:.0%}")


if __name__ == "__main__":
    main()
