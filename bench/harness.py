"""What the benchmarks share: data, timing and tables."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import peerreg

Array = NDArray[np.float64]
# The seconds that a tool took and its predictions, or None if it ran out of time.
Outcome = tuple[float, Array] | None

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("PEERREG_SHARED", ROOT.parent / "shared"))
# The data sets on which the slower comparisons run.
COMPARED = ("fred_md", "liver", "multitrait", "nci60", "yeast")
IN_TIME_ORDER = {"fred_md", "stocks"}
# Half the width of a 90% interval, in standard deviations.
NINETY_PERCENT = 1.645


class Shape(NamedTuple):
    n: int
    p: int
    q: int
    rank: int

    def __str__(self) -> str:
        return f"{self.n:,} × {self.p:,} × {self.q:,}, rank {self.rank}"

    def draw(self) -> tuple[Array, Array]:
        sample = peerreg.simulate(n=self.n, p=self.p, q=self.q, rank=self.rank, missing=0.2)
        return np.array(sample.X, order="F"), np.array(sample.Y)

    def methods(self) -> dict[str, dict[str, object]]:
        return {"paper": {"method": "paper", "rank": self.rank}, "refined": {}}


SHAPES = [
    Shape(200, 400, 100, 3),
    Shape(1000, 5000, 1000, 5),
    Shape(50000, 500, 200, 5),
    Shape(5000, 20000, 2000, 10),
]


def fit(X: object, Y: Array, **options: object) -> peerreg.PEER:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return peerreg.PEER(**options).fit(X, Y)


def fastest(call: Callable[[], object], budget: float = 2, least: int = 3) -> float:
    """The shortest of at least `least` runs, and of as many as fit in `budget` seconds."""
    times: list[float] = []
    while len(times) < least or sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def header(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def data_sets(gaussian: bool = True) -> list[Path]:
    """The folders that hold X.csv.gz and a Y.csv.gz that is Gaussian, or else one that is not."""
    folders = sorted(path.parent for path in SHARED.glob("data/*/Y.csv.gz"))
    folders = [folder for folder in folders if (folder / "family").exists() != gaussian]
    if not folders:
        print("\nSkipped: no data sets under $PEERREG_SHARED/data.")
    return folders


def read(folder: Path) -> tuple[Array, Array]:
    X, Y = (pd.read_csv(folder / f"{name}.csv.gz").to_numpy(float) for name in "XY")
    return X, Y


def standardised_predictors(names: Iterable[str]) -> Iterator[tuple[str, Array]]:
    for name in names:
        file = SHARED / "data" / name / "X.csv.gz"
        if not file.exists():
            print(f"Skipped: no {name} under $PEERREG_SHARED/data.")
            continue
        X = pd.read_csv(file).to_numpy(float)
        yield name, (X - X.mean(axis=0)) / X.std(axis=0)


class Split(NamedTuple):
    X: Array
    Y: Array
    X_new: Array
    Y_new: Array


def standardised_splits(folder: Path, every_quarter: bool = False) -> Iterator[Split]:
    """Hold out a quarter of the rows, and scale all by the others.

    That is the last quarter of a time series, and else every fourth row: in each of the four ways
    for under 400 rows.
    """
    X, Y = read(folder)
    rows = np.arange(len(X))
    tests = [rows % 4 == start for start in range(4 if every_quarter or len(X) < 400 else 1)]
    if folder.name in IN_TIME_ORDER:
        tests = [rows >= 3 * len(X) // 4]
    for test in tests:
        sd = np.where(np.ptp(X[~test], axis=0) > 0, X[~test].std(axis=0), np.inf)
        x = (X - X[~test].mean(axis=0)) / sd
        y = (Y - np.nanmean(Y[~test], axis=0)) / np.nanstd(Y[~test], axis=0, ddof=1)
        yield Split(x[~test], y[~test], x[test], y[test])


def cells(truth: Array, outcome: Outcome, limit: float) -> tuple[str, str]:
    """A tool's time, and its R²."""
    if outcome is None:
        return f"over {limit:.0f} s", ""
    return seconds(outcome[0]), f"{r_squared(truth, outcome[1]):.3f}"


def r_squared(standardised: Array, predicted: Array) -> float:
    return float(1 - np.nansum((standardised - predicted) ** 2) / np.nansum(standardised**2))
