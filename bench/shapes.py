"""Both methods on four simulated shapes, beside the NumPy baseline and one pass over the data."""

import sys
import time
from functools import partial

import numpy as np
from harness import SHAPES, SHARED, Array, fastest, fit, geometric_mean, header, row, seconds
from threadpoolctl import threadpool_limits


def one_pass(X: Array, Y: Array) -> None:
    X.T @ np.ones(len(X))
    Y @ np.ones(Y.shape[1])


def main() -> None:
    sys.dont_write_bytecode = True
    sys.path.append(str(SHARED / "checks"))
    try:
        import baseline
    except ImportError:
        baseline = None
        print("\nThe baseline is left out: there is no $PEERREG_SHARED/checks/baseline.py.")
    columns = "paper", "baseline", "ratio", "over one read", "refined", "over paper"
    header("Simulated shapes", "n × p × q", "threads", *columns)
    ratios: dict[int, list[float]] = {1: [], 2: []}
    for shape in SHAPES:
        X, Y = shape.draw()
        for threads in ratios:
            paper, refined = (
                fastest(partial(fit, X, Y, n_threads=threads, **options), least=5)
                for options in shape.methods().values()
            )
            compared = "", ""
            with threadpool_limits(threads):
                passes = paper / fastest(partial(one_pass, X, Y), budget=0.5)
                if baseline:
                    theirs = fastest(partial(baseline.fit, X, Y, shape.rank), least=2)
                    ratios[threads].append(theirs / paper)
                    compared = seconds(theirs), f"{theirs / paper:.1f}"
            time.sleep(0.5)  # idle BLAS threads spin for a moment
            ours = f"{passes:.0f}", seconds(refined), f"{refined / paper:.1f}"
            row(shape, threads, seconds(paper), *compared, *ours)
    for threads, values in ratios.items():
        if values:
            print(f"\nGeometric mean ratio on {threads} thread(s): {geometric_mean(values):.1f}")


if __name__ == "__main__":
    main()
