"""Memory, storage types, growth with each dimension, a very large fit, and one-row predictions."""

import multiprocessing
import re
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from harness import ROOT, SHAPES, Array, Shape, fastest, fit, header, row, seconds
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy import sparse

MIB = 2**20


def resident(field: str) -> float:
    found = re.search(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024


def report_peak(call: Callable[[], object], pipe: Connection) -> None:
    fit(np.eye(3), np.eye(3))  # loads the library
    Path("/proc/self/clear_refs").write_text("5")
    before, start = resident("VmRSS"), time.perf_counter()
    result = call()
    taken, added = time.perf_counter() - start, resident("VmHWM") - before
    pipe.send((taken, added, result if isinstance(result, float) else np.nan))


def time_and_peak(call: Callable[[], object]) -> tuple[float, float, float]:
    """The seconds, the most bytes added, and any number that the call returns.

    It runs in a child, whose heap has nothing to reuse.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=report_peak, args=(call, sender))
    child.start()
    sender.close()
    child.join()
    return receiver.recv()


def peak(call: Callable[[], object]) -> float:
    return time_and_peak(call)[1]


def cost(X: object, Y: Array, least: int = 2, **options: object) -> tuple[float, float]:
    call = partial(fit, X, Y, **options)
    return peak(call), fastest(call, budget=0.5, least=least)


def cells(memory: float, elapsed: float) -> tuple[str, str]:
    return seconds(elapsed), f"{memory / MIB:,.0f}"


def responses(rng: np.random.Generator, columns: Array, q: int, rank: int) -> Array:
    """Y from four of the columns per factor, with a fifth of it missing."""
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    factors = columns[:, : 4 * rank].reshape(-1, rank, 4).sum(axis=2) * np.linspace(1, 0.4, rank)
    Y = factors @ rng.standard_normal((rank, q)) + 2 * rng.standard_normal((len(columns), q))
    Y[rng.random(Y.shape) < 0.2] = np.nan
    return Y


def storage() -> None:
    shape, rng = SHAPES[-1], np.random.default_rng(0)
    X, Y = shape.draw()
    genotypes = rng.integers(0, 3, X.shape, np.int8)
    scarce = sparse.random_array(X.shape, density=0.02, format="csc", rng=rng)
    for_genotypes = responses(rng, genotypes[:, :40].astype(float), shape.q, shape.rank)
    for_scarce = responses(rng, scarce[:, :40].toarray(), shape.q, shape.rank)
    columns = "paper's time", "its added MiB", "refined's time", "its added MiB"
    header(f"Forms of X at {shape}", "X", "its MiB", *columns)
    for name, make, y in [
        ("float64 by columns", lambda: X, Y),
        ("float64 by rows", lambda: np.ascontiguousarray(X), Y),
        ("float32", lambda: X.astype(np.float32), Y),
        ("int8", lambda: genotypes, for_genotypes),
        ("CSC, 2% stored", lambda: scarce, for_scarce),
        ("CSR, 2% stored", scarce.tocsr, for_scarce),
    ]:
        x = make()
        size = x.data.nbytes + x.indices.nbytes if sparse.issparse(x) else x.nbytes
        paper, refined = (cells(*cost(x, y, **options)) for options in shape.methods().values())
        row(name, f"{size / MIB:.0f}", *paper, *refined)


def growth() -> None:
    base, factors = Shape(2000, 4000, 500, 5), (1, 3, 10)
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots(2, 3, sharey="row", sharex="col")
    header(f"Tenfold growth from {base}", "in", "method", "time grows", "memory grows")
    for column, name in enumerate("npq"):
        sizes = [getattr(base, name) * factor for factor in factors]
        costs: dict[str, list[tuple[float, float]]] = {"paper": [], "refined": []}
        for size in sizes:
            X, Y = base._replace(**{name: size}).draw()
            for method, options in base.methods().items():
                costs[method].append(cost(X, Y, least=3, n_threads=1, **options))
        for method, measured in costs.items():
            memory, times = np.transpose(measured)
            row(name, method, f"{times[-1] / times[0]:.1f}", f"{memory[-1] / memory[0]:.1f}")
            for axis, values in zip(axes[:, column], (times, memory / MIB), strict=True):
                axis.loglog(sizes, values, "o-", label=method)
                label = "in proportion" if method == "refined" else None
                axis.loglog(sizes, values[0] * np.array(factors), ":", color="grey", label=label)
        axes[1, column].set_xlabel(name)
        axes[1, column].set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes[1, column].xaxis.set_minor_formatter(NullFormatter())
    axes[0, 0].set_ylabel("seconds on one thread")
    axes[1, 0].set_ylabel("added memory, MiB")
    axes[0, 0].legend(frameon=False)
    figure.savefig(ROOT / "build" / "scaling.png", dpi=90)


def very_large() -> None:
    shape, rng = Shape(2000, 500_000, 20_000, 5), np.random.default_rng(0)
    X = rng.standard_normal((shape.n, shape.p), np.float32)
    Y = responses(rng, X[:, :20].astype(float), shape.q, shape.rank)
    title = f"{shape}, float32 X of {X.nbytes / 2**30:.1f} GiB"
    columns = "time", "added MiB", "true predictors, of 20", "others", "predicting one row"
    header(title, "method", *columns)
    for method, options in shape.methods().items():
        memory, start = peak(partial(fit, X, Y, **options)), time.perf_counter()
        model = fit(X, Y, **options)
        elapsed = time.perf_counter() - start
        found = np.sum(model.support_ < 20), np.sum(model.support_ >= 20)
        one_row = fastest(partial(model.predict, X[:1]), budget=0.2)
        row(method, *cells(memory, elapsed), *found, seconds(one_row))


if __name__ == "__main__":
    storage()
    growth()
    very_large()
