"""A whole eQTL study: the default fit beside one NumPy scan of every marker and gene."""

import signal
import time
from functools import partial

import harness
import numpy as np
from harness import Array
from numpy.typing import NDArray
from scale import MIB, time_and_peak
from scipy.stats import chi2
from weak import genotypes

SAMPLES, NEW_ROWS, HIDDEN_FACTORS, HOTSPOTS = 800, 200, 10, 5
STUDY = 60_000, 4000
# A smaller study, and the same with ten times the markers, and with ten times the genes.
GROWTH = [(20_000, 2000), (200_000, 2000), (20_000, 20_000)]

Genotypes = NDArray[np.int8]


def draw(p: int, q: int) -> tuple[Genotypes, Array]:
    """Half of the genes have an effect of their own, and each hotspot moves a tenth of them."""
    rng, n = np.random.default_rng(1), SAMPLES + NEW_ROWS
    X = genotypes(rng, n, p)
    Y = rng.standard_normal((n, HIDDEN_FACTORS)) @ rng.normal(0, 0.25, (HIDDEN_FACTORS, q))
    Y += rng.standard_normal((n, q))
    Y[:, : q // 2] += X[:, rng.choice(p, q // 2)] * rng.standard_normal(q // 2)
    for marker in rng.choice(p, HOTSPOTS):
        moved = rng.choice(q, q // 10, replace=False)
        Y[:, moved] += np.outer(X[:, marker], rng.normal(0, 1 / 3, len(moved)))
    Y -= Y[:SAMPLES].mean(axis=0)
    Y[rng.random(Y.shape) < 0.05] = np.nan
    return X, Y


def by_scan(X: Genotypes, Y: Array, new: Genotypes) -> Array:
    """Predict each gene from its best marker, where that passes Bonferroni's threshold."""
    (n, p), genes = X.shape, np.arange(Y.shape[1])
    mean, sd, Y = X.mean(axis=0), X.std(axis=0), np.nan_to_num(Y)
    slopes, leads = np.zeros(len(genes)), np.zeros(len(genes), int)
    for markers in np.array_split(np.arange(p), p // 2000):
        block = slice(markers[0], markers[-1] + 1)
        products = Y.T @ ((X[:, block] - mean[block]) / sd[block]) / n
        best = np.abs(products).argmax(axis=1)
        better = np.abs(products[genes, best]) > np.abs(slopes)
        slopes[better], leads[better] = products[genes, best][better], markers[best[better]]
    slopes[n * slopes**2 / Y.var(axis=0) < chi2.isf(0.05 / p, 1)] = 0
    return slopes * (new[:, leads] - mean[leads]) / sd[leads]


def by_peerreg(X: Genotypes, Y: Array, new: Genotypes, truth: Array) -> float:
    return harness.r_squared(truth, harness.fit(X, Y).predict(new))


def report(p: int, q: int) -> None:
    X, Y = draw(p, q)
    X, new, Y, truth = np.asfortranarray(X[:SAMPLES]), X[SAMPLES:], Y[:SAMPLES], Y[SAMPLES:]
    taken, memory, score = time_and_peak(partial(by_peerreg, X, Y, new, truth))
    start = time.perf_counter()
    scan_score = harness.r_squared(truth, by_scan(X, Y, new))
    scan = time.perf_counter() - start
    ours = harness.seconds(taken), f"{taken / scan:.1f}", f"{memory / MIB:,.0f}", f"{score:.3f}"
    harness.row(f"{p:,} × {q:,}", *ours, harness.seconds(scan), f"{scan_score:.3f}")


def longest_wait(p: int, q: int) -> float:
    """The most seconds that Ctrl-C takes, over fits that are each interrupted a second later."""
    X, Y = draw(p, q)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    waits: list[float] = []
    while True:
        due = time.perf_counter() + len(waits) + 1
        signal.alarm(len(waits) + 1)
        try:
            harness.fit(X[:SAMPLES], Y[:SAMPLES])
        except KeyboardInterrupt:
            waits.append(time.perf_counter() - due)
        else:
            signal.alarm(0)
            return max(waits, default=0)


def main() -> None:
    columns = "time", "scans", "added MiB", "R²", "the scan's time", "its R²"
    harness.header(f"A study of {SAMPLES} samples", "markers × genes", *columns)
    for shape in [STUDY, *GROWTH]:
        report(*shape)
    print(f"\nCtrl-C took at most {harness.seconds(longest_wait(*GROWTH[0]))}.")


if __name__ == "__main__":
    main()
