"""Fit a Zarr X of genotypes that is several times the memory of the Dask workers.

Reports whether the true predictors were found, the rounds over X, the bytes moved and the peak
memory of the driver (which also runs the scheduler) and of the workers. Exits 1 if a true
predictor is missed. X is written uncompressed to a temporary folder, and removed at the end.
"""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import psutil
import zarr
from dask.utils import format_bytes, parse_bytes
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import peerreg

RANK, PER_FACTOR = 3, 5


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=40_000)
    parser.add_argument("--p", type=int, default=110_000)
    parser.add_argument("--q", type=int, default=50)
    parser.add_argument("--chunk", type=int, nargs=2, default=(10_000, 2_500))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory-limit", type=parse_bytes, default="512MiB", help="per worker")
    parser.add_argument("--methods", nargs="+", default=["paper", "refined"])
    parser.add_argument("--folder", help="where the temporary folder goes")
    return parser.parse_args()


def write_chunk(path: Path, top: int, left: int) -> None:
    """Genotypes 0, 1 and 2, with an allele frequency per column."""
    store = zarr.open_array(path)
    window = slice(top, top + store.chunks[0]), slice(left, left + store.chunks[1])
    height, width = np.minimum(store.chunks, np.subtract(store.shape, (top, left)))
    frequency = np.random.default_rng(left).integers(26, 128, width, np.uint8)
    rng = np.random.default_rng([1, top, left])
    chunk = np.zeros((height, width), np.int8)
    for _ in range(2):
        chunk += rng.integers(0, 256, chunk.shape, np.uint8) < frequency
    store[window] = chunk


def write_predictors(client: Client, path: Path, n: int, p: int, chunk: tuple[int, int]) -> Any:
    zarr.create_array(path, shape=(n, p), chunks=chunk, dtype="int8", compressors=None)
    corners = [(top, left) for top in range(0, n, chunk[0]) for left in range(0, p, chunk[1])]
    client.gather([client.submit(write_chunk, path, *corner) for corner in corners])
    return da.from_zarr(path)


def draw_responses(X: Any, q: int) -> tuple[NDArray[np.float64], set[int]]:
    """Y of rank 3 in noise of variance 1, with a tenth missing; and the true predictors."""
    rng = np.random.default_rng(0)
    n, p = X.shape
    truth = np.sort(rng.choice(p, RANK * PER_FACTOR, replace=False))
    columns = X[:, truth].compute().astype(float)
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    factors = columns.reshape(n, PER_FACTOR, RANK).sum(axis=1) / np.sqrt(PER_FACTOR)
    loadings = np.linalg.qr(rng.standard_normal((q, RANK)))[0]
    Y = factors * np.sqrt(q) * [1.5, 1.0, 0.6] @ loadings.T + rng.standard_normal((n, q))
    Y[rng.random(Y.shape) < 0.1] = np.nan
    return Y, set(truth.tolist())


def reset_peak_memory() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def peak_memory() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])


def counters(client: Client) -> NDArray[np.int64]:
    """Bytes so far: read from files by the workers, and sent over the loopback interface."""
    read = sum(client.run(lambda: psutil.Process().io_counters().read_chars).values())
    return np.array([read, psutil.net_io_counters(pernic=True)["lo"].bytes_sent])


def measure(client: Client, method: str, X: Any, Y: Any, truth: set[int]) -> bool:
    workers = client.run(lambda: psutil.Process().pid)
    client.run(reset_peak_memory)
    reset_peak_memory()
    memory_before, before, start = peak_memory(), counters(client), time.perf_counter()
    model = peerreg.PEER(method=method).fit(X, Y)
    seconds = time.perf_counter() - start
    if client.run(lambda: psutil.Process().pid) != workers:
        raise SystemExit("a worker was restarted: it needs more memory, or smaller chunks")
    read, sent = (counters(client) - before).tolist()
    selected = set(model.support_.tolist())
    print(
        f"{method}: rank {model.rank_}, {len(selected & truth)} of {len(truth)} true predictors, "
        f"{len(selected - truth)} others\n"
        f"  {model.n_passes_} rounds in {seconds:.0f} s\n"
        f"  read from storage: {format_bytes(read)} ({read / X.nbytes:.1f} times X)\n"
        f"  moved between processes: {format_bytes(sent)} ({sent / X.nbytes:.1%} of X)\n"
        f"  driver's peak memory: {format_bytes(peak_memory())} "
        f"({format_bytes(memory_before)} before the fit)\n"
        f"  largest worker's peak memory: {format_bytes(max(client.run(peak_memory).values()))}",
        flush=True,
    )
    return truth <= selected


def main() -> int:
    arguments = parse_arguments()
    with (
        tempfile.TemporaryDirectory(dir=arguments.folder) as folder,
        LocalCluster(
            n_workers=arguments.workers,
            threads_per_worker=1,
            memory_limit=arguments.memory_limit,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=folder,
        ) as cluster,
        Client(cluster) as client,
    ):
        path = Path(folder, "X.zarr")
        X = write_predictors(client, path, arguments.n, arguments.p, tuple(arguments.chunk))
        Y, truth = draw_responses(X, arguments.q)
        limit = arguments.workers * arguments.memory_limit
        print(
            f"X: {X.shape[0]:,} x {X.shape[1]:,} int8, {format_bytes(X.nbytes)} in "
            f"{X.npartitions} chunks, {X.nbytes / limit:.1f} times the workers' combined limit"
        )
        found = [measure(client, method, X, Y, truth) for method in arguments.methods]
    return int(not all(found))


if __name__ == "__main__":
    sys.exit(main())
