"""Serves signals.py: findings beside a strong background, with the correlations of real traits."""

from collections import Counter

import harness
import numpy as np
from harness import Array

DATA = ("barley_all", "arabmagic", "multitrait", "rice", "arabidopsis_seed")
HERITABILITY, Z_SCORE = 0.4, 7


def background(rng: np.random.Generator, traits: Array, p: int) -> Array:
    """Effects of every predictor, p × q, that are correlated as the traits are."""
    mixed = rng.standard_normal((p, len(traits))) @ np.nan_to_num(traits)
    return mixed * np.sqrt(HERITABILITY / mixed.var(axis=0) / p)


def count(rng: np.random.Generator, X: Array, traits: Array, counts: Counter[str]) -> None:
    """Fit a background alone, and then with one locus that moves a quarter of the traits."""
    (n, p), q = X.shape, traits.shape[1]
    effects = background(rng, traits, p)
    errors = np.sqrt(1 - HERITABILITY) * rng.permutation(traits)
    counts["false"] += len(harness.fit(X, X @ effects + errors).signals_)

    locus, moved = rng.choice(p), rng.choice(q, q // 4, replace=False)
    effects[locus, moved] += Z_SCORE / np.sqrt(n)
    model = harness.fit(X, X @ effects + errors)
    holding = [i + 1 for i, signal in enumerate(model.signals_) if locus in signal.positions]
    counts.update(signals=len(model.signals_), holding=len(holding), planted=len(moved))
    for row in model.findings_.dropna(subset="effect").itertuples():
        right = row.signal in holding and row.column in moved
        counts.update(findings=1, right=int(right))
        if right and row.position == locus:
            covered = row.lower < effects[locus, row.column] < row.upper
            counts.update(sized=1, covered=int(covered))


def main(draws: int) -> None:
    columns = "signals with no locus", "sets right", "findings right", "covered", "found"
    harness.header("Beside a polygenic background", "X", *columns)
    for name, X in harness.standardised_predictors(DATA):
        _, Y = harness.read(harness.SHARED / "data" / name)
        traits = (Y - np.nanmean(Y, axis=0)) / np.nanstd(Y, axis=0)
        rng, counts = np.random.default_rng(0), Counter[str]()
        for _ in range(draws):
            count(rng, X, traits, counts)
        pairs = ("holding", "signals"), ("right", "findings"), ("covered", "sized")
        shares = [f"{counts[part]} of {counts[whole]}" for part, whole in pairs]
        harness.row(name, counts["false"], *shares, f"{counts['right'] / counts['planted']:.2f}")
