"""Whether the default fit's signals hold effects that were planted on real predictors."""

import argparse
from collections import Counter

import harness
import numpy as np
import polygenic
import specific
from harness import Array
from numpy.typing import NDArray

DATA = ("geno_n2", "geno_mice_chr1", "tcga_protein", "liver")
DESIGNS = ("plain", "background", "hidden factors", "skewed errors", "no effect")
RESPONSES, RANK, PER_FACTOR = 20, 3, 3


def plant(rng: np.random.Generator, X: Array, design: str) -> tuple[Array, NDArray[np.int64]]:
    """Y, with a tenth of it missing, and the predictors whose effects have a z from 6 to 14."""
    n, p = X.shape
    planted = rng.choice(p, RANK * PER_FACTOR * (design != "no effect"), replace=False)
    weights = np.zeros((p, RANK))
    sizes = rng.uniform(6, 14, len(planted)) * rng.choice([-1, 1], len(planted))
    weights[planted, np.arange(len(planted)) % RANK] = sizes / np.sqrt(n)
    if design == "background":
        # As much again as the planted effects.
        weights += rng.normal(0, np.sqrt(300 / (n * p)), weights.shape)
    loadings = rng.standard_normal((RANK, RESPONSES))
    loadings[:, 1:] *= rng.random((RANK, RESPONSES - 1)) < 0.5
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)

    errors = rng.standard_normal((n, RESPONSES))
    if design in ("skewed errors", "no effect"):
        errors = rng.lognormal(0, 0.8, errors.shape)
        errors /= errors.std()
    if design in ("hidden factors", "no effect"):
        errors += rng.standard_normal((n, 2)) @ rng.standard_normal((2, RESPONSES))
    Y = X @ weights @ loadings + errors
    Y[rng.random(Y.shape) < 0.1] = np.nan
    return Y, planted


def report(name: str, X: Array, design: str, draws: int) -> None:
    rng, counts = np.random.default_rng(0), Counter[str]()
    for _ in range(draws):
        Y, planted = plant(rng, X, design)
        model = harness.fit(X, Y)
        sets = [set(signal.positions) for signal in model.signals_]
        counts["signals"] += len(sets)
        counts["right"] += sum(not members.isdisjoint(planted) for members in sets)
        counts["found"] += len(set(planted).intersection(set().union(*sets)))
        counts["planted"] += len(planted)
        counts["rank"] += model.shared_rank_
    right = f"{counts['right'] / counts['signals']:.2f}" if counts["signals"] else ""
    found = f"{counts['found'] / counts['planted']:.2f}" if counts["planted"] else ""
    harness.row(name, design, counts["signals"], right, found, f"{counts['rank'] / draws:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10)
    draws = parser.parse_args().draws
    harness.header("Planted effects", "X", "design", "signals", "right", "found", "shared rank")
    for name, X in harness.standardised_predictors(DATA):
        for design in DESIGNS:
            report(name, X, design, draws)
    specific.main(max(1, draws // 5))
    polygenic.main(draws)


if __name__ == "__main__":
    main()
