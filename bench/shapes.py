"""Both methods on four simulated shapes, beside the time that it takes to read the data once."""

import time
from functools import partial

import numpy as np
from harness import SHAPES, Array, fastest, fit, header, row, seconds
from threadpoolctl import threadpool_limits


def read_once(X: Array, Y: Array) -> None:
    X.T @ np.ones(len(X))
    Y @ np.ones(Y.shape[1])


def main() -> None:
    header("Simulated shapes", "n × p × q", "threads", "one read", "paper", "refined")
    for shape in SHAPES:
        X, Y = shape.draw()
        for threads in 1, 2:
            fits = [
                fastest(partial(fit, X, Y, n_threads=threads, **options), least=5)
                for options in shape.methods().values()
            ]
            with threadpool_limits(threads):
                read = fastest(partial(read_once, X, Y), budget=0.5)
            time.sleep(0.5)  # idle BLAS threads spin for a moment
            row(shape, threads, *map(seconds, [read, *fits]))


if __name__ == "__main__":
    main()
