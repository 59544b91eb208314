"""What the benchmarks share: data, timing and tables."""

import os
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import peerreg

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("PEERREG_SHARED", ROOT.parent / "shared"))
IN_TIME_ORDER = {"fred_md"}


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


def data_sets() -> list[Path]:
    """The folders that hold X.csv.gz and Y.csv.gz."""
    folders = sorted(path.parent for path in SHARED.glob("data/*/X.csv.gz"))
    if not folders:
        print("\nSkipped: no data sets under $PEERREG_SHARED/data.")
    return folders


def read(folder: Path) -> tuple[Array, Array]:
    X, Y = (pd.read_csv(folder / f"{name}.csv.gz").to_numpy(float) for name in "XY")
    return X, Y


def test_rows(folder: Path, n: int) -> NDArray[np.bool_]:
    """A quarter of the rows: the last for a time series, and else every fourth."""
    return np.arange(n) >= 3 * n // 4 if folder.name in IN_TIME_ORDER else np.arange(n) % 4 == 0


def r_squared(standardised: Array, predicted: Array) -> float:
    return float(1 - np.nansum((standardised - predicted) ** 2) / np.nansum(standardised**2))
